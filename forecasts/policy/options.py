"""The plans that are weighed: routine coverage at a pace that countries have kept, and campaigns."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np

from estimators.drivers import Drivers
from estimators.learnt import read_learnt
from forecasts.policy.scenarios import Campaign, Scenario, campaign_month, coverage_before

FILE = Path(__file__).with_name("options.toml")
# By dose, the share of the unvaccinated that can be won each year. Of four-year spells since 2000 that began at 50-90%,
# one in ten did better.
PACE: dict[str, float] = read_learnt(FILE)


@dataclass(frozen=True)
class Grid:
    """Coverage goals below the present level stand for keeping it. A repeat of 0 means no follow-up rounds.

    `extents` are the shares of the people that a campaign covers, taking the areas with the largest gaps first.
    A first round comes at the start, or in one of the last `timings` - 1 years.
    """

    mcv1: tuple[float, ...] = (0, 90, 98)
    mcv2: tuple[float, ...] = (0, 85, 98)
    pace: tuple[float, float] = (PACE["mcv1"], PACE["mcv2"])
    oldest: tuple[float, ...] = (5, 10, 15)
    reach: tuple[float, ...] = (80, 95)
    repeat_years: tuple[int, ...] = (0, 3)
    extents: tuple[float, ...] = (1, 0.5, 0.25, 0.1)
    timings: int = 1


# To meet a criterion in one year, when a campaign comes matters, and so do adults.
FOR_A_GOAL = Grid(
    mcv1=(0, 90, 95, 98),
    mcv2=(0, 90, 95, 98),
    oldest=(5, 10, 15, 30),
    repeat_years=(0, 2, 4),
    extents=(1, 0.5),
    timings=4,
)


def climb(now: float, goal: float, pace: float, start: int, year: int) -> dict[int, float]:
    """Coverage by year, until it reaches the goal or `year`."""
    course = {}
    for at in range(start, year + 1):
        if now >= goal:
            break
        now = course[at] = min(goal, round(100 - (100 - now) * (1 - pace), 1))
    return course


def neediest(given: Drivers, share: float) -> tuple[str, ...]:
    """The areas with the largest gaps that hold that share of the people. Empty for all, or if the gaps are alike."""
    if not given.regions or share >= 1:
        return ()
    people = given.regions.people[:-1]
    gaps = given.regions.susceptible[:-1] / people
    order = np.argsort(-gaps, kind="stable")
    count = max(1, int((np.cumsum(people[order]) - people[order] / 2 < share).sum()))
    return tuple(given.regions.names[at] for at in order[:count]) if np.ptp(gaps) > 0.01 else ()


def candidates(given: Drivers, start: int, year: int, today: date, grid: Grid) -> Iterator[Scenario]:
    """The first changes nothing. The second dose is never raised above the first."""
    now, routines = coverage_before(given, start), []
    for goal_1, goal_2 in product(grid.mcv1, grid.mcv2):
        first = climb(now["mcv1"], goal_1, grid.pace[0], start, year)
        second = climb(now["mcv2"], min(goal_2, max([now["mcv1"], *first.values()])), grid.pace[1], start, year)
        if (first, second) not in routines:
            routines.append((first, second))
    years = sorted({start, *range(max(start, year - grid.timings + 2), year + 1)})
    extents = dict.fromkeys(neediest(given, share) for share in grid.extents)
    programmes: dict[tuple[Campaign, ...], None] = {(): None}
    for held, oldest, reach, repeat, areas in product(years, grid.oldest, grid.reach, grid.repeat_years, extents):
        rounds = range(held, year + 1, repeat) if repeat else [held]
        programmes[tuple(campaign(at, oldest if at == held else 5, reach, areas, today) for at in rounds)] = None
    for (first, second), programme in product(routines, programmes):
        yield Scenario.model_construct(name="plan", start=start, mcv1=first, mcv2=second, campaign=programme)


def campaign(year: int, oldest: float, reach: float, areas: tuple[str, ...], today: date) -> Campaign:
    return Campaign(
        year=year, month=campaign_month(year, today), age_from=0.75, age_to=oldest, reach=reach, areas=areas
    )


def describe(scenario: Scenario) -> str:
    parts = [
        f"{dose} to {course[max(course)]:g}% by {max(course)}"
        for dose, course in (("mcv1", scenario.mcv1), ("mcv2", scenario.mcv2))
        if course
    ]
    if scenario.campaign:
        first, *later = scenario.campaign
        where = f" in {len(first.areas)} area(s)" if first.areas else ""
        parts.append(f"{first.year} campaign under {first.age_to:g} at {first.reach:g}%{where}")
        if later:
            parts.append(f"under-5 follow-ups in {', '.join(str(c.year) for c in later)}")
    return "; ".join(parts) or "no change"
