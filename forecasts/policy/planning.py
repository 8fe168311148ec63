"""Choosing a plan: by what its money buys, or as the cheapest that meets a criterion with a given probability.

For a goal, every candidate is priced exactly and screened on a few hundred shared paths. Those that could lie on the
frontier, given the screening's noise, are run on the full sample. The winner must then hold on fresh random numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from data import InputError, Location
from estimators.areas.gaps import campaign_due
from estimators.areas.lineage import drivers_of, family_of
from estimators.areas.parts import fit_whole
from estimators.fitting import last_count
from estimators.results import DEFAULT_SEED
from forecasts import target
from forecasts.policy import scenarios
from forecasts.policy.costs import Prices
from forecasts.policy.futures import Cohort, Futures
from forecasts.policy.options import FOR_A_GOAL, Grid, candidates, describe
from forecasts.policy.scenarios import LAST_YEAR, Scenario
from forecasts.policy.value import HORIZON, Value, leading
from forecasts.study import DRAWS

SCREENING_DRAWS = 240
SCREENING_MARGIN = 0.03
_COLUMNS = ["extra_doses", "cost", "probability", "plan", "chosen", "deaths_averted"]


@dataclass(frozen=True)
class Goal:
    criterion: target.Criterion = target.HEADLINE
    year: int = target.TARGET_YEAR
    probability: float = 0.8
    routine_price: float = 1.0
    campaign_price: float = 1.0

    def __post_init__(self) -> None:
        if self.criterion not in target.GOALS:
            raise InputError(f'Unknown criterion "{self.criterion}". Choose from: {", ".join(target.GOALS)}.')
        if not 0 < self.probability < 1:
            raise InputError(f"The probability {self.probability} is not between 0 and 1. Write 0.8 for 80%.")
        if not (self.routine_price > 0 and self.campaign_price > 0):
            raise InputError("A price is not above 0. Give each dose's price, or 1 to count doses.")


@dataclass(frozen=True)
class Plan:
    """For a goal, `scenario` is the cheapest that `reached` it, or else the likeliest to. `confirmed` is its chance
    on fresh random numbers. If it was missed, `earliest_year` is the first in which the strongest plan meets it.

    `frontier` has the plans that it was chosen from. `steps` are the corners of the frontier of cost against deaths
    averted, and `targeting` shows its campaign in ever fewer areas. `campaign_due` has the year by which the location,
    and then each of its areas, needs a follow-up campaign if nothing changes.
    """

    scenario: Scenario
    reached: bool
    probability: float
    confirmed: float
    doses: float
    cost: float
    unchanged: float
    earliest_year: int | None
    candidates: int
    frontier: pd.DataFrame
    deaths_averted: float = np.nan
    steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    targeting: pd.DataFrame = field(default_factory=pd.DataFrame)
    campaign_due: pd.Series = field(default_factory=pd.Series)


@dataclass(frozen=True)
class _Judge:
    """Prices scenarios and gives their chance of the goal."""

    fitted: Cohort
    known: Location
    goal: Goal
    prices: Prices

    def __call__(self, options: Sequence[Scenario], chosen: Sequence[int], draws: int, seed: int) -> pd.DataFrame:
        futures = Futures(self.fitted, self.known, self.goal.year, draws, seed, self.prices)
        marks = target.Marks(self.known, futures.unchanged.paths.years)
        rows = [
            (one.applied.doses.sum(), one.applied.cost.sum(), marks.chance(one.paths.cases, self.goal.criterion)[-1])
            for one in (futures(options[at]) for at in chosen)
        ]
        table = pd.DataFrame(rows, list(chosen), _COLUMNS[:3])
        return table.sort_values(["cost", "probability"], ascending=[True, False], kind="stable")

    def fresh(self, options: Sequence[Scenario], at: int, seed: int) -> float:
        return float(self(options, [at], 5 * DRAWS, seed + 1 + at)["probability"].iloc[0])


def plan(
    location: Location,
    goal: Goal | None = None,
    *,
    start: int | None = None,
    seed: int = DEFAULT_SEED,
    today: date | None = None,
    budget: float | None = None,
    prices: Prices | None = None,
    by_value: bool = False,
    _grid: Grid | None = None,
) -> Plan:
    """The cheapest plan that meets the goal. With a `budget`, the one that averts most deaths for it; `by_value`, the
    last that is good value. Those two are paid for up to the goal's year. `prices` take the place of the goal's."""
    by_value, today = by_value or budget is not None, today or date.today()
    prices = prices or (Prices() if by_value and not goal else _flat_prices(goal or Goal()))
    goal, start = goal or Goal(), scenarios.start_year(start, today)
    if not start <= goal.year <= LAST_YEAR:
        raise InputError(f"The target year, {goal.year}, must be from the start, {start}, to {LAST_YEAR}. Change --by.")
    if budget is not None and not budget >= 0:
        raise InputError(f"The budget, {budget}, is below 0. Change --budget.")
    origin, known = last_count(location), location.without_vaccination_from(start)
    fitted, given = fit_whole(location, origin), drivers_of(known, goal.year)
    judge = _Judge(fitted, known, goal, prices)
    options = list(candidates(given, start, goal.year, today, _grid or Grid()))
    value = Value(fitted, known, options, goal.year, seed, prices)
    earliest = None
    if by_value:
        best = value.best(budget)
        frontier = value.frontier.join(judge(options, list(value.frontier.index), DRAWS, seed)["probability"])
        reached = frontier.at[best, "probability"] >= goal.probability
    else:
        options = list(candidates(given, start, goal.year, today, _grid or FOR_A_GOAL))
        screened = judge(options, range(len(options)), SCREENING_DRAWS, seed)
        close = screened["probability"] >= screened["probability"].cummax() - SCREENING_MARGIN
        frontier = leading(
            judge(options, _affordable(screened[close], goal, goal.year - origin), DRAWS, seed), "probability"
        )
        frontier["deaths_averted"] = value.worth([options[at] for at in frontier.index])["deaths_averted"].to_numpy()
        enough = frontier.index[frontier["probability"] >= goal.probability]
        winner = next((at for at in enough if judge.fresh(options, at, seed) >= goal.probability), None)
        best, reached = frontier.index[-1] if winner is None else winner, winner is not None
        earliest = None if reached else _earliest_year(judge, start, seed, _grid or FOR_A_GOAL, today)
    frontier = frontier.assign(plan=[describe(options[at]) for at in frontier.index], chosen=frontier.index == best)
    chosen = frontier.loc[best]
    return Plan(
        options[best],
        bool(reached),
        chosen["probability"],
        judge.fresh(options, best, seed),
        chosen["extra_doses"],
        chosen["cost"],
        frontier["probability"].iloc[0],
        earliest,
        len(options),
        frontier[_COLUMNS],
        chosen["deaths_averted"],
        value.steps,
        value.targeting(options[best]),
        _due(fitted, known, goal.year + HORIZON, today.year),
    )


def _due(fitted: Cohort, known: Location, until: int, since: int) -> pd.Series:
    places = {known.name: drivers_of(known, until)}
    if known.areas:
        group = family_of(known, until)
        places |= {name: group.drivers_of(at) for at, name in enumerate(known.areas.names)}
    return pd.Series({name: campaign_due(given, fitted.top.constants, since) for name, given in places.items()})


def _flat_prices(goal: Goal) -> Prices:
    return Prices(goal.routine_price, goal.campaign_price, 0, "")


def _affordable(close: pd.DataFrame, goal: Goal, years: int) -> list[int]:
    """As many finalists as the time allows: first those near the goal or leading, then a spread of the rest."""
    most = max(60, 6000 // years)
    leading = close["probability"] > close["probability"].cummax().shift(fill_value=-1)
    aim = min(goal.probability, close["probability"].max())
    near = close.index[(close["probability"] - aim).abs() <= 2.5 * SCREENING_MARGIN]
    ordered = [*close.index[leading], *near[: most // 2], *close.index[:: max(1, 2 * len(close) // most)]]
    return list(dict.fromkeys(ordered))


def _earliest_year(judge: _Judge, start: int, seed: int, grid: Grid, today: date) -> int | None:
    """The first later year in which one of the grid's strongest plans, timed for that year, meets the goal."""
    most = {name: (max(getattr(grid, name)),) for name in ("mcv1", "mcv2", "oldest", "reach", "extents")}
    strongest = replace(grid, repeat_years=(min(filter(None, grid.repeat_years), default=0),), **most)  # type: ignore[arg-type]
    for year in range(judge.goal.year + 1, LAST_YEAR + 1):
        options = list(candidates(drivers_of(judge.known, year), start, year, today, strongest))
        later = replace(judge, goal=replace(judge.goal, year=year))
        if later(options, range(len(options)), DRAWS, seed)["probability"].max() >= judge.goal.probability:
            return year
    return None
