"""The years in order: immunity, transmission and reporting together, through the record and into the future."""

import math
from typing import NamedTuple

import numpy as np

from estimators.cohort.compiling import compiled, step
from estimators.cohort.constants import Constants
from estimators.cohort.immunity import AGES, Inputs, begin_year, end_year
from estimators.cohort.reporting import advance, calm, cholesky, count, log_reported, observe
from estimators.cohort.transmission import contacts, transmit, young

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
    s[0] = x.people[0] * np.exp(-0.25 * np.arange(AGES))
    mean, p = np.zeros(3), np.eye(3)
    p[0, 0] = 2.0
    loss, seen, surprises, scale, started = 0.0, 0.0, 0.0, c.prior_scale, False
    for t in range(len(cases)):
        begin_year(s, x, t, c)
        reproduction, hazard, exposed = transmit(s, x, t, w, c)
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
            note(record, t, s, (exposed * attack, reproduction, level, doubt, young(s, x, t, w, c) / exposed))
        end_year(s, aged, x, t, w, attack, c)
        s, aged = aged, s
    return loss, State(s, mean, p, scale)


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
    """Fill `out[cases, infections or their share under five, path, year]` from the year with index `start`.

    `noise[path, 0]` draws the filter's state; `noise[path, 1 + year]` moves the level, the outbreaks and the count.
    `stretch[path]` scales the noise, whose size is itself uncertain.
    """
    years = out.shape[2]
    w, root = contacts(c), cholesky(state.covariance)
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
            begin_year(s, x, t, c)
            reproduction, hazard, exposed = transmit(s, x, t, w, c)
            level = c.level_memory * level + c.drift * z[1 + year, 0]
            outbreak, previous = c.persistence * outbreak + c.rebound * previous + z[1 + year, 1], outbreak
            drawn = level + outbreak
            level, outbreak = level + gains[year, 0] * drawn, outbreak + gains[year, 1] * drawn
            previous += gains[year, 2] * drawn
            centre = log_reported(-exposed * math.expm1(-hazard), x.population[t], c) + means[year, 0]
            scale = state.scale * calm(centre, c) * stretch[path]
            surprise = level + outbreak
            tilt = surprise * stretch[path] / deviations[year]
            surprise *= 1 - c.skew * tilt / math.sqrt(1 + tilt * tilt)
            own_months = year < len(pull) and pull[year, WIDTH] > 0
            log_cases = told(pull[year], tilt) if own_months else centre + means[year, 1] + scale * surprise
            expected = min(math.exp(log_cases), exposed)
            attack = -math.expm1(-hazard * math.exp(means[year, 1] + scale * outbreak))
            cases = count(expected, z[1 + year, 2])
            out[0, path, year], out[1, path, year] = cases, max(cases, exposed * attack)
            out[2, path, year] = under_5 = young(s, x, t, w, c) / exposed
            if len(record):
                note(record, t, s, (exposed * attack, reproduction, expected, scale * deviations[year], under_5))
            end_year(s, aged, x, t, w, attack, c)
            s, aged = aged, s
