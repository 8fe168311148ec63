"""What became of each row of a table: it is read, added to another, or left out for a reason."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from data.basics.messages import _

Rows = NDArray[np.int64]  # numbers, as a spreadsheet shows them
NO_FIGURE = _("they hold no figure")


class RowCounts(NamedTuple):
    read: int
    added: int
    left_out: dict[str, Rows]  # by reason


class RowTally:
    """A row may give several figures. It is left out only if all of them are, and then for the first reason given."""

    def __init__(self, rows: Rows) -> None:
        self.numbers = rows
        self._figures = np.zeros(rows.max(initial=0) + 1, dtype=np.int64)
        self._is_added = np.zeros(len(self._figures), dtype=bool)
        self._reasons: list[tuple[str, Rows]] = []

    def pass_over(self, rows: ArrayLike, reason: str) -> None:
        """Rows, before any figure is taken from them."""
        self._reasons.append((reason, np.asarray(rows, dtype=np.int64)))

    def take(self, rows: ArrayLike) -> None:
        """Figures, by the row of each."""
        np.add.at(self._figures, np.asarray(rows, dtype=np.int64), 1)

    def add(self, rows: ArrayLike) -> None:
        """Figures that were taken, and are now part of a sum."""
        self._is_added[np.asarray(rows, dtype=np.int64)] = True

    def drop(self, rows: ArrayLike, reason: str) -> None:
        """Figures that were taken."""
        np.subtract.at(self._figures, np.asarray(rows, dtype=np.int64), 1)
        self.pass_over(rows, reason)

    def counts(self) -> RowCounts:
        is_used = self._figures[self.numbers] > 0
        added = int((is_used & self._is_added[self.numbers]).sum())
        unexplained = np.zeros(len(self._figures), dtype=bool)
        unexplained[self.numbers[~is_used]] = True
        left_out: dict[str, Rows] = {}
        for reason, rows in [*self._reasons, (NO_FIGURE, self.numbers)]:
            if unexplained[rows].any():
                left_out[reason] = np.union1d(left_out.get(reason, rows[:0]), rows[unexplained[rows]])
                unexplained[rows] = False
        return RowCounts(read=int(is_used.sum()) - added, added=added, left_out=left_out)
