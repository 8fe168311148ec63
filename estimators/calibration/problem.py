"""A compartment model set against a location's data: from a guess at its unknowns to the cases that it expects.

Unknowns are searched on the log scale, mapped to the unit cube. So `points[set, unknown]` run from 0 to 1.
"""

from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace

import numpy as np

from estimators.calibration import least_squares
from estimators.definition import Conditions, Model, Setting, Unknown, Values
from estimators.ode.solver import Solution, solve

TOLERANCE = 1e-5  # far below the noise of any count
_UNSOLVED = 100.0  # log cases that stand for a failed solution: far enough from any count to turn the search back


@dataclass(frozen=True)
class Problem:
    model: Model
    conditions: Conditions
    first: int  # the year at whose start the solution begins

    @cached_property
    def unknowns(self) -> dict[str, Unknown]:
        return dict(self.model.calibration.unknowns(self.conditions))

    @cached_property
    def _log_bounds(self) -> np.ndarray:
        return np.log([[unknown.lower, unknown.upper] for unknown in self.unknowns.values()]).T

    def values_at(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Each unknown's value, by set."""
        lower, upper = self._log_bounds
        values = np.exp(lower + points * (upper - lower))
        return dict(zip(self.unknowns, values.T, strict=True))

    def setting(self, points: np.ndarray) -> Setting:
        return self.model.calibration.setting(self.conditions, SimpleNamespace(**self.values_at(points)))

    def solve(self, values: Values, years: int) -> Solution:
        """From the start of a year to the start of the one `years` later."""
        times = np.arange(years + 1) * self.conditions.units_per_year
        return solve(self.model, values, times, tolerance=TOLERANCE, max_steps=2000, stiff_fallback=False)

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
            return np.where(np.isnan(log_cases), _UNSOLVED, log_cases)

        return predict
