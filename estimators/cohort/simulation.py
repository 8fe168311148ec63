"""The future, year by year, for many paths at once.

Paths differ only in who was infected. So `susceptible` is followed once, without infection, and `uninfected[cohort,
path]` is the share of them that a path has left. Every stage is then a loop over paths that can run as vectors.

`ahead` counts the years from the first one sampled, which is the position `first_year` in the arrays of `Inputs`.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.cohort.compiling import compiled, equation, stage
from estimators.cohort.constants import Constants
from estimators.cohort.course import Course
from estimators.cohort.filtering import State, record_susceptible
from estimators.cohort.immunity import AGES, Inputs, begin_year, end_year
from estimators.cohort.kalman import LAST_OUTBREAK, LEVEL, OUTBREAK, covariance_with_log_cases, variance_of_log_cases
from estimators.cohort.reporting import advance, cholesky, log_reported, poisson_quantile, relative_noise
from estimators.cohort.transmission import contact_weights, exposure, hazard_of
from estimators.cohort.vectormath import exp


class Noise(NamedTuple):
    """The random numbers of the paths. Those not described otherwise are standard normal, by `[ahead, path]`."""

    scale_factor: np.ndarray  # [path]: multiplies the noise, whose size is itself uncertain
    state: np.ndarray  # [position in the filter's state, path]
    level: np.ndarray
    outbreak: np.ndarray
    poisson: np.ndarray
    poisson_probability: np.ndarray  # the cumulative probability of `poisson`


class Conditioning(NamedTuple):
    """How monthly evidence moves the first years ahead. Arrays are by those years.

    `shift` is added to a year's log count and `narrowing` multiplies its deviation.
    """

    shift: np.ndarray
    narrowing: np.ndarray


class Sampled(NamedTuple):
    """Arrays by `[ahead, path]`."""

    cases: np.ndarray
    infections: np.ndarray
    share_under_5: np.ndarray  # of the infections


class _Forecast(NamedTuple):
    """The Kalman filter's own forecast, by year ahead."""

    mean: np.ndarray  # [ahead, position in the state]
    gain: np.ndarray  # [ahead, position in the state]: how far evidence draws each path's noise in
    deviation: np.ndarray  # of the level plus the outbreak, in units of the noise's scale


class _Paths(NamedTuple):
    """Each simulated path's values in the year at hand. The first three are its departures from the filter's mean."""

    level: np.ndarray
    outbreak: np.ndarray
    last_outbreak: np.ndarray
    exposed: np.ndarray  # the contact-weighted susceptible
    exposed_under_5: np.ndarray
    hazard: np.ndarray
    log_usual_cases: np.ndarray  # before outbreaks and noise
    noise_scale: np.ndarray
    attack_rate: np.ndarray
    expected_cases: np.ndarray


@compiled
def sample(
    state: State,
    inputs: Inputs,
    first_year: int,
    constants: Constants,
    noise: Noise,
    conditioning: Conditioning,
    sampled: Sampled,
    course: Course,
) -> None:
    """Fill in `sampled`, for as many years and paths as it has. `course` gets the first path, if it has years."""
    years, count = sampled.cases.shape
    contacts = contact_weights(constants)
    forecast = _filter_forecast(state, constants, conditioning, years)
    paths = _first_paths(state, noise, count)
    susceptible = state.susceptible.copy()
    aged = np.zeros((2, AGES))
    exposed_by_age = np.empty(AGES)
    uninfected = np.ones((AGES + years, count))

    for ahead in range(years):
        year = first_year + ahead
        uninfected_by_age = uninfected[years - 1 - ahead :]  # each year's newborn come one row earlier
        begin_year(susceptible, inputs, year, constants)
        everyone = exposure(susceptible, inputs, year, contacts, constants, exposed_by_age)
        _expose(paths, exposed_by_age, uninfected_by_age)
        _move_level_and_outbreak(paths, forecast, noise, ahead, constants)
        _transmit(paths, everyone, inputs.population[year], forecast.mean[ahead, LEVEL], constants)
        _break_out(paths, forecast, noise, ahead, state.scale, constants)
        _count(paths, noise, ahead, sampled)
        if len(course.infections):
            _record_first_path(course, ahead, paths, susceptible, uninfected_by_age)
            course.effective_reproduction[ahead] = constants.r0 * paths.exposed[0] / everyone
            course.log_deviation[ahead] = paths.noise_scale[0] * forecast.deviation[ahead]
        _infect(paths, contacts, uninfected_by_age)
        end_year(susceptible, aged, inputs, year, contacts, 0.0, constants)
        susceptible, aged = aged, susceptible


@equation
def _filter_forecast(state: State, constants: Constants, conditioning: Conditioning, years: int) -> _Forecast:
    forecast = _Forecast(mean=np.empty((years, 3)), gain=np.zeros((years, 3)), deviation=np.empty(years))
    mean = state.mean.copy()
    covariance = state.covariance.copy()
    for ahead in range(years):
        advance(mean, covariance, constants)
        if ahead < len(conditioning.shift):
            narrowing = conditioning.narrowing[ahead]
            variance = variance_of_log_cases(covariance)
            of_level, of_outbreak, of_last_outbreak = covariance_with_log_cases(covariance)
            gain = (of_level / variance, of_outbreak / variance, of_last_outbreak / variance)
            for i in range(3):
                mean[i] += gain[i] * conditioning.shift[ahead]
                forecast.gain[ahead, i] = gain[i] * (narrowing - 1)
                for j in range(3):
                    covariance[i, j] += gain[i] * gain[j] * variance * (narrowing * narrowing - 1)
        for i in range(3):
            forecast.mean[ahead, i] = mean[i]
        forecast.deviation[ahead] = math.sqrt(variance_of_log_cases(covariance))
    return forecast


@stage
def _first_paths(state: State, noise: Noise, count: int) -> _Paths:
    """Return the paths at the origin, each with a state drawn from the filter's posterior."""
    paths = _Paths(
        level=np.empty(count),
        outbreak=np.empty(count),
        last_outbreak=np.empty(count),
        exposed=np.empty(count),
        exposed_under_5=np.empty(count),
        hazard=np.empty(count),
        log_usual_cases=np.empty(count),
        noise_scale=np.empty(count),
        attack_rate=np.empty(count),
        expected_cases=np.empty(count),
    )
    root = cholesky(state.covariance)
    z = noise.state
    for i in range(count):
        paths.level[i] = root[0, 0] * z[0, i]
        paths.outbreak[i] = root[1, 0] * z[0, i] + root[1, 1] * z[1, i]
        paths.last_outbreak[i] = root[2, 0] * z[0, i] + root[2, 1] * z[1, i] + root[2, 2] * z[2, i]
    return paths


@stage
def _expose(paths: _Paths, exposed_by_age: np.ndarray, uninfected_by_age: np.ndarray) -> None:
    exposed = paths.exposed
    for i in range(len(exposed)):
        exposed[i] = 1e-9  # so that it can be divided by
    for age in range(AGES):
        without_infection = exposed_by_age[age]
        for i in range(len(exposed)):
            exposed[i] += without_infection * uninfected_by_age[age, i]
        if age == 4:
            for i in range(len(exposed)):
                paths.exposed_under_5[i] = exposed[i]


@stage
def _move_level_and_outbreak(
    paths: _Paths, forecast: _Forecast, noise: Noise, ahead: int, constants: Constants
) -> None:
    gain_of_level = forecast.gain[ahead, LEVEL]
    gain_of_outbreak = forecast.gain[ahead, OUTBREAK]
    gain_of_last_outbreak = forecast.gain[ahead, LAST_OUTBREAK]
    for i in range(len(paths.level)):
        level = constants.level_memory * paths.level[i] + constants.drift * noise.level[ahead, i]
        carried_over = constants.persistence * paths.outbreak[i] + constants.rebound * paths.last_outbreak[i]
        outbreak = carried_over + noise.outbreak[ahead, i]
        innovation = level + outbreak
        paths.last_outbreak[i] = paths.outbreak[i] + gain_of_last_outbreak * innovation
        paths.level[i] = level + gain_of_level * innovation
        paths.outbreak[i] = outbreak + gain_of_outbreak * innovation


@stage
def _transmit(paths: _Paths, everyone: float, population: float, mean_level: float, constants: Constants) -> None:
    """The hazard and the reported cases of a year without an outbreak."""
    for i in range(len(paths.level)):
        paths.hazard[i] = hazard_of(paths.exposed[i], everyone, population, constants)
    for i in range(len(paths.level)):
        infections = paths.exposed[i] * (1 - exp(-paths.hazard[i]))
        paths.log_usual_cases[i] = log_reported(infections, population, constants) + mean_level


@stage
def _break_out(
    paths: _Paths, forecast: _Forecast, noise: Noise, ahead: int, scale: float, constants: Constants
) -> None:
    """An outbreak multiplies both the hazard and the reported cases. The level moves the reports alone."""
    mean_outbreak = forecast.mean[ahead, OUTBREAK]
    deviation = forecast.deviation[ahead]
    for i in range(len(paths.level)):
        paths.noise_scale[i] = scale * relative_noise(paths.log_usual_cases[i], constants) * noise.scale_factor[i]
    for i in range(len(paths.level)):
        log_outbreak = mean_outbreak + paths.noise_scale[i] * paths.outbreak[i]
        paths.attack_rate[i] = 1 - exp(-paths.hazard[i] * exp(log_outbreak))
    for i in range(len(paths.level)):
        innovation = paths.level[i] + paths.outbreak[i]
        z = innovation * noise.scale_factor[i] / deviation
        skewing = 1 - constants.skew * z / math.sqrt(1 + z * z)
        departure = paths.noise_scale[i] * innovation * skewing
        paths.expected_cases[i] = exp(paths.log_usual_cases[i] + mean_outbreak + departure)


@stage
def _count(paths: _Paths, noise: Noise, ahead: int, sampled: Sampled) -> None:
    """Draw each path's reported cases for one year from a Poisson distribution, and record them in `sampled`.

    No more cases are expected than there are susceptible, and no fewer infections are given than cases.
    """
    for i in range(len(paths.level)):
        expected = min(paths.expected_cases[i], paths.exposed[i])
        cases = poisson_quantile(expected, noise.poisson[ahead, i], noise.poisson_probability[ahead, i])
        sampled.cases[ahead, i] = cases
        sampled.infections[ahead, i] = max(cases, paths.exposed[i] * paths.attack_rate[i])
        sampled.share_under_5[ahead, i] = paths.exposed_under_5[i] / paths.exposed[i]


@stage
def _record_first_path(
    course: Course, ahead: int, paths: _Paths, susceptible: np.ndarray, uninfected_by_age: np.ndarray
) -> None:
    record_susceptible(course, ahead, susceptible)
    for age in range(AGES):
        course.susceptible[ahead, age] *= uninfected_by_age[age, 0]
        course.missed[ahead, age] *= uninfected_by_age[age, 0]
    course.infections[ahead] = paths.exposed[0] * paths.attack_rate[0]
    course.expected_cases[ahead] = min(paths.expected_cases[0], paths.exposed[0])
    course.share_under_5[ahead] = paths.exposed_under_5[0] / paths.exposed[0]


@stage
def _infect(paths: _Paths, contacts: np.ndarray, uninfected_by_age: np.ndarray) -> None:
    attack_rate = paths.attack_rate
    for age in range(AGES - 1):
        contact = contacts[age]
        for i in range(len(attack_rate)):
            uninfected_by_age[age, i] *= 1 - attack_rate[i] * contact
