"""How a parent's cases fall to its areas, before any of them has figures for the year.

    log rate   = coverage_effect * log(unprotected children, over the parent's) + level + outbreak
    level'     = level_memory * level + noise
    outbreak'  = persistence * outbreak + rebound * (last year's outbreak) + noise
    share      = people * rate, over the sum of those

A Kalman filter follows each area's level and outbreak, so an area without counts keeps to population and coverage.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from estimators.areas.area_counts import Counts
from estimators.areas.unprotected import unprotected_children
from estimators.cohort import kalman
from estimators.cohort.kalman import LAST_OUTBREAK, LEVEL, OUTBREAK
from estimators.drivers.inheritance import AreaDrivers
from estimators.learnt import read_learnt

FILE = Path(__file__).with_name("shares.toml")
_LOG_RATE = slice(LAST_OUTBREAK)  # the two whose sum that is
_ABOVE_THE_PARENT = 1.15  # converted counts that add up to more than this times the parent's count something else
_NEARLY_ALL = 0.9  # of the people
_LEAST_COUNTS = 16  # to learn the size of the noise from: the fewest that it was tested with
_FORGETTING = 0.8  # the weight that an innovation keeps for each year of its age


class Sharing(NamedTuple):
    """The one with a value here is chosen. The others are learnt on the areas of four nations."""

    level: float  # deviation between areas
    level_memory: float
    spread: float  # of the noise in a forecast: the parent's own interval already holds some of it
    persistence: float
    rebound: float
    calming: float  # fall in log noise per unit of the log cases of an average area
    few_cases: float  # an area that should have this many tells as much of chance as of its rate
    coverage_effect: float
    level_shift: float  # how far two large surprises in a row, on one side, unsettle an area's level
    prior_weight: float  # of `outbreak`, in area-years, against the innovations seen
    outbreak: float = 0.8  # deviation of the noise, before the areas' own innovations are seen

    @property
    def transition(self) -> np.ndarray:
        """The matrix that moves an area's state from one year to the next."""
        return np.array([[self.level_memory, 0, 0], [0, self.persistence, self.rebound], [0, 1, 0]])

    @property
    def level_noise(self) -> float:
        return self.level * (1 - self.level_memory**2) ** 0.5

    @property
    def noise(self) -> np.ndarray:
        """The covariance of what each year adds to an area's state."""
        return np.diag([self.level_noise**2, self.outbreak**2, 0])

    def relative_noise(self, cases_per_area: np.ndarray) -> np.ndarray:
        return np.exp(-self.calming * (np.log(cases_per_area + 20) - 7))

    def log_rates_by_coverage(self, area_drivers: AreaDrivers) -> np.ndarray:
        """Return coverage_effect * log(an area's unprotected share of children / its parent's), by `[area, year]`."""
        unprotected = unprotected_children(area_drivers)
        return self.coverage_effect * np.log(unprotected[:-1] / unprotected[-1])


DEFAULT = Sharing(**read_learnt(FILE))


@dataclass(frozen=True)
class Shares:
    """The areas' states at the end of the year `newest`."""

    newest: int
    mean: np.ndarray  # [area, position in the state]
    covariance: np.ndarray
    scale: float  # of the noise, learnt from these areas' innovations
    remainder: float  # its log rate
    past_cases: np.ndarray  # [area, year]: as counted, and otherwise as its share would be
    constants: Sharing

    def level_of(self, area: int) -> tuple[float, float]:
        """Return the mean and the deviation of an area's lasting log rate."""
        return self.mean[area, LEVEL], np.sqrt(self.covariance[area, LEVEL, LEVEL])

    def lasting_share(self, area: int, years_later: int) -> float:
        """Return how much of a surprise in an area's log count of next year is still expected `years_later`."""
        transition = self.constants.transition
        next_year = transition @ self.covariance[area] @ transition.T + self.constants.noise
        later = np.linalg.matrix_power(transition, years_later) @ next_year
        return float(later[_LOG_RATE, _LOG_RATE].sum() / next_year[_LOG_RATE, _LOG_RATE].sum())

    def shared_out(self, area_drivers: AreaDrivers, totals: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return the expected cases by `[year, path, area]`, remainder last, from the parent's `totals[year, path]`.

        Those are of the drivers' last years. Years before `newest` start from the state of that year.
        """
        constants = self.constants
        years = area_drivers.parent.years[-len(totals) :]
        by_coverage = constants.log_rates_by_coverage(area_drivers)
        expected = np.empty((*totals.shape, len(area_drivers.people)), dtype=np.float32)
        states = self._states(years, totals.shape[1], rng)
        for year, total, cases, (mean, departures) in zip(years, totals, expected, states, strict=True):
            at = area_drivers.parent.at(year)
            noise_scale = constants.spread * self.scale * constants.relative_noise(total / len(mean))
            centre = (by_coverage[:, at] + mean).astype(np.float32)
            cases[:, :-1] = np.exp(centre + noise_scale[:, None].astype(np.float32) * departures)
            cases[:, -1] = np.exp(self.remainder)
            cases *= area_drivers.people[:, at]
            cases *= (total / cases.sum(axis=1))[:, None]
        return expected

    def _states(
        self, years: np.ndarray, paths: int, rng: np.random.Generator
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield each year's level plus outbreak: its mean by area, and random departures by `[path, area]`."""
        constants = self.constants

        def noise(*more: int) -> np.ndarray:
            half = rng.standard_normal(((paths + 1) // 2, len(self.mean), *more), dtype=np.float32)
            return np.concatenate([half, -half])[:paths]

        roots = np.linalg.cholesky(self.covariance + 1e-9 * np.eye(3)).astype(np.float32)
        level, outbreak, last_outbreak = np.einsum("aij,paj->ipa", roots, noise(3))
        mean = self.mean
        for year in years:
            if year > self.newest:
                mean = mean @ constants.transition.T
                level = constants.level_memory * level + constants.level_noise * noise()
            if year != self.newest:
                carried_over = constants.persistence * outbreak + constants.rebound * last_outbreak
                last_outbreak = outbreak
                outbreak = carried_over + constants.outbreak * noise()
            yield mean[:, LEVEL] + mean[:, OUTBREAK], level + outbreak


def cases_at_common_rate(area_drivers: AreaDrivers, counts: Counts, totals: np.ndarray) -> np.ndarray:
    """Return the cases that each area's people would have in a year at their parent's rate, by `[area, year]`.

    `totals` are the parent's cases. The areas' own common rate serves instead if nearly all have a count, or if they
    count something else.
    """
    people = area_drivers.people[:-1]
    found = counts.cases.sum(axis=0)
    covered = (people * counts.covered).sum(axis=0)
    count_something_else = (counts.converted & counts.known).any(axis=0) & (found > _ABOVE_THE_PARENT * totals)
    among_themselves = (counts.known.sum(axis=0) > 1) & (count_something_else | (covered >= _NEARLY_ALL))
    return people * np.where(among_themselves, found / np.maximum(covered, 1e-12), np.maximum(totals, found))


class _AreaStates:
    """Follows all the areas of a family through the years."""

    def __init__(self, areas: int, constants: Sharing) -> None:
        self.constants = constants
        twice = np.kron(constants.transition, constants.transition)
        stationary = np.linalg.solve(np.eye(9) - twice, constants.noise.ravel()).reshape(3, 3)
        self.mean = np.zeros((areas, 3))
        self.covariance = np.tile(stationary, (areas, 1, 1))
        # Rates are relative to their mean, which lies above the typical area's.
        self.log_mean_over_typical = float(stationary[_LOG_RATE, _LOG_RATE].sum() / 2)
        self.last_innovations = np.zeros(areas)
        self.counts_seen = 0.0
        self.squared_innovations = 0.0

    @property
    def log_rates(self) -> np.ndarray:
        return self.mean[:, LEVEL] + self.mean[:, OUTBREAK]

    @property
    def scale(self) -> float:
        """A few areas' innovations must not set the noise of all, so the prior makes up for those that are lacking."""
        lacking = max(len(self.mean), _LEAST_COUNTS) - self.counts_seen
        prior_weight = max(self.constants.prior_weight, lacking)
        return float(np.sqrt((prior_weight + self.squared_innovations) / (prior_weight + self.counts_seen)))

    def advance(self) -> None:
        constants = self.constants
        kalman.predict(
            self.mean.T,
            self.covariance.T,
            constants.level_memory,
            constants.persistence,
            constants.rebound,
            constants.level_noise,
            constants.outbreak,
        )

    def centre_on(self, surprises: np.ndarray, share_of_people: float) -> None:
        """Update how far the areas' mean rate lies above the typical one, as far as a full set has counts."""
        weight = share_of_people * (1 - 1 / len(surprises))
        self.log_mean_over_typical = (1 - weight) * self.log_mean_over_typical - weight * surprises.mean()

    def observe(self, known: np.ndarray, surprises: np.ndarray, error_variance: np.ndarray, noise_size: float) -> None:
        """Update the `known` areas by the `surprises` in their log rates.

        Two large ones on one side unsettle the level.
        """
        innovations = surprises + self.log_mean_over_typical
        on_one_side = innovations * self.last_innovations[known] - self.constants.outbreak**2 - error_variance
        self.covariance[known, LEVEL, LEVEL] += self.constants.level_shift * on_one_side.clip(min=0)
        self.last_innovations[known] = innovations
        mean = self.mean[known]
        covariance = self.covariance[known]
        variance = kalman.variance_of_log_cases(covariance.T) + error_variance
        kalman.update(mean.T, covariance.T, innovations, 1.0, variance, 1.0)
        self.mean[known] = mean
        self.covariance[known] = covariance
        self.counts_seen = _FORGETTING * self.counts_seen + known.sum()
        standardised = (innovations**2 / variance).sum() / noise_size**2
        self.squared_innovations = _FORGETTING * self.squared_innovations + standardised


def fit_shares(area_drivers: AreaDrivers, counts: Counts, totals: np.ndarray, constants: Sharing = DEFAULT) -> Shares:
    """Return the areas' levels and outbreaks, filtered through their counts year by year.

    `totals` are the parent's cases in the years of `area_drivers`, counted or estimated.
    """
    at_common_rate = cases_at_common_rate(area_drivers, counts, totals)
    by_coverage = constants.log_rates_by_coverage(area_drivers)
    past_cases = at_common_rate * np.exp(by_coverage)
    states = _AreaStates(len(area_drivers.areas.names), constants)
    counts_have_begun = np.cumsum(counts.known.any(axis=0)) > 0
    for year in np.flatnonzero(counts_have_begun):
        states.advance()
        log_rates = by_coverage[:, year] + states.log_rates
        usual = at_common_rate[:, year] * np.exp(log_rates - states.log_mean_over_typical)
        past_cases[:, year] = counts.cases[:, year] + (1 - counts.covered[:, year]) * usual

        known = counts.known[:, year] & (at_common_rate[:, year] > 0)
        if known.any():
            cases = past_cases[known, year]
            common = at_common_rate[known, year]
            surprises = np.log((cases + 0.5) / (common + 0.5)) - log_rates[known]
            noise_size = float(constants.relative_noise(common.mean()))
            of_chance = (1 / (cases + 1) + constants.few_cases / (common + 0.5)) / noise_size**2
            seen = np.maximum(counts.covered[known, year], counts.cases[known, year] / (cases + 0.5))
            of_the_unseen = constants.outbreak**2 * (1 - seen) / seen
            states.centre_on(surprises, share_of_people=area_drivers.people[:-1, year] @ counts.covered[:, year])
            states.observe(known, surprises, of_chance + of_the_unseen, noise_size)
    return Shares(
        newest=int(area_drivers.parent.years[-1]),
        mean=states.mean,
        covariance=states.covariance,
        scale=states.scale,
        remainder=states.log_mean_over_typical,
        past_cases=past_cases,
        constants=constants,
    )
