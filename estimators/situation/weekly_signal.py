"""The weekly signal: a week with nine cases or more, and at least twice as many as is usual there.

A usual week is the mean of twelve earlier ones. The two weeks just before are left out of that, as they may already
belong to the outbreak. No week is judged on a later one.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

LEAST_CASES = 9
_TIMES_USUAL = 2
_USUAL_WEEKS = 12
_WEEKS_LEFT_OUT = 2
_LEAST_USUAL_WEEKS = 4  # with a count
_MINISTRYS_CASES = 5
_MINISTRYS_WEEKS = 4


class Signals(NamedTuple):
    """Each week's cases, and those of a usual week before it. Both are NaN where they are unknown."""

    recent: np.ndarray
    usual: np.ndarray

    @property
    def is_raised(self) -> np.ndarray:
        return (self.recent >= LEAST_CASES) & (self.recent >= _TIMES_USUAL * self.usual)


def signals_of(counts: np.ndarray) -> Signals:
    """Return the signals of consecutive weekly counts."""
    earlier = _windows(counts, _USUAL_WEEKS + _WEEKS_LEFT_OUT + 1)[:, :_USUAL_WEEKS]
    weeks_known = (~np.isnan(earlier)).sum(axis=1)
    usual = np.nansum(earlier, axis=1) / np.where(weeks_known >= _LEAST_USUAL_WEEKS, weeks_known, np.nan)
    return Signals(recent=counts, usual=usual)


def has_five_in_four_weeks(counts: np.ndarray) -> np.ndarray:
    """Return whether each week ends four that have the five cases at which the Ministry suspects an outbreak."""
    return np.nansum(_windows(counts, _MINISTRYS_WEEKS), axis=1) >= _MINISTRYS_CASES


def _windows(counts: np.ndarray, length: int) -> np.ndarray:
    """Return the `length` weeks that end with each week, by `[week, position]`."""
    return sliding_window_view(np.concatenate([np.full(length - 1, np.nan), counts]), length)
