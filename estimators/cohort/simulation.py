"""The years in order: immunity, transmission and reporting together, through the record and into the future."""

import math
from typing import NamedTuple

import numpy as np

from estimators.cohort.compiling import compiled, step
from estimators.cohort.constants import Constants
from estimators.cohort.immunity import AGES, Inputs, begin_year, end_year
from estimators.cohort.reporting import advance, calm, cholesky, count, log_reported, observe
from estimators.cohort.transmission import contacts, transmit

# Rows of the `record` that `follow` and `sample` fill, after the susceptible of each age.
INFECTIONS, REPRODUCTION, EXPECTED = AGES, AGES + 1, AGES + 2


class State(NamedTuple):
    """At the end of a year. `mean` and `covariance` are of (level, outbreak, last outbreak), in units of `scale`."""

    susceptible: np.ndarray  # [reachable or missed, age]
    mean: np.ndarray
    covariance: np.ndarray
    scale: float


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
            note(record, t, s, exposed * attack, reproduction, math.exp(offset + mean[0]) if started else np.nan)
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
            begin_year(s, x, t, c)
            reproduction, hazard, exposed = transmit(s, x, t, w, c)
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
