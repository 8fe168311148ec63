"""The model's equations, compiled. They share one file because numba's cache misses changes in other files.

Infection. Each year of age has susceptible children who can be reached and others who are `missed` by routine doses.

    R      = r0 * (contact-weighted susceptible) / (contact-weighted population)
    spread = max(0, R ** (1 / softness) - extinction ** (1 / softness))
    hazard = hazard_slope * softness * log(1 + spread) + importations / susceptible

Above R = 1 the hazard grows with log R. Below it, transmission shrinks to the worst-covered areas, and at `extinction`
only importations remain. An outbreak year multiplies the hazard.

Reporting. With I the year's infections before outbreaks, and n a thousandth of the population,

    log cases  = log n + elasticity * log(I / n) + log_reporting + level + outbreak
    level'     = level_memory * level + drift * noise
    outbreak'  = persistence * outbreak + rebound * (last year's outbreak) + noise

A Kalman filter follows `level` and `outbreak`. The size of the noise is learnt from recent surprises.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from estimators.cohort.constants import Constants

AGES = 40
ADULT_AGE = 20
INFANT_CONTACT = 0.25  # the year's newborn are exposed for half of it, and half of that under maternal antibodies
FILTER_FREEDOM = 25.0  # Student-t degrees of freedom, for surprises
FORECAST_FREEDOM = 15.0
compiled = njit(cache=True, error_model="numpy", nogil=True)
step = njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"}, forceinline=True)

# Rows of the `record` that `follow` and `sample` fill, after the susceptible of each age.
INFECTIONS, REPRODUCTION, EXPECTED = AGES, AGES + 1, AGES + 2


class Inputs(NamedTuple):
    """By year, or by year and age. `first` and `second` are the routine doses' coverage, `*_efficacy` constants."""

    first: np.ndarray
    second: np.ndarray
    population: np.ndarray
    survival: np.ndarray
    people: np.ndarray
    protected: np.ndarray  # share that the year's campaigns protect, if their reports are right
    protected_early: np.ndarray  # the same, averaged over the year
    first_efficacy: float
    second_efficacy: float


class State(NamedTuple):
    """At the end of a year. `mean` and `covariance` are of (level, outbreak, last outbreak), in units of `scale`."""

    susceptible: np.ndarray  # [reachable or missed, age]
    mean: np.ndarray
    covariance: np.ndarray
    scale: float


@compiled
def contacts(c: Constants) -> np.ndarray:
    weights = np.ones(AGES)
    weights[0], weights[ADULT_AGE:] = INFANT_CONTACT, c.adult_contact
    return weights


@step
def begin_year(s: np.ndarray, x: Inputs, t: int, w: np.ndarray, c: Constants) -> tuple[float, float, float]:
    """Births and routine doses. Returns R, the hazard, and the contact-weighted susceptible."""
    missed = c.missed * (1 - x.first[t])
    infants = s[0, 1]
    s[0, 0], s[1, 0] = x.people[t, 0], 0.0
    s[0, 1], s[1, 1] = infants * (1 - missed - x.first_efficacy * x.first[t]), infants * missed
    s[0, 2] *= 1 - x.second_efficacy * min(1.0, x.second[t] / (1 - missed))
    exposed, everyone = 1e-9, 0.0
    for age in range(AGES):
        early = x.protected_early[t, age] * c.campaign_share * c.promptness
        exposed += w[age] * (s[0, age] * (1 - early) + s[1, age] * (1 - early * c.missed_reach))
        everyone += w[age] * x.people[t, age]
    reproduction = c.r0 * exposed / everyone
    spread = max(0.0, reproduction ** (1 / c.softness) - c.extinction ** (1 / c.softness))
    local = c.hazard_slope * c.softness * math.log1p(spread)
    return reproduction, local + c.importations * 1e-6 * x.population[t] / exposed, exposed


@step
def end_year(s: np.ndarray, aged: np.ndarray, x: Inputs, t: int, w: np.ndarray, attack: float, c: Constants) -> None:
    """Campaigns, infection and death. The survivors go to `aged`, a year older."""
    survival = x.survival[t]
    for age in range(AGES - 1):
        spared, protected = survival * (1 - attack * w[age]), x.protected[t, age] * c.campaign_share
        aged[0, age + 1] = s[0, age] * spared * (1 - protected)
        aged[1, age + 1] = s[1, age] * spared * (1 - protected * c.missed_reach)


@step
def log_reported(infections: float, population: float, c: Constants) -> float:
    reference = population / 1000
    return math.log(reference) + c.elasticity * math.log(infections / reference) + c.log_reporting


@step
def calm(log_cases: float, c: Constants) -> float:
    return math.exp(-c.calming * (max(log_cases, 0.0) - 6))


@step
def advance(mean: np.ndarray, p: np.ndarray, c: Constants) -> None:
    """One year of the level and the outbreaks, for the mean and the covariance `p`."""
    m, f, g = c.level_memory, c.persistence, c.rebound
    mean[0], mean[1], mean[2] = m * mean[0], f * mean[1] + g * mean[2], mean[1]
    p[0, 0] = m * m * p[0, 0] + c.drift**2
    p[0, 1], p[0, 2] = m * (f * p[0, 1] + g * p[0, 2]), m * p[0, 1]
    p[1, 1], p[1, 2], p[2, 2] = (
        f * f * p[1, 1] + 2 * f * g * p[1, 2] + g * g * p[2, 2] + 1,
        f * p[1, 1] + g * p[1, 2],
        p[1, 1],
    )
    p[1, 0], p[2, 0], p[2, 1] = p[0, 1], p[0, 2], p[1, 2]


@step
def observe(mean: np.ndarray, p: np.ndarray, cases: float, offset: float, scale: float) -> tuple[float, float]:
    """Update the filter with a count. Returns its negative log density, and its squared surprise in log cases."""
    variance = p[0, 0] + 2 * p[0, 1] + p[1, 1] + 0.01 + 0.5 / (cases + 0.5) / scale**2
    deviation = scale * math.sqrt(variance)
    z = (math.log(cases + 0.5) - offset - mean[0] - mean[1]) / deviation
    if cases > 0:
        learnt = 1.0
        loss = math.log(deviation) + (FILTER_FREEDOM + 1) / 2 * math.log1p(z * z / FILTER_FREEDOM)
    else:  # a zero says only that the expected count was below a half: use the moments of the truncated normal
        z = max(z, -20.0)
        below = 0.5 * math.erfc(-z / math.sqrt(2))
        mills = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / below
        z, learnt, loss = -mills, mills * (mills + z), -math.log(below)
    doubt = max(1.0, (FILTER_FREEDOM + z * z) / (FILTER_FREEDOM + 1))  # a wild count moves the filter less
    gain = (p[0, 0] + p[0, 1], p[1, 0] + p[1, 1], p[2, 0] + p[2, 1])
    for i in range(3):
        mean[i] += gain[i] * z * deviation / (variance * doubt)
        for j in range(3):
            p[i, j] -= learnt * gain[i] * gain[j] / (variance * doubt)
    return loss, scale**2 * (z * z / doubt + 1 - learnt)


@step
def note(record: np.ndarray, t: int, s: np.ndarray, infections: float, reproduction: float, expected: float) -> None:
    for age in range(AGES):
        record[t, age] = s[0, age] + s[1, age]
    record[t, INFECTIONS], record[t, REPRODUCTION], record[t, EXPECTED] = infections, reproduction, expected


@compiled
def follow(cases: np.ndarray, x: Inputs, c: Constants, record: np.ndarray) -> tuple[float, State]:
    """Run through the years of `cases` (NaN where unknown). Returns the negative log likelihood and the last state.

    `record` is filled by year unless it is empty.
    """
    w, s, aged = contacts(c), np.zeros((2, AGES)), np.zeros((2, AGES))
    s[0] = x.people[0] * np.exp(-0.25 * np.arange(AGES))
    mean, p = np.zeros(3), np.eye(3)
    p[0, 0] = 2.0
    loss, seen, surprises, scale, started = 0.0, 0.0, 0.0, c.prior_scale, False
    for t in range(len(cases)):
        reproduction, hazard, exposed = begin_year(s, x, t, w, c)
        attack, offset = -math.expm1(-hazard), 0.0
        started |= not math.isnan(cases[t])
        if started:
            offset = log_reported(exposed * attack, x.population[t], c)
            advance(mean, p, c)
            seen, surprises = seen * c.forgetting, surprises * c.forgetting
            if not math.isnan(cases[t]):
                size = calm(offset + mean[0], c)
                added, surprise = observe(mean, p, cases[t], offset, scale * size)
                loss, seen, surprises = loss + added, seen + 1, surprises + surprise / size**2
            scale = math.sqrt(
                (c.prior_weight * c.prior_scale**2 + c.surprise_weight * surprises) / (c.prior_weight + seen)
            )
            attack = -math.expm1(-hazard * math.exp(mean[1]))
        if len(record):
            note(record, t, s, exposed * attack, reproduction, math.exp(offset + mean[0]) if started else np.nan)
        end_year(s, aged, x, t, w, attack, c)
        s, aged = aged, s
    return loss, State(s, mean, p, scale)


@step
def count(expected: float, z: float) -> float:
    """The Poisson count at the normal quantile `z`. It rises with `expected`, so scenarios can share `z`."""
    if expected > 30:
        return math.floor(expected + math.sqrt(expected) * z + (z * z - 1) / 6 + 0.5)
    level, term = 0.5 * math.erfc(-z / math.sqrt(2)), math.exp(-expected)
    total, cases = term, 0
    while total < level and cases < 100:
        cases += 1
        term *= expected / cases
        total += term
    return cases


@compiled
def sample(
    state: State,
    x: Inputs,
    start: int,
    c: Constants,
    stretch: np.ndarray,
    noise: np.ndarray,
    out: np.ndarray,
    record: np.ndarray,
) -> None:
    """Fill `out[cases or infections, path, year]` from the year with index `start`.

    `noise[path, 0]` draws the filter's state; `noise[path, 1 + year]` moves the level, the outbreaks and the count.
    `stretch[path]` scales the noise, whose size is itself uncertain.
    """
    years = out.shape[2]
    w, root = contacts(c), cholesky(state.covariance)
    mean, p = state.mean.copy(), state.covariance.copy()
    means, deviations = np.empty((years, 3)), np.empty(years)
    for year in range(years):
        advance(mean, p, c)
        means[year], deviations[year] = mean, math.sqrt(p[0, 0] + 2 * p[0, 1] + p[1, 1])
    s, aged = np.zeros((2, AGES)), np.zeros((2, AGES))
    for path in range(len(noise)):
        for age in range(AGES):
            s[0, age], s[1, age] = state.susceptible[0, age], state.susceptible[1, age]
        z = noise[path]
        level = root[0, 0] * z[0, 0]
        outbreak = root[1, 0] * z[0, 0] + root[1, 1] * z[0, 1]
        previous = root[2, 0] * z[0, 0] + root[2, 1] * z[0, 1] + root[2, 2] * z[0, 2]
        for year in range(years):
            t = start + year
            reproduction, hazard, exposed = begin_year(s, x, t, w, c)
            level = c.level_memory * level + c.drift * z[1 + year, 0]
            outbreak, previous = c.persistence * outbreak + c.rebound * previous + z[1 + year, 1], outbreak
            centre = log_reported(-exposed * math.expm1(-hazard), x.population[t], c) + means[year, 0]
            scale = state.scale * calm(centre, c) * stretch[path]
            surprise = level + outbreak
            tilt = surprise * stretch[path] / deviations[year]
            surprise *= 1 - c.skew * tilt / math.sqrt(1 + tilt * tilt)
            expected = min(math.exp(centre + means[year, 1] + scale * surprise), exposed)
            attack = -math.expm1(-hazard * math.exp(means[year, 1] + scale * outbreak))
            cases = count(expected, z[1 + year, 2])
            out[0, path, year], out[1, path, year] = cases, max(cases, exposed * attack)
            if len(record):
                note(record, t, s, exposed * attack, reproduction, expected)
            end_year(s, aged, x, t, w, attack, c)
            s, aged = aged, s


@compiled
def cholesky(p: np.ndarray) -> np.ndarray:
    """Of a covariance that may be singular, as it is just after an exact observation."""
    root = np.zeros((3, 3))
    for i in range(3):
        for j in range(i + 1):
            rest = p[i, j] - root[i, 0] * root[j, 0] - root[i, 1] * root[j, 1]
            root[i, j] = math.sqrt(max(rest, 1e-12)) if i == j else rest / root[j, j]
    return root
