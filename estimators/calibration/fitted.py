"""A compartment model as fitted to one location: its projection, its paths and its parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from data.messages import _
from estimators.areas.lineage import undivided_drivers
from estimators.calibration.misfit import Misfit
from estimators.calibration.problem import Problem
from estimators.definition import Values
from estimators.drivers import Drivers
from estimators.ode.solver import Solution
from estimators.results import INTERVAL, Estimate, Paths, check_last_year, generator


class _Projected(NamedTuple):
    """From the first fitted year."""

    cases: np.ndarray  # [set, year], as expected to be reported
    solution: Solution


@dataclass(frozen=True)
class CompartmentFit:
    """What `estimators.fit` gives for a published model. See `estimators.results.Fit` for its methods.

    `best` and `replicates[replicate]` are points of `problem`. Noise is the deviation of log(1 + cases).
    """

    problem: Problem
    origin: int
    best: np.ndarray
    replicates: np.ndarray
    noise: float
    replicate_noise: np.ndarray
    misfit: str
    carried: Misfit | None = None

    def _project(self, points: np.ndarray, future: Location, until: int) -> _Projected:
        """Rates stay as fitted, except that vaccination follows the record for as long as `future` has one."""
        problem = self.problem
        setting = problem.setting(points)
        recorded_to = min(until, future.yearly["mcv1"].last_valid_index() or self.origin)
        if recorded_to <= self.origin:
            solution = problem.solve(setting.values, until + 1 - problem.first)
            return _Projected(problem.reported(setting, solution), solution)

        drivers = undivided_drivers(future, until)
        pieces = [problem.solve(setting.values, self.origin + 1 - problem.first)]
        for year in range(self.origin + 1, until + 1):
            state = dict(zip(problem.model.compartments, pieces[-1].states[:, -1].T, strict=True))
            vaccination = self._vaccination(points, drivers, year)
            pieces.append(problem.solve({**setting.values, **vaccination, **state}, years=1))
        solution = _end_to_end(pieces)
        return _Projected(problem.reported(setting, solution), solution)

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
        """`draws` paths of reported cases, for the years after the origin up to `until`."""
        years = np.arange(self.origin + 1, until + 1)
        rng = generator(seed, "noise", future.name, self.problem.model.name, self.origin)
        if self.carried:
            check_last_year(until, self.origin)
            log_cases = self.carried.sample(self._best_curve(future, years), years, draws, rng)
        else:
            log_cases = self._sample_replicates(future, until, draws, rng)
        log_cases = np.clip(log_cases, 0, np.log(self.problem.conditions.population))
        return Paths(years, np.expm1(log_cases).round())

    def _best_curve(self, future: Location, years: np.ndarray) -> np.ndarray:
        """log(1 + cases) in `years`."""
        (cases,) = self._project(self.best[None], future, int(years[-1])).cases
        curve = np.log1p(cases[-len(years) :])
        if not np.isfinite(curve).all():
            raise ArithmeticError(_("the fit cannot be solved to the last year"))
        return curve

    def _sample_replicates(self, future: Location, until: int, draws: int, rng: np.random.Generator) -> np.ndarray:
        """log(1 + cases) by `[draw, year]`: the replicates' curves in turn, each with its own noise."""
        fitted_years = self.origin + 1 - self.problem.first
        expected = self._project(self.replicates, future, until).cases[:, fitted_years:]
        solved = np.flatnonzero(np.isfinite(expected).all(axis=1))
        if len(solved) < len(expected) / 2:
            raise ArithmeticError(_("most bootstrap fits cannot be solved to the last year"))
        chosen = np.resize(solved, draws)
        noise = rng.standard_normal((until - self.origin, draws)).T * self.replicate_noise[chosen, None]
        return np.log1p(expected[chosen]) + noise

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """By year: people in each compartment, expected `cases`, and `population` and `doses` if the model has them."""
        calibration = self.problem.model.calibration
        projected = self._project(self.best[None], future, until)
        (each_january,) = projected.solution.states
        # A count of the year's new infections runs from January; the other columns then describe mid-year.
        states = each_january[:-1] if calibration.cases_are else (each_january[:-1] + each_january[1:]) / 2
        years = np.arange(self.problem.first, until + 1)
        table = pd.DataFrame(states, index=years, columns=self.problem.model.compartments)
        table["cases"] = projected.cases[0]
        if calibration.whole_population:
            table["population"] = states.sum(axis=1)
        if calibration.counts_doses:
            table["doses"] = projected.solution.immunised[0, 1:] * self._doses_per_person_immunised()
        return table

    def _doses_per_person_immunised(self) -> float:
        model = self.problem.model
        (parameters,), (start,) = model.arrays(self.problem.setting(self.best[None]).values)
        immunised = model.flows(start, parameters).immunised
        return self.problem.conditions.doses / immunised if immunised else 1

    @property
    def estimates(self) -> list[Estimate]:
        """The unknowns, the model's other parameters and its starting state, and the noise."""
        points = np.vstack([self.best, self.replicates])
        estimates = self._of_unknowns(points)
        some_flagged = any(estimate.note for estimate in estimates.values())
        for estimate in self._of_setting(points, some_flagged):
            estimates.setdefault(estimate.parameter, estimate)
        for name in estimates.keys() & self.problem.model.compartments:
            estimates[name] = replace(estimates[name], parameter=f"{name}(0)")
        lower, upper = np.quantile(self.replicate_noise, INTERVAL)
        noise = Estimate("noise", self.noise, "deviation of log(1 + cases)", "fitted", lower=lower, upper=upper)
        return [*estimates.values(), noise]

    def _of_unknowns(self, points: np.ndarray) -> dict[str, Estimate]:
        """Each flagged if the data do not settle it."""
        values = self.problem.values_at(points)
        estimates = {}
        for at, (name, unknown) in enumerate(self.problem.unknowns.items()):
            estimate = _estimate(name, values[name], unknown.unit, "fitted")
            flags = []
            if min(self.best[at], 1 - self.best[at]) < 2e-3:
                flags.append("on a bound")
            low, high = np.quantile(self.replicates[:, at], INTERVAL)
            share_of_range = high - low
            if share_of_range < 1e-6:
                estimate = replace(estimate, lower=unknown.lower, upper=unknown.upper)
                flags.append("the refits do not vary, so the interval is the whole allowed range")
            elif share_of_range > 0.5 or estimate.upper > 10 * estimate.lower:
                flags.append("not pinned down by the data")
            estimates[name] = replace(estimate, note="; ".join(flags))
        return estimates

    def _of_setting(self, points: np.ndarray, some_flagged: bool) -> list[Estimate]:
        model = self.problem.model
        setting = self.problem.setting(points)
        derived = "follows from the fitted quantities"
        if some_flagged:
            derived = "follows from the fitted quantities, some of them flagged"
        estimates = []
        for source, values in {"fitted": setting.fitted, "data": setting.data, "fixed": setting.fixed}.items():
            for name, value in values.items():
                parameter = model.parameters.get(name)
                unit = parameter.unit.format(time=model.time_unit) if parameter else "people, at the start"
                estimate = _estimate(name, value, unit, source)
                if estimate.lower == estimate.upper:
                    estimate = replace(estimate, lower=np.nan, upper=np.nan)
                estimates.append(replace(estimate, note=derived if np.ndim(value) else ""))
        return estimates


def _end_to_end(pieces: Sequence[Solution]) -> Solution:
    """Each piece starts where the one before it ends."""

    def chained(arrays: list[np.ndarray]) -> np.ndarray:
        first, *later = arrays
        return np.concatenate([first, *(array[:, 1:] for array in later)], axis=1)

    return Solution(
        states=chained([piece.states for piece in pieces]),
        infections=chained([piece.infections for piece in pieces]),
        immunised=chained([piece.immunised for piece in pieces]),
    )


def _estimate(name: str, values: np.ndarray | float, unit: str, source: str) -> Estimate:
    """`values` is a constant, or the best fit's value followed by the replicates'. The interval holds the best."""
    best, *replicates = np.atleast_1d(values)
    if not replicates:
        return Estimate(name, float(best), unit, source)
    lower, upper = np.quantile(replicates, INTERVAL)
    lower = float(np.minimum(lower, best))
    upper = float(np.maximum(upper, best))
    return Estimate(name, float(best), unit, source, lower=lower, upper=upper)
