"""The cheapest plan found that meets a target criterion with a given probability.

Every candidate on a grid is priced exactly and screened on a few hundred shared paths. Those that could lie on the
frontier, given the screening's noise, are run on the full sample. The winner must then hold on fresh random numbers.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import product

import numpy as np
import pandas as pd

from data import InputError, Location
from estimators.cohort.inputs import people_by_age
from estimators.cohort.posterior import CohortFit, Sampler, fit_cohort
from estimators.drivers import drivers
from estimators.results import DEFAULT_SEED
from forecasts import target
from forecasts.policy import scenarios
from forecasts.policy.scenarios import LAST_YEAR, Campaign, Scenario
from forecasts.study import DRAWS

SCREENING_DRAWS = 240
SCREENING_MARGIN = 0.03


@dataclass(frozen=True)
class Grid:
    """Coverage goals below the present level stand for keeping it. A repeat of 0 means no follow-up rounds."""

    mcv1: tuple[float, ...] = (0, 90, 95, 98)
    mcv2: tuple[float, ...] = (0, 90, 95, 98)
    ramp_years: tuple[int, ...] = (1, 3)
    oldest: tuple[float, ...] = (5, 10, 15, 30)
    reach: tuple[float, ...] = (80, 95)
    repeat_years: tuple[int, ...] = (0, 2, 4)
    timings: int = 4


@dataclass(frozen=True)
class Goal:
    criterion: target.Criterion = target.HEADLINE
    year: int = target.TARGET_YEAR
    probability: float = 0.8
    routine_price: float = 1.0
    campaign_price: float = 1.0

    def __post_init__(self) -> None:
        if self.criterion not in target.CRITERIA:
            raise InputError(f'Unknown criterion "{self.criterion}". Choose from: {", ".join(target.CRITERIA)}.')
        if not 0 < self.probability < 1:
            raise InputError(f"The probability {self.probability} is not between 0 and 1. Write 0.8 for 80%.")
        if not (self.routine_price > 0 and self.campaign_price > 0):
            raise InputError("A price is not above 0. Give each dose's price, or 1 to count doses.")


@dataclass(frozen=True)
class Plan:
    """`scenario` is the cheapest that `reached` the goal, or else the likeliest to. `confirmed` is its probability on
    fresh random numbers. If the goal was missed, `earliest_year` is the first in which the strongest plan meets it."""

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


def describe(scenario: Scenario) -> str:
    parts = [
        f"{dose} to {level:g}% by {year}"
        for dose in ("mcv1", "mcv2")
        for year, level in getattr(scenario, dose).items()
    ]
    if scenario.campaign:
        first, *later = scenario.campaign
        parts.append(f"{first.year} campaign under {first.age_to:g} at {first.reach:g}%")
        if later:
            parts.append(f"under-5 follow-ups in {', '.join(str(c.year) for c in later)}")
    return "; ".join(parts) or "no change"


def candidates(now: dict[str, float], start: int, year: int, today: date, grid: Grid) -> Iterator[Scenario]:
    """The second dose's goal never exceeds the first's."""
    goals = [sorted({max(level, now[dose]) for level in getattr(grid, dose)}) for dose in ("mcv1", "mcv2")]
    routines = []
    for first, second, ramp in product(*goals, grid.ramp_years):
        levels = {"mcv1": first, "mcv2": second}
        routine = {dose: {min(start + ramp - 1, year): level} for dose, level in levels.items() if level > now[dose]}
        if routine not in routines and second <= max(first, now["mcv2"]):
            routines.append(routine)
    years = sorted({start, *range(max(start, year - grid.timings + 2), year + 1)})
    programmes: dict[tuple[Campaign, ...], None] = {(): None}
    for held, oldest, reach, repeat in product(years, grid.oldest, grid.reach, grid.repeat_years):
        rounds = tuple(
            Campaign(
                year=at,
                month=scenarios.campaign_month(at, today),
                age_from=0.75,
                age_to=oldest if at == held else 5,
                reach=reach,
            )
            for at in (range(held, year + 1, repeat) if repeat else [held])
        )
        programmes[rounds] = None
    for routine, rounds in product(routines, programmes):
        yield Scenario.model_validate({"name": "plan", "start": start, "campaign": rounds, **routine})


class Judge:
    """Prices a scenario and gives its probability in the year `until`."""

    def __init__(self, known: Location, goal: Goal, until: int) -> None:
        self.goal = goal
        self.given = drivers(known, until)
        self.people = people_by_age(self.given)
        self.limit = target.limit(goal.criterion, self.given.population[-1])

    def __call__(self, scenario: Scenario, sampler: Sampler) -> tuple[float, float, float]:
        applied = scenarios.apply(scenario, self.given, self.people)
        routine, campaign = applied.routine_doses.sum(), applied.campaign_doses.sum()
        chance = float(target.probability(sampler.paths(applied.drivers, self.people).cases[:, -1], self.limit))
        return routine + campaign, routine * self.goal.routine_price + campaign * self.goal.campaign_price, chance


def plan(
    location: Location,
    goal: Goal | None = None,
    *,
    start: int | None = None,
    seed: int = DEFAULT_SEED,
    today: date | None = None,
    _grid: Grid | None = None,
) -> Plan:
    goal, grid, today = goal or Goal(), _grid or Grid(), today or date.today()
    start = scenarios.start_year(start, today)
    if not start <= goal.year <= LAST_YEAR:
        raise InputError(f"The target year, {goal.year}, must be from the start, {start}, to {LAST_YEAR}. Change --by.")
    if location.cases.empty:
        raise InputError(f'{location.name} has no reported cases. Add a "cases" column to a yearly table.')
    origin = int(location.cases.index[-1])
    known, fitted = location.without_vaccination_from(start), fit_cohort(location.as_of(origin), origin)
    judge = Judge(known, goal, goal.year)
    now = scenarios.coverage_before(judge.given, start)
    options = list(candidates(now, start, goal.year, today, grid))

    def evaluate(chosen: list[int], sampler: Sampler) -> pd.DataFrame:
        table = pd.DataFrame(
            [judge(options[at], sampler) for at in chosen], chosen, ["extra_doses", "cost", "probability"]
        )
        return table.sort_values(["cost", "probability"], ascending=[True, False], kind="stable")

    full = fitted.sampler(judge.given, DRAWS, seed)
    screened = evaluate(list(range(len(options))), _thinned(full))
    close = screened["probability"] >= screened["probability"].cummax() - SCREENING_MARGIN
    finalists = evaluate(_affordable(screened[close], goal, goal.year - origin), full)
    frontier = finalists[finalists["probability"] > finalists["probability"].cummax().shift(fill_value=-1)]

    def fresh(at: int) -> float:
        return float(judge(options[at], fitted.sampler(judge.given, 5 * DRAWS, seed, f"confirm {at}"))[2])

    enough = frontier.index[frontier["probability"] >= goal.probability]
    winner = next((at for at in enough if fresh(at) >= goal.probability), None)
    best = frontier.index[-1] if winner is None else winner
    doses, cost, probability = frontier.loc[best]
    earliest = _earliest_year(known, fitted, goal, start, seed, grid, today) if winner is None else None
    frontier = frontier.assign(plan=[describe(options[at]) for at in frontier.index], chosen=frontier.index == best)
    unchanged = judge(options[0], full)[2]
    return Plan(
        options[best],
        winner is not None,
        probability,
        fresh(best),
        doses,
        cost,
        unchanged,
        earliest,
        len(options),
        frontier,
    )


def _thinned(full: Sampler) -> Sampler:
    """The first paths of each parameter draw: a subset of the full sample, so that their errors go together."""
    sets = len(full.starts)
    keep = (np.arange(sets)[:, None] * (len(full.noise) // sets) + np.arange(SCREENING_DRAWS // sets)).ravel()
    return replace(full, stretch=full.stretch[keep], noise=full.noise[keep])


def _affordable(close: pd.DataFrame, goal: Goal, years: int) -> list[int]:
    """As many finalists as the time allows: first those near the goal or leading, then a spread of the rest."""
    most = max(60, 6000 // years)
    leading = close["probability"] > close["probability"].cummax().shift(fill_value=-1)
    aim = min(goal.probability, close["probability"].max())
    near = close.index[(close["probability"] - aim).abs() <= 2.5 * SCREENING_MARGIN]
    ordered = [*close.index[leading], *near[: most // 2], *close.index[:: max(1, 2 * len(close) // most)]]
    return list(dict.fromkeys(ordered))


def _earliest_year(
    known: Location, fitted: CohortFit, goal: Goal, start: int, seed: int, grid: Grid, today: date
) -> int | None:
    """The first later year in which one of the grid's strongest plans, timed for that year, meets the goal."""
    strongest = replace(
        grid,
        mcv1=(max(grid.mcv1),),
        mcv2=(max(grid.mcv2),),
        ramp_years=(min(grid.ramp_years),),
        oldest=(max(grid.oldest),),
        reach=(max(grid.reach),),
        repeat_years=(min(filter(None, grid.repeat_years), default=0),),
    )
    for year in range(goal.year + 1, LAST_YEAR + 1):
        judge = Judge(known, goal, year)
        options = candidates(scenarios.coverage_before(judge.given, start), start, year, today, strongest)
        sampler = fitted.sampler(judge.given, DRAWS, seed)
        if any(judge(option, sampler)[2] >= goal.probability for option in options):
            return year
    return None
