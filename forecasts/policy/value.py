"""What money buys: the frontier of cost against deaths averted.

A plan is paid for up to its last year. Its benefits are counted for `HORIZON` years more, with coverage back where it
was, so that every dose paid for is credited with what it does over a childhood, and no other dose is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from estimators.results import Band, band_of, generator
from forecasts.burden import LevelErrors
from forecasts.policy.budget import Trimmer
from forecasts.policy.dalys import dalys
from forecasts.policy.futures import Cohort, Futures
from forecasts.policy.options import Grid, campaign_areas, descriptions, different_extents, routine_areas, with_rounds
from forecasts.prices import Prices
from forecasts.scenario import Scenario
from forecasts.valuation import Valuation

HORIZON = 20
DRAWS = 240
SCREENING_DRAWS = 16
SCREENING_MARGIN = 0.97
WORTHWHILE = 2  # times the first step's cost per death, up to which a plain plan goes
_PLANS_TO_TRIM = 6
_LEVEL_DRAWS = 16  # for each path


class _CostAndDeaths(NamedTuple):
    extra_doses: float
    cost: float
    deaths_averted: float


class Effect(NamedTuple):
    """What a plan costs and averts, against no change. The DALYs are discounted."""

    cost: float
    discounted_cost: float
    deaths: float
    dalys: float
    deaths_by_path: np.ndarray

    def beyond(self, smaller: "Effect") -> "Effect":
        """Return what this effect adds to that of a smaller plan."""
        return Effect(*(mine - other for mine, other in zip(self, smaller, strict=True)))  # type: ignore[operator]

    @property
    def cost_per_daly(self) -> float:
        return self.discounted_cost / self.dalys if self.dalys > 0 else np.nan


def leading(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows that do better than every cheaper one."""
    table = table.sort_values(["cost", column], ascending=[True, False], kind="stable")
    best_of_cheaper = table[column].cummax().shift(fill_value=-np.inf)
    return table[table[column] > best_of_cheaper]


@dataclass(frozen=True)
class CostEffectiveness:
    """Tables are indexed by position in `options`, whose first changes nothing."""

    fitted: Cohort
    known: Location
    options: Sequence[Scenario]
    last_year: int  # that a plan is paid for
    seed: int
    prices: Prices
    valuation: Valuation

    @property
    def start(self) -> int:
        return self.options[0].start or self.last_year

    def _futures(self, draws: int) -> Futures:
        return Futures(self.fitted, self.known, self.last_year + HORIZON, draws, self.seed, self.prices)

    @cached_property
    def futures(self) -> Futures:
        return self._futures(DRAWS)

    @cached_property
    def _paid_for(self) -> np.ndarray:
        return self.futures.drivers.years <= self.last_year

    def costs_and_deaths(self, scenarios: Sequence[Scenario], futures: Futures | None = None) -> pd.DataFrame:
        """A row for each, with `extra_doses`, `cost` and `deaths_averted`."""
        rows = [self._cost_and_deaths(scenario, futures or self.futures) for scenario in scenarios]
        return pd.DataFrame(rows, columns=_CostAndDeaths._fields)

    def _cost_and_deaths(self, scenario: Scenario, futures: Futures) -> _CostAndDeaths:
        outcome = futures.under(scenario, self.last_year)
        return _CostAndDeaths(
            extra_doses=outcome.applied.doses[self._paid_for].sum(),
            cost=outcome.applied.cost[self._paid_for].sum(),
            deaths_averted=float(np.median(futures.deaths_averted(outcome))),
        )

    def _cost_of(self, scenario: Scenario) -> float:
        return self.futures.applied(scenario, self.last_year).cost[self._paid_for].sum()

    def effect(self, scenario: Scenario, futures: Futures | None = None) -> Effect:
        futures = futures or self.futures
        outcome = futures.under(scenario, self.last_year)
        costs = outcome.applied.cost[self._paid_for]
        years_from_start = futures.drivers.years[self._paid_for] - self.start
        deaths = futures.deaths_averted(outcome)
        dalys_without = dalys(futures.unchanged.paths, futures.fatality, self.valuation, self.start)
        dalys_with = dalys(outcome.paths, futures.fatality, self.valuation, self.start)
        return Effect(
            cost=costs.sum(),
            discounted_cost=costs @ self.valuation.present_value(years_from_start),
            deaths=float(np.median(deaths)),
            dalys=float(np.median(dalys_without - dalys_with)),
            deaths_by_path=deaths,
        )

    def deaths_averted(self, effect: Effect) -> Band:
        """Return a plan's deaths averted, with an interval for the uncertain levels of infections and of fatality."""
        rng = generator(self.seed, "levels")
        errors = LevelErrors(*rng.standard_normal((2, _LEVEL_DRAWS, len(effect.deaths_by_path))))
        draws = effect.deaths_by_path * errors.on_deaths(self.futures.fatality)
        return band_of(draws.ravel())._replace(median=np.asarray(effect.deaths))

    @cached_property
    def screened(self) -> pd.DataFrame:
        """The cost and the deaths averted of every option, on a few paths."""
        return self.costs_and_deaths(self.options, self._futures(SCREENING_DRAWS))

    @cached_property
    def frontier(self) -> pd.DataFrame:
        """The options that are near the lead in the screening are run on more paths."""
        averted = self.screened.sort_values("cost", kind="stable")["deaths_averted"]
        close = averted.index[averted >= SCREENING_MARGIN * averted.cummax()]
        finalists = self.costs_and_deaths([self.options[at] for at in close])
        return leading(finalists.set_axis(close), "deaths_averted")

    @cached_property
    def step_effects(self) -> dict[int, Effect]:
        """The effect of each corner of the frontier, the cheapest first."""
        return {int(at): self.effect(self.options[at]) for at in self.frontier.index[_corners(self.frontier)]}

    @cached_property
    def steps(self) -> pd.DataFrame:
        """The table `steps.csv`."""
        steps = self.frontier.loc[list(self.step_effects)]
        plans = [self.options[at] for at in steps.index]
        effects = list(self.step_effects.values())
        deaths = [self.deaths_averted(effect) for effect in effects]
        further = [effect.beyond(before) for before, effect in zip([effects[0], *effects], effects, strict=False)]
        return steps.assign(
            cost_per_further_death=steps["cost"].diff() / steps["deaths_averted"].diff(),
            plan=descriptions(plans).set_axis(steps.index),
            deaths_averted_lower_90=[float(band.lower_90) for band in deaths],
            deaths_averted_upper_90=[float(band.upper_90) for band in deaths],
            dalys_averted=[effect.dalys for effect in effects],
            cost_per_daly=[effect.cost_per_daly for effect in effects],
            cost_per_further_daly=[effect.cost_per_daly for effect in further],
            routine_areas=["; ".join(routine_areas(plan)) for plan in plans],
            campaign_areas=["; ".join(campaign_areas(plan)) for plan in plans],
        )

    def last_step_within(self, threshold: float) -> int:
        """Return the last step before the first that costs more than `threshold` for each further DALY averted."""
        is_dearer = (self.steps["cost_per_further_daly"] > threshold).cummax()
        return int(self.steps.index[~is_dearer][-1])

    def best(self) -> int:
        """The last step within the user's threshold. Without one, the last that is `WORTHWHILE`."""
        if self.valuation.threshold:
            return self.last_step_within(self.valuation.threshold)
        price = self.steps["cost_per_further_death"]
        worthwhile = price.isna() | (price <= WORTHWHILE * price.min())
        return int(self.steps.index[worthwhile][-1])

    def trimmed_to(self, budget: float) -> list[Scenario]:
        """Further plans, which nearly spend it: the next on the frontier and the best buys beyond it, each cut down."""
        dearer = self.screened[self.screened["cost"] > budget]
        best_so_far = self.screened.loc[self.frontier.index[self.frontier["cost"] <= budget][-1]]
        further = dearer - best_so_far
        best_buys = (further["deaths_averted"] / further["cost"]).nlargest(_PLANS_TO_TRIM).index
        next_on_frontier = self.frontier.index[self.frontier["cost"] > budget][:_PLANS_TO_TRIM]

        trimmer = Trimmer(self.futures.drivers, self.start, self._cost_of, budget)
        plans = [plan for at in best_buys.union(next_on_frontier) for plan in trimmer.trimmed(self.options[at])]
        return list({repr(plan): plan for plan in plans}.values())

    def targeting(self, plan: Scenario) -> list[Scenario]:
        """The plan's campaigns alone, or the smallest campaign, in ever fewer of the neediest areas."""
        extents = different_extents(self.futures.drivers, Grid())
        rounds = plan.campaign or next((option.campaign for option in self.options if option.campaign), ())
        if not rounds or len(extents) < 2:
            return []
        alone = self.options[0].model_copy(update={"campaign": rounds})
        return [with_rounds(alone, areas=areas) for areas in extents]


def _corners(frontier: pd.DataFrame) -> list[int]:
    """Positions on its convex hull: from each, the next is the one with the least cost per further death averted."""
    cost = frontier["cost"].to_numpy()
    averted = frontier["deaths_averted"].to_numpy()
    corners = [0]
    while (here := corners[-1]) < len(frontier) - 1:
        further_cost = cost[here + 1 :] - cost[here]
        further_averted = averted[here + 1 :] - averted[here]
        corners.append(here + 1 + int(np.argmin(further_cost / further_averted)))
    return corners
