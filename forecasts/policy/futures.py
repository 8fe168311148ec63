"""What follows from a scenario in cases, deaths and cost."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from data import Location
from data.schema.columns import COVERAGE
from estimators.areas.area_fit import AreaFit
from estimators.cohort.inputs import people_by_age
from estimators.cohort.posterior import CohortFit
from estimators.results import Paths
from forecasts.burden import Fatality
from forecasts.policy.applying import Applied
from forecasts.policy.levels import apply_scenario
from forecasts.prices import Prices
from forecasts.scenario import Scenario

Cohort = CohortFit | AreaFit


@dataclass(frozen=True)
class Outcome:
    applied: Applied
    paths: Paths
    deaths: np.ndarray  # [path, year]


class Futures:
    """One sampler serves all scenarios, so two outcomes differ by policy alone."""

    def __init__(self, fitted: Cohort, known: Location, until: int, draws: int, seed: int, prices: Prices) -> None:
        self.location = known
        self.prices = prices
        self.sampler = fitted.sampler(known, until, draws, seed)
        self.drivers = self.sampler.drivers
        self.people = people_by_age(self.drivers)
        self.fatality = Fatality(known, self.drivers)
        self.unchanged = self._outcome(Applied(self.drivers))

    def if_the_missed_are_reached(self) -> "Futures":
        """Return the futures in which campaigns reach all they report, and doses find the missed children."""
        other = copy(self)
        other.sampler = self.sampler.with_constants(missed_reach=1.0, campaign_share=1.0)
        other.unchanged = other._outcome(self.unchanged.applied)
        return other

    def applied(self, scenario: Scenario, last_year: int | None = None) -> Applied:
        """Return what a scenario changes. After any `last_year`, it holds no round, and coverage is as it was."""
        if last_year is None:
            return apply_scenario(scenario, self.location, self.drivers, self.people, self.prices)
        rounds = tuple(campaign for campaign in scenario.campaign if campaign.year <= last_year)
        applied = self.applied(scenario.model_copy(update={"campaign": rounds}))
        drivers = applied.drivers
        for dose in COVERAGE:
            after, before = getattr(drivers, dose), getattr(self.drivers, dose)
            if after is not before:
                drivers = drivers.with_coverage(dose, np.where(drivers.years <= last_year, after, before))
        return replace(applied, drivers=drivers)

    def under(self, scenario: Scenario, last_year: int | None = None) -> Outcome:
        applied = self.applied(scenario, last_year)
        return self.unchanged if applied.drivers is self.drivers else self._outcome(applied)

    def _outcome(self, applied: Applied) -> Outcome:
        paths = self.sampler.paths(applied.drivers, self.people)
        return Outcome(applied=applied, paths=paths, deaths=self.fatality.deaths(paths))

    def deaths_averted(self, outcome: Outcome) -> np.ndarray:
        """Return each path's deaths without any change less those in `outcome`, over all the years."""
        return (self.unchanged.deaths - outcome.deaths).sum(axis=1)
