"""Fitting a compartment model to yearly cases.

The loss is the squared error of log(1 + cases): counts scatter in proportion to their size, and zeros are allowed.
Unknowns are searched on the log scale, mapped to the unit cube. Intervals come from a parametric bootstrap in which
each replicate draws its own noise level, so that a short series gives wide intervals.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace

import numpy as np
import pandas as pd

from data import InputError, Location
from estimators.calibration import least_squares, misfit
from estimators.calibration.conditions import conditions
from estimators.calibration.misfit import Misfit
from estimators.definition import Conditions, Model, Setting, Values
from estimators.drivers import plain_drivers
from estimators.ode.solver import Solution, solve
from estimators.results import INTERVAL, Estimate, Paths, generator

TOLERANCE = 1e-5  # far below the noise of any count
LONG_SERIES, LONG_SERIES_REPLICATES = 20, 80  # refits cost time in proportion to the years, and there noise dominates
LEAST_NOISE = 0.02
POOR_FIT_FACTOR = 2.0


@dataclass(frozen=True)
class Problem:
    model: Model
    conditions: Conditions
    first: int

    @cached_property
    def bounds(self) -> dict[str, np.ndarray]:
        return {
            name: np.log([u.lower, u.upper]) for name, u in self.model.calibration.unknowns(self.conditions).items()
        }

    def unknowns(self, points: np.ndarray) -> SimpleNamespace:
        lower, upper = np.array(list(self.bounds.values())).T
        return SimpleNamespace(**dict(zip(self.bounds, np.exp(lower + points * (upper - lower)).T, strict=True)))

    def setting(self, points: np.ndarray) -> Setting:
        return self.model.calibration.setting(self.conditions, self.unknowns(points))

    def solve(self, values: Values, years: int) -> Solution:
        """From the start of a year to the start of the one `years` later."""
        times = np.arange(years + 1) * self.conditions.units_per_year
        return solve(self.model, values, times, tolerance=TOLERANCE, max_steps=2000, stiff_fallback=False)

    def reported(self, setting: Setting, solution: Solution) -> np.ndarray:
        """Expected reported cases, `[set, year]`."""
        if name := self.model.calibration.cases_are:
            return solution.states[:, :-1, self.model.compartments.index(name)]
        return np.maximum(solution.infections[:, 1:], 0) * np.reshape(setting.reporting, (-1, 1))

    def predictor(self, years: np.ndarray) -> least_squares.Predict:
        def predict(points: np.ndarray) -> np.ndarray:
            setting = self.setting(points)
            cases = self.reported(setting, self.solve(setting.values, years[-1] + 1 - self.first))
            logs = np.log1p(cases[:, years - self.first])
            return np.where(np.isnan(logs), 100.0, logs)

        return predict


@dataclass(frozen=True)
class CompartmentFit:
    problem: Problem
    origin: int
    best: np.ndarray
    replicates: np.ndarray
    noise: float
    replicate_noise: np.ndarray
    misfit: str
    carried: Misfit | None = None

    def _project(self, points: np.ndarray, future: Location, until: int) -> tuple[np.ndarray, Solution]:
        """Rates stay as fitted, except that vaccination follows the record for as long as `future` has one."""
        problem, model = self.problem, self.problem.model
        setting = problem.setting(points)
        recorded = min(until, future.yearly["mcv1"].last_valid_index() or self.origin)
        if recorded <= self.origin:
            solution = problem.solve(setting.values, until + 1 - problem.first)
            return problem.reported(setting, solution), solution
        given = plain_drivers(future, until)
        pieces = [problem.solve(setting.values, self.origin + 1 - problem.first)]
        for at in range(given.at(self.origin + 1), given.at(until) + 1):
            doses = given.doses[at] / given.population[at] * problem.conditions.population
            now = replace(
                problem.conditions,
                mcv1=given.mcv1[at],
                mcv2=given.mcv2[at],
                doses=doses / problem.conditions.units_per_year,
            )
            later = replace(problem, conditions=now).setting(points).values
            vaccination = {name: np.minimum(later[name], model.parameters[name].most) for name in model.vaccination}
            state = dict(zip(model.compartments, pieces[-1].states[:, -1].T, strict=True))
            pieces.append(problem.solve(setting.values | vaccination | state, 1))
        solution = Solution(
            *(
                np.concatenate([getattr(piece, name)[:, bool(index) :] for index, piece in enumerate(pieces)], axis=1)
                for name in ("states", "infections", "immunised")
            )
        )
        return problem.reported(setting, solution), solution

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        years = np.arange(self.origin + 1, until + 1)
        rng = generator(seed, "noise", future.name, self.problem.model.name, self.origin)
        if self.carried:
            curve = np.log1p(self._project(self.best[None], future, until)[0][0, -len(years) :])
            if not np.isfinite(curve).all():
                raise ArithmeticError("the fit cannot be solved to the last year")
            return self._paths(years, self.carried.sample(curve, years, draws, rng))
        expected = self._project(self.replicates, future, until)[0][:, self.origin + 1 - self.problem.first :]
        solved = np.flatnonzero(np.isfinite(expected).all(1))
        if len(solved) < len(expected) / 2:
            raise ArithmeticError("most bootstrap fits cannot be solved to the last year")
        chosen = np.resize(solved, draws)
        noise = rng.standard_normal((expected.shape[1], draws)).T * self.replicate_noise[chosen, None]
        return self._paths(years, np.log1p(expected[chosen]) + noise)

    def _paths(self, years: np.ndarray, logs: np.ndarray) -> Paths:
        return Paths(years, np.expm1(np.clip(logs, 0, np.log(self.problem.conditions.population))).round())

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        model = self.problem.model
        cases, solution = self._project(self.best[None], future, until)
        states = solution.states[0]
        # A count of the year's new infections runs from January; the other columns then describe mid-year.
        states = states[:-1] if model.calibration.cases_are else (states[:-1] + states[1:]) / 2
        table = pd.DataFrame(states, np.arange(self.problem.first, until + 1), model.compartments).assign(
            cases=cases[0]
        )
        if model.calibration.whole_population:
            table["population"] = states.sum(1)
        if model.calibration.counts_doses:
            parameters, start = model.arrays(self.problem.setting(self.best[None]).values)
            immunised = model.flows(start[0], parameters[0]).immunised
            table["doses"] = solution.immunised[0, 1:] * (self.problem.conditions.doses / immunised if immunised else 1)
        return table

    @property
    def estimates(self) -> list[Estimate]:
        problem, model = self.problem, self.problem.model
        points = np.vstack([self.best, self.replicates])
        found, setting = vars(problem.unknowns(points)), problem.setting(points)
        rows = {}
        for index, (name, unknown) in enumerate(model.calibration.unknowns(problem.conditions).items()):
            row = _estimate(name, found[name], unknown.unit, "fitted")
            low, high = np.quantile(self.replicates[:, index], INTERVAL)
            flags = ["on a bound"] if min(self.best[index], 1 - self.best[index]) < 2e-3 else []
            if high - low < 1e-6:
                row = replace(row, lower=unknown.lower, upper=unknown.upper)
                flags.append("the refits do not vary, so the interval is the whole allowed range")
            elif high - low > 0.5 or row.upper > 10 * row.lower:
                flags.append("not pinned down by the data")
            rows[name] = replace(row, note="; ".join(flags))
        derived = "follows from the fitted quantities"
        if any(row.note for row in rows.values()):
            derived += ", some of them flagged"
        for source, values in (("fitted", setting.fitted), ("data", setting.data), ("fixed", setting.fixed)):
            for name, value in values.items():
                known = model.parameters.get(name)
                unit = known.unit.format(time=model.time_unit) if known else "people, at the start"
                row = _estimate(name, value, unit, source)
                if row.lower == row.upper:
                    row = replace(row, lower=np.nan, upper=np.nan)
                rows.setdefault(name, replace(row, note=derived if np.ndim(value) else ""))
        lower, upper = np.quantile(self.replicate_noise, INTERVAL)
        noise = Estimate("noise", self.noise, "deviation of log(1 + cases)", "fitted", lower, upper)
        return [
            *(
                replace(row, parameter=f"{name}(0)") if name in model.compartments else row
                for name, row in rows.items()
            ),
            noise,
        ]


def _estimate(name: str, values: np.ndarray | float, unit: str, source: str) -> Estimate:
    """`values` is a constant, or the best fit's value followed by the replicates'."""
    best, *others = np.atleast_1d(values)
    lower, upper = np.quantile(others, INTERVAL) if others else (np.nan, np.nan)
    return Estimate(name, float(best), unit, source, float(np.minimum(lower, best)), float(np.maximum(upper, best)))


def fit_compartments(
    model: Model, location: Location, first: int | None, origin: int, seed: int, replicates: int, carrying: bool = False
) -> CompartmentFit:
    cases = location.cases.loc[first:origin].iloc[-misfit.WINDOW if carrying else 0 :]
    first = first or int(min(cases.index, default=origin))
    given = plain_drivers(location, origin)
    shortage = f"years of cases in {first}-{origin}; {location.name} has {len(cases)}. Add years, or widen --train."
    if cases.empty:
        raise InputError(f"Too few years: {model.name} needs several {shortage}")
    years, observed = cases.index.to_numpy(), np.log1p(cases.to_numpy())
    problem = Problem(model, conditions(model, location, given, years[0], origin), int(years[0]))
    size = len(problem.bounds)
    if len(cases) < size + 2:
        raise InputError(f"Too few years: {model.name} needs {size + 2} {shortage}")

    rng = generator(seed, "fit", location.name, model.name, origin)
    predict = problem.predictor(years)
    found = least_squares.search(predict, observed, size, rng, effort=1 if carrying else 3)  # more gains no score
    squares, freedom = ((observed - found.predicted) ** 2).sum(), len(cases) - size
    expected = np.expm1(np.minimum(found.predicted, 30))
    counting = np.sqrt(np.mean((expected + 0.05) / (1 + expected) ** 2))  # Poisson scatter, the least there can be
    noise = max(np.sqrt(squares / freedom), counting, LEAST_NOISE)
    if carrying or len(cases) > LONG_SERIES:
        replicates = min(replicates, LONG_SERIES_REPLICATES)
    pairs = (replicates + 1) // 2  # mirrored, which keeps the replicates centred on the fit
    noises = np.tile(noise * np.sqrt(freedom / rng.chisquare(freedom, pairs)), 2)
    errors = rng.standard_normal((pairs, len(cases)))
    samples = np.maximum(0, found.predicted + noises[:, None] * np.vstack([errors, -errors]))

    carried = Misfit(int(years[-1]), observed, found.predicted, noise) if carrying else None
    factor = np.exp(np.sqrt(squares / len(cases)))
    poor = carried.verdict if carried else ""
    if factor > POOR_FIT_FACTOR and not carried:
        poor = f"it misses the fitted years by a factor of {factor:.1f}"
    elif squares > 1.001 * len(cases) * observed.var() + 1e-3:
        poor = "it follows the fitted years no better than a flat line"
    refits = least_squares.refit(predict, found, samples) if pairs else found.best[None]
    return CompartmentFit(problem, origin, found.best, refits, noise, noises, poor, carried)
