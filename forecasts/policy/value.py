"""What money buys: the frontier of cost against deaths averted.

A plan is paid for up to its last year. Its benefits are counted for `HORIZON` years more, with coverage back where it
was, so that every dose paid for is credited with what it does over a childhood, and no other dose is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from data import Location
from forecasts.policy.costs import Prices
from forecasts.policy.futures import Cohort, Futures
from forecasts.policy.options import Grid, describe, neediest
from forecasts.policy.scenarios import Scenario, coverage_before

HORIZON = 20
DRAWS, SCREENING_DRAWS, SCREENING_MARGIN = 240, 16, 0.97
WORTHWHILE = 2  # times the first step's cost per death, up to which further steps are advised


def leading(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows that do better than every cheaper one."""
    table = table.sort_values(["cost", column], ascending=[True, False], kind="stable")
    return table[table[column] > table[column].cummax().shift(fill_value=-np.inf)]


@dataclass(frozen=True)
class Value:
    """Tables are indexed by position in `options`, whose first changes nothing."""

    fitted: Cohort
    known: Location
    options: Sequence[Scenario]
    year: int
    seed: int
    prices: Prices

    def _futures(self, draws: int) -> Futures:
        return Futures(self.fitted, self.known, self.year + HORIZON, draws, self.seed, self.prices)

    @cached_property
    def _full(self) -> Futures:
        return self._futures(DRAWS)

    def worth(self, scenarios: Sequence[Scenario], futures: Futures | None = None) -> pd.DataFrame:
        futures, rows = futures or self._full, []
        for scenario in scenarios:
            before = coverage_before(futures.given, scenario.start or self.year)
            courses = {dose: getattr(scenario, dose) for dose in before if getattr(scenario, dose)}
            paid = {dose: c | {self.year: c[max(c)], self.year + 1: before[dose]} for dose, c in courses.items()}
            outcome = futures(scenario.model_copy(update=paid))
            within = futures.given.years <= self.year
            rows.append(
                (
                    outcome.applied.doses[within].sum(),
                    outcome.applied.cost[within].sum(),
                    futures.deaths_averted(outcome),
                )
            )
        return pd.DataFrame(rows, columns=["extra_doses", "cost", "deaths_averted"])

    @cached_property
    def frontier(self) -> pd.DataFrame:
        """All options are screened on a few paths, and those near the lead are run on more."""
        screened = self.worth(self.options, self._futures(SCREENING_DRAWS)).sort_values("cost", kind="stable")
        close = screened.index[screened["deaths_averted"] >= SCREENING_MARGIN * screened["deaths_averted"].cummax()]
        return leading(self.worth([self.options[at] for at in close]).set_axis(close), "deaths_averted")

    @cached_property
    def steps(self) -> pd.DataFrame:
        """The frontier's corners, each with what the step to it costs per further death averted."""
        points, corners = self.frontier[["cost", "deaths_averted"]].to_numpy(), [0]
        while corners[-1] < len(points) - 1:
            cost, deaths = (points[corners[-1] + 1 :] - points[corners[-1]]).T
            corners.append(corners[-1] + 1 + int(np.argmin(cost / deaths)))
        steps = self.frontier.iloc[corners]
        plans = [describe(self.options[at]) for at in steps.index]
        return steps.assign(cost_per_further_death=steps["cost"].diff() / steps["deaths_averted"].diff(), plan=plans)

    def best(self, budget: float | None = None) -> int:
        """The option that averts most for a budget. Without one, the last step that is `WORTHWHILE`."""
        if budget is not None:
            return int(self.frontier.index[self.frontier["cost"] <= budget][-1])
        price = self.steps["cost_per_further_death"]
        return int(self.steps.index[price.isna() | (price <= WORTHWHILE * price.min())][-1])

    def targeting(self, plan: Scenario) -> pd.DataFrame:
        """The plan's campaigns alone, or the smallest campaign, in ever fewer of the neediest areas."""
        extents = dict.fromkeys(neediest(self._full.given, share) for share in Grid().extents)
        rounds = plan.campaign or next((option.campaign for option in self.options if option.campaign), ())
        bare = plan.model_copy(update={"mcv1": {}, "mcv2": {}})
        versions = [
            bare.model_copy(update={"campaign": tuple(c.model_copy(update={"areas": areas}) for c in rounds)})
            for areas in (extents if rounds and len(extents) > 1 else ())
        ]
        return self.worth(versions).assign(
            plan=list(map(describe, versions)), areas=["; ".join(v.campaign[0].areas) for v in versions]
        )
