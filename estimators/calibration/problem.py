"""A compartment model set against a location's data: from a guess at its unknowns to the cases that it expects.

Unknowns are searched on the log scale, mapped to the unit cube. So `points[set, unknown]` run from 0 to 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import InputError, Location
from data.messages import _
from estimators.calibration import least_squares
from estimators.calibration.conditions import conditions
from estimators.definition import Conditions, Model, Setting, Unknown, Values
from estimators.drivers import Drivers
from estimators.ode.solver import Solution, solve

TOLERANCE = 1e-5  # far below the noise of any count
MOST_STEPS = 2000  # in a year
UNSOLVED = 100.0  # log cases that stand for a failed solution: far enough from any count to turn the search back
LEAST_NOISE = 0.02


class Course(NamedTuple):
    """From the first fitted year."""

    cases: np.ndarray  # [set, year], as expected to be reported
    solution: Solution


@dataclass(frozen=True)
class Problem:
    """Its rates are constant, at the averages of the fitted years."""

    model: Model
    conditions: Conditions
    first: int  # the year at whose start the solution begins

    @cached_property
    def unknowns(self) -> dict[str, Unknown]:
        return dict(self.model.calibration.unknowns(self.conditions))

    def setting(self, points: np.ndarray) -> Setting:
        guess = SimpleNamespace(**within_bounds(self.unknowns, points))
        return self.model.calibration.setting(self.conditions, guess)

    def solve(self, values: Values, years: int) -> Solution:
        """From the start of a year to the start of the one `years` later."""
        times = np.arange(years + 1) * self.conditions.units_per_year
        return solve(self.model, values, times, tolerance=TOLERANCE, max_steps=MOST_STEPS, stiff_fallback=False)

    def reported(self, setting: Setting, solution: Solution) -> np.ndarray:
        """Expected reported cases, `[set, year]`."""
        if compartment := self.model.calibration.cases_are:
            return solution.states[:, :-1, self.model.compartments.index(compartment)]
        yearly_infections = np.maximum(solution.infections[:, 1:], 0)
        return yearly_infections * np.reshape(setting.reporting, (-1, 1))

    def predictor(self, years: np.ndarray) -> least_squares.Predict:
        """The function from points to log(1 + cases) in `years`."""

        def predict(points: np.ndarray) -> np.ndarray:
            setting = self.setting(points)
            solution = self.solve(setting.values, years[-1] + 1 - self.first)
            log_cases = np.log1p(self.reported(setting, solution)[:, years - self.first])
            return np.where(np.isnan(log_cases), UNSOLVED, log_cases)

        return predict

    def table_of(self, course: Course) -> pd.DataFrame:
        """A course of one set, by year: people in each compartment, `cases`, and `population` if the model has it."""
        calibration = self.model.calibration
        (each_january,) = course.solution.states
        # A count of the year's new infections runs from January; the other columns then describe mid-year.
        states = each_january[:-1] if calibration.cases_are else (each_january[:-1] + each_january[1:]) / 2
        table = pd.DataFrame(states, index=self.first + np.arange(len(states)), columns=self.model.compartments)
        table["cases"] = course.cases[0]
        if calibration.whole_population:
            table["population"] = states.sum(axis=1)
        return table


def problem_of(
    model: Model, location: Location, drivers: Drivers, cases: pd.Series, first: int | None, origin: int
) -> Problem:
    """There must be two more years of `cases` than the model has unknowns."""

    def too_few_years(needed: object) -> InputError:
        return InputError(
            _(
                "Too few years: {model} needs {needed} years of cases in {first}-{last}; {place} has {found}. "
                "Add years, or widen --train.",
                model=model.name,
                needed=needed,
                first=first or int(min(cases.index, default=origin)),
                last=origin,
                place=location.name,
                found=len(cases),
            )
        )

    if cases.empty:
        raise too_few_years(_("several"))
    first_counted = int(cases.index[0])
    problem = Problem(model, conditions(model, location, drivers, first_counted, origin), first_counted)
    if len(cases) < len(problem.unknowns) + 2:
        raise too_few_years(len(problem.unknowns) + 2)
    return problem


def within_bounds(unknowns: Mapping[str, Unknown], points: np.ndarray) -> dict[str, np.ndarray]:
    """Each unknown's value, by set."""
    return {name: unknown.value_at(at) for (name, unknown), at in zip(unknowns.items(), points.T, strict=True)}


def least_noise(log_cases: np.ndarray) -> float:
    """The deviation of log(1 + cases) that Poisson scatter alone would give."""
    cases = np.expm1(np.minimum(log_cases, 30))
    of_poisson = np.sqrt(np.mean((cases + 0.05) / (1 + cases) ** 2))
    return max(of_poisson, LEAST_NOISE)


def whole_counts(log_cases: np.ndarray, population: float) -> np.ndarray:
    """From log(1 + cases), which noise may have taken below no case or above the population."""
    return np.expm1(np.clip(log_cases, 0, np.log(population))).round()
