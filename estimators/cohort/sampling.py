"""Drawing `cohort`'s futures: their random numbers, their starting states, and what monthly evidence does to those."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from estimators.cohort import simulation
from estimators.cohort.constants import Constants
from estimators.cohort.course import NOT_RECORDED, Course, blank_course
from estimators.cohort.filtering import State, follow
from estimators.cohort.immunity import Inputs
from estimators.cohort.inputs import inputs_of
from estimators.cohort.reporting import FORECAST_FREEDOM
from estimators.cohort.simulation import Conditioning, Noise, Sampled
from estimators.drivers.own_figures import Drivers
from estimators.months.nowcast import Nowcast
from estimators.results import Paths

_WIDTH_AT_Z = 1.5  # the variate at which a nowcast's two tails are made into one deviation
_MOST_WIDENING = 1.2  # of a year's deviation, by monthly evidence


UNCONDITIONED = Conditioning(shift=np.empty(0), narrowing=np.empty(0))


class Start(NamedTuple):
    """One draw of the fitted constants, the state that it leads to, and how monthly evidence moves the next years."""

    constants: Constants
    state: State
    first_year: int  # the first to be sampled, as a position in the inputs
    conditioning: Conditioning = UNCONDITIONED

    def sample(self, inputs: Inputs, noise: Noise, sampled: Sampled, course: Course = NOT_RECORDED) -> None:
        simulation.sample(
            self.state, inputs, self.first_year, self.constants, noise, self.conditioning, sampled, course
        )


def blank_paths(years: int, paths: int) -> Sampled:
    return Sampled(*np.empty((len(Sampled._fields), years, paths)))


def draw_noise(rng: np.random.Generator, sets: int, draws: int, years: int) -> list[Noise]:
    """Return the random numbers for each set of constants' share of the `draws`, whose second half mirrors the first.

    More years do not alter the numbers of earlier ones.
    """
    half = math.ceil(draws / (2 * sets))
    scale_factors = np.sqrt(FORECAST_FREEDOM / rng.chisquare(FORECAST_FREEDOM, (sets, half)))
    normal = rng.standard_normal((years + 1, sets, 3, half), dtype=np.float32).astype(float)
    mirrored = np.concatenate([normal, -normal], axis=-1)
    noises = []
    for at, scale_factor in enumerate(scale_factors):
        level, outbreak, poisson = mirrored[1:, at].swapaxes(0, 1).copy()
        probability = ndtr(poisson[:, :half])
        noise = Noise(
            scale_factor=np.concatenate([scale_factor, scale_factor]),
            state=mirrored[0, at].copy(),
            level=level,
            outbreak=outbreak,
            poisson=poisson,
            poisson_probability=np.hstack([probability, 1 - probability]),
        )
        noises.append(noise)
    return noises


def central_course(start: Start, inputs: Inputs, years: int) -> Course:
    """The course of the next `years`, without noise."""
    zeros = np.zeros((years, 1))
    no_noise = Noise(
        scale_factor=np.ones(1),
        state=np.zeros((3, 1)),
        level=zeros,
        outbreak=zeros,
        poisson=zeros,
        poisson_probability=zeros,
    )
    course = blank_course(years)
    start.sample(inputs, no_noise, blank_paths(years, 1), course)
    return course


def course_without_counts(inputs: Inputs, constants: Constants) -> Course:
    """What vaccination and demography alone give, with no count to show outbreak years."""
    years = len(inputs.population)
    course = blank_course(years)
    follow(np.full(years, np.nan), inputs, constants, course)
    return course


def conditioned(start: Start, inputs: Inputs, nowcast: Nowcast) -> Start:
    """Return a start with the shift and narrowing that bring each year's forecast to its nowcast.

    Each year's depend on those of the years before.
    """
    years = len(nowcast.centre)
    conditioning = Conditioning(shift=np.zeros(years), narrowing=np.ones(years))
    start = start._replace(conditioning=conditioning)
    for ahead, log_median in enumerate(np.log(nowcast.at(np.zeros(years)))):
        unshifted = central_course(start, inputs, ahead + 1)
        conditioning.shift[ahead] = log_median - np.log(unshifted.expected_cases[ahead])

        both_tails = _WIDTH_AT_Z ** nowcast.lower_tail[ahead] + _WIDTH_AT_Z ** nowcast.upper_tail[ahead]
        log_deviation = nowcast.width[ahead] * both_tails / (2 * _WIDTH_AT_Z)
        shifted = central_course(start, inputs, ahead + 1)
        conditioning.narrowing[ahead] = min(log_deviation / shifted.log_deviation[ahead], _MOST_WIDENING)
    return start


@dataclass(frozen=True)
class Sampler:
    """Drawn parameters, states and noise. Every future sampled with it shares them.

    `nowcasts` has the cases of the years with months of their own, by year ahead. No scenario changes those.
    """

    drivers: Drivers  # as on record, which scenarios change
    inputs: Inputs
    origin: int
    draws: int
    starts: list[Start]
    noises: list[Noise]
    nowcasts: Mapping[int, np.ndarray] = field(default_factory=dict)

    def with_constants(self, **changes: float) -> "Sampler":
        """Return the sampler with other constants in the future alone. It starts from the same states."""
        starts = [start._replace(constants=start.constants._replace(**changes)) for start in self.starts]
        return replace(self, starts=starts)

    def paths(self, drivers: Drivers, people: np.ndarray | None = None) -> Paths:
        """Return the paths under `drivers`. Giving `people[year, age]` spares working out the population again."""
        inputs = self.inputs if drivers is self.drivers else inputs_of(drivers, people)
        years = drivers.years[drivers.at(self.origin + 1) :]
        parts = []
        for start, noise in zip(self.starts, self.noises, strict=True):
            parts.append(blank_paths(len(years), len(noise.scale_factor)))
            start.sample(inputs, noise, parts[-1])

        def by_path_and_year(arrays: list[np.ndarray]) -> np.ndarray:
            return np.concatenate(arrays, axis=1)[:, : self.draws].T

        cases = by_path_and_year([part.cases for part in parts])
        for ahead, nowcast in self.nowcasts.items():
            cases[:, ahead] = nowcast
        return Paths(
            years=years,
            cases=cases,
            infections=np.maximum(by_path_and_year([part.infections for part in parts]), cases),
            under_5=by_path_and_year([part.share_under_5 for part in parts]),
        )
