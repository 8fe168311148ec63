"""Fitting `cohort` to one location, and sampling its futures."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy.special import ndtri

from data import InputError, Location
from estimators import measles
from estimators.cohort import immunity, reporting, simulation
from estimators.cohort.constants import DEFAULT, FITTED, PRIOR_WIDTHS, Constants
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
    r0, share, drift, persistence = (z.clip(-_LIMIT, _LIMIT) * PRIOR_WIDTHS).tolist()
    return Constants(
        c.r0 * math.exp(r0), c.log_reporting + share, c.drift * math.exp(drift), c.persistence + persistence, *c[4:]
    )


def random_numbers(rng: np.random.Generator, draws: int, years: int) -> tuple[np.ndarray, np.ndarray]:
    """The `stretch` and `noise` of `simulation.sample`, in mirrored pairs. More years do not alter earlier ones."""
    half = (draws + 1) // 2
    stretch = np.sqrt(reporting.FORECAST_FREEDOM / rng.chisquare(reporting.FORECAST_FREEDOM, half))
    noise = rng.standard_normal((years + 1, half, 3)).transpose(1, 0, 2)
    paired = np.stack([noise, -noise], axis=1).reshape(-1, years + 1, 3)
    return np.repeat(stretch, 2)[:draws], np.ascontiguousarray(paired[:draws])


@dataclass(frozen=True)
class Sampler:
    """Drawn parameters, states and noise. Every future sampled with it shares them."""

    origin: int
    starts: list[tuple[Constants, simulation.State]]
    stretch: np.ndarray
    noise: np.ndarray

    def paths(self, given: Drivers, people: np.ndarray | None = None) -> Paths:
        x, start = inputs(given, people), given.at(self.origin + 1)
        edges = np.linspace(0, len(self.noise), len(self.starts) + 1).astype(int)
        parts = []
        for (c, state), a, b in zip(self.starts, edges, edges[1:], strict=False):
            parts.append(np.empty((2, b - a, len(given.years) - start)))
            simulation.sample(state, x, start, c, self.stretch[a:b], self.noise[a:b], parts[-1], NO_RECORD)
        cases, infections = np.concatenate(parts, axis=1)
        return Paths(given.years[start:], cases, infections)


@dataclass(frozen=True)
class CohortFit:
    """`mode` and `covariance` describe the posterior of the fitted constants, in prior deviations."""

    name: str
    origin: int
    cases: np.ndarray  # from the drivers' first year
    constants: Constants
    mode: np.ndarray
    covariance: np.ndarray
    misfit: str = ""

    def sampler(self, given: Drivers, draws: int, seed: int, purpose: str = "forecast") -> Sampler:
        rng = generator(seed, purpose, self.name, "cohort", self.origin)
        z = rng.standard_normal((PARAMETER_DRAWS // 2, len(FITTED))) @ np.linalg.cholesky(self.covariance).T
        x = inputs(given)
        sets = [shifted(self.constants, self.mode + shift) for shift in (*z, *-z)]
        starts = [(c, simulation.follow(self.cases, x, c, NO_RECORD)[1]) for c in sets]
        return Sampler(self.origin, starts, *random_numbers(rng, draws, int(given.years[-1]) - self.origin))

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        given = drivers(future, until)
        return self.sampler(given, draws, seed).paths(given)

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """The filtered past, then the future without noise. Past `cases` are the level, without the year's outbreak."""
        given = drivers(future, until)
        x, c = inputs(given), shifted(self.constants, self.mode)
        record, years = np.empty((len(given.years), simulation.EXPECTED + 1)), until - self.origin
        state = simulation.follow(self.cases, x, c, record)[1]
        simulation.sample(
            state, x, len(self.cases), c, np.ones(1), np.zeros((1, years + 1, 3)), np.empty((2, 1, years)), record
        )
        past = record[: len(self.cases), simulation.INFECTIONS]
        past[:] = np.fmax(past, self.cases)
        ages = [f"susceptible_age_{age}" for age in range(immunity.AGES)]
        table = pd.DataFrame(record, given.years, [*ages, "infections", "effective_reproduction", "cases"])
        table.insert(0, "susceptible", record[:, : immunity.AGES].sum(1))
        return table[table["cases"].notna()]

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
    return CohortFit(location.name, origin, cases, constants, mode, _covariance(loss, mode))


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
