"""Printing, in the user's language. Results go to stdout and notes to stderr, and nothing in them is read as markup."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence

from data.basics.messages import _, ngettext, transformed
from pipelines.language import spoken

MOST_NOTES = 12


def say(text: str = "") -> None:
    print(spoken(text), flush=True)


def tell(text: str) -> None:
    """A note or an error."""
    print(spoken(text), file=sys.stderr)


def _more_notes(count: int) -> str:
    return ngettext("{count} more note.", "{count} more notes.", count)


def warn(notes: Sequence[str], most: int | None = MOST_NOTES, rest: Callable[[int], str] = _more_notes) -> None:
    """Print notes, up to the `most`. `rest` says where the others are, given their number."""
    from data.basics.text import tidy

    for note in notes[:most]:
        tell(_("Note: {note}", note=transformed(tidy, note)))
    if most is not None and len(notes) > most:
        tell(rest(len(notes) - most))


def number(value: float | None, pattern: str = ",.0f") -> str:
    from data.basics.numerals import formatted

    return "-" if value is None or math.isnan(value) else formatted(value, pattern)


def table(rows: Sequence[Mapping[str, object]], left: int = 1) -> None:
    """Print rows that have their cells by header. The first `left` columns are text, and the rest are figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    if not rows:
        return
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for at, header in enumerate(rows[0]):
        grid.add_column(Text(spoken(header)), justify="left" if at < left else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(spoken(row[header])) for header in rows[0]))
    Console(width=None if sys.stdout.isatty() else 160).print(grid)
    say()


def csv(text: str) -> None:
    """UTF-8 with plain line ends, whatever the console's code page."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()
