"""Fitting a model to a table of its compartments. Only what the modeller frees is estimated."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from lmfit.minimizer import MinimizerResult
from numpy.typing import ArrayLike

from data import InputError
from data.basics.messages import _, joined
from estimators.calibration import estimates
from estimators.calibration.choices import USUAL_METHOD, Choices
from estimators.calibration.doubts import doubts_about
from estimators.calibration.freeing import freed, notes_on_starts
from estimators.calibration.lmfit_result import lmfit_result
from estimators.calibration.losses import LOSSES, Loss, why_unsuited
from estimators.calibration.observations import Clock, Observations, observations_in
from estimators.calibration.optimum import Optimum, find_optimum
from estimators.calibration.problem import within_bounds
from estimators.definition import Model, Setting, Unknown, Values
from estimators.ode.solver import solve
from estimators.results import Estimate, generator, relative_errors

REPLICATES = 1000
_TOLERANCE = 1e-8  # so that the estimates are right to six figures
_MOST_STEPS = 200_000  # over the whole course
_MOST_SIMULATED = 200_000  # observations, in all replicates together
_LEAST_REPLICATES = 200
_ANOTHER_START = 0.01  # the relative difference at which a first row is not the model's starting value


@dataclass(frozen=True)
class TableProblem:
    """A model to be fitted to a table. It turns points in the unit cube of the `unknowns` into the model's course."""

    model: Model
    choices: Choices
    unknowns: dict[str, Unknown]
    clock: Clock

    def values(self, points: np.ndarray) -> dict[str, Any]:
        """Return every value by name. Those that depend on the unknowns are arrays, with an entry for each point."""
        preset = self.model.preset()
        values = {**preset.parameters, **preset.start, **self.choices.fixed, **within_bounds(self.unknowns, points)}
        return values | self.choices.tied(values)

    def states(self, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return `[set, time, compartment]` at rising `times` of the table's, and NaN from where a solution fails."""
        states = self._solved(points, np.union1d(0, self.clock.elapsed(times)))[:, -len(times) :]
        return np.broadcast_to(states, (len(points), *states.shape[1:]))

    def _solved(self, points: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
        """Return the states at the times `elapsed`, which begin with 0. With no unknowns, there is a single set."""
        steps = max(_MOST_STEPS // len(elapsed), _MOST_STEPS // 10)
        values = self.values(points)
        return solve(self.model, values, elapsed, tolerance=_TOLERANCE, max_steps=steps, stiff_fallback=False).states

    def expecting(self, observations: Observations, chosen: np.ndarray) -> partial[np.ndarray]:
        """Return the function from points to the expected values of the `chosen` observations."""
        elapsed, rows = np.unique([0, *self.clock.elapsed(observations.times[chosen])], return_inverse=True)
        columns = np.array([self.model.compartments.index(name) for name in observations.compartments[chosen]])
        return partial(self._expected, elapsed, rows[1:], columns)

    def _expected(self, elapsed: np.ndarray, rows: np.ndarray, columns: np.ndarray, points: np.ndarray) -> np.ndarray:
        return self._solved(points, elapsed)[:, rows, columns]


@dataclass(frozen=True)
class TableFit:
    """What `estimators.fit` gives for a table.

    Attributes:
        estimates: Every parameter and starting value, each with its source and 90% interval.
        result: lmfit's result, for `lmfit.fit_report` and `result.params`.
        errors: A row for each observation in the fitted window (`train`) and after it (`validate`).
        doubts: Sentences on why the fit should not be believed. Empty if no reason was found.
        notes: Sentences on what was assumed or left out.
    """

    problem: TableProblem
    observations: Observations
    in_window: np.ndarray  # by observation
    optimum: Optimum
    seed: int
    replicate_count: int

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def origin(self) -> float:
        """The last time that was fitted."""
        return float(self.observations.times[self.in_window].max())

    @cached_property
    def points(self) -> np.ndarray:
        """The best point, and then each bootstrap refit's. Those are made when they are first needed."""
        most = max(_MOST_SIMULATED // len(self.optimum.loss.observed), _LEAST_REPLICATES)
        rng = generator(self.seed, "bootstrap", self.model.name)
        return np.vstack([self.optimum.best, self.optimum.bootstrap(min(self.replicate_count, most), rng).points])

    @cached_property
    def estimates(self) -> list[Estimate]:
        values = self.problem.values(self.points)
        fitted = {name: value for name, value in values.items() if np.ndim(value)}
        setting = Setting(data={}, fixed={name: values[name] for name in values if name not in fitted}, fitted=fitted)
        of_unknowns = estimates.of_unknowns(self.optimum, self.points[1:])
        return [*estimates.with_setting(of_unknowns, self.model, setting), *estimates.of_dispersion(self.optimum.loss)]

    @cached_property
    def result(self) -> MinimizerResult:
        return lmfit_result(
            self.optimum, self.problem.values(self.optimum.best[None]), self.problem.choices.expressions
        )

    @property
    def doubts(self) -> list[str]:
        return [*doubts_about(self.optimum), *self._on_misfit()]

    def _on_misfit(self) -> Iterator[str]:
        rows = self.errors[self.errors["window"] == "train"]
        for name, of_one in rows.groupby("quantity", sort=False):
            observed = of_one["observed"]
            least_spread = max(observed.var(ddof=0), (0.01 * observed.mean()) ** 2)
            if len(observed) > 2 and ((observed - of_one["predicted"]) ** 2).mean() > 2 * least_spread:
                yield _("The curve of {name} is further from its observations than a flat line would be.", name=name)

    @property
    def notes(self) -> list[str]:
        return [*self.observations.notes, *notes_on_starts(self.problem.unknowns), *self._on_first_row()]

    def _on_first_row(self) -> Iterator[str]:
        values = self.problem.values(self.optimum.best[None])
        for at in np.flatnonzero(self.observations.times == self.observations.clock.first).tolist():
            name, observed = self.observations.compartments[at], self.observations.values[at]
            if not np.ndim(values[name]) and abs(values[name] - observed) > _ANOTHER_START * observed:
                yield _(
                    "{place} is {observed:g}, but the model starts from {start:g}. To change that, set or free {name}.",
                    place=self.observations.place_of(at),
                    observed=observed,
                    start=values[name],
                    name=name,
                )

    @cached_property
    def errors(self) -> pd.DataFrame:
        observations = self.observations
        chosen = self.in_window | (observations.times > self.origin)
        (predicted,) = self.problem.expecting(observations, chosen)(self.optimum.best[None])
        return pd.DataFrame(
            {
                "quantity": observations.compartments[chosen],
                "time": observations.times[chosen],
                "window": np.where(self.in_window[chosen], "train", "validate"),
                "observed": observations.values[chosen],
                "predicted": predicted,
                "relative_error": relative_errors(observations.values[chosen], predicted),
            }
        )

    def trajectory(self, times: ArrayLike) -> pd.DataFrame:
        """Return the best fit's compartments, indexed by `times`, which are in the table's unit."""
        times = np.unique(np.asarray(times, dtype=float))
        if times[0] < self.problem.clock.first:
            raise InputError(
                _("The model starts at {first:g}, and has no earlier course.", first=self.problem.clock.first)
            )
        (states,) = self.problem.states(self.optimum.best[None], times)
        return pd.DataFrame(states, pd.Index(times, name=self.problem.clock.column), self.model.compartments)

    def at_origin(self) -> Values:
        """The parameters and the state at the last fitted time, by name: the best fit's, and then each replicate's."""
        parameters, _start = self.model.arrays(self.problem.values(self.points))
        states = self.problem.states(self.points, np.array([self.origin]))[:, 0]
        return self.model.by_name(np.broadcast_to(parameters, (len(states), parameters.shape[1])), states)


def fit_table(
    model: Model,
    table: pd.DataFrame,
    choices: Choices,
    window: tuple[float | None, float | None],
    seed: int,
    replicates: int,
) -> TableFit:
    """Fit a model to a table. `window` has the first and the last time to fit, or None for the table's own."""
    choices.check_names(model.name, [*model.parameters, *model.compartments])
    model.values(changes={name: value for name, value in choices.set.items() if name in model.parameters})
    observations = observations_in(table, model)
    usual = {name: value[0] for name, value in model.by_name(*model.arrays(model.values())).items()}
    problem = TableProblem(model, choices, freed(model, choices, usual, own={}), observations.clock)
    first, last = window
    in_window = (observations.times >= (-np.inf if first is None else first)) & (
        observations.times <= (np.inf if last is None else last)
    )
    is_fitted = in_window & ~_repeats_the_start(problem, observations)
    if is_fitted.sum() <= len(problem.unknowns):
        raise InputError(
            _(
                "There are {unknowns} unknowns and only {count} observations to fit. A fit needs more observations "
                "than unknowns: free fewer, or widen --train.",
                unknowns=len(problem.unknowns),
                count=int(is_fitted.sum()),
            )
        )
    loss = _loss(choices, observations, in_window, is_fitted)
    expect = problem.expecting(observations, is_fitted)
    rng = generator(seed, "fit", model.name)
    optimum = find_optimum(problem.unknowns, expect, loss, rng, choices.method or USUAL_METHOD)
    return TableFit(problem, observations, in_window, optimum, seed, replicates)


def _repeats_the_start(problem: TableProblem, observations: Observations) -> np.ndarray:
    """Return which observations are just a fixed starting value. To count them would make the noise seem smaller."""
    starts = {**problem.model.preset().start, **problem.choices.fixed}
    varying = {*problem.unknowns, *problem.choices.expressions}
    fixed_starts = np.array([np.nan if name in varying else starts[name] for name in observations.compartments])
    return (observations.times == problem.clock.first) & (observations.values == fixed_starts)


def _loss(choices: Choices, observations: Observations, in_window: np.ndarray, is_fitted: np.ndarray) -> Loss:
    means = np.zeros(len(observations.values))
    for name in set(observations.compartments[in_window]):
        of_one = observations.compartments == name
        means[of_one] = observations.values[of_one & in_window].mean()
    loss = LOSSES[choices.loss or "squares"](observations.values[is_fitted], means[is_fitted])
    if fault := why_unsuited(loss):
        at, reason = fault
        raise InputError(joined(": ", [observations.place_of(np.flatnonzero(is_fitted)[at]), reason]))
    return loss
