"""Progress on stderr: a bar on a terminal, and a few plain lines elsewhere. Silent until `shown` is entered."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

_console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True, emoji=False)
_bars: list[Progress] = []
_lock = threading.Lock()
_last: list[object] = [None]


@contextmanager
def shown() -> Iterator[None]:
    columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=_console, transient=True, disable=not _console.is_terminal)
    bar.add_task("", total=None)
    _bars.append(bar)
    with nullcontext() if bar.disable else bar:
        try:
            yield
        finally:
            _bars.pop()


def step(text: str, done: int | None = None, total: int | None = None) -> None:
    if not _bars:
        return
    counted = done is not None and total
    line = f"{text} {done}/{total}" if counted else text
    _bars[-1].update(_bars[-1].task_ids[0], description=line, completed=done, total=total)
    tenth = (text, 10 * (done or 0) // (total or 1))
    with _lock:
        if _bars[-1].disable and tenth != _last[0]:
            _console.print(line)
        _last[0] = tenth


_DOING = {
    "fit": "Fitting (the first run also compiles the models)",
    "validate": "Validating and backtesting",
    "forecast": "Forecasting",
    "report": "Drawing the report",
}


def announced(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Carries out a step of the flow, and says so."""
    if doing := _DOING.get(name.partition("-")[0]):
        step(doing)
    return function(*arguments)
