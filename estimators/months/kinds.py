"""The kinds of monthly count that the models use, the choice among them, and how many years of them are read."""

import numpy as np

from data.schema.columns import CASE_KINDS
from data.schema.count_records import CASES, LAB, PROVISIONAL, SUSPECTED

KINDS = CASE_KINDS  # the nearest to the official count first
HISTORY = 8  # years up to the origin, from which reporting ratios and the season are learnt
# Where a place has several, its story is told in the first of these. Laboratory results come late, and are a part only.
_OWN_KINDS = (PROVISIONAL, SUSPECTED, CASES, LAB)


def own_kind_among(kinds: np.ndarray) -> int:
    return next(kind for kind in _OWN_KINDS if kind in kinds)


def best_kind(covered: np.ndarray) -> np.ndarray:
    """Return the first of the kinds that cover at least half as much of a year as any, from `covered[kind, ...]`."""
    return np.argmax(2 * covered >= covered.max(axis=0), axis=0)
