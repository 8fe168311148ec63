"""Printing. Results go to stdout and notes to stderr, and nothing in them is read as markup."""

import math
import sys
from collections.abc import Iterable, Sequence
from contextvars import ContextVar

MOST_NOTES = 12
LANGUAGE = ContextVar("language", default="en")  # of notes and errors


def say(text: str = "") -> None:
    print(text, flush=True)


def tell(english: str) -> None:
    """A note or an error."""
    if LANGUAGE.get() != "en":
        from forecasts.report.notes import translated

        english = translated(english, LANGUAGE.get())
    print(english, file=sys.stderr)


def warn(notes: Sequence[str], most: int | None = MOST_NOTES, rest: str = "") -> None:
    from data.text import tidy

    for note in notes[:most]:
        tell(f"Note: {tidy(note)}")
    if most is not None and len(notes) > most:
        tell(f"{len(notes) - most} more notes{rest}.")


def number(value: float | None, pattern: str = ",.0f") -> str:
    return "-" if value is None or math.isnan(value) else format(value, pattern)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """The first `left` columns are text and the rest are figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for at, header in enumerate(headers):
        grid.add_column(Text(header), justify="left" if at < left else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(str(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(grid)
    say()


def csv(text: str) -> None:
    """UTF-8 with plain line ends, whatever the console's code page."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()
