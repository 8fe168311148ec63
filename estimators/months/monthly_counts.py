"""A place's counts for parts of a year, as monthly series."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from data.basics.messages import _
from data.schema.count_records import CASES, LAB, PROVISIONAL
from estimators.figure_use import (
    HABITS,
    NOWCAST,
    Use,
    places_and_years,
)
from estimators.months.kinds import HISTORY, KINDS, best_kind, own_kind_among
from estimators.months.season import Changes, log_season

YEARS_BEYOND = 2  # that of the last month, for which the nowcast speaks
_LEAST_MONTHS = 10  # of a year, for its total to be compared with the official count
_OVERLAP_MONTHS = 24  # over which two kinds of count are compared
_NEARLY_ALL = 0.95


class ReportingRatios(NamedTuple):
    """The log of the official count over the monthly ones in each year of the history, and its weight from 0 to 1."""

    log_ratio: np.ndarray
    weight: np.ndarray


@dataclass(frozen=True)
class MonthlyCounts:
    """One place's counts. Arrays begin with the year `first`, and are NaN where unknown."""

    first: int
    counts: np.ndarray  # [kind, year, month]
    is_spread: np.ndarray  # like `counts`: whether it is only a share of a total, or is estimated from a part month
    in_part: np.ndarray  # like `counts`: what was counted of a part month, and NaN for any other
    so_far: np.ndarray  # [kind, year]: the sum of the months, or a total and the months after it. 0 where unknown
    official: np.ndarray  # by year of the history
    yearly_kind: int  # that which `official` counts
    notes: tuple[str, ...]
    records: np.ndarray  # the `COUNT` records that the arrays were made from, with the weeks
    wider: "MonthlyCounts | None" = None  # that of a place above, whose reporting ratios serve where it has none
    changes_of_neighbours: np.ndarray | None = None  # see `season.usual_changes`

    @cached_property
    def last(self) -> int:
        """The newest month with a count, from January of `first`, or -1."""
        has_count = ~np.isnan(self.counts).all(axis=0)
        return int(np.flatnonzero(has_count).max(initial=-1))

    @property
    def newest_year(self) -> int:
        return self.first + self.last // 12

    @property
    def newest_month(self) -> int:
        """Counted from the January of year 0."""
        return 12 * self.first + self.last

    @cached_property
    def newest_kind(self) -> int:
        kind = self.kind_of(self.newest_year)
        assert kind is not None
        return kind

    @cached_property
    def own_kind(self) -> int:
        """The kind of its outlook: one of the user's that has the newest month, and enough of the last twelve.

        That is half as many as any other such kind has. Bundled counts alone keep their `newest_kind`.
        """
        is_known = ~np.isnan(self.counts.reshape(len(KINDS), -1)[:, self.last - 11 : self.last + 1])
        given = self.records["kind"][~self.records["bundled"] & (self.records["year"] == self.newest_year)]
        months_known = is_known.sum(axis=1) * is_known[:, -1] * np.isin(np.arange(len(KINDS)), given)
        if not months_known.any():
            return self.newest_kind
        return own_kind_among(np.flatnonzero(2 * months_known >= months_known.max()))

    @property
    def months_of_its_own(self) -> int:
        """How many have a count that was given for that very month."""
        return int((~np.isnan(self.counts) & ~self.is_spread).any(axis=0).sum())

    def has_month(self, year: int) -> np.ndarray:
        """Return whether each month of a year has a count of any kind."""
        return ~np.isnan(self.of_year(year)).all(axis=0)

    def of_year(self, year: int) -> np.ndarray:
        """Return one year's counts, by `[kind, month]`."""
        return self.counts[:, year - self.first]

    def kind_of(self, year: int) -> int | None:
        """The kind that a year rests on: the best of those that cover at least half as many months as any."""
        months_known = (~np.isnan(self.of_year(year))).sum(axis=1)
        if not months_known.any():
            return None
        return int(best_kind(months_known))

    def figures_read(self, place: str) -> Iterator[Use]:
        """Yield the counts that a nowcast reads: its own kinds, those that fill their gaps, and lower bounds."""
        years = self.first + np.arange(self.counts.shape[1])
        is_after_origin = years >= self.first + HISTORY
        later_years = range(self.first + HISTORY, self.newest_year + 1)
        own_kinds = list({self.kind_of(year) for year in (*later_years, self.newest_year)} - {None})
        known = ~np.isnan(self.counts)
        gaps = ~known[own_kinds].all(axis=0)
        is_read = (known & gaps).any(axis=2)  # [kind, year]
        is_read[own_kinds] = True
        is_read[[CASES, PROVISIONAL, LAB], HISTORY:] = True
        is_read &= known.any(axis=2) | (self.so_far > 0)
        for purpose, in_time in {HABITS: ~is_after_origin, NOWCAST: is_after_origin}.items():
            for kinds, of_years in places_and_years(KINDS, years, is_read & in_time):
                yield Use((place,), kinds, of_years, yearly=False, purpose=purpose)

    @cached_property
    def counted_kinds(self) -> list[int]:
        """The kinds of count that the yearly count is known to include: its own kind, and the confirmed cases.

        Provisional cases are among them too, unless the place's yearly counts have fallen short of those.
        """
        kinds = [self.yearly_kind, CASES, LAB]
        if not (self.official < _NEARLY_ALL * self.so_far[PROVISIONAL, :HISTORY]).any():
            kinds.append(PROVISIONAL)
        return kinds

    def counted_kind(self, year: int) -> int:
        """Return the one of `counted_kinds` that has most cases in a year."""
        return max(self.counted_kinds, key=lambda kind: self.so_far[kind, year - self.first])

    def counted(self, year: int) -> float:
        """The least that the year's count can be."""
        return float(self.so_far[self.counted_kind(year), year - self.first])

    def against_yearly_count(self, kind: int) -> int:
        """Return the kind whose usual reporting ratio serves. That of the yearly count itself is taken as official."""
        return CASES if kind == self.yearly_kind else kind

    def reporting_ratios(self, kind: int) -> ReportingRatios:
        own = self._own_ratios(kind)
        return self.wider.reporting_ratios(kind) if self.wider and not own.weight.any() else own

    def _own_ratios(self, kind: int) -> ReportingRatios:
        """Return log((official + 1) / (monthly total + 1)) for each year with ten months or more, and its weight.

        A year of few cases weighs less, as its ratio is mostly chance.
        """
        counts = self.counts[kind, :HISTORY]
        months_known = (~np.isnan(counts)).sum(axis=1)
        yearly_total = np.nansum(counts, axis=1).clip(0) * 12 / np.maximum(months_known, 1)
        usable = (months_known >= _LEAST_MONTHS) & ~np.isnan(self.official)
        log_ratio = np.log((self.official + 1) / (yearly_total + 1))
        cases = np.nan_to_num(np.maximum(yearly_total, self.official))
        return ReportingRatios(log_ratio=np.where(usable, log_ratio, 0), weight=usable * cases / (cases + 20))

    def series(self, kind: int) -> np.ndarray:
        """Return every month's count in one kind, with gaps filled from other kinds at their ratio in recent months."""
        by_kind = self.counts.reshape(len(KINDS), -1)
        own = by_kind[kind]
        series = own.copy()
        for other in by_kind:
            gaps = np.isnan(series) & ~np.isnan(other)
            if gaps.any():
                overlap = np.flatnonzero(~np.isnan(own + other))[-_OVERLAP_MONTHS:]
                own_total = own[overlap].clip(0).sum()
                other_total = other[overlap].clip(0).sum()
                series[gaps] = other[gaps] * (own_total + 5) / (other_total + 5)
        return series

    def changes(self, kind: int) -> Changes:
        return Changes.of(np.where(self.is_spread[kind].ravel(), np.nan, self.series(kind)))

    def log_season(self, kind: int) -> np.ndarray:
        """Return the log of each calendar month's seasonal factor, in one kind of count."""
        return log_season(self.changes(kind), self.changes_of_neighbours)


def counts_passed_over(places: tuple[str, ...], origin: int, until: int) -> Iterator[Use]:
    """Yield why a nowcast from the year `origin` does not read the other counts that those places have."""
    better_kind = _("a kind of count that is nearer to the official one covers the same months")
    too_old = _(
        "the forecast reads the months of only eight past years, and only in the kind of count that its newest months "
        "are of"
    )
    yield Use(places, KINDS, tuple(range(origin + 1, until + 1)), yearly=False, reason=better_kind)
    yield Use(places, KINDS, yearly=False, reason=too_old)
