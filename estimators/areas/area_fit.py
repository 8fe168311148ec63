"""`cohort` for a place among its relatives: its part in their paths, and its own children's immunity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data import Location
from data.views.location import EVERY_MONTH
from estimators.areas.area_model import DRAWS_FOR_A_MEDIAN, AreaModel, fit_area_model
from estimators.areas.disaggregation import Disaggregation, disaggregate
from estimators.cohort.course import NOT_RECORDED, Course, course_table
from estimators.cohort.filtering import follow
from estimators.cohort.immunity import Inputs
from estimators.cohort.inputs import DRIVERS_READ, inputs_of
from estimators.cohort.posterior import CohortFit
from estimators.cohort.sampling import Sampler, Start, course_without_counts
from estimators.drivers.inheritance import area_figures_read
from estimators.drivers.lineage import area_drivers_of, country_of, drivers_of, drivers_read, route_from_country
from estimators.drivers.own_figures import Drivers
from estimators.figure_use import (
    Use,
)
from estimators.months.monthly_counts import MonthlyCounts
from estimators.results import DEFAULT_SEED, Z_90, Estimate, Paths, check_last_year, generator


def fit_at_any_level(location: Location, origin: int) -> "CohortFit | AreaFit":
    """Fit `cohort` to a country or an area.

    It sees all the months, and all the areas' counts, that `location` holds.
    """
    from estimators.cohort.estimation import fit_cohort  # lmfit is slow to import, and `campak data` reaches this file

    whole = country_of(location)
    route = route_from_country(location)
    # An area's counts may run ahead of its country's, which is fitted to its own last count and nowcast after that.
    national_origin = min(origin, int(whole.cases.index[-1])) if route else origin
    fitted = fit_cohort(whole.as_of(national_origin, EVERY_MONTH), national_origin)
    if route or (whole.areas and whole.areas.report_since(origin)):
        return AreaFit(
            location.name, origin, national_fit=fitted, area_model=fit_area_model(whole, fitted), route=route
        )
    return fitted


def with_area_model(fitted: "CohortFit | AreaFit", location: Location) -> "AreaFit":
    """Return the same fit of a place that is an area or has some, with the model of those areas."""
    if isinstance(fitted, AreaFit):
        return fitted
    return AreaFit(
        fitted.name, fitted.origin, national_fit=fitted, area_model=fit_area_model(location, fitted), route=()
    )


@dataclass(frozen=True)
class AreaSampler:
    """Draws an area's paths under any drivers, on the same random numbers.

    `shared` are its cases under `drivers`. Other drivers scale the cases not yet counted as they scale its infections.
    """

    disaggregated: Disaggregation
    drivers: Drivers
    shared: Paths
    counted: np.ndarray  # by year
    own: Sampler
    rounding: np.ndarray  # [path, year], uniform

    def with_constants(self, **changes: float) -> "AreaSampler":
        return replace(self, own=self.own.with_constants(**changes))

    def _own_paths(self, drivers: Drivers, people: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the place's own infections by `[path, year]`, and their share under five."""
        paths = self.own.paths(drivers, people)
        assert paths.infections is not None and paths.under_5 is not None
        years = len(self.shared.years)
        return paths.infections[:, -years:], paths.under_5[:, -years:]

    @cached_property
    def _unchanged_infections(self) -> np.ndarray:
        infections, _under_5 = self._own_paths(self.drivers)
        return infections

    def paths(self, drivers: Drivers, people: np.ndarray | None = None) -> Paths:
        infections, under_5 = self._own_paths(drivers, people)
        elasticity = self.own.starts[0].constants.elasticity
        change = (infections / self._unchanged_infections) ** elasticity
        cases = self.counted + np.floor((self.shared.cases - self.counted) * change + self.rounding)
        return Paths(years=self.shared.years, cases=cases, infections=np.maximum(infections, cases), under_5=under_5)


@dataclass(frozen=True)
class AreaFit:
    """What `estimators.fit` gives for `cohort` in an area, and in a place whose areas have newer figures than it has.

    See `estimators.results.Fit` for its methods.
    """

    name: str
    origin: int
    national_fit: CohortFit  # of the country, on its own figures
    area_model: AreaModel  # of that place
    route: tuple[int, ...]  # from there: the position of each place among its parent's areas
    misfit: str = ""

    @property
    def among_siblings(self) -> AreaModel:
        """The model of an area and its siblings. For a country it is the model of its own areas."""
        area_model = self.area_model
        for area in self.route[:-1]:
            area_model = area_model.within(area)
        return area_model

    @property
    def monthly_counts(self) -> MonthlyCounts | None:
        """The place's own counts for parts of a year, if it has any."""
        return (
            self.among_siblings.monthly_counts.get(self.route[-1]) if self.route else self.national_fit.monthly_counts
        )

    @property
    def nowcast_years(self) -> list[int]:
        """The years after the origin for which the place, one of its parts or a place above it has some months."""
        years = set(self.national_fit.nowcast_years)
        areas = self.area_model.area_drivers.areas
        for area in self.route:
            years.update(areas.part_years["year"][areas.part_year_areas == area].tolist())
            if areas.names[area] not in areas.within:
                break
            areas = areas.within[areas.names[area]]
        else:
            years.update(areas.years_in_part)
        return sorted(year for year in years if year > self.origin)

    @property
    def nearest_counts_above(self) -> MonthlyCounts | None:
        """The monthly counts of the nearest place above it that has some."""
        found = self.national_fit.monthly_counts if self.route else None
        area_model = self.area_model
        for area in self.route[:-1]:
            found = area_model.monthly_counts.get(area, found)
            area_model = area_model.within(area)
        return found

    def figures_read(self, future: Location, until: int) -> Iterator[Use]:
        """Yield the figures that its forecast reads, and those of the forecasts for its own areas."""
        yield from self.national_fit.figures_read(country_of(future), until)
        yield from self.area_model.figures_read(self.national_fit.name, until)
        yield from drivers_read(future, DRIVERS_READ)
        pending = [future.areas] if future.areas else []
        while pending:
            areas = pending.pop()
            yield from area_figures_read(areas, DRIVERS_READ)
            pending += areas.within.values()

    def disaggregated(self, future: Location, until: int, draws: int, seed: int) -> Disaggregation:
        """The paths of an area and its siblings, or of the areas of the country."""
        whole = country_of(future)
        disaggregated = disaggregate(
            self.area_model,
            area_drivers_of(whole, until),
            self.national_fit.sample(whole, until, draws, seed).cases,
            seed,
        )
        for area in self.route[:-1]:
            disaggregated = disaggregated.within(area)
        return disaggregated

    def _own_part(self, disaggregated: Disaggregation) -> tuple[Paths, np.ndarray]:
        """Return the place's paths after its origin, and the cases that it has counted in each of those years."""
        if self.route:
            cases = disaggregated.cases[:, :, self.route[-1]]
            counted = disaggregated.expected.counted[:, self.route[-1]]
        else:
            cases = disaggregated.totals
            counted = disaggregated.counted
        years = disaggregated.area_drivers.parent.years[-len(cases) :]
        ahead = years > self.origin
        return Paths(years[ahead], cases[ahead].T.astype(float)), counted[ahead]

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        """Return `draws` paths of reported cases, for the years after the origin up to `until`."""
        if not self.route:
            sampler = self.sampler(future, until, draws, seed)
            return sampler.paths(sampler.drivers)
        check_last_year(until, self.origin)
        paths, _counted = self._own_part(self.disaggregated(future, until, draws, seed))
        return paths

    def sampler(self, future: Location, until: int, draws: int, seed: int) -> AreaSampler:
        """Return what draws the place's paths from its own susceptible children, under its country's outbreak years."""
        national = self.national_fit.sampler(country_of(future), until, draws, seed)
        drivers = drivers_of(future, until)
        inputs = inputs_of(drivers)
        starts = [_with_own_susceptible(start, inputs) for start in national.starts] if self.route else national.starts
        disaggregated = self.disaggregated(future, until, draws, seed)
        shared, counted = self._own_part(disaggregated)
        return AreaSampler(
            disaggregated=disaggregated,
            drivers=drivers,
            shared=shared,
            counted=counted,
            own=replace(national, drivers=drivers, inputs=inputs, starts=starts, nowcasts={}),
            rounding=generator(seed, "rounding", self.name).random(shared.cases.shape),
        )

    def course(self, future: Location, until: int) -> Course:
        """Return the central course.

        An area's infections follow its country's outbreaks, and its cases its share of people.
        """
        course = self.national_fit.course(country_of(future), until)
        if self.route:
            return self._course_of_area(course, drivers_of(future, until), drivers_of(country_of(future), until))
        return course

    def _course_of_area(self, national: Course, own_drivers: Drivers, national_drivers: Drivers) -> Course:
        own = course_without_counts(inputs_of(own_drivers), self.national_fit.fitted_constants)
        national_without_counts = course_without_counts(inputs_of(national_drivers), self.national_fit.fitted_constants)
        outbreak_factor = national.infections / national_without_counts.infections
        return own._replace(
            infections=own.infections * outbreak_factor,
            log_deviation=national.log_deviation,
            expected_cases=national.expected_cases * own_drivers.population / national_drivers.population,
        )

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """Return the susceptible, in all and by age, `infections`, `effective_reproduction` and `cases`, by year.

        Future `cases` are the median of its paths.
        """
        course = self.course(future, until)
        if until > self.origin:
            paths = self.sample(future, until, DRAWS_FOR_A_MEDIAN, DEFAULT_SEED)
            course.expected_cases[-len(paths.years) :] = np.median(paths.cases, axis=0)
        return course_table(course, drivers_of(future, until).years)

    @property
    def estimates(self) -> list[Estimate]:
        """An area's lasting rate relative to its siblings', and then the estimates of the country."""
        if not self.route:
            return self.national_fit.estimates
        log_rate, deviation = self.among_siblings.shares.level_of(self.route[-1])
        margin = Z_90 * deviation
        value, lower, upper = np.exp([log_rate, log_rate - margin, log_rate + margin])
        own = Estimate(
            parameter="relative_rate",
            value=value,
            unit="of the rate that population and coverage give",
            source="fitted",
            lower=lower,
            upper=upper,
        )
        return [own, *map(_marked_as_inherited, self.national_fit.estimates)]


def _with_own_susceptible(start: Start, inputs: Inputs) -> Start:
    """Return the country's starting state, with the susceptible that an area's own vaccination leaves."""
    no_counts = np.full(start.first_year, np.nan)
    susceptible = follow(no_counts, inputs, start.constants, NOT_RECORDED).state.susceptible
    return start._replace(state=start.state._replace(susceptible=susceptible))


def _marked_as_inherited(estimate: Estimate) -> Estimate:
    notes = filter(None, (estimate.note, "the parent's"))
    return replace(estimate, note="; ".join(notes))
