"""How large a file may be."""

from collections.abc import Iterable, Sequence
from typing import Any

from data.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 30_000_000
_SMALLER = "Export fewer countries, years or indicators, or split the file."


def check(name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{name} is over the limit of {limit:,} {unit}. {_SMALLER}")


def bounded(rows: Iterable[Sequence[Any]], name: str) -> list[Any]:
    kept, width = [], 0
    for row in rows:
        kept.append(row)
        width = max(width, len(row))
        if len(kept) > MAX_ROWS or len(kept) * width > MAX_CELLS:
            check(name, len(kept), MAX_ROWS, "rows")
            check(name, len(kept) * width, MAX_CELLS, "cells")
    return kept
