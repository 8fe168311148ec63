"""How large a file may be."""

from collections.abc import Iterable, Sequence
from typing import Any

from data.errors import InputError
from data.messages import _

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 30_000_000
BYTES = _("bytes")
UNPACKED_BYTES = _("bytes unpacked")
ROWS = _("rows")
CELLS = _("cells")


def check(name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(
            _(
                "{file} is over the limit of {limit:,} {unit}. Export fewer countries, years or indicators, or split "
                "the file.",
                file=name,
                limit=limit,
                unit=unit,
            )
        )


def bounded(rows: Iterable[Sequence[Any]], name: str) -> list[Any]:
    kept = []
    width = 0
    for row in rows:
        kept.append(row)
        width = max(width, len(row))
        if len(kept) > MAX_ROWS or len(kept) * width > MAX_CELLS:
            check(name, len(kept), MAX_ROWS, ROWS)
            check(name, len(kept) * width, MAX_CELLS, CELLS)
    return kept
