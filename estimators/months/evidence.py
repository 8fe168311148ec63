"""Counts for parts of a year, made into monthly series."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from data import Location
from data.areas import Areas
from data.part_years import part_years_of
from estimators.months import faults
from estimators.months.kinds import CASES, HISTORY, KINDS, LAB, PROVISIONAL

YEARS_BEYOND = 2  # that of the last month, for which the nowcast speaks
_LEAST_MONTHS = 10  # of a year, for its total to be compared with the official count
_OVERLAP_MONTHS = 24  # over which two kinds of count are compared
_ALL_ARE_KEPT = -0.05  # a log ratio above which the yearly count has taken in all the monthly ones
_FLAT = np.ones(12)
_WEIGHT_OF_NEIGHBOURS = 4  # years of an area's own, against the season of the areas around it


class ReportingRatios(NamedTuple):
    """By year of the history: the log of the official count over the monthly ones, and its weight, from 0 to 1."""

    log_ratio: np.ndarray
    weight: np.ndarray


class _Seasonality(NamedTuple):
    """Whole years' shares by calendar month, times 12, each weighted by its cases and added up."""

    shares: np.ndarray
    weight: float

    def drawn_towards(self, usual: np.ndarray, years: float) -> np.ndarray:
        return (self.shares + years * usual) / (self.weight + years)


@dataclass(frozen=True)
class Evidence:
    """One place's counts. Arrays begin with the year `first`, and are NaN where unknown."""

    first: int
    counts: np.ndarray  # [kind, year, month]
    so_far: np.ndarray  # [kind, year]: the sum of the months, or the newest total if that is more. 0 where unknown
    official: np.ndarray  # by year of the history
    yearly_kind: int  # that which `official` counts
    notes: tuple[str, ...]
    wider: "Evidence | None" = None  # that of a place above, whose reporting ratios serve where it has none
    usual_season: np.ndarray | None = None  # that of the places around it

    @property
    def last(self) -> int:
        """The newest month with a count, from January of `first`, or -1."""
        has_count = ~np.isnan(self.counts).all(axis=0)
        return int(np.flatnonzero(has_count).max(initial=-1))

    @property
    def newest_year(self) -> int:
        return self.first + self.last // 12

    def has_month(self, year: int) -> np.ndarray:
        """By calendar month: whether it has a count of any kind."""
        return ~np.isnan(self.of_year(year)).all(axis=0)

    def of_year(self, year: int) -> np.ndarray:
        """`[kind, month]`"""
        return self.counts[:, year - self.first]

    def kind_of(self, year: int) -> int | None:
        """The kind that a year rests on: the best of those that cover at least half as many months as any."""
        months_known = (~np.isnan(self.of_year(year))).sum(axis=1)
        if not months_known.any():
            return None
        return int(np.argmax(2 * months_known >= months_known.max()))

    def years_and_kinds_read(self) -> Iterator[tuple[int, int]]:
        """Those that a nowcast reads: in its own kinds, to fill their gaps, and as the least that a year has."""
        later_years = range(self.first + HISTORY, self.newest_year + 1)
        own_kinds = {self.kind_of(year) for year in (*later_years, self.newest_year)} - {None}
        known = ~np.isnan(self.counts)
        gaps = ~known[list(own_kinds)].all(axis=0)
        is_read = (known & gaps).any(axis=2)
        is_read[list(own_kinds)] = True
        is_read[[CASES, PROVISIONAL, LAB], HISTORY:] = True
        for kind, year in np.argwhere(is_read).tolist():
            yield self.first + year, kind

    def counted(self, year: int) -> float:
        """The cases that the year's count is known to include: those of its own kind, and the confirmed ones.

        Provisional cases are among them too, unless the place's yearly counts have fallen short of those.
        """
        kinds = [self.yearly_kind, CASES, LAB]
        if (self._own_ratios(PROVISIONAL).log_ratio > _ALL_ARE_KEPT).all():
            kinds.append(PROVISIONAL)
        return float(self.so_far[kinds, year - self.first].max())

    def reporting_ratios(self, kind: int) -> ReportingRatios:
        own = self._own_ratios(kind)
        return self.wider.reporting_ratios(kind) if self.wider and not own.weight.any() else own

    def _own_ratios(self, kind: int) -> ReportingRatios:
        """A year of few cases weighs less, as its ratio is mostly chance."""
        counts = self.counts[kind, :HISTORY]
        months_known = (~np.isnan(counts)).sum(axis=1)
        yearly_total = np.nansum(counts, axis=1).clip(0) * 12 / np.maximum(months_known, 1)
        usable = (months_known >= _LEAST_MONTHS) & ~np.isnan(self.official)
        log_ratio = np.log((self.official + 1) / (yearly_total + 1))
        cases = np.nan_to_num(np.maximum(yearly_total, self.official))
        return ReportingRatios(log_ratio=np.where(usable, log_ratio, 0), weight=usable * cases / (cases + 20))

    def series(self, kind: int) -> np.ndarray:
        """By month, in that kind. Its gaps are filled from other kinds, at the ratio between them in recent months."""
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

    def _seasonality(self, kind: int) -> _Seasonality:
        history = self.series(kind).reshape(-1, 12)[:HISTORY].clip(0)
        whole_years = history[~np.isnan(history).any(axis=1)]
        totals = whole_years.sum(axis=1, keepdims=True)
        weights = totals / (totals + 100)
        weighted_shares = weights * 12 * whole_years / np.maximum(totals, 1)
        return _Seasonality(shares=weighted_shares.sum(axis=0), weight=weights.sum())

    def season(self, kind: int) -> np.ndarray:
        """By calendar month: its share of a year's cases, times 12, drawn towards the usual one and smoothed."""
        if self.usual_season is None:
            shares = self._seasonality(kind).drawn_towards(_FLAT, years=1)
        else:
            shares = self._seasonality(kind).drawn_towards(self.usual_season, years=_WEIGHT_OF_NEIGHBOURS)
        return (np.roll(shares, 1) + 2 * shares + np.roll(shares, -1)) / 4


def _common_season(places: Iterable[Evidence]) -> np.ndarray:
    """By calendar month, of several places together."""
    each = [place._seasonality(int(place.so_far.sum(axis=1).argmax())) for place in places]
    together = _Seasonality(
        shares=sum((one.shares for one in each), np.zeros(12)), weight=sum(one.weight for one in each)
    )
    return together.drawn_towards(_FLAT, years=1)


def gather(location: Location, origin: int) -> Evidence | None:
    """For a place that is part of no other."""
    if not (len(location.monthly) or len(location.to_date)):
        return None
    official = location.cases.reindex(range(origin + 1 - HISTORY, origin + 1)).to_numpy()
    records = part_years_of(location.monthly, location.to_date)
    return _evidence(records, official, origin, KINDS.index(location.series), is_area=False)


def evidence_of_areas(areas: Areas, origin: int, of_top: Evidence | None) -> dict[int, Evidence]:
    """By area, for those that report. They share a season, and take the top's reporting ratios if they have none."""
    official = areas.in_years("cases", np.arange(origin + 1 - HISTORY, origin + 1))
    by_area = {}
    for area in areas.reporting_since(origin):
        records = areas.records_of(area, whole_years_after=origin)
        if evidence := _evidence(records, official[area], origin, KINDS.index(areas.series), is_area=True):
            by_area[area] = evidence
    season = _common_season(filter(None, [of_top, *by_area.values()]))
    return {area: replace(evidence, wider=of_top, usual_season=season) for area, evidence in by_area.items()}


def _evidence(
    records: np.ndarray, official: np.ndarray, origin: int, yearly_kind: int, is_area: bool
) -> Evidence | None:
    """From a `PART_YEAR` each, and the history's yearly counts. None without a count from the origin's year on."""
    newest_year = int(records["year"].max(initial=0))
    if newest_year < origin:
        return None
    first_year = origin + 1 - HISTORY
    records = records[records["year"] >= first_year]
    counts = _monthly_counts(records[records["month"] > 0], first_year, newest_year + YEARS_BEYOND)
    notes = tuple(faults.drop_late_months(counts, first_year) if is_area else faults.mend(counts, official, first_year))
    so_far = np.nansum(counts, axis=2).clip(0)
    for total in np.sort(records[records["to_week"] > 0], order="to_week"):
        year = total["year"] - first_year
        for kind, column in enumerate(KINDS):
            if not np.isnan(total[column]):
                _bring_up_to(counts[kind, year], total["to_week"], total[column])
                so_far[kind, year] = max(so_far[kind, year], total[column])
    evidence = Evidence(first_year, counts, so_far, official, yearly_kind, notes)
    january_of_origin = 12 * (HISTORY - 1)
    return evidence if evidence.last >= january_of_origin else None


def _monthly_counts(months: np.ndarray, first_year: int, last_year: int) -> np.ndarray:
    counts = np.full((len(KINDS), last_year + 1 - first_year, 12), np.nan)
    for kind, column in enumerate(KINDS):
        counts[kind, months["year"] - first_year, months["month"] - 1] = months[column]
    return counts


def _bring_up_to(months: np.ndarray, week: float, total: float) -> None:
    """Bring a year's months up to a total. What they lack goes to the unknown ones and the last, which was incomplete.

    A month that the total covers less than half of is left alone, and the total is scaled to whole months.
    """
    months_elapsed = week * 12 / 52
    whole_months = int(np.clip(round(months_elapsed), 1, 12))
    total = total * whole_months / min(months_elapsed, 12)
    covered = months[:whole_months]
    lacking = total - np.nansum(covered)
    if lacking < 0 or (lacking == 0 and not np.isnan(covered).all()):
        return
    last_known = np.flatnonzero(~np.isnan(months))[-1:]
    unsettled = np.isnan(covered) | np.isin(np.arange(whole_months), last_known)
    if not unsettled.any():
        unsettled[:] = True
    covered[unsettled] = (lacking + np.nansum(covered[unsettled])) / unsettled.sum()
