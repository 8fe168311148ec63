"""Whether a place's counts are rising or falling, from its newest periods against as many before them."""

from typing import NamedTuple

import numpy as np

from estimators.situation.curves import Curve, Period

RISING, FALLING, STEADY, UNKNOWN = "rising", "falling", "steady", "unknown"
LONG_WINDOW = {"week": 4, "month": 3, "year": 1}
_SHORT_WINDOW = {"week": 2, "month": 1, "year": 1}
_FACTOR = 1.5
_LEAST_CASES = 5
_DEVIATIONS = 2.5  # of the difference between two Poisson counts


class Change(NamedTuple):
    """The cases of the `periods` from `first` to `last`, and of as many before them. A count is NaN if it has a gap."""

    first: Period
    last: Period
    periods: int
    recent: float
    before: float
    trend: str


def is_clearly_more(count: float, than: float) -> bool:
    """Return whether a count is five or more, over half as large again as another, and beyond chance."""
    beyond_chance = (count - than) ** 2 > _DEVIATIONS**2 * (count + than)
    return count >= _LEAST_CASES and count > _FACTOR * than and beyond_chance


def change_in(curve: Curve) -> Change:
    """Return the change over the long window, or over the short one if that shows a turn or the long one has a gap."""
    long = _change_over(curve, LONG_WINDOW[curve.unit])
    short = _change_over(curve, _SHORT_WINDOW[curve.unit])
    if short.trend == FALLING and _may_be_late_reports(curve):
        short = short._replace(trend=UNKNOWN)
    has_turned_up = short.trend == RISING and long.trend != RISING
    has_turned_down = short.trend == FALLING and long.trend == RISING
    return short if has_turned_up or has_turned_down or long.trend == UNKNOWN else long


def _may_be_late_reports(curve: Curve) -> bool:
    """Return whether only the newest month has fallen. That one is usually incomplete."""
    if curve.unit != "month":
        return False
    return not (len(curve.labels) >= 3 and curve.comparable[-2] < curve.comparable[-3])


def _change_over(curve: Curve, periods: int) -> Change:
    counts = np.concatenate([np.full(2 * periods, np.nan), curve.comparable])
    recent = float(counts[-periods:].sum())
    before = float(counts[-2 * periods : -periods].sum())
    first = curve.period(-min(periods, len(curve.labels)))
    return Change(first, curve.period(-1), periods, recent, before, _trend(recent, before))


def _trend(recent: float, before: float) -> str:
    if np.isnan(recent + before):
        return UNKNOWN
    if is_clearly_more(recent, than=before):
        return RISING
    return FALLING if is_clearly_more(before, than=recent) else STEADY
