"""What a scenario does to a location's drivers, and what follows in cases, deaths and cost."""

from dataclasses import dataclass, replace

import numpy as np

from data import InputError, Location, places
from data.areas import ROUND
from data.columns import COVERAGE
from data.places.regions import NATION, island, region, regions
from estimators.areas.parts import AreaFit
from estimators.cohort.inputs import eligible, people_by_age
from estimators.cohort.posterior import CohortFit
from estimators.drivers import Drivers
from estimators.results import Paths
from forecasts.burden import Fatality
from forecasts.policy.costs import Prices
from forecasts.policy.scenarios import Campaign, Scenario

Cohort = CohortFit | AreaFit


@dataclass(frozen=True)
class Applied:
    """A scenario's drivers, and its doses and cost by year beyond those of `continue`."""

    drivers: Drivers
    doses: np.ndarray
    cost: np.ndarray


@dataclass(frozen=True)
class Outcome:
    applied: Applied
    paths: Paths
    deaths: np.ndarray


class Futures:
    """One sampler serves all scenarios, so two outcomes differ by policy alone."""

    def __init__(self, fitted: Cohort, known: Location, until: int, draws: int, seed: int, prices: Prices) -> None:
        self.location, self.prices = known, prices
        self.sampler = fitted.sampler(known, until, draws, seed)
        self.given = self.sampler.drivers
        self.people, self.fatality = people_by_age(self.given), Fatality(known, self.given)
        self.unchanged = self._outcome(Applied(self.given, *np.zeros((2, len(self.given.years)))))

    def __call__(self, scenario: Scenario) -> Outcome:
        applied = self.apply(scenario)
        return self.unchanged if applied.drivers is self.given else self._outcome(applied)

    def _outcome(self, applied: Applied) -> Outcome:
        paths = self.sampler.paths(applied.drivers, self.people)
        return Outcome(applied, paths, self.fatality.deaths(paths))

    def deaths_averted(self, outcome: Outcome) -> float:
        """The median, over all the years."""
        return float(np.median((self.unchanged.deaths - outcome.deaths).sum(1)))

    def apply(self, scenario: Scenario) -> Applied:
        given, start, changed = self.given, scenario.start, {}
        assert start is not None
        doses, cost = np.zeros((2, len(given.years)))
        for dose in COVERAGE:
            if points := sorted(getattr(scenario, dose).items()):
                before = getattr(given, dose)
                years, levels = np.array(
                    [(start - 1, 100 * before[min(given.at(start - 1), len(before) - 1)]), *points]
                ).T
                after = changed[dose] = np.where(
                    given.years >= start, np.interp(given.years, years, levels) / 100, before
                )
                doses += (after - before) * given.births
                cost += (self.prices.routine_cost(after) - self.prices.routine_cost(before)) * given.births
        applied = replace(given, **changed) if changed else given
        for campaign in scenario.campaign:
            extent = self._extent(campaign)
            if campaign.year <= given.years[-1] and extent.any():
                at, reach = given.at(campaign.year), campaign.reach / 100
                target = eligible(self.people[at : at + 1], np.array([campaign.age_from]), np.array([campaign.age_to]))[
                    1
                ][0]
                if applied.regions:
                    target *= applied.regions.people[extent].sum()
                    extents = np.vstack([applied.regions.extents, extent])
                    applied = replace(applied, regions=applied.regions._replace(extents=extents))
                row = campaign.year, campaign.month, campaign.age_from, campaign.age_to, reach * target
                applied = replace(applied, campaigns=np.append(applied.campaigns, np.array([row], ROUND)))
                doses[at] += reach * target
                cost[at] += self.prices.campaign_cost(np.array(reach)) * target
        return Applied(applied, doses, cost)

    def _extent(self, campaign: Campaign) -> np.ndarray:
        """Which of the location's areas, and their remainder, a campaign covers."""
        names = self.given.regions.names if self.given.regions else ()
        extent = np.full(len(names) + 1, not campaign.areas)
        for wanted in campaign.areas:
            if wanted in names:
                extent[names.index(wanted)] = True
            else:
                extent |= self._named(wanted, names)
        return extent

    def _named(self, wanted: str, names: tuple[str, ...]) -> np.ndarray:
        """A campaign in a place above the location covers it all, and one in a place beside it none of it."""
        line, above = [self.location], self.location.parent
        while above:
            line, above = [*line, above], above.parent
        known = [*names, *(name for place in line[1:] if place.areas for name in place.areas.names), line[-1].name]
        spellings = [regions()[code].name for code in island(wanted) if line[-1].name == NATION] or [wanted]
        try:
            found = {places.find(name, known, names) for name in spellings}
        except InputError as error:
            level = " A campaign can name only the level just below the location." if region(wanted) else ""
            raise InputError(f"A campaign's areas: {error}{level}") from None
        return np.array([name in found for name in (*names, "")]) | any(place.name in found for place in line)
