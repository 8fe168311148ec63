"""The paths of a place and of all its areas, which add up one by one.

1. Down: the place's paths are shared out, and that is each area's prior. An area that reports is nowcast from it, and
   passes the result on to its own parts.
2. Up: what the areas then expect is added up, and is held to the place's own figures as far as it has some.
3. Down again: each total is split into whole cases. What was counted goes to where it was, and the rest by chance.

Arrays run over the years after the country's origin. Those by area have a last entry for the remainder.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimators.areas.area_model import AreaModel
from estimators.drivers.inheritance import AreaDrivers
from estimators.months import nowcast, weights
from estimators.months.monthly_counts import MonthlyCounts
from estimators.months.predictors import stacked
from estimators.results import generator

# The factors between which a parent's own figures can move the areas that have none.
_LEAST_FACTOR = 0.05
_MOST_FACTOR = 4.0
_LEAST_LOG_DEVIATION = 0.3  # of a prior, which few paths or few cases could otherwise make certain


class Figures(NamedTuple):
    """What a place has counted itself, by year."""

    counted: np.ndarray
    reported: np.ndarray  # the share of the year's months

    @classmethod
    def of(cls, monthly_counts: MonthlyCounts | None, years: np.ndarray) -> "Figures":
        figures = cls(counted=np.zeros(len(years)), reported=np.zeros(len(years)))
        if monthly_counts:
            for ahead in np.flatnonzero(years <= monthly_counts.newest_year):
                figures.counted[ahead] = monthly_counts.counted(years[ahead])
                figures.reported[ahead] = monthly_counts.has_month(years[ahead]).mean()
        return figures


@dataclass(frozen=True)
class Expected:
    """What a place's areas expect."""

    cases: np.ndarray  # [year, path, area]
    counted: np.ndarray  # [year, area]: by the area, or by its parts if that is more
    has_figures: np.ndarray  # [year, area]: likewise
    prior_median: np.ndarray  # [year, area]: before those figures
    parts: dict[int, "Expected"]  # by area, for those of which a part reports

    @property
    def total(self) -> np.ndarray:
        """The expected cases of all the areas together, by `[year, path]`."""
        return self.cases.sum(axis=2, dtype=float)


def expect(area_model: AreaModel, area_drivers: AreaDrivers, totals: np.ndarray, own: Figures, seed: int) -> Expected:
    """Return the cases that a place's areas expect: their shares of its paths, corrected by their own counts.

    The paths, `totals[year, path]`, rest on the place's `own` figures but on none of its areas'.
    """
    years = area_drivers.parent.years[-len(totals) :]
    cases = area_model.shares.shared_out(area_drivers, totals, generator(seed, "shares", area_model.name))
    expected = Expected(
        cases=cases,
        counted=np.zeros((len(years), len(area_drivers.people))),
        has_figures=np.zeros((len(years), len(area_drivers.people)), dtype=bool),
        prior_median=np.zeros((len(years), len(area_drivers.people))),
        parts={},
    )
    with_reporting_parts = [
        area for area, parts in area_drivers.areas.divided() if parts.report_since(area_model.origin)
    ]
    if not (area_model.monthly_counts or with_reporting_parts):
        return expected
    expected.prior_median[:] = np.median(cases, axis=1)
    nowcasts = _nowcasts(area_model, cases)
    for area in {*nowcasts, *with_reporting_parts}:
        figures = Figures.of(area_model.monthly_counts.get(area), years)
        if area in nowcasts:
            cases[:, :, area] = _nowcast_paths(area_model, area, nowcasts[area], expected, years)
            expected.counted[:, area] = figures.counted
            expected.has_figures[:, area] = figures.reported > 0
        if area in with_reporting_parts:
            of_parts = expect(area_model.within(area), area_drivers.within(area), cases[:, :, area], figures, seed)
            cases[:, :, area] = of_parts.total
            expected.counted[:, area] = of_parts.counted.sum(axis=1).clip(min=figures.counted)
            expected.has_figures[:, area] |= of_parts.has_figures.any(axis=1)
            expected.parts[area] = of_parts
    _hold_to_own_figures(expected, totals, own)
    return expected


def prior_of(paths: np.ndarray) -> nowcast.Prior:
    """Return the median and the deviation of the log of each row of `paths[row, path]`, as a nowcast's prior."""
    logs = np.log(paths + 0.1)
    return nowcast.Prior(np.median(logs, axis=1), logs.std(axis=1).clip(min=_LEAST_LOG_DEVIATION))


def _nowcasts(area_model: AreaModel, shares: np.ndarray) -> dict[int, nowcast.Nowcast]:
    """Return the nowcast of each area that reports, with its `shares[year, path, area]` of cases as the prior."""
    by_area = {area: predictors.rows(slice(len(shares))) for area, predictors in area_model.predictors.items()}
    if not by_area:
        return {}
    years_ahead = np.concatenate([np.arange(len(predictors.kind)) for predictors in by_area.values()])
    areas = np.repeat(list(by_area), [len(predictors.kind) for predictors in by_area.values()])
    prior = prior_of(shares[years_ahead, :, areas])
    together = nowcast.predict(stacked(list(by_area.values())), prior, weights.FOR_AREAS)
    return {area: together.rows(areas == area) for area in by_area}


def _nowcast_paths(
    area_model: AreaModel, area: int, predicted: nowcast.Nowcast, before: Expected, years: np.ndarray
) -> np.ndarray:
    """Return an area's cases by `[year, path]`, drawn from its nowcast in the rank order of its paths `before`.

    After the years of the nowcast, a part of its surprise lasts. A year that has a count is that count.
    """
    paths = before.cases[:, :, area].astype(float)
    nowcast_years = len(predicted.centre)
    for ahead in range(nowcast_years):
        paths[ahead] = predicted.rows(ahead).in_order_of(paths[ahead])
    for newest in np.flatnonzero(area_model.predictors[area].has_own_months[:nowcast_years])[-1:]:
        surprise = np.log1p(np.median(paths[newest])) - np.log1p(before.prior_median[newest, area])
        for ahead in range(nowcast_years, len(years)):
            paths[ahead] *= np.exp(surprise * area_model.shares.lasting_share(area, ahead - newest))

    yearly_counts = area_model.area_drivers.areas.in_years("cases", years)[area]
    has_ended = ~np.isnan(yearly_counts)
    paths[has_ended] = yearly_counts[has_ended, None]
    return paths


def _hold_to_own_figures(expected: Expected, totals: np.ndarray, own: Figures) -> None:
    """Scale the areas' `expected` cases, in place, towards their parent's `totals`, as far as it has counts of its own.

    Those include its areas', whose news must not be added again. Later years follow the last in which an area has
    figures. With none after the origin, the parent's forecast stands.
    """
    reported = 1.0
    for ahead, (cases, has_figures) in enumerate(zip(expected.cases, expected.has_figures, strict=True)):
        total = totals[ahead]
        if has_figures.any():
            reported = own.reported[ahead]
            left_for_others = total - cases[:, has_figures].sum(axis=1)
            factor = left_for_others / (cases[:, ~has_figures].sum(axis=1) + 1e-9)
            cases[:, ~has_figures] *= factor.clip(_LEAST_FACTOR, _MOST_FACTOR)[:, None] ** reported
            cases[:, -1] += reported * (total - cases.sum(axis=1)).clip(min=0)
        else:
            cases *= (total / (cases.sum(axis=1) + 1e-9))[:, None] ** max(reported, own.reported[ahead])
        cases[:, -1] += (own.counted[ahead] - cases.sum(axis=1)).clip(min=0)


@dataclass(frozen=True)
class Disaggregation:
    """A place's final paths, `totals[year, path]`, among its areas."""

    area_model: AreaModel
    area_drivers: AreaDrivers
    expected: Expected
    totals: np.ndarray
    counted: np.ndarray  # by year: by the place, or by its areas if that is more
    seed: int

    @cached_property
    def cases(self) -> np.ndarray:
        """Whole cases by `[year, path, area]`: what each area counted, and a multinomial share of the rest."""
        rng = generator(self.seed, "dealing", self.area_model.name)  # the name fixes the random numbers
        disaggregated = np.empty(self.expected.cases.shape, dtype=np.int32)
        for ahead, counted in enumerate(self.expected.counted.astype(np.int64)):
            to_come = (self.expected.cases[ahead] - counted).clip(min=0) + 1e-9
            chances = to_come / to_come.sum(axis=1, keepdims=True)
            disaggregated[ahead] = counted + rng.multinomial(
                self.totals[ahead].astype(np.int64) - counted.sum(), chances
            )
        return disaggregated

    def within(self, area: int) -> "Disaggregation":
        """Return the disaggregation of one area's paths among its own parts."""
        area_model = self.area_model.within(area)
        area_drivers = self.area_drivers.within(area)
        totals = self.cases[:, :, area]
        expected = self.expected.parts.get(area)
        if expected is None:
            no_figures = Figures.of(None, area_drivers.parent.years[-len(totals) :])
            expected = expect(area_model, area_drivers, totals, no_figures, self.seed)
        return Disaggregation(area_model, area_drivers, expected, totals, self.expected.counted[:, area], self.seed)


def disaggregate(area_model: AreaModel, area_drivers: AreaDrivers, cases: np.ndarray, seed: int) -> Disaggregation:
    """Return a country's paths, `cases[path, year]`, split among its areas.

    If any area reports, the country's paths become the sum of what its areas expect.
    """
    totals = cases.T
    own = Figures.of(area_model.national, area_drivers.parent.years[-len(totals) :])
    expected = expect(area_model, area_drivers, totals, own, seed)
    counted = expected.counted.sum(axis=1).clip(min=own.counted)
    if area_drivers.areas.report_since(area_model.origin):
        totals = np.maximum(expected.total.round(), counted[:, None])
    return Disaggregation(area_model, area_drivers, expected, totals, counted, seed)
