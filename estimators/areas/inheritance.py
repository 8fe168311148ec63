"""An area takes from its parent whatever it lacks. Arrays are `[area, year]`, over the parent's years."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from data.areas import Areas
from data.columns import COVERAGE
from data.places.regions import LAST_UNDIVIDED_YEAR
from estimators import measles
from estimators.drivers import DOSE_AGES, Drivers, Regions

OLD_ENOUGH = 0.85  # of the under-fives in a survey: the others are too young for a dose
_LEAST_REMAINDER = 1e-4
_UNLISTED_DOSES = 0.05  # a smaller gap between a campaign's doses and its areas' is rounding


class Undivided(NamedTuple):
    """Areas that once were one, and the years in which the figure of the first of them is of them all."""

    members: np.ndarray
    in_years: np.ndarray


class _Campaigns(NamedTuple):
    rounds: np.ndarray
    extents: np.ndarray  # [round, area], the remainder last


def _filled(years: np.ndarray, given_years: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each row of `values` joined by straight lines and held at its ends. An empty one is NaN."""
    filled = np.full((len(values), len(years)), np.nan)
    known = ~np.isnan(values)
    for row in np.flatnonzero(known.any(axis=1)):
        filled[row] = np.interp(years, given_years[known[row]], values[row, known[row]])
    return filled


def _log_odds(share: np.ndarray) -> np.ndarray:
    return logit(np.clip(share, 0.01, 0.99))


def _has_figures(carried: np.ndarray) -> np.ndarray:
    """By area. A row that was carried to all years is NaN in all or in none."""
    return ~np.isnan(carried[:, 0])


@dataclass(frozen=True)
class Family:
    """A parent's drivers and its areas."""

    parent: Drivers
    areas: Areas

    def _in_areas_years(self, of_parent: np.ndarray) -> np.ndarray:
        return np.interp(self.areas.years, self.parent.years, of_parent)

    def _carried(self, differences: np.ndarray) -> np.ndarray:
        """An area's difference from its parent, carried to the years in which it has no figure."""
        return _filled(self.parent.years, self.areas.years, differences)

    def has(self, measure: str) -> np.ndarray:
        """By area: whether it has a figure of its own."""
        return ~np.isnan(self.areas.of(measure)).all(axis=1)

    def undivided(self, values: np.ndarray, years: np.ndarray) -> list[Undivided]:
        """For each split. Later than statistics kept the old borders, that is so only if no new area has a figure."""
        splits = self.areas.splits
        new_areas = sum(len(members) - 1 for members in splits)
        has_old_borders = (years <= LAST_UNDIVIDED_YEAR) | (np.isnan(values).sum(axis=0) == new_areas)
        found = []
        for old, *new in splits:
            old_alone = ~np.isnan(values[old]) & np.isnan(values[new]).all(axis=0)
            found.append(Undivided(members=np.array([old, *new]), in_years=old_alone & has_old_borders))
        return found

    @cached_property
    def people(self) -> np.ndarray:
        """Shares of the parent's population. Areas without a figure divide what is left, and so does a last row."""
        shares = self._carried(self._own_shares_of_people())
        lacking = ~_has_figures(shares)
        if lacking.all():
            shares[:] = 1 / len(shares)
        elif lacking.any():
            left_for_each = (1 - shares[~lacking].sum(axis=0)) / lacking.sum()
            half_a_typical_area = np.median(shares[~lacking], axis=0) / 2
            shares[lacking] = np.maximum(left_for_each, half_a_typical_area)
        total = shares.sum(axis=0)
        unlisted = np.zeros_like(total) if self.areas.complete else 1 - total
        remainder = np.maximum(unlisted, _LEAST_REMAINDER)
        return np.vstack([shares, remainder]) / (total + remainder)

    def _own_shares_of_people(self) -> np.ndarray:
        """Over the areas' years. A figure from before a split is divided as in the first year that has all parts."""
        shares = self.areas.of("population") / self._in_areas_years(self.parent.population)
        for members, in_years in self.undivided(shares, self.areas.years):
            complete_years = np.flatnonzero(~np.isnan(shares[members]).any(axis=0))
            if len(complete_years):
                parts = shares[members, complete_years[0]]
                whole = shares[members[0], in_years]
                shares[np.ix_(members, in_years)] = np.outer(parts / parts.sum(), whole)
        return shares

    @cached_property
    def _own_log_odds_ratios(self) -> dict[str, np.ndarray]:
        """By dose: of an area's coverage to its parent's. NaN for an area without a figure."""
        return {dose: self._own_log_odds_ratio(dose) for dose in COVERAGE}

    def _own_log_odds_ratio(self, dose: str) -> np.ndarray:
        own = self.areas.of(dose) / 100
        for members, in_years in self.undivided(own, self.areas.years):
            own[np.ix_(members, in_years)] = own[members[0], in_years]
        of_parent = self._in_areas_years(getattr(self.parent, dose))
        log_odds_ratio = _log_odds(own) - _log_odds(of_parent)
        return self._carried(np.where(of_parent > 0, log_odds_ratio, np.nan))

    @cached_property
    def _survey_log_odds_ratio(self) -> np.ndarray:
        """A survey gives only the differences between areas: together they keep the parent's coverage."""
        log_odds = self._carried(_log_odds(self.areas.of("ever_vaccinated") / 100 / OLD_ENOUGH))
        surveyed = _has_figures(log_odds)
        if surveyed.sum() < 2:
            return np.full_like(log_odds, np.nan)
        people = self.people[:-1][surveyed]
        weights = people / people.sum(axis=0)
        of_parent = _log_odds(self.parent.mcv1)
        log_odds_ratio = log_odds - (weights * log_odds[surveyed]).sum(axis=0)
        for _ in range(4):  # Newton's method
            coverage = expit(of_parent + log_odds_ratio[surveyed])
            excess = (weights * coverage).sum(axis=0) - expit(of_parent)
            slope = (weights * coverage * (1 - coverage)).sum(axis=0)
            log_odds_ratio -= excess / slope
        return log_odds_ratio

    @cached_property
    def coverage_basis(self) -> np.ndarray:
        """By area: `own`, `survey` or `parent`."""
        has_own = _has_figures(self._own_log_odds_ratios["mcv1"])
        surveyed = _has_figures(self._survey_log_odds_ratio)
        return np.select([has_own, surveyed], ["own", "survey"], default="parent")

    @cached_property
    def coverage(self) -> dict[str, np.ndarray]:
        """By dose. The log odds of an area differ from the parent's as in the nearest years with its own figure."""
        own_first = self._own_log_odds_ratios["mcv1"]
        of_first_dose = np.nan_to_num(np.where(np.isnan(own_first), self._survey_log_odds_ratio, own_first))
        coverage = {}
        for dose, own in self._own_log_odds_ratios.items():
            of_parent = getattr(self.parent, dose)
            if not of_parent.any():
                coverage[dose] = self._recorded_by_areas_alone(dose)
                continue
            log_odds_ratio = np.where(np.isnan(own), of_first_dose, own)
            differs = (of_parent > 0.01) & (log_odds_ratio != 0)
            coverage[dose] = np.where(differs, expit(_log_odds(of_parent) + log_odds_ratio), of_parent)
        return coverage

    def _recorded_by_areas_alone(self, dose: str) -> np.ndarray:
        """A dose that the parent does not record begins with an area's first figure."""
        own = self.areas.of(dose).clip(max=100) / 100
        first_years = self.areas.years[np.argmax(~np.isnan(own), axis=1)]
        has_begun = self.parent.years >= first_years[:, None]
        return np.where(has_begun, np.nan_to_num(self._carried(own)), 0)

    def _relative_to_parent(self, own: np.ndarray, of_parent: np.ndarray) -> np.ndarray:
        """Carried to all years, and 1 for an area without a figure."""
        return np.nan_to_num(self._carried(own / self._in_areas_years(of_parent)), nan=1)

    @cached_property
    def _births(self) -> np.ndarray:
        parents_rate = self.parent.births / self.parent.population
        counted_rate = self.areas.of("births") / self.areas.of("population")
        own_rate = np.where(np.isnan(counted_rate), self.areas.of("birth_rate") / 1000, counted_rate)
        population = self.people[:-1] * self.parent.population
        return population * parents_rate * self._relative_to_parent(own_rate, parents_rate)

    @cached_property
    def _death_rates(self) -> np.ndarray:
        own_rate = self.areas.of("death_rate") / 1000
        return self.parent.death_rate * self._relative_to_parent(own_rate, self.parent.death_rate)

    @cached_property
    def unprotected(self) -> np.ndarray:
        """The share of a birth cohort that routine doses leave susceptible, roughly. A last row is the remainder's."""
        first = np.vstack([self.coverage["mcv1"], self.parent.mcv1])
        second = np.vstack([self.coverage["mcv2"], self.parent.mcv2])
        by_first = measles.FIRST_DOSE_EFFICACY * first
        by_second = (1 - measles.FIRST_DOSE_EFFICACY) * measles.SECOND_DOSE_EFFICACY * np.minimum(first, second)
        return 1 - by_first - by_second

    @cached_property
    def _campaigns(self) -> _Campaigns:
        """The parent's rounds, and then its areas'. Where areas list rounds in a year, those say where doses went."""
        in_time = self.areas.rounds["year"] <= self.parent.years[-1]
        local_rounds = self.areas.rounds[in_time]
        held_in = self.areas.round_areas[in_time]
        rounds = self.parent.campaigns.copy()
        extents = np.ones((len(rounds), len(self.people)), dtype=bool)
        for year in np.unique(local_rounds["year"]):
            of_parent = rounds["year"] == year
            of_areas = local_rounds["year"] == year
            unlisted = 1 - local_rounds["doses"][of_areas].sum() / max(rounds["doses"][of_parent].sum(), 1)
            rounds["doses"][of_parent] *= unlisted if unlisted > _UNLISTED_DOSES else 0
            extents[np.ix_(of_parent, held_in[of_areas])] = False
        reaches_anyone = extents @ self.people[:, -1] > 2 * _LEAST_REMAINDER
        kept = (rounds["doses"] > 0) & reaches_anyone
        local_extents = held_in[:, None] == np.arange(len(self.people))
        return _Campaigns(np.concatenate([rounds[kept], local_rounds]), np.vstack([extents[kept], local_extents]))

    def whole(self) -> Drivers:
        """The parent's drivers, with the areas that each round was confined to."""
        people = self.people[:, -1]
        susceptible = people * self.unprotected[:, -1]
        regions = Regions(
            names=self.areas.names,
            people=people,
            susceptible=susceptible / susceptible.sum(),
            extents=self._campaigns.extents,
        )
        return replace(self.parent, campaigns=self._campaigns.rounds, regions=regions)

    @cached_property
    def _people_by_round(self) -> np.ndarray:
        """`[area, round]`: shares of the parent's people in the round's year."""
        years = self._campaigns.rounds["year"].astype(int) - self.parent.years[0]
        return self.people[:, np.clip(years, 0, None)]

    @cached_property
    def _doses_if_everywhere(self) -> np.ndarray:
        """By round: its doses, over the share of the parent's people that it covered."""
        covered = (self._campaigns.extents * self._people_by_round.T).sum(axis=1)
        return self._campaigns.rounds["doses"] / covered

    def _rounds_of(self, area: int) -> np.ndarray:
        reached = self._campaigns.extents[:, area]
        rounds = self._campaigns.rounds[reached]
        rounds["doses"] = self._doses_if_everywhere[reached] * self._people_by_round[area, reached]
        return rounds

    def _dose_age_of(self, area: int, name: str) -> np.ndarray:
        """The area's newest figure holds from the year of its first."""
        of_parent = getattr(self.parent, name)
        if name not in self.areas.values or not self.has(name)[area]:
            return of_parent
        own = self.areas.values[name][area]
        known = ~np.isnan(own)
        return np.where(self.parent.years >= self.areas.years[known][0], own[known][-1], of_parent)

    def drivers_of(self, area: int, log_odds_shift: float = 0.0) -> Drivers:
        """One area's. `log_odds_shift` moves its coverage, to show how uncertain that is."""
        coverage = {dose: values[area] for dose, values in self.coverage.items()}
        if log_odds_shift:
            for dose, share in coverage.items():
                coverage[dose] = np.where(share > 0, expit(_log_odds(share) + log_odds_shift), 0)
        dose_ages = {name: self._dose_age_of(area, name) for name in DOSE_AGES}
        return Drivers(
            years=self.parent.years,
            population=self.people[area] * self.parent.population,
            births=self._births[area],
            death_rate=self._death_rates[area],
            doses=coverage["mcv1"] * self._births[area],
            campaigns=self._rounds_of(area),
            regions=None,
            **coverage,
            **dose_ages,
        )
