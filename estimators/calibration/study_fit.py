"""A published model as the study fits it, at constant rates: its projection, its paths and its parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from lmfit.minimizer import MinimizerResult

from data import Location
from data.basics.messages import _
from estimators.calibration import estimates, least_squares, profiles
from estimators.calibration.conditions import conditions_read
from estimators.calibration.doubts import doubts_about
from estimators.calibration.lmfit_result import lmfit_result
from estimators.calibration.optimum import Optimum
from estimators.calibration.problem import Course, Problem, whole_counts, within_bounds
from estimators.calibration.profiles import Profile
from estimators.calibration.residual import Residuals
from estimators.definition import Model, Preset, Values
from estimators.drivers.lineage import undivided_drivers
from estimators.drivers.own_figures import Drivers
from estimators.figure_use import (
    Use,
)
from estimators.ode.solver import Solution
from estimators.results import DEFAULT_SEED, INTERVAL, Estimate, Paths, generator


@dataclass(frozen=True)
class StudyFit:
    """What `estimators.fit` gives for a published model. See `estimators.results.Fit` for its methods.

    `best` and `replicates[replicate]` are points of `problem`. Noise is the deviation of log(1 + cases).
    """

    problem: Problem
    origin: int
    optimum: Optimum
    best: np.ndarray
    replicates: np.ndarray
    noise: float
    replicate_noise: np.ndarray
    residuals: Residuals

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def misfit(self) -> str:
        return self.residuals.why_poor_as_it_stands()

    @property
    def updates(self) -> pd.Series:
        """The factor by which the infected were multiplied in each fitted year, which in this fit is always 1."""
        return pd.Series(1.0, index=np.arange(self.problem.first, self.origin + 1))

    def figures_read(self, future: Location, until: int) -> Iterator[Use]:
        return conditions_read(self.model, self.problem.conditions, future, self.problem.first)

    def project(self, points: np.ndarray, future: Location, until: int) -> Course:
        """Solve each point to `until`. Rates stay as fitted, but vaccination follows the record that `future` has."""
        problem = self.problem
        setting = problem.setting(points)
        recorded_to = min(until, future.yearly["mcv1"].last_valid_index() or self.origin)
        if recorded_to <= self.origin or not self.model.calibration.reads_drivers:
            solution = problem.solve(setting.values, until + 1 - problem.first)
            return Course(problem.reported(setting, solution), solution)

        drivers = undivided_drivers(future, until)
        pieces = [problem.solve(setting.values, self.origin + 1 - problem.first)]
        for year in range(self.origin + 1, until + 1):
            state = dict(zip(problem.model.compartments, pieces[-1].states[:, -1].T, strict=True))
            vaccination = self._vaccination(points, drivers, year)
            pieces.append(problem.solve({**setting.values, **vaccination, **state}, years=1))
        solution = _end_to_end(pieces)
        return Course(problem.reported(setting, solution), solution)

    def _vaccination(self, points: np.ndarray, drivers: Drivers, year: int) -> Values:
        """The model's vaccination parameters under that year's coverage, in a population of the fitted size."""
        model = self.problem.model
        fitted = self.problem.conditions
        at = drivers.at(year)
        yearly_doses = drivers.doses[at] / drivers.population[at] * fitted.population
        then = replace(fitted, mcv1=drivers.mcv1[at], mcv2=drivers.mcv2[at], doses=yearly_doses / fitted.units_per_year)
        values = replace(self.problem, conditions=then).setting(points).values
        return {name: np.minimum(values[name], model.parameters[name].most) for name in model.vaccination}

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        """Return `draws` paths of reported cases, for the years after the origin up to `until`."""
        years = np.arange(self.origin + 1, until + 1)
        rng = generator(seed, "noise", future.name, self.problem.model.name, self.origin)
        log_cases = self._sample_replicates(future, until, draws, rng)
        return Paths(years, whole_counts(log_cases, self.problem.conditions.population))

    def _sample_replicates(self, future: Location, until: int, draws: int, rng: np.random.Generator) -> np.ndarray:
        """log(1 + cases) by `[draw, year]`: the replicates' curves in turn, each with its own noise."""
        fitted_years = self.origin + 1 - self.problem.first
        expected = self.project(self.replicates, future, until).cases[:, fitted_years:]
        expected = np.broadcast_to(expected, (len(self.replicates), expected.shape[1]))
        solved = np.flatnonzero(np.isfinite(expected).all(axis=1))
        if len(solved) < len(expected) / 2:
            raise ArithmeticError(_("most bootstrap fits cannot be solved to the last year"))
        chosen = np.resize(solved, draws)
        noise = rng.standard_normal((until - self.origin, draws)).T * self.replicate_noise[chosen, None]
        return np.log1p(expected[chosen]) + noise

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """Return the compartments and expected `cases` by year, with `population` and `doses` if the model has them."""
        course = self.project(self.best[None], future, until)
        table = self.problem.table_of(course)
        if self.model.calibration.counts_doses:
            table["doses"] = course.solution.immunised[0, 1:] * self._doses_per_person_immunised()
        return table

    def _doses_per_person_immunised(self) -> float:
        model = self.problem.model
        (parameters,), (start,) = model.arrays(self.problem.setting(self.best[None]).values)
        immunised = model.flows(start, parameters).immunised
        return self.problem.conditions.doses / immunised if immunised else 1

    def at_origin(self) -> Values:
        """The rates and the state at the origin's end, by name: the best fit's, and then each replicate's."""
        values = self.problem.setting(np.vstack([self.best, self.replicates])).values
        parameters, _start = self.model.arrays(values)
        solution = self.problem.solve(values, self.origin + 1 - self.problem.first)
        return self.model.by_name(parameters, solution.states[:, -1])

    def preset(self) -> Preset:
        """The values from which its whole curve is solved."""
        values = self.model.by_name(*self.model.arrays(self.problem.setting(self.best[None]).values))
        return self.model.preset_of({name: value[0] for name, value in values.items()}, year=self.problem.first)

    @property
    def estimates(self) -> list[Estimate]:
        """The unknowns, the model's other parameters and its starting state, and the noise."""
        points = np.vstack([self.best, self.replicates])
        unknowns = estimates.of_unknowns(self.optimum, self.replicates)
        unknowns += estimates.of_fixed_unknowns(self.problem.steering, is_a_refit=False)
        rows = estimates.with_setting(unknowns, self.model, self.problem.setting(points))
        lower, upper = np.quantile(self.replicate_noise, INTERVAL)
        return [*rows, estimates.of_noise(self.noise, lower, upper), *estimates.of_dispersion(self.optimum.loss)]

    @property
    def result(self) -> MinimizerResult:
        """lmfit's result, for `lmfit.fit_report` and `result.params`."""
        steering = self.problem.steering
        chosen = steering.values(within_bounds(steering.unknowns, self.best[None]))
        setting = self.problem.setting(self.best[None])
        values = {**setting.fixed, **setting.data, **chosen}
        constant = {name: values[name] for name in values if not np.ndim(values[name]) and name not in steering.held}
        tied = steering.choices.expressions
        return lmfit_result(self.optimum, constant | {name: chosen[name] for name in tied}, tied)

    @property
    def doubts(self) -> list[str]:
        """Sentences on why the fit should not be believed."""
        poor = [_("The fit is poor: {reason}.", reason=self.misfit)] if self.misfit else []
        return [*doubts_about(self.optimum), *poor]

    def profiles(self) -> list[Profile]:
        """Return each unknown's profile likelihood."""
        degrees_of_freedom = len(self.residuals.years) - len(self.best)
        found = []
        for at, (name, unknown) in enumerate(self.problem.unknowns.items()):
            positions = profiles.positions_around(unknown, self.best[at], self.replicates[:, at].std())
            squares = np.array([self._least_squares_with(at, position) for position in positions])
            no_prior = np.full(len(positions), np.nan)
            values = unknown.value_at(positions)
            found.append(profiles.profile(name, values, squares / self.optimum.noise**2, degrees_of_freedom, no_prior))
        return found

    def _least_squares_with(self, at: int, position: float) -> float:
        """Return the least sum of squares with the unknown `at` that index held at `position`.

        Without priors there are many optima, so it starts both from a new search and from the nearest refit.
        """
        observed = self.optimum.loss.target
        predict = self.optimum.predict
        known_points = np.vstack([self.best, self.replicates])
        nearest = known_points[np.abs(known_points[:, at] - position).argmin()].copy()
        nearest[at] = position
        from_nearest = profiles.least_from(nearest, at, predict, observed)
        if len(self.best) == 1:
            return from_nearest
        screened = least_squares.latin_hypercube(len(self.best) - 1, generator(DEFAULT_SEED, "profile"), effort=1)
        found = least_squares.search(profiles.holding(predict, at, position), observed, screened, effort=1)
        return min(from_nearest, float(((found.predicted - observed) ** 2).sum()))


def _end_to_end(pieces: Sequence[Solution]) -> Solution:
    """Return solutions as one, where each piece starts at the end of the one before it."""

    def chained(arrays: list[np.ndarray]) -> np.ndarray:
        first, *later = arrays
        return np.concatenate([first, *(array[:, 1:] for array in later)], axis=1)

    return Solution(
        states=chained([piece.states for piece in pieces]),
        infections=chained([piece.infections for piece in pieces]),
        immunised=chained([piece.immunised for piece in pieces]),
    )
