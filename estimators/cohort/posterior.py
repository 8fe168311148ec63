"""Fitting `cohort` to one location, and sampling its futures."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from data import InputError, Location
from estimators import measles
from estimators.cohort import immunity, nowcast, reporting, simulation
from estimators.cohort.constants import DEFAULT, FITTED, PRIOR_WIDTHS, Constants
from estimators.cohort.evidence import Evidence, gather
from estimators.cohort.inputs import inputs
from estimators.drivers import Drivers, drivers
from estimators.results import INTERVAL, Estimate, Paths, generator

PARAMETER_DRAWS = 20
NO_RECORD = np.empty((0, 0))
_LIMIT = 4.0  # prior deviations; keeps the outbreak process stationary
_UNITS = {
    "r0": "infections per case",
    "log_reporting": "log share of infections, at one infection per 1,000 people",
    "drift": "of the outbreak noise",
    "persistence": "per year",
}


def shifted(c: Constants, z: np.ndarray) -> Constants:
    """The constants with the fitted ones `z` prior deviations from their centres, but no further than the limit.

    A line search can overshoot by hundreds of deviations, where the model overflows. The prior then turns it back.
    """
    r0, share, drift, persistence = (
        min(max(n, -_LIMIT), _LIMIT) * width for n, width in zip(z.tolist(), PRIOR_WIDTHS, strict=True)
    )
    return Constants(
        c.r0 * math.exp(r0), c.log_reporting + share, c.drift * math.exp(drift), c.persistence + persistence, *c[4:]
    )


def random_numbers(rng: np.random.Generator, sets: int, draws: int, years: int) -> tuple[np.ndarray, np.ndarray]:
    """For each set of constants, the `stretch` and `noise` of `simulation.sample`, the second half mirroring the first.

    A year has three normal variates, and the level of the third. More years do not alter earlier ones.
    """
    half = -(-draws // (2 * sets))
    stretch = np.sqrt(reporting.FORECAST_FREEDOM / rng.chisquare(reporting.FORECAST_FREEDOM, (sets, half)))
    noise = np.empty((sets, years + 1, 4, 2 * half))
    drawn = rng.standard_normal((years + 1, sets, 3, half), dtype=np.float32).swapaxes(0, 1)
    noise[:, :, :3, :half], noise[:, :, :3, half:] = drawn, -drawn
    noise[:, :, 3, :half] = level = ndtr(noise[:, :, 2, :half])
    noise[:, :, 3, half:] = 1 - level
    return np.hstack([stretch, stretch]), noise


class Start(NamedTuple):
    """One draw of the fitted constants, the state that it leads to, and how monthly evidence moves the next years."""

    constants: Constants
    state: simulation.State
    pull: np.ndarray


@dataclass(frozen=True)
class Sampler:
    """Drawn parameters, states and noise. Every future sampled with it shares them."""

    given: Drivers  # as on record, which scenarios change
    inputs: immunity.Inputs
    origin: int
    draws: int
    starts: list[Start]
    stretch: np.ndarray
    noise: np.ndarray

    def paths(self, given: Drivers, people: np.ndarray | None = None) -> Paths:
        x, start = self.inputs if given is self.given else inputs(given, people), given.at(self.origin + 1)
        out = np.empty((len(self.starts), 3, len(given.years) - start, self.stretch.shape[1]))
        for (c, state, pull), stretch, noise, part in zip(self.starts, self.stretch, self.noise, out, strict=True):
            simulation.sample(state, x, start, c, stretch, noise, pull, part, NO_RECORD)
        every = out.transpose(1, 2, 0, 3).reshape(3, out.shape[2], -1)[:, :, : self.draws]
        return Paths(given.years[start:], *every.swapaxes(1, 2))


def calm_course(start: Start, x: immunity.Inputs, at: int, years: int) -> np.ndarray:
    """The record of the `years` from index `at`, without noise."""
    record, noise = np.empty((at + years, simulation.RECORDED)), np.zeros((years + 1, 4, 1))
    simulation.sample(
        start.state, x, at, start.constants, np.ones(1), noise, start.pull, np.empty((3, years, 1)), record
    )
    return record[at:]


def _pulled(start: Start, x: immunity.Inputs, at: int, verdict: nowcast.Verdict, own_months: np.ndarray) -> Start:
    """Year by year, the shift and narrowing that bring the state to the verdict."""
    pull = np.zeros((len(own_months), simulation.LEAK + 1))
    pull[:, simulation.NARROW] = 1
    for year, (centre, width, down, up, floor) in enumerate(zip(*verdict, strict=True)):
        start = start._replace(pull=pull[: year + 1])
        median = max(centre, floor + nowcast.LEARNT.leak * (centre - floor))
        pull[year, simulation.SHIFT] = median - np.log(calm_course(start, x, at, year + 1)[-1, simulation.EXPECTED])
        deviation = width * (1.5**down + 1.5**up) / 3
        pull[year, simulation.NARROW] = min(deviation / calm_course(start, x, at, year + 1)[-1, simulation.SPREAD], 1.2)
        if own_months[year]:
            pull[year, simulation.CENTRE :] = centre, width, down, up, floor, nowcast.LEARNT.leak
    return start


@dataclass(frozen=True)
class CohortFit:
    """`mode` and `covariance` describe the posterior of the fitted constants, in prior deviations."""

    name: str
    origin: int
    cases: np.ndarray  # from the drivers' first year
    constants: Constants
    mode: np.ndarray
    covariance: np.ndarray
    evidence: Evidence | None = None
    misfit: str = ""

    @cached_property
    def _clues(self) -> nowcast.Clues | None:
        return nowcast.clues(self.evidence) if self.evidence else None

    @property
    def nowcast_years(self) -> list[int]:
        """Those with counts for some months of their own."""
        return [] if self._clues is None else (self.origin + 1 + np.flatnonzero(~self._clues.unknown.all(1))).tolist()

    def start(self, x: immunity.Inputs, z: np.ndarray | float = 0.0, record: np.ndarray = NO_RECORD) -> Start:
        """With the fitted constants `z` from their mode, and before any monthly evidence."""
        c = shifted(self.constants, self.mode + z)
        return Start(c, simulation.follow(self.cases, x, c, record)[1], NO_RECORD)

    def _informed(self, starts: list[Start], x: immunity.Inputs) -> list[Start]:
        at = len(self.cases)
        if self._clues is None or at == len(x.first):
            return starts
        clues = nowcast.Clues(*(column[: len(x.first) - at] for column in self._clues))
        prior = calm_course(self.start(x), x, at, len(clues.kind))
        verdict = nowcast.predict(
            clues, np.log(prior[:, simulation.EXPECTED]), prior[:, simulation.SPREAD], nowcast.LEARNT
        )
        return [_pulled(start, x, at, verdict, np.any(~clues.unknown, axis=1)) for start in starts]

    @property
    def top(self) -> "CohortFit":
        return self

    def sampler(self, future: Location, until: int, draws: int, seed: int) -> Sampler:
        given, rng = drivers(future, until), generator(seed, "forecast", self.name, "cohort", self.origin)
        z = rng.standard_normal((PARAMETER_DRAWS // 2, len(FITTED))) @ np.linalg.cholesky(self.covariance).T
        x = inputs(given)
        shifts = (*z, *-z) if draws >= 2 * PARAMETER_DRAWS else (0.0,)  # too few paths to spread over the draws
        starts = self._informed([self.start(x, shift) for shift in shifts], x)
        return Sampler(
            given, x, self.origin, draws, starts, *random_numbers(rng, len(starts), draws, until - self.origin)
        )

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        sampler = self.sampler(future, until, draws, seed)
        return sampler.paths(sampler.given)

    def record(self, future: Location, until: int) -> np.ndarray:
        """By year of the drivers: the filtered past, then the future without noise."""
        x, past = inputs(drivers(future, until)), np.empty((len(self.cases), simulation.RECORDED))
        start = self._informed([self.start(x, record=past)], x)[0]
        past[:, simulation.INFECTIONS] = np.fmax(past[:, simulation.INFECTIONS], self.cases)
        return np.vstack([past, calm_course(start, x, len(past), until - self.origin)])

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """Past `cases` are the level, without the year's outbreak."""
        record = self.record(future, until)
        return course_table(record, np.arange(until + 1 - len(record), until + 1))

    @property
    def estimates(self) -> list[Estimate]:
        deviations = np.sqrt(np.diag(self.covariance))
        value, lower, upper = (shifted(self.constants, self.mode + ndtri(p) * deviations) for p in (0.5, *INTERVAL))
        rows = []
        for at, name in enumerate(FITTED):
            flags = ["on a bound"] if abs(self.mode[at]) > _LIMIT - 0.01 else []
            if deviations[at] > 0.8:
                flags.append("not pinned down by the data: mostly the shared prior")
            rows.append(Estimate(name, value[at], _UNITS[name], "fitted", lower[at], upper[at], "; ".join(flags)))
        shared = dict(list(self.constants._asdict().items())[len(FITTED) :]) | {
            "first_dose_efficacy": measles.FIRST_DOSE_EFFICACY,
            "second_dose_efficacy": measles.SECOND_DOSE_EFFICACY,
            "campaign_efficacy": measles.CAMPAIGN_EFFICACY,
        }
        units = {"importations": "per million people a year", "hazard_slope": "per year", "prior_weight": "years"}
        return rows + [
            Estimate(name, number, units.get(name, "ratio"), "fixed", note="shared by all locations")
            for name, number in shared.items()
        ]


def course_table(record: np.ndarray, years: np.ndarray) -> pd.DataFrame:
    ages = [f"susceptible_age_{age}" for age in range(immunity.AGES)]
    columns = ["susceptible", *ages, "infections", "effective_reproduction", "cases"]
    table = pd.DataFrame(np.c_[record[:, : immunity.AGES].sum(1), record[:, : simulation.SPREAD]], years, columns)
    return table[table["cases"].notna()]


def case_series(location: Location, given: Drivers, origin: int) -> np.ndarray:
    cases, (years, counts) = np.full(given.at(origin) + 1, np.nan), location.known["cases"]
    cases[years[years <= origin] - given.years[0]] = counts[years <= origin]
    return cases


def fit_cohort(location: Location, origin: int, constants: Constants = DEFAULT) -> CohortFit:
    """Maximise likelihood times prior with lmfit, and take the curvature there as the posterior's."""
    import lmfit  # slow to import, and `campak data` reaches this file without needing it

    given = drivers(location, origin)
    x, cases = inputs(given), case_series(location, given, origin)
    if np.isnan(cases).all():
        raise InputError(f"cohort needs at least one year of cases up to {origin} in {location.name}. Add years.")

    def loss(z: np.ndarray) -> float:
        return simulation.follow(cases, x, shifted(constants, z), NO_RECORD)[0] + float(z @ z) / 2

    def point(current: lmfit.Parameters) -> np.ndarray:
        return np.array([current[name].value for name in FITTED])

    steps, losses = 1e-6 * np.eye(len(FITTED)), {}

    def objective(current: lmfit.Parameters) -> float:
        z = point(current)
        losses[z.tobytes()] = loss(z)
        return losses[z.tobytes()]

    def gradient(current: lmfit.Parameters) -> np.ndarray:
        z = point(current)
        here = losses.get(z.tobytes()) or loss(z)
        return np.array([loss(z + step) - here for step in steps]) / 1e-6

    parameters = lmfit.Parameters()
    parameters.add_many(*((name, 0.0) for name in FITTED))
    fitter = lmfit.Minimizer(objective, parameters, calc_covar=False, reduce_fcn=np.sum)
    result = fitter.scalar_minimize("L-BFGS-B", jac=gradient, options={"gtol": 0.02, "ftol": 1e-7})
    mode = np.clip(point(result.params), -_LIMIT, _LIMIT)
    return CohortFit(location.name, origin, cases, constants, mode, _covariance(loss, mode), gather(location, origin))


def _covariance(loss: Callable[[np.ndarray], float], mode: np.ndarray) -> np.ndarray:
    """The inverse curvature, by differences. It is never wider than the prior."""
    width = 0.1
    steps, centre = width * np.eye(len(mode)), loss(mode)
    single = [loss(mode + step) for step in steps]
    curvature = np.empty((len(mode), len(mode)))
    for i, j in combinations_with_replacement(range(len(mode)), 2):
        curvature[i, j] = curvature[j, i] = (
            loss(mode + steps[i] + steps[j]) - single[i] - single[j] + centre
        ) / width**2
    values, vectors = np.linalg.eigh(curvature)
    return vectors / np.maximum(values, 1) @ vectors.T
