"""Which of a parent's areas have stopped reporting."""

from collections.abc import Sequence

import numpy as np

from estimators.situation.curves import Period

# The months that may pass before an area's next report is due. One late week is allowed for.
_NEXT_REPORT = {"week": 2 * 12 / 52, "month": 1, "to_week": 1, "year": 12}
_ROUNDING = 0.1  # months, as weeks do not end when months do


def are_silent(last_periods: Sequence[Period], of_parent: Period | None = None) -> np.ndarray:
    """Return whether each area lacks a report that most others have made, or two that any other or the parent has."""
    ends = np.array([period.end for period in last_periods])
    if not len(ends):
        return np.zeros(0, bool)
    waits = np.array([_NEXT_REPORT[period.unit] for period in last_periods])
    reached_by_most = np.sort(ends)[(len(ends) - 1) // 2]
    reached_by_any = max(ends.max(), of_parent.end if of_parent else 0)
    return (ends + waits <= reached_by_most + _ROUNDING) | (ends + 2 * waits <= reached_by_any + _ROUNDING)
