"""Progress on stderr: a bar on a terminal, and a few plain lines elsewhere. Silent until `shown` is entered."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, Protocol

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from data.basics.messages import _
from pipelines.language import spoken

_console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True, emoji=False)
_DOING = {
    "fit": _("Fitting (the first run also compiles the models)"),
    "validate": _("Validating and backtesting"),
    "forecast": _("Forecasting"),
    "report": _("Drawing the report"),
}


class _Display:
    def __init__(self) -> None:
        columns = (
            SpinnerColumn("line"),
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TimeElapsedColumn(),
        )
        self.bar = Progress(*columns, console=_console, transient=True, disable=not _console.is_terminal)
        self.task = self.bar.add_task("", total=None)
        self.last_printed: tuple[str, int] | None = None
        self.lock = threading.Lock()

    def update(self, text: str, done: int | None, total: int | None) -> None:
        """Show progress. Without a bar, a line is printed for each new text, and for each tenth of the way."""
        text = spoken(text)
        line = f"{text} {done}/{total}" if done is not None and total else text
        self.bar.update(self.task, description=line, completed=done, total=total)
        tenths = 10 * (done or 0) // (total or 1)
        with self.lock:
            if self.bar.disable and (text, tenths) != self.last_printed:
                _console.print(line)
            self.last_printed = text, tenths


class Follower(Protocol):
    def update(self, text: str, done: int | None, total: int | None) -> None: ...


_followers: list[Follower] = []


@contextmanager
def followed(follower: Follower) -> Iterator[None]:
    _followers.append(follower)
    try:
        yield
    finally:
        _followers.pop()


@contextmanager
def shown() -> Iterator[None]:
    display = _Display()
    with followed(display), nullcontext() if display.bar.disable else display.bar:
        yield


def step(text: str, done: int | None = None, total: int | None = None) -> None:
    if _followers:
        _followers[-1].update(text, done, total)


def announced(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Carries out a step of the flow, and says so."""
    kind, *_which = name.split("-")
    if kind in _DOING:
        step(_DOING[kind])
    return function(*arguments)
