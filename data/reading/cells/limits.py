"""How large a file may be. The limits hold for all its sheets, and all the files in an archive, together."""

from collections.abc import Iterable
from dataclasses import dataclass

from data.basics.errors import InputError
from data.basics.messages import _
from data.notation.cell_types import Cell, Rows, is_filled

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


@dataclass
class SizeSoFar:
    """How much of the file called `name` has been read. Passing a limit raises `InputError`."""

    name: str
    rows: int = 0
    cells: int = 0
    unpacked_bytes: int = 0

    def add_unpacked(self, size: int) -> None:
        self.unpacked_bytes += size
        check(self.name, self.unpacked_bytes, MAX_UNPACKED_BYTES, UNPACKED_BYTES)

    def add(self, rows: int = 0, cells: int = 0) -> None:
        self.rows += rows
        self.cells += cells
        check(self.name, self.rows, MAX_ROWS, ROWS)
        check(self.name, self.cells, MAX_CELLS, CELLS)

    def has_room_for(self, cells: int) -> bool:
        return self.cells + cells <= MAX_CELLS

    def filled(self, numbered_rows: Iterable[tuple[int, list[Cell]]]) -> Rows:
        """Collect and count the rows that hold something."""
        rows = {}
        for number, row in numbered_rows:
            if is_filled(row):
                self.add(rows=1, cells=len(row))
                rows[number] = row
        return rows

    def add_padding(self, rows: Rows) -> None:
        """Count the empty cells that would make the rows a rectangle, as a table holds them."""
        widths = list(map(len, rows.values()))
        self.add(cells=len(widths) * max(widths, default=0) - sum(widths))
