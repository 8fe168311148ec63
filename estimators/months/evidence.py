"""Counts for parts of a year, made into monthly series. General rules find faults, and each leaves a note."""

from dataclasses import dataclass

import numpy as np

from data import Location
from data.columns import MONTHLY_KINDS
from data.text import listing

KINDS = ("cases", "provisional_cases", "lab_confirmed", "suspected_cases")  # the nearest to the official count first
CASES, PROVISIONAL, LAB, SUSPECTED = range(4)
HISTORY = 8  # years up to the origin, from which ratios and the season are learnt
_DOUBLED = 10  # counts that must all be even: chance does that once in a thousand
_GOOD_PART = 1.25  # all cases over the laboratory-confirmed ones, above which the others are no rounding matter
_BUSY = 3  # cases a month, above which closing zeros are reports that have not come


@dataclass(frozen=True)
class Evidence:
    """`counts[kind, year, month]` starts in `first`, and is NaN where unknown. `official` is by year."""

    first: int
    counts: np.ndarray
    official: np.ndarray
    notes: tuple[str, ...]

    @property
    def last(self) -> int:
        """The newest month with a count, from January of `first`, or -1."""
        return int(np.flatnonzero(~np.isnan(self.counts).all(0)).max(initial=-1))

    def kind_of(self, year: int) -> int | None:
        """The kind that a year rests on: the best of those that cover at least half as many months as any."""
        months = (~np.isnan(self.counts[:, year - self.first])).sum(1)
        return int(np.argmax(2 * months >= months.max())) if months.any() else None

    def ratios(self, kind: int) -> tuple[np.ndarray, np.ndarray]:
        """For each year of the history: the log of the official count over this kind's, and how much that tells."""
        counts = self.counts[kind, :HISTORY]
        months = (~np.isnan(counts)).sum(1)
        total = np.nansum(counts, axis=1).clip(0) * 12 / np.maximum(months, 1)
        size = np.nan_to_num(np.maximum(total, self.official))
        usable = (months >= 10) & ~np.isnan(self.official)
        return np.where(usable, np.log((self.official + 1) / (total + 1)), 0), usable * size / (size + 20)

    def series(self, kind: int) -> np.ndarray:
        """By month, in that kind. Its gaps are filled from other kinds, at the ratio between them in recent months."""
        counts = self.counts.reshape(len(KINDS), -1)
        series = counts[kind].copy()
        for other in counts:
            both = np.flatnonzero(~np.isnan(counts[kind] + other))[-24:]
            gaps = np.isnan(series) & ~np.isnan(other)
            if gaps.any():
                series[gaps] = other[gaps] * (counts[kind, both].clip(0).sum() + 5) / (other[both].clip(0).sum() + 5)
        return series

    def season(self, kind: int) -> np.ndarray:
        """Each month's share of a year's cases, times 12, shrunk towards 1."""
        counts = self.series(kind).reshape(-1, 12)[:HISTORY].clip(0)
        counts = counts[~np.isnan(counts).any(1)]
        totals = counts.sum(1, keepdims=True)
        weights = totals / (totals + 100)
        shares = ((weights * 12 * counts / np.maximum(totals, 1)).sum(0) + 1) / (weights.sum() + 1)
        return (np.roll(shares, 1) + 2 * shares + np.roll(shares, -1)) / 4


def gather(location: Location, origin: int) -> Evidence | None:
    """None unless there is a count for the origin's year or a later one."""
    if not (len(location.monthly) or len(location.to_date)):
        return None
    monthly, totals = (table.drop(columns="source").to_numpy() for table in (location.monthly, location.to_date))
    newest = int(max(monthly[:, 0].max(initial=0), totals[:, 0].max(initial=0)))
    if newest < origin:
        return None
    first = origin + 1 - HISTORY
    monthly, totals = monthly[monthly[:, 0] >= first], totals[totals[:, 0] >= first]
    columns = [2 + list(MONTHLY_KINDS).index(kind) for kind in KINDS]
    counts = np.full((len(KINDS), newest + 3 - first, 12), np.nan)
    counts[:, monthly[:, 0].astype(int) - first, monthly[:, 1].astype(int) - 1] = monthly[:, columns].T
    official = location.cases.reindex(range(first, origin + 1)).to_numpy()
    years, notes = np.arange(first, newest + 3), []

    if (doubled := _doubled(counts)).any():
        counts[:, doubled] /= 2
        notes.append(f"Every monthly count of {listing(years[doubled])} is even, as if entered twice. They are halved.")
    if (narrow := _laboratory_only(counts, official)).any():
        counts[PROVISIONAL, narrow] = np.nan
        notes.append(
            f"The provisional counts of {listing(years[narrow])} equal the laboratory-confirmed ones, unlike those "
            "before. The nowcast takes them as laboratory-confirmed only."
        )
    if dropped := _drop_closing_zeros(counts):
        year, month = divmod(12 * first + dropped, 12)
        notes.append(
            f"The months from {year}-{month + 1:02} have no case, after busy ones. They count as not yet reported."
        )
    for year, week, *values in totals[:, [0, 1, *columns]]:
        for kind, total in enumerate(values):
            if not np.isnan(total):
                _spread(counts[kind, int(year) - first], week, total)
    found = Evidence(first, counts, official, tuple(notes))
    return found if found.last >= 12 * (HISTORY - 1) else None


def doubled_years(location: Location) -> list[int]:
    """Those whose monthly counts look as if they were entered twice."""
    by_year = location.monthly.groupby("year")[list(KINDS)]
    return [year for year, months in by_year if _doubled(months.to_numpy().T[:, None, :])[0]]


def _doubled(counts: np.ndarray) -> np.ndarray:
    """By year. Kinds that repeat each other's counts are one piece of evidence."""
    even = ~(counts % 2 == 1).any(axis=(0, 2))
    return even & np.array([len(np.unique(year[year > 0])) >= _DOUBLED for year in counts.swapaxes(0, 1)])


def _laboratory_only(counts: np.ndarray, official: np.ndarray) -> np.ndarray:
    """By year: whether clinical and linked cases, a good part of the provisional total until then, are absent from it.

    Where the year has an official count, that must show that there were such cases.
    """
    total, lab = np.nansum(counts[PROVISIONAL], axis=1), np.nansum(counts[LAB], axis=1)
    absent = (total == lab) & (total >= 100)
    absent[:HISTORY] &= official > _GOOD_PART * total[:HISTORY]
    mixed_before = False
    for year in range(HISTORY):
        absent[year] &= mixed_before
        if not absent[year]:
            mixed_before = total[year] > _GOOD_PART * lab[year] > 0
    absent[HISTORY:] &= mixed_before
    return absent


def _drop_closing_zeros(counts: np.ndarray) -> int:
    """Returns the first such month, or 0."""
    flat, dropped = counts.reshape(len(KINDS), -1), 0
    for series in flat:
        end = np.flatnonzero(series > 0).max(initial=-1) + 1
        if end and np.nanmedian(series[max(0, end - 6) : end]) > _BUSY:
            dropped = int(end) if (series[end:] == 0).any() else dropped
            series[end:] = np.nan
    return dropped


def _spread(months: np.ndarray, week: float, total: float) -> None:
    """Bring a year's months up to a total. What they lack goes to the unknown ones and the last, which was incomplete.

    A month that the total covers less than half of is left alone, and the total is scaled to whole months.
    """
    span = int(np.clip(round(week * 12 / 52), 1, 12))
    total, covered = total * span / min(week * 12 / 52, 12), months[:span]
    if (lacking := total - np.nansum(covered)) > 0 or (lacking == 0 and np.isnan(covered).all()):
        known = np.flatnonzero(~np.isnan(months))
        unsettled = np.isnan(covered) | np.isin(np.arange(span), known[-1:])
        unsettled |= not unsettled.any()
        covered[unsettled] = (lacking + np.nansum(covered[unsettled])) / unsettled.sum()
