"""A compartment model set against a location's data: from a guess at its unknowns to the cases that it expects.

Unknowns are searched on the log scale, mapped to the unit cube. So `points[set, unknown]` run from 0 to 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import InputError, Location
from data.basics.messages import _, joined
from estimators.calibration.choices import Choices
from estimators.calibration.conditions import conditions
from estimators.calibration.losses import LOSSES, LogOfCases, Loss, why_unsuited
from estimators.calibration.steering import Steering, steer
from estimators.definition import Conditions, Model, Setting, Unknown, Values
from estimators.drivers.own_figures import Drivers
from estimators.ode.solver import Solution, solve

TOLERANCE = 1e-5  # far below the noise of any count
MOST_STEPS = 2000  # in a year


class Course(NamedTuple):
    """A model's solution and the reported cases that it expects, from the first fitted year."""

    cases: np.ndarray  # [set, year], as expected to be reported
    solution: Solution


@dataclass(frozen=True)
class Problem:
    """A model to be fitted to a location with constant rates, which are the averages of the fitted years."""

    steering: Steering
    conditions: Conditions
    first: int  # the year at whose start the solution begins

    @property
    def model(self) -> Model:
        return self.steering.model

    @property
    def unknowns(self) -> dict[str, Unknown]:
        return self.steering.unknowns

    def setting(self, points: np.ndarray) -> Setting:
        return self.steering.setting(self.conditions, within_bounds(self.unknowns, points))

    def solve(self, values: Values, years: int) -> Solution:
        """Return the solution at the start of each year, from a first one to the one `years` later."""
        times = np.arange(years + 1) * self.conditions.units_per_year
        return solve(self.model, values, times, tolerance=TOLERANCE, max_steps=MOST_STEPS, stiff_fallback=False)

    def reported(self, setting: Setting, solution: Solution) -> np.ndarray:
        """Expected reported cases, `[set, year]`."""
        if compartment := self.model.calibration.cases_are:
            return solution.states[:, :-1, self.model.compartments.index(compartment)]
        yearly_infections = np.maximum(solution.infections[:, 1:], 0)
        return yearly_infections * np.reshape(setting.reporting, (-1, 1))

    def expected(self, years: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return the reported cases `[set, year]` in `years`, which are NaN for a set that cannot be solved."""
        setting = self.setting(points)
        solution = self.solve(setting.values, years[-1] + 1 - self.first)
        return np.broadcast_to(self.reported(setting, solution)[:, years - self.first], (len(points), len(years)))

    def yearly_states(self, course: Course) -> np.ndarray:
        """Return `[set, year, compartment]`: at mid-year where the cases are the year's new infections."""
        each_january = course.solution.states
        if self.model.calibration.cases_are:
            return each_january[:, :-1]
        return (each_january[:, :-1] + each_january[:, 1:]) / 2

    def table_of(self, course: Course) -> pd.DataFrame:
        """A course of one set, by year: people in each compartment, `cases`, and `population` if the model has it."""
        calibration = self.model.calibration
        (states,) = self.yearly_states(course)
        table = pd.DataFrame(states, index=self.first + np.arange(len(states)), columns=self.model.compartments)
        table["cases"] = course.cases[0]
        if calibration.whole_population:
            table["population"] = states.sum(axis=1)
        return table


def problem_of(
    model: Model,
    location: Location,
    drivers: Drivers | None,
    cases: pd.Series,
    first: int | None,
    origin: int,
    choices: Choices,
) -> Problem:
    """Return the problem of fitting a model to `cases`, which must be two more than the model has unknowns."""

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
    of_window = conditions(model, location, drivers, first_counted, origin)
    problem = Problem(steer(model, of_window, choices), of_window, first_counted)
    if len(cases) < len(problem.unknowns) + 2:
        raise too_few_years(len(problem.unknowns) + 2)
    return problem


def within_bounds(unknowns: Mapping[str, Unknown], points: np.ndarray) -> dict[str, np.ndarray]:
    """Return each unknown's values by its name, from `points[set, unknown]` in the unit cube."""
    return {name: unknown.value_at(at) for (name, unknown), at in zip(unknowns.items(), points.T, strict=True)}


def loss_on(cases: pd.Series, choices: Choices) -> Loss:
    """Return the chosen loss on yearly counts. By default it is the squared error of log(1 + cases)."""
    kind = LogOfCases if choices.loss in (None, "log") else LOSSES[choices.loss or "log"]
    loss = kind(cases.to_numpy(), means=np.full(len(cases), cases.mean()))
    if fault := why_unsuited(loss):
        at, reason = fault
        raise InputError(joined(": ", [_("The count of {year}", year=cases.index[at]), reason]))
    return loss


def whole_counts(log_cases: np.ndarray, population: float) -> np.ndarray:
    """Return whole cases from log(1 + cases), which noise may have taken below no case or above the population."""
    return np.expm1(np.clip(log_cases, 0, np.log(np.nan_to_num(population, nan=1e10)))).round()
