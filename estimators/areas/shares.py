"""How a parent's cases fall to its areas.

    log rate   = coverage_effect * log(unprotected, over the parent's) + level + outbreak
    level'     = level_memory * level + noise
    outbreak'  = persistence * outbreak + rebound * (last year's outbreak) + noise
    share      = people * rate, over the sum of those

A Kalman filter follows each area's level and outbreak, so an area without counts keeps to population and coverage. Each
path's count is then dealt out at random, so that the areas and a remainder add up to it exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.areas import Areas
from estimators.areas.inheritance import Family
from estimators.learnt import read_learnt
from estimators.results import Paths

FILE = Path(__file__).with_name("shares.toml")
LEAST_MONTHS = 3  # of a year, for them to say something about its shares
_ABOVE_THE_PARENT = 1.15  # areas whose counts add up to more than this times the parent's count something else


class Sharing(NamedTuple):
    """Those with a value here are chosen. The others are learnt on China and Niger, which have no coverage by area."""

    level: float  # deviation between areas
    level_memory: float
    spread: float  # of the outbreak noise in a forecast: the parent's own interval already holds some of it
    persistence: float
    rebound: float
    calming: float  # fall in log noise per unit of the log cases of an average area
    few_cases: float  # an area that should have this many tells as much of chance as of its rate
    outbreak: float = 0.8  # deviation of the noise, before the areas' own innovations are seen
    prior_weight: float = 20.0  # in area-years, against the innovations seen
    coverage_effect: float = 1.0


DEFAULT = Sharing(**read_learnt(FILE))


@dataclass(frozen=True)
class Shares:
    """At the end of `newest`. `mean[area]` and `covariance[area]` are of (level, outbreak, last outbreak).

    Years from the one after `origin` are shared out. Those before `newest` start from the state of that year.
    """

    origin: int
    newest: int
    mean: np.ndarray
    covariance: np.ndarray
    scale: float  # of the noise, learnt from these areas' innovations
    remainder: float  # its log rate
    constants: Sharing

    def since(self, origin: int) -> "Shares":
        return replace(self, origin=origin)

    def level_of(self, area: int) -> tuple[float, float]:
        """The mean and deviation of its lasting log rate."""
        return self.mean[area, 0], np.sqrt(self.covariance[area, 0, 0])

    def weights(self, family: Family, parent: Paths, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """For each year of `parent` after the origin, the shares `[path, area]`, with the remainder last."""
        c = self.constants
        shape = (len(parent.cases), len(self.mean))

        def noise(*more: int) -> np.ndarray:
            half = rng.standard_normal(((shape[0] + 1) // 2, shape[1], *more), dtype=np.float32)
            return np.concatenate([half, -half])[: shape[0]]

        roots = np.linalg.cholesky(self.covariance + 1e-9 * np.eye(3)).astype(np.float32)
        level, outbreak, previous = np.einsum("aij,paj->ipa", roots, noise(3))
        mean = self.mean
        step = _step(c)
        for year in range(self.origin + 1, int(parent.years[-1]) + 1):
            if year > self.newest:
                mean = mean @ step.T
                level = c.level_memory * level + c.level * (1 - c.level_memory**2) ** 0.5 * noise()
            if year != self.newest:
                outbreak, previous = c.persistence * outbreak + c.rebound * previous + c.outbreak * noise(), outbreak
            at = family.parent.at(year)
            total = parent.cases[:, year - parent.years[0]]
            size = (c.spread * self.scale * _relative_noise(total / shape[1], c)).astype(np.float32)[:, None]
            centre = _expected(family, c)[:, at] + mean[:, 0] + mean[:, 1]
            weights = np.empty((shape[0], shape[1] + 1))
            weights[:, :-1] = np.exp(centre.astype(np.float32) + size * (level + outbreak))
            weights[:, -1] = np.exp(self.remainder)
            weights *= family.people[:, at]
            yield weights / weights.sum(1, keepdims=True)

    def counts(self, family: Family, parent: Paths, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Likewise, the cases."""
        totals = parent.cases[:, parent.years > self.origin].T.astype(np.int64)
        shares, dealing = rng.spawn(2)
        for total, weights in zip(totals, self.weights(family, parent, shares), strict=True):
            yield dealing.multinomial(total, weights)


def _step(c: Sharing) -> np.ndarray:
    return np.array([[c.level_memory, 0, 0], [0, c.persistence, c.rebound], [0, 1, 0]])


def _relative_noise(cases_per_area: np.ndarray, c: Sharing) -> np.ndarray:
    return np.exp(-c.calming * (np.log(cases_per_area + 20) - 7))


def _expected(family: Family, c: Sharing) -> np.ndarray:
    return c.coverage_effect * np.log(family.unprotected[:-1] / family.unprotected[-1])


def _yearly_counts(areas: Areas, years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cases by area and year, and the part of the year that they cover."""
    counts, months = np.zeros((2, len(areas.names), len(years)))
    rows = areas.months[np.isin(areas.months["year"], years)]
    where = rows["area"], rows["year"] - years[0]
    np.add.at(counts, where, rows["cases"])
    np.add.at(months, where, 1)
    counts = np.where(months >= LEAST_MONTHS, counts.clip(0), np.nan)
    whole = np.full_like(counts, np.nan)
    whole[:, np.isin(years, areas.years)] = areas.of("cases")[:, np.isin(areas.years, years)]
    return np.where(np.isnan(whole), counts, whole), np.where(np.isnan(whole), months / 12, 1)


def relative_rates(family: Family, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By area and year: its cases, and those that its people would have at the common rate. NaN without a count.

    `totals` are the parent's. They set the common rate only where they count the same kind of case as the areas, and
    otherwise the areas with a count are compared with each other. An area since split shares its count with its parts.
    """
    years = family.parent.years
    people = family.people[:-1].copy()
    counts, covered = _yearly_counts(family.areas, years)
    for members, undivided in family.undivided(counts, years):
        where = np.ix_(members, undivided)
        shares = people[members][:, undivided]
        counts[where] = counts[members[0], undivided] * shares / shares.sum(0)
        covered[where] = covered[members[0], undivided]
    known = ~np.isnan(counts)
    exposure = np.where(known, people * covered, np.nan)
    found = np.nansum(counts, axis=0)
    share = np.nansum(exposure, axis=0)
    alike = ~(known & ~family.areas.comparable[:, None]).any(0) & (found <= _ABOVE_THE_PARENT * totals)
    pooled = np.where(known.sum(0) > 1, found / np.maximum(share, 1e-12), np.nan)
    common = np.where(alike & ((people * known).sum(0) < 0.9), totals, pooled)
    return np.where(common > 0, counts, np.nan), exposure * common


def fit_shares(family: Family, totals: np.ndarray, c: Sharing = DEFAULT) -> Shares:
    """Through the years of `family`, which ends at the origin. `totals` are the parent's cases, NaN where unknown."""
    (counts, usual) = relative_rates(family, totals)
    months = _yearly_counts(family.areas, family.parent.years)[1]
    months = np.where(months > 0, months, 1)
    expected = _expected(family, c)
    count = len(counts)
    step = _step(c)
    noise = np.diag([c.level**2 * (1 - c.level_memory**2), c.outbreak**2, 0])
    stationary = np.linalg.solve(np.eye(9) - np.kron(step, step), noise.ravel()).reshape(3, 3)
    mean = np.zeros((count, 3))
    p = np.tile(stationary, (count, 1, 1))
    seen = 0.0
    innovations = 0.0
    log_mean_over_typical = float(stationary[:2, :2].sum() / 2)
    years = np.flatnonzero(~np.isnan(counts).all(0))
    for t in range(years[0] if len(years) else len(totals), len(totals)):
        mean = mean @ step.T
        p = step @ p @ step.T + noise
        if not (known := ~np.isnan(counts[:, t])).any():
            continue
        cases = counts[known, t]
        covered = family.people[:-1, t][known].sum()
        size = _relative_noise(np.nanmean(usual[:, t]), c)
        gaps = np.log((cases + 0.5) / (usual[known, t] + 0.5)) - expected[known, t] - mean[known, :2].sum(1)
        # Rates are relative to their mean, which lies above the typical area's. A full set of areas shows by how much.
        full = covered * (1 - 1 / known.sum())
        log_mean_over_typical = (1 - full) * log_mean_over_typical - full * gaps.mean()
        counting = (1 / (cases + 1) + c.few_cases / (usual[known, t] + 0.5)) / size**2 + c.outbreak**2 * (
            1 - months[known, t]
        )
        gains = p[known, :, 0] + p[known, :, 1]
        variance = gains[:, 0] + gains[:, 1] + counting
        mean[known] += gains * ((gaps + log_mean_over_typical) / variance)[:, None]
        p[known] -= gains[:, :, None] * gains[:, None, :] / variance[:, None, None]
        seen = 0.8 * seen + known.sum()
        innovations = 0.8 * innovations + ((gaps + log_mean_over_typical) ** 2 / variance).sum() / size**2
    scale = np.sqrt((c.prior_weight + innovations) / (c.prior_weight + seen))
    newest = int(family.parent.years[-1])
    return Shares(newest, newest, mean, p, float(scale), log_mean_over_typical, c)
