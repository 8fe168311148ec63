"""Choosing a plan: by what its money buys, or as the cheapest that meets a goal."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import InputError, Location
from data.basics import clock
from data.basics.messages import _
from estimators.areas.area_fit import fit_at_any_level
from estimators.areas.immunity_gaps import planning_rule
from estimators.drivers.lineage import area_drivers_of, drivers_of
from estimators.fitting import last_count
from estimators.results import DEFAULT_SEED
from forecasts.policy.goal import Goal, GoalSearch
from forecasts.policy.ladder import Ladder, ladder_of
from forecasts.policy.options import FOR_A_GOAL, Grid, candidates, describe, descriptions
from forecasts.policy.value import HORIZON, CostEffectiveness, leading
from forecasts.prices import Prices
from forecasts.scenario import LAST_YEAR, Scenario, start_year
from forecasts.valuation import DEFAULT_DISCOUNT, Valuation

_FRONTIER_COLUMNS = ["extra_doses", "cost", "probability", "plan", "chosen", "deaths_averted"]


@dataclass(frozen=True)
class Plan:
    """What `plan` chose, and what it chose from. Chances run from 0 to 1, and costs are in the prices' currency.

    Attributes:
        scenario: The chosen plan. `scenario.toml()` is a file that `campak run --scenario` takes. For a goal that no
            plan meets, it is the likeliest to.
        reached: Whether it meets the goal.
        probability: Its chance of the goal's criterion, on the paths that it was chosen on.
        confirmed: That chance on fresh random numbers, which is the one to quote.
        doses: Its extra doses, up to the goal's year.
        cost: Their cost.
        unchanged: The chance of the criterion if nothing changes.
        earliest_year: For a goal that was missed, the first year in which the strongest plan meets it, if any does.
        candidates: How many plans were weighed.
        frontier: The plans that do better than every cheaper one, a row each: `extra_doses`, `cost`, `probability`,
            `plan` (in words), `chosen` and `deaths_averted`.
        deaths_averted: The median of the modelled deaths that it averts, up to twenty years after the goal's.
        steps: The corners of the frontier of cost against deaths averted, as in `steps.csv`.
        targeting: Its campaign alone, in ever fewer of the neediest `areas`.
        campaign_due: By name, the year in which the location, and then each of its areas, reaches the planning rule
            for a follow-up campaign if nothing changes. NaN means not within those twenty years.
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
    _ladder: Ladder | None = None
    _value: CostEffectiveness | None = field(default=None, repr=False, compare=False)


class _Choice(NamedTuple):
    """The outcome of a search. `best` and the frontier's index are positions in its options."""

    frontier: pd.DataFrame
    best: int
    reached: bool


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
    threshold: float | None = None,
    discount: float = DEFAULT_DISCOUNT,
    _grid: Grid | None = None,
) -> Plan:
    """Choose routine coverage and campaigns for a location, by the `cohort` model.

    Without `budget` or `by_value`, it is the cheapest plan that meets the goal.

    Args:
        location: From `data.load(...).location(name)`.
        goal: By default, an 80% chance of under 1 reported case per million people in 2030. Every plan is paid for up
            to the goal's year.
        start: The calendar year in which it begins. By default that is next year.
        seed: For all random numbers.
        today: By default, the present day. Nothing is planned for a time before it.
        budget: Choose the plan that averts most deaths for this much, in the prices' currency.
        prices: These take the place of the goal's. With no goal, `budget` and `by_value` use `Prices()`, in US dollars.
        by_value: Choose the last step that costs at most twice as much per death averted as the first.
        threshold: The money per DALY that is worth paying. With `by_value`, the last step within it is chosen instead,
            and a `budget` is spent only up to that step.
        discount: Percent a year, on the costs and DALYs of `cost_per_daly`.

    Returns:
        A `Plan`, with its `scenario`, `cost`, `deaths_averted`, and `confirmed` chance. `help` on it says more.

    Raises:
        InputError: If a year or the budget is out of range, or the location lacks what a forecast needs.
    """
    by_value = by_value or budget is not None
    prices = prices or _default_prices(goal, by_value)
    goal = goal or Goal()
    today = today or clock.today()
    start = start_year(start, today)
    valuation = Valuation(threshold=threshold, discount=discount)
    _check(goal, start, budget)

    fitted = fit_at_any_level(location, last_count(location))
    known = location.without_vaccination_from(start)
    drivers = drivers_of(known, goal.year)
    options = list(candidates(drivers, start, goal.year, today, _grid or Grid()))
    value = CostEffectiveness(fitted, known, options, goal.year, seed, prices, valuation)
    search = GoalSearch(fitted, known, options, goal, seed, prices)
    if by_value:
        budget = None if budget is None else _worth_spending(value, budget)
        if budget:
            search = replace(search, options=[*options, *value.trimmed_to(budget)])
        return _plan_of(_choose_by_value(search, value, budget), search, value, today)

    grid = _grid or FOR_A_GOAL
    search = replace(search, options=list(candidates(drivers, start, goal.year, today, grid)))
    found = _plan_of(_choose_for_goal(search, value), search, value, today)
    return found if found.reached else replace(found, earliest_year=search.earliest_year(start, today, grid))


def _default_prices(goal: Goal | None, by_value: bool) -> Prices:
    if by_value and not goal:
        return Prices()
    goal = goal or Goal()
    return Prices(routine=goal.routine_price, campaign=goal.campaign_price, rise=0, currency="")


def _check(goal: Goal, start: int, budget: float | None) -> None:
    if not start <= goal.year <= LAST_YEAR:
        raise InputError(
            _(
                "The target year, {year}, must be from the start, {start}, to {last}. Change --by.",
                year=goal.year,
                start=start,
                last=LAST_YEAR,
            )
        )
    if budget is not None and not budget >= 0:
        raise InputError(_("The budget, {budget}, is below 0. Change --budget.", budget=budget))


def _worth_spending(value: CostEffectiveness, budget: float) -> float:
    return min(budget, value.steps.at[value.best(), "cost"]) if value.valuation.threshold else budget


def _frontier_of(value: CostEffectiveness, options: Sequence[Scenario]) -> pd.DataFrame:
    """Return the options that no cheaper one beats.

    `options` are those of `value`, and then those trimmed to a budget.
    """
    trimmed = range(len(value.options), len(options))
    if not trimmed:
        return value.frontier
    of_trimmed = value.costs_and_deaths([options[at] for at in trimmed]).set_axis(trimmed)
    return leading(pd.concat([value.frontier, of_trimmed]), "deaths_averted")


def best_within(value: CostEffectiveness, budget: float) -> Scenario:
    """What `plan` chooses for a budget, without its tables."""
    budget = _worth_spending(value, budget)
    options = [*value.options, *(value.trimmed_to(budget) if budget else ())]
    frontier = _frontier_of(value, options)
    return options[frontier.index[frontier["cost"] <= budget][-1]].model_copy(update={"location": value.known.name})


def _choose_by_value(search: GoalSearch, value: CostEffectiveness, budget: float | None) -> _Choice:
    frontier = _frontier_of(value, search.options)
    best = value.best() if budget is None else int(frontier.index[frontier["cost"] <= budget][-1])
    chances = search.costs_and_chances(frontier.index)["probability"]
    return _Choice(frontier.join(chances), best, reached=bool(chances[best] >= search.goal.probability))


def _choose_for_goal(search: GoalSearch, value: CostEffectiveness) -> _Choice:
    frontier = search.frontier()
    effects = value.costs_and_deaths([search.options[at] for at in frontier.index])
    frontier["deaths_averted"] = effects["deaths_averted"].to_numpy()
    cheapest = search.cheapest(frontier)
    if cheapest is None:
        return _Choice(frontier, best=frontier.index[-1], reached=False)
    return _Choice(frontier, best=cheapest, reached=True)


def _plan_of(choice: _Choice, search: GoalSearch, value: CostEffectiveness, today: date) -> Plan:
    frontier = choice.frontier.assign(
        plan=[str(describe(search.options[at])) for at in choice.frontier.index],
        chosen=choice.frontier.index == choice.best,
    )
    chosen = frontier.loc[choice.best]
    scenario = search.options[choice.best].model_copy(update={"location": search.known.name})
    return Plan(
        scenario=scenario,
        reached=choice.reached,
        probability=chosen["probability"],
        confirmed=search.confirmed_chance(choice.best),
        doses=chosen["extra_doses"],
        cost=chosen["cost"],
        unchanged=frontier["probability"].iloc[0],
        earliest_year=None,
        candidates=len(search.options),
        frontier=frontier[_FRONTIER_COLUMNS],
        deaths_averted=chosen["deaths_averted"],
        steps=value.steps,
        targeting=_targeting_table(value.targeting(scenario), value),
        campaign_due=_campaigns_due(search.known, until=search.goal.year + HORIZON, since=today.year),
        _ladder=ladder_of(value),
        _value=value,
    )


def _targeting_table(targeted: Sequence[Scenario], value: CostEffectiveness) -> pd.DataFrame:
    return value.costs_and_deaths(targeted).assign(
        plan=descriptions(targeted),
        areas=["; ".join(scenario.campaign[0].areas) for scenario in targeted],
    )


def _campaigns_due(known: Location, until: int, since: int) -> pd.Series:
    drivers_by_place = {known.name: drivers_of(known, until)}
    if known.areas:
        area_drivers = area_drivers_of(known, until)
        for area, name in enumerate(known.areas.names):
            drivers_by_place[name] = area_drivers.drivers_of(area)
    return pd.Series({name: planning_rule(drivers).due(since) for name, drivers in drivers_by_place.items()})
