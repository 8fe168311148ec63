"""A published model as fitted to a location's last years: its own solution, its paths and its parameters."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtri

from data import Location
from data.basics.messages import _
from estimators.calibration import estimates, profiles
from estimators.calibration.conditions import conditions_read, with_coverage
from estimators.calibration.problem import Course, whole_counts
from estimators.calibration.profiles import Profile
from estimators.calibration.residual import Residuals
from estimators.calibration.state_space import StateSpace
from estimators.calibration.yearly import Year, pulse_in
from estimators.definition import Model, Preset, Values
from estimators.drivers.lineage import undivided_drivers
from estimators.drivers.own_figures import Drivers
from estimators.figure_use import (
    Use,
)
from estimators.results import INTERVAL, Estimate, Paths, check_last_year, generator

_MOSTLY_PRIOR = 0.8  # the posterior's deviation over the prior's, above which the counts have said little


@dataclass(frozen=True)
class CurrentFit:
    """What `estimators.fit` gives for a published model with `recent`. See `estimators.results.Fit` for its methods.

    `best` and `replicates[draw]` are points of `problem`, and `covariance` is theirs. `noise` is the deviation of the
    newest log(1 + cases).
    """

    problem: StateSpace
    best: np.ndarray
    replicates: np.ndarray
    covariance: np.ndarray
    noise: float
    degrees_of_freedom: float
    residuals: Residuals

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def origin(self) -> int:
        return self.problem.origin

    @property
    def misfit(self) -> str:
        return self.residuals.why_poor_when_carried()

    @property
    def updates(self) -> pd.Series:
        """The factor by which the infected were multiplied at the start of each fitted year."""
        (factors,) = self.problem.guess_at(self.best[None]).updates
        return pd.Series(factors, index=np.arange(self.problem.window.first, self.origin + 1))

    def figures_read(self, future: Location, until: int) -> Iterator[Use]:
        window = self.problem.window
        campaigns = ["campaigns", "births"] if self.model.calibration.campaigns else []
        return conditions_read(self.model, window.conditions, future, window.first, also=campaigns)

    def _course(self, drivers: Drivers, until: int) -> Course:
        """Return the best fit's course. After the origin only vaccination changes, as `drivers` have it."""
        window = self.problem.window.conditions
        last = self.problem.years[-1].conditions
        later = [
            Year(with_coverage(last, drivers, year), pulse_in(self.model, window, drivers, year))
            for year in range(self.origin + 1, until + 1)
        ]
        return self.problem.course(self.best[None], later)

    def expected_cases(self, drivers: Drivers, until: int) -> np.ndarray:
        """Return the best fit's reported cases in the years after the origin, without any residual."""
        (cases,) = self._course(drivers, until).cases[:, len(self.problem.years) :]
        if not np.isfinite(cases).all():
            raise ArithmeticError(_("the fit cannot be solved to the last year"))
        return cases

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        """Return `draws` paths of reported cases, for the years after the origin up to `until`."""
        check_last_year(until, self.origin)
        years = np.arange(self.origin + 1, until + 1)
        solution = np.log1p(self.expected_cases(undivided_drivers(future, until), until))
        rng = generator(seed, "noise", future.name, self.model.name, self.origin)
        log_cases = self.residuals.sample(solution, years, draws, rng)
        return Paths(years, whole_counts(log_cases, self.problem.window.conditions.population))

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """Return the people in each compartment, expected `cases`, and `population` if the model has it, by year."""
        course = self._course(undivided_drivers(future, until), until)
        return self.problem.window.table_of(course).loc[:until]

    def at_origin(self) -> Values:
        """The origin's rates and the state at its end, by name: the best fit's, and then each replicate's."""
        problem = self.problem
        points = np.vstack([self.best, self.replicates])
        guess = problem.guess_at(points)
        of_window, _start = problem.arrays(problem.setting(guess, problem.window.conditions), len(points))
        (parameters,) = problem.parameters(guess, of_window, problem.years[-1].conditions)
        return self.model.by_name(parameters, problem.course(points).solution.states[:, -1])

    def preset(self) -> Preset:
        """The values from which its forecast is solved."""
        best = {name: values[0] for name, values in self.at_origin().items()}
        return self.model.preset_of(best, year=self.origin + 1)

    @property
    def estimates(self) -> list[Estimate]:
        """The unknowns, the other parameters as in the origin's year, the state at both ends, and the noise."""
        problem = self.problem
        points = np.vstack([self.best, self.replicates])
        guess = problem.guess_at(points)
        at_origin = self.at_origin()
        setting = problem.setting(guess, problem.window.conditions)
        rates = problem.rates(guess, problem.years[-1].conditions)
        setting = replace(setting, data={**setting.data, **rates})
        last_state = [
            estimates.of_values(f"{name}({self.origin + 1})", at_origin[name], "people", "fitted")
            for name in self.model.compartments
        ]
        unknowns = self._of_unknowns(guess.unknowns) + estimates.of_fixed_unknowns(problem.steering, is_a_refit=True)
        first_rows = estimates.with_setting(unknowns, self.model, setting)
        return [*first_rows, *last_state, self._of_noise()]

    def _of_unknowns(self, values: Values) -> list[Estimate]:
        rows = []
        for at, (name, unknown) in enumerate(self.problem.unknowns.items()):
            flags = [estimates.ON_A_BOUND] if unknown.is_at_a_bound(self.best[at]) else []
            log_deviation = np.sqrt(self.covariance[at, at]) * unknown.log_range
            if log_deviation > _MOSTLY_PRIOR * unknown.prior_or_range.log_deviation:
                flags.append("not pinned down by the data: mostly the shared prior")
            estimate = estimates.of_values(name, values[name], unknown.unit, "fitted")
            rows.append(replace(estimate, note="; ".join(flags)))
        return rows

    def _of_noise(self) -> Estimate:
        chi_squares = chdtri(self.degrees_of_freedom, INTERVAL)
        lower, upper = self.noise * np.sqrt(self.degrees_of_freedom / chi_squares)
        return estimates.of_noise(self.noise, lower, upper)

    def profiles(self) -> list[Profile]:
        """Return each unknown's profile likelihood. The other unknowns keep their priors, but its own is taken out."""
        terms = self.problem.terms(self.noise)
        found = []
        for at, (name, unknown) in enumerate(self.problem.unknowns.items()):
            positions = profiles.positions_around(unknown, self.best[at], np.sqrt(self.covariance[at, at]))
            along_ridge = self.covariance[at] / self.covariance[at, at]
            starts = self.best + np.outer(positions - self.best[at], along_ridge)
            squares = np.array([profiles.least_from(start, at, terms, 0.0) for start in starts.clip(0, 1)])
            values = unknown.value_at(positions)
            of_prior = unknown.distance_from_prior(values) ** 2
            found.append(profiles.profile(name, values, squares - of_prior, self.degrees_of_freedom, of_prior))
        return found
