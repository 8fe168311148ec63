"""Trying one plan after another on one fit, each in a fraction of a second."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from estimators.areas.area_fit import fit_at_any_level
from estimators.drivers.lineage import drivers_of
from estimators.drivers.own_figures import Drivers
from estimators.fitting import last_count
from estimators.results import Band, band_of
from forecasts import target
from forecasts.policy.birth_cohorts import BirthCohorts
from forecasts.policy.futures import Futures, Outcome
from forecasts.policy.needs import needs_of
from forecasts.policy.options import Grid, candidates
from forecasts.policy.origins import Origins
from forecasts.policy.planning import best_within
from forecasts.policy.scenarios import coverage_before
from forecasts.policy.value import HORIZON, CostEffectiveness
from forecasts.prices import Prices
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.scenario import Scenario
from forecasts.study import DRAWS
from forecasts.valuation import Valuation


class LastYear(NamedTuple):
    """The reported cases in a plan's last year, and their chance of being under 1 per million."""

    cases: Band
    chance: float


class Trial(NamedTuple):
    """A plan's effects, as the Plan page, `campak plan` and the report all give them.

    Its `doses` and their `cost` run to its `last_year`, and so do the deaths averted `by_then`. `deaths_averted` are
    those of the same doses up to the `horizon`.
    """

    last_year: int
    doses: float
    cost: float
    by_then: float
    deaths_averted: Band
    cost_per_daly: float
    without: LastYear
    with_plan: LastYear

    @property
    def horizon(self) -> int:
        return self.last_year + HORIZON


@dataclass(frozen=True)
class WhatIf:
    value: CostEffectiveness

    @classmethod
    def of(
        cls, location: Location, years: range, today: date, seed: int, prices: Prices, valuation: Valuation
    ) -> "WhatIf":
        """Fit a location, ready to try plans that are paid for in those `years`."""
        fitted = fit_at_any_level(location, last_count(location))
        known = location.without_vaccination_from(years[0])
        options = list(candidates(drivers_of(known, years[-1]), years[0], years[-1], today, Grid()))
        return cls(CostEffectiveness(fitted, known, options, years[-1], seed, prices, valuation))

    @property
    def coverage_now(self) -> dict[str, float]:
        return coverage_before(self.value.futures.drivers, self.value.start)

    @cached_property
    def _to_the_last_year(self) -> Futures:
        value = self.value
        return Futures(value.fitted, value.known, value.last_year, DRAWS, value.seed, value.prices)

    def _last_year(self, outcome: Outcome) -> LastYear:
        paths = outcome.paths
        chances = target.Criteria(self.value.known, paths.years).chance(paths.cases, "under_1_per_million")
        return LastYear(band_of(paths.cases[:, -1]), float(chances[-1]))

    def best_for(self, budget: float) -> Scenario:
        return best_within(self.value, budget)

    def trial(self, plan: Scenario) -> Trial:
        effect = self.value.effect(plan)
        futures = self._to_the_last_year
        outcome = futures.under(plan)
        return Trial(
            last_year=self.value.last_year,
            doses=outcome.applied.doses.sum(),
            cost=effect.cost,
            by_then=float(np.median(futures.deaths_averted(outcome)).round()),
            deaths_averted=self.value.deaths_averted(effect),
            cost_per_daly=effect.cost_per_daly,
            without=self._last_year(futures.unchanged),
            with_plan=self._last_year(outcome),
        )

    @property
    def on_record(self) -> Drivers:
        """The place's drivers up to the last year, if nothing changes."""
        return self._to_the_last_year.drivers

    def needs(self, plan: Scenario, origins: Origins, wastage: float) -> pd.DataFrame:
        """Return the rows of `needs.csv`. Nothing is divided among areas whose people are only guessed."""
        regions = self.on_record.regions
        by_area = bool(regions and origins.has_people(regions.names))
        applied = self._to_the_last_year.applied(plan)
        return origins.added_to(needs_of(applied, self.value.known.name, self.on_record, by_area, wastage))

    @cached_property
    def _birth_cohorts(self) -> BirthCohorts:
        return BirthCohorts(self.value.fitted, self.value.known, self.on_record)

    def immunity(self, plan: Scenario, today: date) -> pd.DataFrame:
        """Return the rows of `immunity.csv` without the plan and with it, from this year to its last."""
        by_scenario = {DEFAULT_SCENARIO: self.on_record, plan.name: self._to_the_last_year.applied(plan).drivers}
        years = range(max(today.year, self.value.fitted.origin + 1), self.value.last_year + 1)
        return self._birth_cohorts.table(by_scenario, years)
