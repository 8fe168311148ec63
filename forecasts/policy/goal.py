"""A goal, and the search for the cheapest plan that meets it.

Every candidate is priced exactly and screened on a few hundred shared paths. Those that could lie on the frontier,
given the screening's noise, are run on the full sample. The winner must then hold on fresh random numbers.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import pandas as pd

from data import InputError, Location
from data.basics.messages import _
from estimators.drivers.lineage import drivers_of
from forecasts import target
from forecasts.policy.futures import Cohort, Futures
from forecasts.policy.options import Grid, candidates
from forecasts.policy.value import leading
from forecasts.prices import Prices
from forecasts.scenario import LAST_YEAR, Scenario
from forecasts.study import DRAWS

SCREENING_DRAWS = 240
SCREENING_MARGIN = 0.03
CONFIRMING_DRAWS = 5 * DRAWS


@dataclass(frozen=True)
class Goal:
    """What a plan should achieve. Raises `InputError` for a value out of range.

    Attributes:
        criterion: On a year's reported cases: `zero_cases`, `under_1_per_million` or `under_5_per_million` people, or
            `under_1_per_million_3_years`, for three years in a row.
        year: The calendar year in which it should be met, which is the plan's last.
        probability: The least chance of meeting it, between 0 and 1.
        routine_price: Of a routine dose, in any currency. With both prices 1, a plan's cost is its number of doses.
        campaign_price: Of a campaign dose, in the same currency.
    """

    criterion: target.Criterion = target.HEADLINE
    year: int = target.TARGET_YEAR
    probability: float = 0.8
    routine_price: float = 1.0
    campaign_price: float = 1.0

    def __post_init__(self) -> None:
        if self.criterion not in target.GOALS:
            raise InputError(
                _(
                    'Unknown criterion "{name}". Choose from: {known}.',
                    name=self.criterion,
                    known=", ".join(target.GOALS),
                )
            )
        if not 0 < self.probability < 1:
            raise InputError(
                _("The probability {value} is not between 0 and 1. Write 0.8 for 80%.", value=self.probability)
            )
        if not (self.routine_price > 0 and self.campaign_price > 0):
            raise InputError(_("A price is not above 0. Give each dose's price, or 1 to count doses."))


class _CostAndChance(NamedTuple):
    extra_doses: float
    cost: float
    probability: float


@dataclass(frozen=True)
class GoalSearch:
    """Tables are indexed by position in `options`, and sorted by cost."""

    fitted: Cohort
    known: Location
    options: Sequence[Scenario]
    goal: Goal
    seed: int
    prices: Prices

    def costs_and_chances(self, chosen: Iterable[int], draws: int = DRAWS) -> pd.DataFrame:
        """Return the `extra_doses`, `cost` and `probability` of the goal for the chosen options, the cheapest first."""
        futures = Futures(self.fitted, self.known, self.goal.year, draws, self.seed, self.prices)
        criteria = target.Criteria(self.known, futures.unchanged.paths.years)
        rows = {}
        for at in chosen:
            outcome = futures.under(self.options[at])
            rows[at] = _CostAndChance(
                extra_doses=outcome.applied.doses.sum(),
                cost=outcome.applied.cost.sum(),
                probability=criteria.chance(outcome.paths.cases, self.goal.criterion)[-1],
            )
        table = pd.DataFrame(list(rows.values()), index=list(rows))
        return table.sort_values(["cost", "probability"], ascending=[True, False], kind="stable")

    def confirmed_chance(self, option: int) -> float:
        """Return an option's chance of the goal on more paths and new random numbers, to rule out luck."""
        afresh = replace(self, seed=self.seed + 1 + option)
        return float(afresh.costs_and_chances([option], CONFIRMING_DRAWS).at[option, "probability"])

    def frontier(self) -> pd.DataFrame:
        """The options that are likelier to meet the goal than every cheaper one."""
        screened = self.costs_and_chances(range(len(self.options)), SCREENING_DRAWS)
        chances = screened["probability"]
        close = chances[chances >= chances.cummax() - SCREENING_MARGIN]
        return leading(self.costs_and_chances(self._finalists(close)), "probability")

    def _finalists(self, chances: pd.Series) -> list[int]:
        """Return the options to simulate in full: those that lead or are near the goal, then a spread of the rest."""
        years_simulated = self.goal.year - self.fitted.origin
        most = max(60, 6000 // years_simulated)
        leaders = chances.index[chances > chances.cummax().shift(fill_value=-1)]
        aim = min(self.goal.probability, chances.max())
        near_goal = chances.index[(chances - aim).abs() <= 2.5 * SCREENING_MARGIN]
        spread = chances.index[:: max(1, 2 * len(chances) // most)]
        return list(dict.fromkeys([*leaders, *near_goal[: most // 2], *spread]))

    def cheapest(self, frontier: pd.DataFrame) -> int | None:
        """The first option on the frontier that meets the goal, also when that is confirmed."""
        for option in frontier.index[frontier["probability"] >= self.goal.probability]:
            if self.confirmed_chance(option) >= self.goal.probability:
                return option
        return None

    def earliest_year(self, start: int, today: date, grid: Grid) -> int | None:
        """The first later year in which one of the grid's strongest plans, timed for that year, meets the goal."""
        for year in range(self.goal.year + 1, LAST_YEAR + 1):
            options = list(candidates(drivers_of(self.known, year), start, year, today, _strongest(grid)))
            later = replace(self, options=options, goal=replace(self.goal, year=year))
            chances = later.costs_and_chances(range(len(options)))["probability"]
            if chances.max() >= self.goal.probability:
                return year
        return None


def _strongest(grid: Grid) -> Grid:
    most_frequent = min(filter(None, grid.repeat_years), default=0)
    return replace(
        grid,
        mcv1=(max(grid.mcv1),),
        mcv2=(max(grid.mcv2),),
        oldest=(max(grid.oldest),),
        reach=(max(grid.reach),),
        extents=(max(grid.extents),),
        repeat_years=(most_frequent,),
    )
