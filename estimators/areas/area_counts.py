"""What each area has counted in past years, as cases of the kind that the forecast is of."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from data.basics.messages import _
from data.schema.periods import WHOLE_YEAR
from estimators.drivers.inheritance import AreaDrivers
from estimators.drivers.splits import undivided
from estimators.figure_use import (
    Use,
    places_and_years,
    whole_numbers,
)
from estimators.months.kinds import HISTORY, KINDS, best_kind
from estimators.months.monthly_counts import MonthlyCounts
from estimators.months.weights import LEARNT

_SHARE = _("the area's share of cases")


class Counts(NamedTuple):
    """The cases that areas have counted, by `[area, year]` over their parent's years."""

    cases: np.ndarray  # 0 where nothing is covered
    covered: np.ndarray  # the share of the area's people and of the year that they are of
    converted: np.ndarray  # whether they were of another kind

    @property
    def known(self) -> np.ndarray:
        return self.covered > 0

    def or_else(self, others: "Counts") -> "Counts":
        return Counts(*(np.where(self.known, own, other) for own, other in zip(self, others, strict=True)))


def conversion_factors(national: MonthlyCounts | None, series: str, years: np.ndarray) -> np.ndarray:
    """Return how many yearly cases each case of another kind stands for, by `[kind, year]`.

    That is the country's ratio in the year if it has one, and otherwise the ratio that is usual among countries.
    """
    log_ratios = np.array([np.full(len(years), LEARNT.prior_log_ratio[kind]) for kind in KINDS])
    if national:
        history = national.first + np.arange(HISTORY)
        for kind in range(len(KINDS)):
            ratios = national.reporting_ratios(kind)
            known = ratios.weight > 0
            log_ratios[kind, np.isin(years, history[known])] = ratios.log_ratio[known]
    log_ratios[KINDS.index(series)] = 0
    return np.exp(log_ratios)


def counts_of(area_drivers: AreaDrivers, factors: np.ndarray, origin: int) -> Counts:
    """Return each area's cases by year: its yearly count, or else its months, or else its own parts' counts.

    `factors` are the `conversion_factors`. Parts of the years after `origin` are left to the nowcast.
    """
    counts = _whole_years(area_drivers).or_else(_part_years(area_drivers, factors, origin))
    counts = counts.or_else(_of_parts(area_drivers, factors, origin))
    _share_with_later_areas(counts, area_drivers)
    return counts


def _whole_years(area_drivers: AreaDrivers) -> Counts:
    cases = area_drivers.areas.in_years("cases", area_drivers.parent.years)
    return Counts(np.nan_to_num(cases), covered=1.0 * ~np.isnan(cases), converted=np.zeros(cases.shape, bool))


def counts_read(area_drivers: AreaDrivers, origin: int) -> Iterator[Use]:
    """Yield the counts that `counts_of` reads: yearly ones, and in other years the best kind of part year."""
    areas = area_drivers.areas
    years = area_drivers.parent.years
    yield Use(areas.names, KINDS, whole_numbers(years[years <= origin]), yearly=True, purpose=_SHARE)
    _cases, covered = _part_years_by_kind(area_drivers, origin)
    stands_in = covered.any(axis=0) & ~_whole_years(area_drivers).known
    for kind, column in enumerate(KINDS):
        for places, of_years in places_and_years(areas.names, years, stands_in & (best_kind(covered) == kind)):
            yield Use(places, (column,), of_years, yearly=False, purpose=_SHARE)


def _part_years_by_kind(area_drivers: AreaDrivers, origin: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the cases in months or totals up to `origin`, and the share of the year that they cover.

    Both are by `[kind, area, year]`.
    """
    areas = area_drivers.areas
    years = area_drivers.parent.years
    in_time = (areas.part_years["year"] >= years[0]) & (areas.part_years["year"] <= origin)
    in_time &= areas.part_years["week"] == 0  # weeks are within their months
    cases, covered = np.zeros((2, len(KINDS), len(areas.names), len(years)))
    rows = areas.part_years[in_time]
    cell = rows["kind"], areas.part_year_areas[in_time], rows["year"] - years[0]
    is_month = rows["month"] > 0
    np.add.at(cases, cell, rows["value"] * is_month)
    np.add.at(covered, cell, is_month * (1 - rows["lacking"]) / 12)
    np.maximum.at(cases, cell, rows["value"] * ~is_month)
    np.maximum.at(covered, cell, rows["to_week"] / WHOLE_YEAR)
    return cases, covered


def _part_years(area_drivers: AreaDrivers, factors: np.ndarray, origin: int) -> Counts:
    """Return each area's part years in their best kind of count, converted by `factors[kind, year]`."""
    cases, covered = _part_years_by_kind(area_drivers, origin)
    best = best_kind(covered)
    return Counts(
        cases=np.choose(best, cases * factors[:, None]),
        covered=np.choose(best, covered).clip(max=1),
        converted=best != KINDS.index(area_drivers.areas.series),
    )


def _of_parts(area_drivers: AreaDrivers, factors: np.ndarray, origin: int) -> Counts:
    shape = area_drivers.people[:-1].shape
    counts = Counts(cases=np.zeros(shape), covered=np.zeros(shape), converted=np.zeros(shape, bool))
    for area, parts in area_drivers.areas.divided():
        if parts.has_counts:
            within = area_drivers.within(area)
            of_parts = counts_of(within, factors, origin)
            counts.cases[area] = of_parts.cases.sum(axis=0)
            counts.covered[area] = (of_parts.covered * within.people[:-1]).sum(axis=0)
            counts.converted[area] = (of_parts.converted & of_parts.known).any(axis=0)
    return counts


def _share_with_later_areas(counts: Counts, area_drivers: AreaDrivers) -> None:
    """Divide the count of an area that was since split among its parts, by their people, in place."""
    known_cases = np.where(counts.known, counts.cases, np.nan)
    for members, in_years in undivided(area_drivers.areas, known_cases, area_drivers.parent.years):
        cells = np.ix_(members, in_years)
        for column in counts:
            column[cells] = column[members[0], in_years]
        counts.cases[cells] *= area_drivers.people[cells] / area_drivers.people[cells].sum(axis=0)
