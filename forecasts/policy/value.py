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
from forecasts.policy.futures import Cohort, Futures
from forecasts.policy.options import Grid, descriptions, different_extents, with_rounds
from forecasts.policy.scenarios import coverage_before
from forecasts.prices import Prices
from forecasts.scenario import Scenario

HORIZON = 20
DRAWS = 240
SCREENING_DRAWS = 16
SCREENING_MARGIN = 0.97
WORTHWHILE = 2  # times the first step's cost per death, up to which further steps are advised


class _CostAndEffect(NamedTuple):
    extra_doses: float
    cost: float
    deaths_averted: float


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

    def _futures(self, draws: int) -> Futures:
        return Futures(self.fitted, self.known, self.last_year + HORIZON, draws, self.seed, self.prices)

    @cached_property
    def _full_sample(self) -> Futures:
        return self._futures(DRAWS)

    def costs_and_effects(self, scenarios: Sequence[Scenario], futures: Futures | None = None) -> pd.DataFrame:
        """A row for each, with `extra_doses`, `cost` and `deaths_averted`."""
        rows = [self._cost_and_effect(scenario, futures or self._full_sample) for scenario in scenarios]
        return pd.DataFrame(rows, columns=_CostAndEffect._fields)

    def _cost_and_effect(self, scenario: Scenario, futures: Futures) -> _CostAndEffect:
        outcome = futures.under(self._ending_with_its_money(scenario, futures))
        paid_for = futures.drivers.years <= self.last_year
        return _CostAndEffect(
            extra_doses=outcome.applied.doses[paid_for].sum(),
            cost=outcome.applied.cost[paid_for].sum(),
            deaths_averted=futures.deaths_averted(outcome),
        )

    def _ending_with_its_money(self, scenario: Scenario, futures: Futures) -> Scenario:
        """Coverage holds to the last year, and then goes back to where it was."""

        def ending(course: dict[int, float], afterwards: float) -> dict[int, float]:
            return {**course, self.last_year: course[max(course)], self.last_year + 1: afterwards} if course else {}

        before = coverage_before(futures.drivers, scenario.start or self.last_year)
        courses = {dose: ending(getattr(scenario, dose), percent) for dose, percent in before.items()}
        in_areas = [one.model_copy(update={"mcv1": ending(one.mcv1, afterwards=0)}) for one in scenario.routine]
        return scenario.model_copy(update={**courses, "routine": tuple(in_areas)})

    @cached_property
    def frontier(self) -> pd.DataFrame:
        """All options are screened on a few paths, and those near the lead are run on more."""
        screened = self.costs_and_effects(self.options, self._futures(SCREENING_DRAWS))
        averted = screened.sort_values("cost", kind="stable")["deaths_averted"]
        close = averted.index[averted >= SCREENING_MARGIN * averted.cummax()]
        finalists = self.costs_and_effects([self.options[at] for at in close])
        return leading(finalists.set_axis(close), "deaths_averted")

    @cached_property
    def steps(self) -> pd.DataFrame:
        """The frontier's corners, each with what the step to it costs per further death averted."""
        steps = self.frontier.iloc[_corners(self.frontier)]
        return steps.assign(
            cost_per_further_death=steps["cost"].diff() / steps["deaths_averted"].diff(),
            plan=descriptions([self.options[at] for at in steps.index]).set_axis(steps.index),
        )

    def best(self, budget: float | None = None) -> int:
        """The option that averts most for a budget. Without one, the last step that is `WORTHWHILE`."""
        if budget is not None:
            affordable = self.frontier["cost"] <= budget
            return int(self.frontier.index[affordable][-1])
        price = self.steps["cost_per_further_death"]
        worthwhile = price.isna() | (price <= WORTHWHILE * price.min())
        return int(self.steps.index[worthwhile][-1])

    def targeting(self, plan: Scenario) -> list[Scenario]:
        """The plan's campaigns alone, or the smallest campaign, in ever fewer of the neediest areas."""
        extents = different_extents(self._full_sample.drivers, Grid())
        rounds = plan.campaign or next((option.campaign for option in self.options if option.campaign), ())
        if not rounds or len(extents) < 2:
            return []
        alone = plan.model_copy(update={"mcv1": {}, "mcv2": {}, "routine": (), "campaign": rounds})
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
