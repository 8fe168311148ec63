"""A place's counts by consecutive weeks, months or years. A period's label is 100 times its year, plus its number."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from data.schema.periods import WHOLE_YEAR, months_elapsed, period_name

_NUMBERS_IN_A_YEAR = {"year": [0], "month": range(1, 13), "week": range(1, WHOLE_YEAR + 1)}


class Period(NamedTuple):
    """A `year`, a `month`, a `week`, or the span from January `to_week` of that number."""

    year: int
    unit: str
    number: int = 0

    @property
    def name(self) -> str:
        return period_name(self.year, self.unit, self.number)

    @property
    def end(self) -> float:
        """When it ends, in months since the year 0."""
        if self.unit == "year":
            return 12 * self.year + 12
        return 12 * self.year + (self.number if self.unit == "month" else float(months_elapsed(self.number)))


@dataclass(frozen=True)
class Curve:
    """Its arrays run over the `labels`, the newest last, and are NaN where nothing is known."""

    unit: str
    labels: np.ndarray
    counted: np.ndarray
    is_whole: np.ndarray  # false where the count lacks an area, or a part of the period
    comparable: np.ndarray  # whole counts, which for a sum of areas are of the same areas throughout

    @classmethod
    def of(cls, unit: str, labels: np.ndarray, counts: np.ndarray) -> "Curve":
        """Return the curve of whole `counts`, from the first of their `labels` to the last."""
        every = consecutive(unit, labels)
        counted = aligned(labels, counts, onto=every)
        return cls(unit, every, counted, is_whole=~np.isnan(counted), comparable=counted)

    def period(self, position: int) -> Period:
        year, number = divmod(int(self.labels[position]), 100)
        return Period(year, self.unit, number)


def consecutive(unit: str, labels: np.ndarray) -> np.ndarray:
    """Return every label from the first of these to the last. A week 53 is among them only if it is among these."""
    years = np.arange(labels.min() // 100, labels.max() // 100 + 1)
    every = np.union1d(np.add.outer(100 * years, _NUMBERS_IN_A_YEAR[unit]), labels)
    return every[(every >= labels.min()) & (every <= labels.max())]


def aligned(labels: np.ndarray, values: np.ndarray, onto: np.ndarray) -> np.ndarray:
    """Return the value for each label of `onto`, or NaN if `labels` lack it."""
    result = np.full(len(onto), np.nan)
    _common, in_onto, in_labels = np.intersect1d(onto, labels, return_indices=True)
    result[in_onto] = values[in_labels]
    return result


def sum_of_known(values: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """Return the sum of the known `values[area, ...]`, or NaN where none is known."""
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
