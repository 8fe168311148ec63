"""The cases still to come in a month that is counted only in part.

    log(1 + rest) = log(1 + at_present_pace) + shift + width * z,    cut at 0, for a standard variate z

The log of the width is linear in log(1 + at_present_pace). `part_months.toml` has that line and the shift.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from estimators.learnt import read_learnt

FILE = Path(__file__).with_name("part_months.toml")
LEARNT: Mapping[str, float] = read_learnt(FILE)["rest"]
_WEEK_WEIGHTS = 0.35 ** np.arange(4)  # from the newest week backwards


def at_pace_of_weeks(weekly_counts: np.ndarray, weeks_lacking: float) -> float:
    """Return the cases that the lacking weeks would have at the pace of the last four. The newest count is the last."""
    newest_first = weekly_counts[::-1][: len(_WEEK_WEIGHTS)].clip(min=0)
    return weeks_lacking * float(np.average(newest_first, weights=_WEEK_WEIGHTS[: len(newest_first)]))


def at_pace_of_month(counted: float, lacking: float, month_before: float) -> float:
    """Return the cases that the `lacking` share of a month would have at the pace of its `counted` part.

    The less of it is counted, the more the month before weighs, if that is known.
    """
    if np.isnan(month_before):
        return max(counted, 0) * lacking / (1 - lacking) if lacking < 1 else 0.0
    return lacking * max(counted + lacking * month_before, 0)


def rest_of_month(
    at_present_pace: np.ndarray | float, z: np.ndarray, learnt: Mapping[str, float] = LEARNT
) -> np.ndarray:
    """Return the cases still to come, at standard variates `z`."""
    size = np.log1p(at_present_pace)
    width = np.exp(learnt["log_width"] + learnt["log_width_by_size"] * size)
    return np.expm1((size + learnt["shift"] + width * z).clip(min=0))
