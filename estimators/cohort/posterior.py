"""`cohort` as fitted to one location."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from data import Location
from estimators import measles
from estimators.cohort.constants import FITTED, LARGEST_Z, Constants, with_fitted
from estimators.cohort.course import NOT_RECORDED, Course, blank_course, course_table, joined_courses
from estimators.cohort.filtering import follow
from estimators.cohort.immunity import Inputs
from estimators.cohort.inputs import DRIVERS_READ, inputs_of
from estimators.cohort.sampling import Sampler, Start, central_course, conditioned, draw_noise
from estimators.drivers.inheritance import area_figures_read
from estimators.drivers.lineage import drivers_of, drivers_read
from estimators.figure_use import (
    Use,
    fit_to_cases,
)
from estimators.months import nowcast, weights
from estimators.months.monthly_counts import MonthlyCounts, counts_passed_over
from estimators.months.predictors import Predictors, predictors_of
from estimators.results import INTERVAL, Estimate, Paths, check_last_year, generator

PARAMETER_DRAWS = 20
_MOSTLY_PRIOR = 0.8  # a posterior deviation, as a share of the prior's
_UNITS = {
    "r0": "infections per case",
    "log_reporting": "log share of infections, at one infection per 1,000 people",
    "drift": "of the outbreak noise",
    "persistence": "per year",
    "importations": "per million people a year",
    "hazard_slope": "per year",
    "prior_weight": "years",
}


@dataclass(frozen=True)
class CohortFit:
    """What `estimators.fit` gives for `cohort`. See `estimators.results.Fit` for the methods that every fit has.

    `mode` and `covariance` describe the posterior of the four fitted constants, in prior deviations from `constants`.
    """

    name: str
    origin: int
    cases: np.ndarray  # by year from the drivers' first, NaN where unknown
    constants: Constants
    mode: np.ndarray
    covariance: np.ndarray
    monthly_counts: MonthlyCounts | None = None
    misfit: str = ""

    @property
    def national_fit(self) -> "CohortFit":
        """The fit of the place that is part of no other, which is this one."""
        return self

    @property
    def fitted_constants(self) -> Constants:
        """The constants, with the four fitted ones at the posterior's mode."""
        return with_fitted(self.constants, self.mode)

    @cached_property
    def _predictors(self) -> Predictors | None:
        return predictors_of(self.monthly_counts) if self.monthly_counts else None

    @property
    def nowcast_years(self) -> list[int]:
        """The years after the origin that have counts for some months of their own."""
        if self._predictors is None:
            return []
        return (self.origin + 1 + np.flatnonzero(self._predictors.has_own_months)).tolist()

    def figures_read(self, future: Location, until: int) -> Iterator[Use]:
        """Yield the figures that its forecast reads. Its areas' vaccination says whom the campaigns reached."""
        yield fit_to_cases(self.name, future.cases.loc[: self.origin].index)
        yield from drivers_read(future, DRIVERS_READ)
        if future.areas:
            yield from area_figures_read(future.areas, DRIVERS_READ)
        if self.monthly_counts:
            yield from self.monthly_counts.figures_read(self.name)
        yield from counts_passed_over((self.name,), self.origin, until)

    def start(self, inputs: Inputs, from_mode: np.ndarray | float = 0.0, course: Course = NOT_RECORDED) -> Start:
        """Return the state at the origin, before any monthly count is seen.

        The fitted constants are `from_mode` prior deviations away from their mode.
        """
        constants = with_fitted(self.constants, self.mode + from_mode)
        state = follow(self.cases, inputs, constants, course).state
        return Start(constants=constants, state=state, first_year=len(self.cases))

    def prior_for_nowcast(self, inputs: Inputs, years: int) -> nowcast.Prior:
        course = central_course(self.start(inputs), inputs, years)
        return nowcast.Prior(log_median=np.log(course.expected_cases), log_deviation=course.log_deviation)

    def _nowcast(self, inputs: Inputs) -> nowcast.Nowcast | None:
        """Return the nowcast of those years of `inputs` that monthly counts speak of, or None."""
        years_ahead = len(inputs.population) - len(self.cases)
        if self._predictors is None or not years_ahead:
            return None
        predictors = self._predictors.rows(slice(years_ahead))
        prior = self.prior_for_nowcast(inputs, len(predictors.kind))
        return nowcast.predict(predictors, prior, weights.LEARNT)

    def _with_nowcast(self, sampler: Sampler, predicted: nowcast.Nowcast, rng: np.random.Generator) -> Sampler:
        """Return the sampler moved to a nowcast.

        Years with months take their cases from it, and later ones their state.
        """
        sampler = replace(sampler, starts=[conditioned(start, sampler.inputs, predicted) for start in sampler.starts])
        paths = sampler.paths(sampler.drivers)
        cases = {}
        for ahead in np.flatnonzero(np.isin(paths.years, self.nowcast_years)).tolist():
            of_year = predicted.rows(ahead)
            still_to_come = of_year.in_order_of(paths.cases[:, ahead]) - of_year.counted
            cases[ahead] = of_year.counted + rng.poisson(still_to_come)
        return replace(sampler, nowcasts=cases)

    def _draw_from_mode(self, rng: np.random.Generator, draws: int) -> list[np.ndarray | float]:
        """Return posterior draws of the fitted constants, less their mode, in mirrored pairs.

        With too few paths to spread over them, the mode alone serves.
        """
        normal = rng.standard_normal((PARAMETER_DRAWS // 2, len(FITTED)))
        from_mode = normal @ np.linalg.cholesky(self.covariance).T
        return [*from_mode, *-from_mode] if draws >= 2 * PARAMETER_DRAWS else [0.0]

    def sampler(self, future: Location, until: int, draws: int, seed: int) -> Sampler:
        """Return what draws the paths of `sample`, so that scenarios can share their random numbers."""
        check_last_year(until, self.origin)
        rng = generator(seed, "forecast", self.name, "cohort", self.origin)
        drivers = drivers_of(future, until)
        inputs = inputs_of(drivers)
        starts = [self.start(inputs, from_mode) for from_mode in self._draw_from_mode(rng, draws)]
        sampler = Sampler(
            drivers=drivers,
            inputs=inputs,
            origin=self.origin,
            draws=draws,
            starts=starts,
            noises=draw_noise(rng, sets=len(starts), draws=draws, years=until - self.origin),
        )
        if predicted := self._nowcast(inputs):
            return self._with_nowcast(sampler, predicted, generator(seed, "nowcast", self.name, self.origin))
        return sampler

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        """Return `draws` paths of reported cases and infections, for the years after the origin up to `until`."""
        sampler = self.sampler(future, until, draws, seed)
        return sampler.paths(sampler.drivers)

    def start_after_months(
        self, inputs: Inputs, from_mode: np.ndarray | float = 0.0, course: Course = NOT_RECORDED
    ) -> Start:
        """Return what `start` gives, moved by any monthly counts."""
        start = self.start(inputs, from_mode, course)
        predicted = self._nowcast(inputs)
        return conditioned(start, inputs, predicted) if predicted else start

    def course(self, future: Location, until: int) -> Course:
        """Return the course in each year of the drivers: the filtered past, and then the future without noise."""
        inputs = inputs_of(drivers_of(future, until))
        past = blank_course(len(self.cases))
        start = self.start_after_months(inputs, course=past)
        past.infections[:] = np.fmax(past.infections, self.cases)
        return joined_courses([past, central_course(start, inputs, until - self.origin)])

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """Return the susceptible, in all and by age, `infections`, `effective_reproduction` and `cases`, by year.

        Past `cases` are the level, without the year's outbreak.
        """
        course = self.course(future, until)
        first_year = until + 1 - len(course.infections)
        return course_table(course, np.arange(first_year, until + 1))

    @property
    def estimates(self) -> list[Estimate]:
        """The four fitted constants with their 90% intervals, and then the shared ones."""
        return [*self._fitted_estimates(), *self._shared_estimates()]

    def _fitted_estimates(self) -> list[Estimate]:
        deviations = np.sqrt(np.diag(self.covariance))
        lower, upper = (with_fitted(self.constants, self.mode + ndtri(level) * deviations) for level in INTERVAL)
        estimates = []
        for name, z, deviation in zip(FITTED, self.mode, deviations, strict=True):
            flags = []
            if abs(z) > LARGEST_Z - 0.01:
                flags.append("on a bound")
            if deviation > _MOSTLY_PRIOR:
                flags.append("not pinned down by the data: mostly the shared prior")
            estimate = Estimate(
                parameter=name,
                value=getattr(self.fitted_constants, name),
                unit=_UNITS[name],
                source="fitted",
                lower=getattr(lower, name),
                upper=getattr(upper, name),
                note="; ".join(flags),
            )
            estimates.append(estimate)
        return estimates

    def _shared_estimates(self) -> list[Estimate]:
        values = {
            **self.constants._asdict(),
            "first_dose_efficacy": measles.FIRST_DOSE_EFFICACY,
            "second_dose_efficacy": measles.SECOND_DOSE_EFFICACY,
            "campaign_efficacy": measles.CAMPAIGN_EFFICACY,
        }
        return [
            Estimate(name, value, unit=_UNITS.get(name, "ratio"), source="fixed", note="shared by all locations")
            for name, value in values.items()
            if name not in FITTED
        ]
