"""An area takes from its parent whatever it lacks. Arrays are `[area, year]`, over the parent's years."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from data.basics.messages import _
from data.schema.columns import CAMPAIGNS, SAMPLE_SIZE, SURVEYED_MCV1
from data.views.area_arrays import Areas
from estimators.drivers.area_coverage import Coverage, after_routine_doses, shift_coverage
from estimators.drivers.own_figures import DOSE_AGES, HAS_COVERAGE, ROUTINE_VACCINATION, Drivers, Regions
from estimators.drivers.splits import undivided
from estimators.figure_use import (
    COVERAGE_FROM_DOSES,
    IMMUNITY,
    PEOPLE,
    Use,
    places_and_years,
    whole_numbers,
)

_LEAST_REMAINDER = 1e-4
_UNLISTED_DOSES = 0.05  # a smaller gap between a campaign's doses and its areas' is rounding


class _Campaigns(NamedTuple):
    rounds: np.ndarray
    extents: np.ndarray  # [round, area], the remainder last


def _filled(years: np.ndarray, given_years: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return each row of `values` for all `years`, joined by straight lines and held at its ends.

    An empty one is NaN.
    """
    filled = np.full((len(values), len(years)), np.nan)
    known = ~np.isnan(values)
    for row in np.flatnonzero(known.any(axis=1)):
        filled[row] = np.interp(years, given_years[known[row]], values[row, known[row]])
    return filled


def _has_figures(carried: np.ndarray) -> np.ndarray:
    """Return whether each area has any figure, from rows that were carried to all years."""
    return ~np.isnan(carried[:, 0])


@dataclass(frozen=True)
class AreaDrivers:
    """A parent's drivers and its areas."""

    parent: Drivers
    areas: Areas

    def _in_areas_years(self, of_parent: np.ndarray) -> np.ndarray:
        return np.interp(self.areas.years, self.parent.years, of_parent)

    def _carried(self, differences: np.ndarray) -> np.ndarray:
        """An area's difference from its parent, carried to the years in which it has no figure."""
        return _filled(self.parent.years, self.areas.years, differences)

    def has(self, measure: str) -> np.ndarray:
        """Return whether each area has a figure of its own for a measure."""
        return ~np.isnan(self.areas.of(measure)).all(axis=1)

    def within(self, area: int) -> "AreaDrivers":
        """Return the drivers of one area together with its own parts."""
        return AreaDrivers(parent=self.drivers_of(area), areas=self.areas.within[self.areas.names[area]])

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
        """Return each area's recorded population over its parent's, in the areas' years.

        A figure from before a split is divided as in the first year that has all the parts.
        """
        shares = self.areas.of("population") / self._in_areas_years(self.parent.population)
        for members, in_years in undivided(self.areas, shares, self.areas.years):
            complete_years = np.flatnonzero(~np.isnan(shares[members]).any(axis=0))
            if len(complete_years):
                parts = shares[members, complete_years[0]]
                whole = shares[members[0], in_years]
                shares[np.ix_(members, in_years)] = np.outer(parts / parts.sum(), whole)
        return shares

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage(self.parent, self.areas, people=self.people[:-1], births=self._births)

    def _relative_to_parent(self, own: np.ndarray, of_parent: np.ndarray) -> np.ndarray:
        """Return each area's figures over its parent's, carried to all years. An area without a figure has 1."""
        return np.nan_to_num(self._carried(own / self._in_areas_years(of_parent)), nan=1)

    @cached_property
    def _births(self) -> np.ndarray:
        parents_rate = self.parent.births / self.parent.population
        population = self.people[:-1] * self.parent.population
        nearest_years = (self.areas.years - self.parent.years[0]).clip(0, len(self.parent.years) - 1)
        counted_rate = self.areas.of("births") / population[:, nearest_years]
        own_rate = np.where(np.isnan(counted_rate), self.areas.of("birth_rate") / 1000, counted_rate)
        return population * parents_rate * self._relative_to_parent(own_rate, parents_rate)

    @cached_property
    def _death_rates(self) -> np.ndarray:
        own_rate = self.areas.of("death_rate") / 1000
        return self.parent.death_rate * self._relative_to_parent(own_rate, self.parent.death_rate)

    @cached_property
    def unprotected(self) -> np.ndarray:
        """The share of a birth cohort that routine doses leave susceptible, roughly. A last row is the remainder's."""
        first = np.vstack([self.coverage.by_dose["mcv1"], self.parent.mcv1])
        second = np.vstack([self.coverage.by_dose["mcv2"], self.parent.mcv2])
        return after_routine_doses(first, second)

    @cached_property
    def campaigns(self) -> _Campaigns:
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
            extents=self.campaigns.extents,
            births=self._births,
            death_rates=self._death_rates,
            coverage=self.coverage.by_dose,
        )
        return replace(self.parent, campaigns=self.campaigns.rounds, regions=regions)

    @cached_property
    def _people_by_round(self) -> np.ndarray:
        """Each area's share of the parent's people in the year of each round, by `[area, round]`."""
        years = self.campaigns.rounds["year"].astype(int) - self.parent.years[0]
        return self.people[:, np.clip(years, 0, None)]

    @cached_property
    def doses_if_everywhere(self) -> np.ndarray:
        """Each round's doses, over the share of the parent's people that it covered."""
        covered = (self.campaigns.extents * self._people_by_round.T).sum(axis=1)
        return self.campaigns.rounds["doses"] / covered

    def _rounds_of(self, area: int) -> np.ndarray:
        reached = self.campaigns.extents[:, area]
        rounds = self.campaigns.rounds[reached]
        rounds["doses"] = self.doses_if_everywhere[reached] * self._people_by_round[area, reached]
        return rounds

    def _dose_age_of(self, area: int, name: str) -> np.ndarray:
        """Return an area's age at a dose by year: its parent's, then its own newest from the year of its first."""
        of_parent = getattr(self.parent, name)
        if name not in self.areas.values or not self.has(name)[area]:
            return of_parent
        own = self.areas.values[name][area]
        known = ~np.isnan(own)
        return np.where(self.parent.years >= self.areas.years[known][0], own[known][-1], of_parent)

    def drivers_of(self, area: int, log_odds_shift: float = 0.0) -> Drivers:
        """Return one area's drivers. `log_odds_shift` moves its coverage, to show how uncertain that is."""
        coverage = {
            dose: shift_coverage(values[area], log_odds_shift) for dose, values in self.coverage.by_dose.items()
        }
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


def area_figures_read(areas: Areas, wanted: Collection[str]) -> Iterator[Use]:
    """Yield the areas' own figures from which `AreaDrivers` makes the `wanted` fields of their drivers."""

    def where(is_read: np.ndarray, *measures: str, purpose: str = "", reason: str = "") -> Iterator[Use]:
        for places, years in places_and_years(areas.names, areas.years, is_read):
            yield Use(places, measures, years, purpose=purpose, reason=reason)

    def has(measure: str) -> np.ndarray:
        return ~np.isnan(areas.of(measure))

    for name in ("population", "births", "death_rate", *ROUTINE_VACCINATION):
        if name in wanted:
            yield from where(has(name), name, purpose=IMMUNITY if name in ROUTINE_VACCINATION else PEOPLE)
    if "births" in wanted:
        yield from where(has("birth_rate") & ~has("births"), "birth_rate", purpose=PEOPLE)
        yield from where(has("birth_rate"), "birth_rate", reason=_("the same years have a count of births"))
    if "mcv1" in wanted:
        yield from where(has("ever_vaccinated"), "ever_vaccinated", purpose=IMMUNITY)
        yield from where(has(SURVEYED_MCV1), "mcv1", SURVEYED_MCV1, SAMPLE_SIZE, purpose=IMMUNITY)
        yield from where(has("doses") & ~has("mcv1"), "doses", purpose=COVERAGE_FROM_DOSES)
        yield from where(has("doses"), "doses", reason=HAS_COVERAGE)
    if "campaigns" in wanted:
        yield from _rounds_read(areas)


def _rounds_read(areas: Areas) -> Iterator[Use]:
    """Yield the areas' campaigns, and those of their parts at every level, which count as theirs."""
    places = tuple(areas.names[area] for area in np.unique(areas.round_areas))
    yield Use(places, (CAMPAIGNS,), whole_numbers(areas.rounds["year"]), purpose=IMMUNITY)
    for parts in areas.within.values():
        yield from _rounds_read(parts)
