"""The problem that the current fit solves: a model under each year's rates, whose state is updated to the counts.

    log(1 + count) = log(1 + expected cases) + error
    infected on 1 January = those that the equations give * update

Errors and log updates are normal, and each unknown has a log-normal prior. So the most probable values are those of
least squares, with a term for each count, each update and each prior. Under another loss, a count's error is that
loss's own, scaled to the size of a log error.

A point holds the unknowns as in `problem.py`, and after them the update of each year but the first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimators.calibration.conditions import stacked
from estimators.calibration.least_squares import Predict
from estimators.calibration.losses import UNSOLVED_LOG_CASES, Loss, NegativeBinomial
from estimators.calibration.problem import Course, Problem, within_bounds
from estimators.calibration.steering import CAMPAIGN_EFFECT, Steering
from estimators.calibration.yearly import Year, solve_years
from estimators.definition import Conditions, Model, Setting, Unknown

UPDATE_OVER_ERROR = 0.3  # the deviation of a log update, over that of the newest count's error
ERROR_GROWTH = 0.06  # of the log deviation of a count's error, per year of its age: reporting drifts
_LARGEST_LOG_UPDATE = 8.0


class Guess(NamedTuple):
    unknowns: dict[str, np.ndarray]  # by name: [set]
    updates: np.ndarray  # [set, year], as factors. The first year's is 1


@dataclass(frozen=True)
class StateSpace:
    """A model to be fitted with each year's own rates, and with its infected updated each year.

    `years` run from `window.first` to the origin. `loss` is on the cases of the `counted` years. Unlike the window's
    own, its `steering` has the campaigns' effect among the unknowns.
    """

    window: Problem
    steering: Steering
    years: tuple[Year, ...]
    counted: np.ndarray
    loss: Loss

    @cached_property
    def log_counts(self) -> np.ndarray:
        return np.log1p(self.loss.observed)

    @property
    def model(self) -> Model:
        return self.window.model

    @property
    def origin(self) -> int:
        return self.window.first + len(self.years) - 1

    @property
    def unknowns(self) -> dict[str, Unknown]:
        return self.steering.unknowns

    @property
    def size(self) -> int:
        return len(self.unknowns) + len(self.years) - 1

    def guess_at(self, points: np.ndarray) -> Guess:
        of_unknowns, of_updates = np.split(points, [len(self.unknowns)], axis=1)
        log_updates = np.zeros((len(points), len(self.years)))
        log_updates[:, 1:] = _LARGEST_LOG_UPDATE * (2 * of_updates - 1)
        return Guess(unknowns=within_bounds(self.unknowns, of_unknowns), updates=np.exp(log_updates))

    def prior_point(self) -> np.ndarray:
        """The point with each unknown at its start, which is usually its prior's median, and with no update."""
        point = np.full(self.size, 0.5)
        for at, unknown in enumerate(self.unknowns.values()):
            point[at] = unknown.position_of(unknown.first_value)
        return point.clip(0.01, 0.99)

    def setting(self, guess: Guess, conditions: Conditions) -> Setting:
        return self.steering.setting(conditions, guess.unknowns)

    def arrays(self, setting: Setting, sets: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the window's parameters and starting state, with a row for each set even where they do not differ."""
        parameters, start = (np.broadcast_to(one, (sets, one.shape[1])) for one in self.model.arrays(setting.values))
        return parameters, start

    def rates(self, guess: Guess, conditions: Conditions) -> dict[str, np.ndarray]:
        """The parameters that the data determine, under one year's `conditions`."""
        declared = self.model.parameters
        from_data = self.steering.from_data(conditions, guess.unknowns)
        return {name: np.minimum(value, declared[name].most) for name, value in from_data.items() if name in declared}

    def parameters(self, guess: Guess, of_window: np.ndarray, conditions: Conditions) -> np.ndarray:
        """Return the parameters by `[year, set, parameter]`: each year's own rates, and the others as in the window."""
        rates = self.rates(guess, conditions)
        parameters = np.tile(of_window, (np.size(conditions.birth_rate), 1, 1))
        for at, name in enumerate(self.model.parameters):
            if name in rates:
                parameters[:, :, at] = rates[name]
        return parameters

    @cached_property
    def _fitted_conditions(self) -> Conditions:
        return stacked([year.conditions for year in self.years])

    def course(self, points: np.ndarray, later: Sequence[Year] = ()) -> Course:
        """Return the course through the fitted years, and on through `later` ones, in which nothing is updated."""
        guess = self.guess_at(points)
        setting = self.setting(guess, self.window.conditions)
        of_window, start = self.arrays(setting, len(points))
        years = (*self.years, *later)
        conditions = stacked([year.conditions for year in years]) if later else self._fitted_conditions
        solution = solve_years(
            self.model,
            years,
            parameters=self.parameters(guess, of_window, conditions),
            start=start,
            campaign_effect=self.steering.values(guess.unknowns).get(CAMPAIGN_EFFECT, np.zeros(len(points))),
            updates=np.hstack([guess.updates, np.ones((len(points), len(later)))]),
        )
        return Course(cases=self.window.reported(setting, solution), solution=solution)

    def expected(self, points: np.ndarray) -> np.ndarray:
        """Return the cases `[set, counted year]`."""
        return self.course(points).cases[:, self.counted - self.window.first]

    def fitted_log_counts(self, points: np.ndarray) -> np.ndarray:
        """Return the expected log(1 + cases) by `[set, counted year]`, with a large value for an unsolved set."""
        log_cases = np.log1p(self.expected(points))
        return np.where(np.isfinite(log_cases), log_cases, UNSOLVED_LOG_CASES)

    @property
    def noisy_terms(self) -> int:
        """How many of the terms are those of counts and updates, which scale with the noise. They come first."""
        return len(self.counted) + len(self.years) - 1

    def terms(self, noise: float) -> Predict:
        """The function from points to the terms, each in its own deviations. `noise` is that of the newest count."""
        error_deviations = noise * np.exp(ERROR_GROWTH * (self.counted[-1] - self.counted))
        loss = replace(self.loss, dispersion=noise**-2) if isinstance(self.loss, NegativeBinomial) else self.loss

        def terms_at(points: np.ndarray) -> np.ndarray:
            guess = self.guess_at(points)
            of_counts = loss.in_log_units(self.expected(points)) / error_deviations
            of_updates = np.log(guess.updates[:, 1:]) / (UPDATE_OVER_ERROR * noise)
            of_priors = [unknown.distance_from_prior(guess.unknowns[name]) for name, unknown in self.unknowns.items()]
            return np.column_stack([of_counts, of_updates, *of_priors])

        return terms_at
