"""An area takes from its parent whatever it lacks. Arrays are `[area, year]`, over the parent's years."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from data.areas import Areas
from data.places.regions import LAST_UNDIVIDED_YEAR
from estimators import measles
from estimators.drivers import DOSE_AGES, Drivers, Regions

OLD_ENOUGH = 0.85  # of the under-fives in a survey: the others are too young for a dose
_LEAST_REMAINDER = 1e-4
_UNLISTED_DOSES = 0.05  # a smaller gap between a campaign's doses and its areas' is rounding


def _filled(years: np.ndarray, at: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each row of `values`, given at `at`, joined by straight lines and held at its ends. An empty one is NaN."""
    filled, known = np.full((len(values), len(years)), np.nan), ~np.isnan(values)
    for row in np.flatnonzero(known.any(1)):
        filled[row] = np.interp(years, at[known[row]], values[row, known[row]])
    return filled


def _logit(share: np.ndarray) -> np.ndarray:
    return logit(np.clip(share, 0.01, 0.99))


@dataclass(frozen=True)
class Family:
    """A parent's drivers and its areas."""

    given: Drivers
    areas: Areas

    def _parent(self, values: np.ndarray) -> np.ndarray:
        return np.interp(self.areas.years, self.given.years, values)

    def _carried(self, differences: np.ndarray) -> np.ndarray:
        """An area's difference from its parent, carried to the years in which it has no figure."""
        return _filled(self.given.years, self.areas.years, differences)

    def has(self, measure: str) -> np.ndarray:
        return ~np.isnan(self.areas.of(measure)).all(1)

    @cached_property
    def counted(self) -> np.ndarray:
        return self.has("population")

    def undivided(self, values: np.ndarray, years: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each split, its areas and the years in which the figure of the first is of them all."""
        found = []
        for members in self.areas.splits:
            alone = ~np.isnan(values[members[0]]) & np.isnan(values[members[1:]]).all(0)
            new = sum(len(split) - 1 for split in self.areas.splits)
            found.append(
                (np.array(members), alone & ((years <= LAST_UNDIVIDED_YEAR) | (np.isnan(values).sum(0) == new)))
            )
        return found

    @cached_property
    def people(self) -> np.ndarray:
        """Shares of the parent's population. Areas without a figure divide what is left, and so does a last row."""
        own = self.areas.of("population") / self._parent(self.given.population)
        for members, years in self.undivided(own, self.areas.years):
            divided = own[members][:, ~np.isnan(own[members]).any(0)]
            if divided.size:
                own[np.ix_(members, years)] = np.outer(divided[:, 0] / divided[:, 0].sum(), own[members[0], years])
        shares, lacking = self._carried(own), np.isnan(own).all(1)
        if lacking.all():
            shares[:] = 1 / len(shares)
        elif lacking.any():
            left = (1 - shares[~lacking].sum(0)) / lacking.sum()
            shares[lacking] = np.maximum(left, np.median(shares[~lacking], axis=0) / 2)
        total = shares.sum(0)
        rest = np.maximum(0 * total if self.areas.complete else 1 - total, _LEAST_REMAINDER)
        return np.vstack([shares, rest]) / (total + rest)

    def _own_shift(self, dose: str) -> np.ndarray:
        own = self.areas.of(dose) / 100
        for members, years in self.undivided(own, self.areas.years):
            own[np.ix_(members, years)] = own[members[0], years]
        parent = self._parent(getattr(self.given, dose))
        return self._carried(np.where(parent > 0, _logit(own) - _logit(parent), np.nan))

    @cached_property
    def _survey_shift(self) -> np.ndarray:
        """A survey gives only the differences between areas: together they keep the parent's coverage."""
        odds = self._carried(_logit(self.areas.of("ever_vaccinated") / 100 / OLD_ENOUGH))
        surveyed = ~np.isnan(odds[:, 0])
        if surveyed.sum() < 2:
            return odds * np.nan
        weights = self.people[:-1][surveyed] / self.people[:-1][surveyed].sum(0)
        parent = _logit(self.given.mcv1)
        shift = odds - (weights * odds[surveyed]).sum(0)
        for _ in range(4):  # Newton's method
            coverage = expit(parent + shift[surveyed])
            shift -= ((weights * coverage).sum(0) - expit(parent)) / (weights * coverage * (1 - coverage)).sum(0)
        return shift

    @cached_property
    def coverage_basis(self) -> np.ndarray:
        """By area: `own`, `survey` or `parent`."""
        own, surveyed = ~np.isnan(self._shifts["mcv1"][:, 0]), ~np.isnan(self._survey_shift[:, 0])
        return np.where(own, "own", np.where(surveyed, "survey", "parent"))

    @cached_property
    def _shifts(self) -> dict[str, np.ndarray]:
        return {dose: self._own_shift(dose) for dose in ("mcv1", "mcv2", "mcv3")}

    @cached_property
    def coverage(self) -> dict[str, np.ndarray]:
        """By dose. The log odds of an area differ from the parent's as in the nearest years with its own figure."""
        first = np.nan_to_num(np.where(np.isnan(self._shifts["mcv1"]), self._survey_shift, self._shifts["mcv1"]))
        found = {}
        for dose, own in self._shifts.items():
            parent, shift = getattr(self.given, dose), np.where(np.isnan(own), first, own)
            found[dose] = np.where((parent > 0.01) & (shift != 0), expit(_logit(parent) + shift), parent)
            if not parent.any():  # a dose that only the areas record
                found[dose] = np.nan_to_num(self._from_first_figure(self.areas.of(dose).clip(max=100) / 100))
        return found

    def _from_first_figure(self, values: np.ndarray) -> np.ndarray:
        first = self.areas.years[np.argmax(~np.isnan(values), axis=1)]
        return np.where(self.given.years >= first[:, None], self._carried(values), np.nan)

    @cached_property
    def _demography(self) -> tuple[np.ndarray, np.ndarray]:
        """Births and death rates."""
        rate, population = self.given.births / self.given.population, self.people[:-1] * self.given.population
        counted = self.areas.of("births") / self.areas.of("population")
        own = np.where(np.isnan(counted), self.areas.of("birth_rate") / 1000, counted)
        dying = self.areas.of("death_rate") / 1000 / self._parent(self.given.death_rate)
        ratios = (np.nan_to_num(self._carried(ratio), nan=1) for ratio in (own / self._parent(rate), dying))
        return population * rate * next(ratios), self.given.death_rate * next(ratios)

    @cached_property
    def unprotected(self) -> np.ndarray:
        """The share of a birth cohort that routine doses leave susceptible, roughly. A last row is the remainder's."""
        first, second = (np.vstack([self.coverage[dose], getattr(self.given, dose)]) for dose in ("mcv1", "mcv2"))
        saved = (1 - measles.FIRST_DOSE_EFFICACY) * measles.SECOND_DOSE_EFFICACY * np.minimum(first, second)
        return 1 - measles.FIRST_DOSE_EFFICACY * first - saved

    @cached_property
    def _rounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The parent's rounds and their extents. Where areas list rounds in a year, those say where its doses went."""
        given, count = self.given, len(self.people)
        listed = self.areas.rounds[self.areas.rounds[:, 1] <= given.years[-1]]
        rounds, extents = given.campaigns.copy(), np.ones((len(given.campaigns), count), dtype=bool)
        for year in np.unique(listed[:, 1]):
            ours, theirs = rounds[:, 0] == year, listed[listed[:, 1] == year]
            left = 1 - theirs[:, -1].sum() / max(rounds[ours, -1].sum(), 1)
            rounds[ours, -1] *= left if left > _UNLISTED_DOSES else 0
            extents[np.ix_(ours, theirs[:, 0].astype(int))] = False
        kept = (rounds[:, -1] > 0) & (extents @ self.people[:, -1] > 2 * _LEAST_REMAINDER)
        return np.vstack([rounds[kept], listed[:, 1:]]), np.vstack([extents[kept], listed[:, :1] == np.arange(count)])

    def whole(self) -> Drivers:
        """The parent's drivers, with the areas that each round was confined to."""
        (rounds, extents), people = self._rounds, self.people[:, -1]
        susceptible = people * self.unprotected[:, -1]
        return replace(
            self.given,
            campaigns=rounds,
            regions=Regions(self.areas.names, people, susceptible / susceptible.sum(), extents),
        )

    @cached_property
    def _doses_per_person(self) -> np.ndarray:
        """By round: its doses, over the share of the parent's people that it covered."""
        rounds, extents = self._rounds
        at = np.clip(rounds[:, 0].astype(int) - self.given.years[0], 0, None)
        return rounds[:, -1] / (extents * self.people[:, at].T).sum(1)

    def drivers(self, area: int, shift: float = 0.0) -> Drivers:
        """One area's. `shift` is added to the log odds of its coverage."""
        (rounds, extents), (births, deaths) = self._rounds, self._demography
        reached = extents[:, area]
        own = rounds[reached]
        at = np.clip(own[:, 0].astype(int) - self.given.years[0], 0, None)
        own[:, -1] = self._doses_per_person[reached] * self.people[area, at]
        coverage = {dose: values[area] for dose, values in self.coverage.items()}
        if shift:
            coverage = {dose: np.where(share > 0, expit(_logit(share) + shift), 0) for dose, share in coverage.items()}
        ages = self.given.dose_ages.copy()
        for dose, name in enumerate(DOSE_AGES):
            if name in self.areas.values and (known := ~np.isnan(self.areas.values[name][area])).any():
                ages[self.given.years >= self.areas.years[known][0], dose] = self.areas.values[name][area, known][-1]
        return Drivers(
            self.given.years,
            population=self.people[area] * self.given.population,
            births=births[area],
            death_rate=deaths[area],
            doses=coverage["mcv1"] * births[area],
            campaigns=own,
            dose_ages=ages,
            **coverage,
        )
