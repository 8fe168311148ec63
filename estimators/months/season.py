"""A place's season, from how its log counts usually change from each month to the next.

Changes serve better than shares of a year's cases, as one outbreak does not dominate them and part years count too.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

_HARMONICS = 2
_FEW_CASES = 3  # a month, at which a change has half the weight of one between large counts
_WEIGHT_OF_NO_SEASON = 2  # years
_WEIGHT_OF_NEIGHBOURS = 3


class Changes(NamedTuple):
    """The weighted sum of the changes in log(1 + cases) that led to each calendar month, and the sum of the weights."""

    total: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, counts: np.ndarray) -> "Changes":
        """Return the changes in whole years of monthly counts, which are NaN where unknown. Small counts weigh less."""
        counts = counts.clip(min=0)
        before = np.concatenate([[np.nan], counts[:-1]])
        size = (counts + before) / 2
        weight = np.nan_to_num(size / (size + _FEW_CASES))
        change = np.nan_to_num(np.log1p(counts) - np.log1p(before))
        return cls((weight * change).reshape(-1, 12).sum(axis=0), weight.reshape(-1, 12).sum(axis=0))


def usual_changes(places: Iterable[Changes]) -> np.ndarray:
    """The mean change by calendar month, drawn towards none."""
    total = np.zeros(12)
    weight = np.full(12, float(_WEIGHT_OF_NO_SEASON))
    for place in places:
        total += place.total
        weight += place.weight
    return total / weight


def log_season(own: Changes, of_neighbours: np.ndarray | None) -> np.ndarray:
    """Return the log of each calendar month's seasonal factor: two waves a year, with a mean of 0.

    A place's `own` changes are drawn towards the `usual_changes` of its neighbours, if it has any.
    """
    if of_neighbours is None:
        changes = usual_changes([own])
    else:
        changes = (own.total + _WEIGHT_OF_NEIGHBOURS * of_neighbours) / (own.weight + _WEIGHT_OF_NEIGHBOURS)
    waves = np.fft.rfft(np.cumsum(changes - changes.mean()))
    waves[0] = 0
    waves[_HARMONICS + 1 :] = 0
    return np.fft.irfft(waves, 12)
