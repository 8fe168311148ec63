"""What is learnt of a place's areas: their shares of its cases, and the newest figures of those that report."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from data import Location
from estimators.areas.area_counts import Counts, conversion_factors, counts_of, counts_read
from estimators.areas.shares import DEFAULT, Shares, Sharing, fit_shares
from estimators.cohort.inputs import DRIVERS_READ
from estimators.cohort.posterior import CohortFit
from estimators.drivers.inheritance import AreaDrivers, area_figures_read
from estimators.drivers.lineage import area_drivers_of
from estimators.figure_use import (
    HABITS,
    NOWCAST,
    Use,
)
from estimators.months.count_arrays import monthly_counts_of_areas
from estimators.months.kinds import KINDS
from estimators.months.monthly_counts import MonthlyCounts, counts_passed_over
from estimators.months.predictors import Predictors, predictors_of_each
from estimators.results import DEFAULT_SEED

DRAWS_FOR_A_MEDIAN = 200


@dataclass(frozen=True)
class AreaModel:
    """The model of one parent's areas: their shares of its cases, and their own newest counts.

    Each part of it is fitted when it is first needed. `origin` is the last year of the country's own counts.
    """

    name: str  # the parent's
    area_drivers: AreaDrivers  # up to the last year in which any area has a yearly count, and at least to the origin
    origin: int
    totals: np.ndarray  # the parent's cases in those years, counted or estimated
    national: MonthlyCounts | None
    sharing: Sharing
    _within: dict[int, "AreaModel"] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def counts(self) -> Counts:
        factors = conversion_factors(self.national, self.area_drivers.areas.series, self.area_drivers.parent.years)
        return counts_of(self.area_drivers, factors, self.origin)

    @cached_property
    def shares(self) -> Shares:
        return fit_shares(self.area_drivers, self.counts, self.totals, self.sharing)

    @cached_property
    def monthly_counts(self) -> dict[int, MonthlyCounts]:
        """The monthly counts of each area that reports, by its position."""
        return monthly_counts_of_areas(self.area_drivers.areas, self.origin, self.national)

    @cached_property
    def predictors(self) -> dict[int, Predictors]:
        """Two years past its last month, an area's share forecasts it as well as its months do."""
        each = predictors_of_each(list(self.monthly_counts.values()), years_beyond=1)
        return dict(zip(self.monthly_counts, each, strict=True))

    def figures_read(self, country: str, until: int) -> Iterator[Use]:
        """Yield the figures that it reads, with those of each area's parts that have counts."""
        areas = self.area_drivers.areas
        yield from area_figures_read(areas, DRIVERS_READ)
        yield from counts_read(self.area_drivers, self.origin)
        yield Use(areas.names, KINDS, tuple(range(self.origin + 1, until + 1)), yearly=True, purpose=NOWCAST)
        for area, monthly_counts in self.monthly_counts.items():
            yield from monthly_counts.figures_read(areas.names[area])
        yield from counts_passed_over(areas.names, self.origin, until)
        if self.national:  # whose past gives the reporting ratios of the kinds that the areas count in
            kinds = tuple(KINDS[kind] for kind in np.unique(areas.part_years["kind"]))
            history = tuple(range(self.national.first, self.origin + 1))
            yield Use((country,), kinds, history, yearly=False, purpose=HABITS)
        for area, parts in areas.divided():
            if parts.has_counts:
                yield from self.within(area).figures_read(country, until)

    def within(self, area: int) -> "AreaModel":
        """Return the model of one area's own parts."""
        if area not in self._within:
            self._within[area] = replace(
                self,
                name=self.area_drivers.areas.names[area],
                area_drivers=self.area_drivers.within(area),
                totals=self.shares.past_cases[area],
            )
        return self._within[area]


def fit_area_model(location: Location, fitted: CohortFit) -> AreaModel:
    """Return the model of each area's share of a country's cases.

    For years after the country's last count, its median forecast stands in for the total.
    """
    assert location.areas
    newest_year = max(fitted.origin, location.areas.last_yearly_count)
    area_drivers = area_drivers_of(location, newest_year)
    totals = np.interp(area_drivers.parent.years, *location.known["cases"])
    if newest_year > fitted.origin:
        paths = fitted.sample(location, newest_year, DRAWS_FOR_A_MEDIAN, DEFAULT_SEED)
        totals[-len(paths.years) :] = np.median(paths.cases, axis=0)
    return AreaModel(
        location.name, area_drivers, fitted.origin, totals, national=fitted.monthly_counts, sharing=DEFAULT
    )
