"""Trying one plan after another on one fit, each in a fraction of a second."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from data import Location
from estimators.areas.area_fit import fit_at_any_level
from estimators.drivers.lineage import drivers_of
from estimators.fitting import last_count
from estimators.results import Band, band_of
from forecasts import target
from forecasts.policy.futures import Futures, Outcome
from forecasts.policy.options import Grid, candidates
from forecasts.policy.planning import best_within
from forecasts.policy.scenarios import coverage_before
from forecasts.policy.value import CostEffectiveness
from forecasts.prices import Prices
from forecasts.scenario import Scenario
from forecasts.study import DRAWS
from forecasts.valuation import Valuation


class LastYear(NamedTuple):
    """The reported cases in a plan's last year, and their chance of being under 1 per million."""

    cases: Band
    chance: float


class Trial(NamedTuple):
    """A plan's effects as `campak plan` counts them: costs up to its last year, and deaths for twenty years more."""

    cost: float
    deaths_averted: Band
    cost_per_daly: float
    without: LastYear
    with_plan: LastYear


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
        return Trial(
            cost=effect.cost,
            deaths_averted=self.value.deaths_averted(effect),
            cost_per_daly=effect.cost_per_daly,
            without=self._last_year(futures.unchanged),
            with_plan=self._last_year(futures.under(plan)),
        )
