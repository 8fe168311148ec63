"""The years in order: immunity, transmission and reporting together, through the record and into the future."""

import math
from typing import NamedTuple

import numpy as np

from estimators.cohort.compiling import compiled, step
from estimators.cohort.constants import Constants
from estimators.cohort.immunity import AGES, Inputs, begin_year, end_year
from estimators.cohort.reporting import advance, calm, cholesky, count, log_reported, observe
from estimators.cohort.transmission import contacts, exposure, hazard_of
from estimators.cohort.vectormath import exp

# Rows of the `record` that `follow` and `sample` fill, after the susceptible of each age.
INFECTIONS, REPRODUCTION, EXPECTED, SPREAD, UNDER_5 = range(AGES, AGES + 5)
RECORDED = AGES + 5
# Columns of `pull[year]`, by which monthly evidence moves a year. SHIFT is added to its log count and NARROW multiplies
# its deviation. Where the year has months of its own, the rest give its count directly: see `nowcast.py`.
SHIFT, NARROW, CENTRE, WIDTH, DOWN, UP, FLOOR, LEAK = range(8)


class State(NamedTuple):
    """At the end of a year. `mean` and `covariance` are of (level, outbreak, last outbreak), in units of `scale`."""

    susceptible: np.ndarray  # [reachable or missed, age]
    mean: np.ndarray
    covariance: np.ndarray
    scale: float


@step
def note(record: np.ndarray, t: int, s: np.ndarray, values: tuple[float, float, float, float, float]) -> None:
    for age in range(AGES):
        record[t, age] = s[0, age] + s[1, age]
    for at in range(RECORDED - AGES):
        record[t, AGES + at] = values[at]


@step
def _total(by_age: np.ndarray, below: int) -> float:
    total = 1e-9
    for age in range(below):
        total += by_age[age]
    return total


@step
def told(pull: np.ndarray, z: float) -> float:
    """The log count that a year's own months give, at the standard variate `z`."""
    value = pull[CENTRE] + pull[WIDTH] * (z ** pull[UP] if z > 0 else -((-z) ** pull[DOWN]))
    return max(value, pull[FLOOR] + pull[LEAK] * (value - pull[FLOOR]))


@compiled
def follow(cases: np.ndarray, x: Inputs, c: Constants, record: np.ndarray) -> tuple[float, State]:
    """Run through the years of `cases` (NaN where unknown). Returns the negative log likelihood and the last state.

    `record` is filled by year unless it is empty.
    """
    w, s, aged = contacts(c), np.zeros((2, AGES)), np.zeros((2, AGES))
    by_age, mean, p = np.empty(AGES), np.zeros(3), np.zeros((3, 3))
    for age in range(AGES):
        s[0, age] = x.people[0, age] * exp(-0.25 * age)
    p[0, 0], p[1, 1], p[2, 2] = 2.0, 1.0, 1.0
    loss, seen, surprises, scale, started = 0.0, 0.0, 0.0, c.prior_scale, False
    for t in range(len(cases)):
        begin_year(s, x, t, c)
        everyone = exposure(s, x, t, w, c, by_age)
        exposed = _total(by_age, AGES)
        hazard = hazard_of(exposed, everyone, x.population[t], c)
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
            level = math.exp(offset + mean[0]) if started else np.nan
            doubt = scale * calm(offset + mean[0], c) * math.sqrt(max(p[1, 1], 0.0))  # was it outbreak or reporting?
            note(record, t, s, (exposed * attack, c.r0 * exposed / everyone, level, doubt, _total(by_age, 5) / exposed))
        end_year(s, aged, x, t, w, attack, c)
        s, aged = aged, s
    return loss, State(s, mean, p, scale)


@step
def _course(state: State, c: Constants, pull: np.ndarray, years: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By year: the filter's mean, how far evidence draws each path's noise in, and the deviation that is left."""
    mean, p = state.mean.copy(), state.covariance.copy()
    means, gains, deviations = np.empty((years, 3)), np.zeros((years, 3)), np.empty(years)
    for year in range(years):
        advance(mean, p, c)
        if year < len(pull):
            variance, narrow = p[0, 0] + 2 * p[0, 1] + p[1, 1], pull[year, NARROW]
            gain = ((p[0, 0] + p[0, 1]) / variance, (p[1, 0] + p[1, 1]) / variance, (p[2, 0] + p[2, 1]) / variance)
            for i in range(3):
                mean[i] += gain[i] * pull[year, SHIFT]
                gains[year, i] = gain[i] * (narrow - 1)
                for j in range(3):
                    p[i, j] += gain[i] * gain[j] * variance * (narrow * narrow - 1)
        for i in range(3):
            means[year, i] = mean[i]
        deviations[year] = math.sqrt(p[0, 0] + 2 * p[0, 1] + p[1, 1])
    return means, gains, deviations


@compiled
def sample(
    state: State,
    x: Inputs,
    start: int,
    c: Constants,
    stretch: np.ndarray,
    noise: np.ndarray,
    pull: np.ndarray,
    out: np.ndarray,
    record: np.ndarray,
) -> None:
    """Fill `out[cases, infections or their share under five, year, path]` from the year with index `start`.

    `noise[0, :, path]` draws the filter's state, and `noise[1 + year, :, path]` moves the level, the outbreaks and the
    count: see `posterior.random_numbers`. `stretch[path]` scales the noise, whose size is itself uncertain.

    Paths differ only in who was infected. So `s` follows the susceptible without infection, once, and
    `spared[cohort, path]` is the share of them that a path has left. Each loop over paths can then run as vectors.
    """
    years, paths = out.shape[1], out.shape[2]
    w, root, s, aged = contacts(c), cholesky(state.covariance), state.susceptible.copy(), np.zeros((2, AGES))
    means, gains, deviations = _course(state, c, pull, years)
    by_age, spared, work = np.empty(AGES), np.ones((AGES + years, paths)), np.empty((9, paths))
    level, outbreak, previous, exposed, young = work[0], work[1], work[2], work[3], work[4]
    hazard, scale, attack, expected = work[5], work[6], work[7], work[8]
    for i in range(paths):
        level[i] = root[0, 0] * noise[0, 0, i]
        outbreak[i] = root[1, 0] * noise[0, 0, i] + root[1, 1] * noise[0, 1, i]
        previous[i] = root[2, 0] * noise[0, 0, i] + root[2, 1] * noise[0, 1, i] + root[2, 2] * noise[0, 2, i]
    for year in range(years):
        t, z, newborn = start + year, noise[1 + year], years - year
        begin_year(s, x, t, c)
        everyone, population = exposure(s, x, t, w, c, by_age), x.population[t]
        for i in range(paths):
            exposed[i] = 1e-9
        for age in range(AGES):
            left, whole = spared[newborn + age - 1], by_age[age]
            for i in range(paths):
                exposed[i] += whole * left[i]
            for i in range(paths if age == 4 else 0):
                young[i] = exposed[i]
        for i in range(paths):
            drifted = c.level_memory * level[i] + c.drift * z[0, i]
            flared = c.persistence * outbreak[i] + c.rebound * previous[i] + z[1, i]
            previous[i] = outbreak[i] + gains[year, 2] * (drifted + flared)
            level[i] = drifted + gains[year, 0] * (drifted + flared)
            outbreak[i] = flared + gains[year, 1] * (drifted + flared)
        for i in range(paths):
            hazard[i] = hazard_of(exposed[i], everyone, population, c)
        usual_level, usual_outbreak, deviation = means[year, 0], means[year, 1], deviations[year]
        for i in range(paths):
            expected[i] = log_reported(exposed[i] * (1 - exp(-hazard[i])), population, c) + usual_level
        for i in range(paths):
            scale[i] = state.scale * calm(expected[i], c) * stretch[i]
        for i in range(paths):
            attack[i] = 1 - exp(-hazard[i] * exp(usual_outbreak + scale[i] * outbreak[i]))
        for i in range(paths):
            surprise = level[i] + outbreak[i]
            tilt = surprise * stretch[i] / deviation
            expected[i] = exp(
                expected[i] + usual_outbreak + scale[i] * surprise * (1 - c.skew * tilt / math.sqrt(1 + tilt * tilt))
            )
        for i in range(paths if year < len(pull) and pull[year, WIDTH] > 0 else 0):
            expected[i] = exp(told(pull[year], (level[i] + outbreak[i]) * stretch[i] / deviation))
        for i in range(paths):
            out[0, year, i] = cases = count(min(expected[i], exposed[i]), z[2, i], z[3, i])
            out[1, year, i], out[2, year, i] = max(cases, exposed[i] * attack[i]), young[i] / exposed[i]
        if len(record):
            reproduction, under_5 = c.r0 * exposed[0] / everyone, young[0] / exposed[0]
            note(
                record,
                t,
                s,
                (exposed[0] * attack[0], reproduction, min(expected[0], exposed[0]), scale[0] * deviation, under_5),
            )
            for age in range(AGES):
                record[t, age] *= spared[newborn + age - 1, 0]
        for age in range(AGES - 1):
            left, contact = spared[newborn + age - 1], w[age]
            for i in range(paths):
                left[i] *= 1 - attack[i] * contact
        end_year(s, aged, x, t, w, 0.0, c)
        s, aged = aged, s
