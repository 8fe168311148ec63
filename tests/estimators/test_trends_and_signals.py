"""The rules for a trend, a weekly signal and a silent area, against arithmetic done here."""

from statistics import fmean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.situation.curves import Curve, Period
from estimators.situation.silence import are_silent
from estimators.situation.trends import change_in
from estimators.situation.weekly_signal import has_five_in_four_weeks, signals_of

WEEKS = st.lists(st.none() | st.integers(0, 40), min_size=1, max_size=40)


def curve(unit, counts):
    return Curve.of(unit, 202601 + np.arange(len(counts)), np.array(counts, float))


@given(WEEKS)
def test_a_signal_is_nine_cases_and_twice_the_mean_of_twelve_earlier_weeks(weeks):
    expected = []
    for week, count in enumerate(weeks):
        earlier = [one for one in weeks[max(0, week - 14) : max(0, week - 2)] if one is not None]
        expected.append(count is not None and len(earlier) >= 4 and count >= max(9, 2 * fmean(earlier)))
    assert signals_of(np.array(weeks, float)).is_raised.tolist() == expected


def test_five_cases_prompt_for_as_long_as_they_lie_within_four_weeks():
    counts = np.array([2, 0, np.nan, 3, 0, 0, 4, 0, 1, 0, 0])
    assert np.flatnonzero(has_five_in_four_weeks(counts)).tolist() == [3, 6, 8, 9]


@pytest.mark.parametrize(
    ("unit", "counts", "expected"),
    [
        ("month", [10, 10, 10, 20, 30, 40], ("rising", 90, 30)),
        ("month", [40, 30, 20, 10, 10, 10], ("falling", 30, 90)),
        ("month", [0, 1, 0, 1, 1, 2], ("steady", 4, 1)),  # too few to tell
        ("month", [500, 500, 500, 600, 600, 600], ("steady", 1800, 1500)),
        ("month", [90, 90, 90, 10, 10, 80], ("rising", 80, 10)),  # a turn
        ("month", [10, 10, 10, 50, 90, 20], ("rising", 160, 30)),  # the newest month may be incomplete
        ("month", [10, np.nan, 10, 10, 10, 50], ("rising", 50, 10)),
        ("week", [1, 2, 1, 0, 2, 9, 20, 31], ("rising", 62, 4)),
    ],
)
def test_a_trend_is_claimed_only_where_it_is_clear(unit, counts, expected):
    change = change_in(curve(unit, counts))
    assert (change.trend, change.recent, change.before) == expected


def test_a_gap_beside_the_newest_month_leaves_the_trend_unknown():
    assert change_in(curve("month", [5, 5, 5, 5, np.nan, 90])).trend == "unknown"


@pytest.mark.parametrize(
    ("unit", "last", "silent"),
    [
        ("month", [11, 11, 11, 10], [3]),
        ("month", [11, 10, 10, 10], []),  # one area is early
        ("month", [11, 5, 5, 5], [1, 2, 3]),
        ("week", [50, 50, 49, 48], []),
        ("week", [50, 50, 50, 49, 48], [4]),
    ],
)
def test_an_area_is_silent_when_it_lacks_reports_that_others_made(unit, last, silent):
    assert np.flatnonzero(are_silent([Period(2026, unit, number) for number in last])).tolist() == silent
