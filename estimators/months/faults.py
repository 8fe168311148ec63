"""General rules that find faults in monthly counts. `counts[kind, year, month]` is NaN where unknown."""

from collections.abc import Iterator

import numpy as np

from data import Location
from data.basics.messages import _
from data.basics.text import listing
from estimators.months.kinds import HISTORY, KINDS, LAB, PROVISIONAL

_LEAST_EVEN_COUNTS = 10  # chance makes so many different counts all even once in a thousand
_MIXED_RATIO = 1.25  # all cases over the laboratory-confirmed ones, above which the others are no rounding matter
_LEAST_LABORATORY_CASES = 100  # in a year, for its lack of other cases to mean something
_ABRUPT_END = 10  # cases in an area's last month before its closing zeros, from which it would hardly fall to none
_BUSY_MONTH = 3  # cases a month, above which closing zeros are reports that have not come


def mend(counts: np.ndarray, official: np.ndarray, first_year: int) -> Iterator[str]:
    """Changes `counts` in place, and gives a note for each fault. `official` has the yearly counts of the history."""
    years = first_year + np.arange(counts.shape[1])

    doubled = np.array([_is_doubled(year) for year in counts.swapaxes(0, 1)])
    if doubled.any():
        counts[:, doubled] /= 2
        yield _(
            "Every monthly count of {years} is even, as if entered twice. They are halved.",
            years=listing(years[doubled]),
        )

    laboratory_only = _laboratory_only(counts, official)
    if laboratory_only.any():
        counts[PROVISIONAL, laboratory_only] = np.nan
        yield _(
            "The provisional counts of {years} equal the laboratory-confirmed ones, unlike those before. The nowcast "
            "takes them as laboratory-confirmed only.",
            years=listing(years[laboratory_only]),
        )

    yield from _late_months(counts, first_year, least_last_count=0)


def mend_area(counts: np.ndarray, official: np.ndarray, first_year: int) -> Iterator[str]:
    """Likewise. Among hundreds of areas the other rules would find faults by chance, and outbreaks there do die out."""
    yield from _late_months(counts, first_year, least_last_count=_ABRUPT_END)


def _late_months(counts: np.ndarray, first_year: int, least_last_count: int) -> Iterator[str]:
    if first_dropped := _drop_closing_zeros(counts, least_last_count):
        year, month = divmod(12 * first_year + first_dropped, 12)
        first_month = f"{year}-{month + 1:02}"
        yield _(
            "The months from {month} have no case, after busy ones. They count as not yet reported.", month=first_month
        )


def doubled_years(location: Location) -> list[int]:
    """Those whose monthly counts look as if they were entered twice."""
    by_year = location.monthly.groupby("year")[list(KINDS)]
    return [year for year, months in by_year if _is_doubled(months.to_numpy())]


def _is_doubled(counts_of_a_year: np.ndarray) -> bool:
    """Kinds that repeat each other's counts are one piece of evidence. Counts in round tens are none."""
    if (counts_of_a_year % 2 == 1).any():
        return False
    different_counts = np.unique(counts_of_a_year[counts_of_a_year > 0])
    return len(different_counts) >= _LEAST_EVEN_COUNTS and bool((different_counts % 10).any())


def _laboratory_only(counts: np.ndarray, official: np.ndarray) -> np.ndarray:
    """By year: whether clinical and linked cases, a good part of the provisional total until then, are absent from it.

    Where the year has an official count, that must show that there were such cases.
    """
    provisional = np.nansum(counts[PROVISIONAL], axis=1)
    confirmed = np.nansum(counts[LAB], axis=1)
    absent = (provisional == confirmed) & (provisional >= _LEAST_LABORATORY_CASES)
    absent[:HISTORY] &= official > _MIXED_RATIO * provisional[:HISTORY]
    mixed_before = False
    for year in range(HISTORY):
        absent[year] &= mixed_before
        if not absent[year]:
            mixed_before = provisional[year] > _MIXED_RATIO * confirmed[year] > 0
    absent[HISTORY:] &= mixed_before
    return absent


def _drop_closing_zeros(counts: np.ndarray, least_last_count: int) -> int:
    """Returns the first such month, counted from the first year's January, or 0."""
    first_dropped = 0
    for series in counts.reshape(len(KINDS), -1):
        end = np.flatnonzero(series > 0).max(initial=-1) + 1
        half_year_before = series[max(0, end - 6) : end]
        if end and series[end - 1] >= least_last_count and np.nanmedian(half_year_before) > _BUSY_MONTH:
            if (series[end:] == 0).any():
                first_dropped = int(end)
            series[end:] = np.nan
    return first_dropped
