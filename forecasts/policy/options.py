"""The plans that are weighed: routine coverage at a pace that countries have kept, and campaigns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from data.basics.messages import _, joined
from estimators.drivers.own_figures import Drivers
from estimators.learnt import read_learnt
from forecasts.policy.scenarios import FOLLOW_UP_AGE, campaign, coverage_before, first_dose_before
from forecasts.scenario import Campaign, Routine, Scenario

FILE = Path(__file__).with_name("options.toml")
# By dose, the share of the unvaccinated that can be won each year. Of four-year spells since 2000 that began at 50-90%,
# one in ten did better.
PACE: dict[str, float] = read_learnt(FILE)
_DOSES = {"mcv1": _("mcv1"), "mcv2": _("mcv2")}
_ALIKE = 0.01  # areas whose relative gaps span less than this cannot be ranked


@dataclass(frozen=True)
class Grid:
    """What plans are made of. Every combination is tried."""

    mcv1: tuple[float, ...] = (0, 90, 98)  # goals, in percent. One below the present level stands for keeping it
    mcv2: tuple[float, ...] = (0, 85, 98)
    mcv1_pace: float = PACE["mcv1"]
    mcv2_pace: float = PACE["mcv2"]
    oldest: tuple[float, ...] = (5, 10, 15)  # the age below which a first round vaccinates
    reach: tuple[float, ...] = (80, 95)
    repeat_years: tuple[int, ...] = (0, 3)  # between follow-up rounds. 0 means none
    extents: tuple[float, ...] = (1, 0.5, 0.25, 0.1)  # shares of the people, taking the largest gaps first
    timings: int = 1  # a first round comes at the start, or in one of the last `timings` - 1 years


# To meet a criterion in one year, when a campaign comes matters, and so do adults.
FOR_A_GOAL = Grid(
    mcv1=(0, 90, 95, 98),
    mcv2=(0, 90, 95, 98),
    oldest=(5, 10, 15, 30),
    repeat_years=(0, 2, 4),
    extents=(1, 0.5),
    timings=4,
)


class _Routine(NamedTuple):
    """Percent by year everywhere, or else `in_areas`."""

    mcv1: dict[int, float]
    mcv2: dict[int, float]
    in_areas: tuple[Routine, ...] = ()


def climb(now: float, goal: float, pace: float, start: int, last_year: int) -> dict[int, float]:
    """Percent coverage by year, until it reaches the goal or the last year."""
    course = {}
    for year in range(start, last_year + 1):
        if now >= goal:
            break
        unvaccinated = (100 - now) * (1 - pace)
        now = min(goal, round(100 - unvaccinated, 1))
        course[year] = now
    return course


def by_need(drivers: Drivers) -> pd.DataFrame:
    """Return each area's share of the `people` and its relative immunity `gap`, the largest first.

    The table is empty if the gaps are alike.
    """
    areas = pd.DataFrame(columns=["people", "gap"])
    if not drivers.regions:
        return areas
    people = drivers.regions.people[:-1]
    gaps = drivers.regions.susceptible[:-1] / people
    if not np.ptp(gaps) > _ALIKE:
        return areas
    areas = pd.DataFrame({"people": people, "gap": gaps.round(6)}, index=drivers.regions.names)
    return areas.sort_values("gap", ascending=False, kind="stable")


def neediest(drivers: Drivers, share_of_people: float) -> tuple[str, ...]:
    """The areas with the largest gaps that hold that share of the people. Empty for all, or if the gaps are alike.

    Areas with the very same gap, as those without figures have, are taken or left together.
    """
    ranked = by_need(drivers)
    if ranked.empty or share_of_people >= 1:
        return ()
    people = ranked.groupby("gap", sort=False)["people"].sum()
    people_to_middle = people.cumsum() - people / 2
    least_gap = people.index[people_to_middle < share_of_people].union(people.index[:1]).min()
    chosen = ranked.index[ranked["gap"] >= least_gap]
    return tuple(chosen) if len(chosen) < len(ranked) else ()


def different_extents(drivers: Drivers, grid: Grid) -> list[tuple[str, ...]]:
    return list(dict.fromkeys(neediest(drivers, share) for share in grid.extents))


def candidates(drivers: Drivers, start: int, last_year: int, today: date, grid: Grid) -> Iterator[Scenario]:
    """Yield every plan of the grid, as a routine part and a programme of campaigns. The first changes nothing."""
    routines = [*_routines(drivers, start, last_year, grid), *_routines_in_areas(drivers, start, last_year, grid)]
    programmes = _campaign_programmes(drivers, start, last_year, today, grid)
    for routine, rounds in product(routines, programmes):
        yield Scenario.model_construct(
            name="plan", start=start, mcv1=routine.mcv1, mcv2=routine.mcv2, routine=routine.in_areas, campaign=rounds
        )


def _routines(drivers: Drivers, start: int, last_year: int, grid: Grid) -> list[_Routine]:
    """Return the grid's rises in routine coverage. The second dose is never raised above the first."""
    now = coverage_before(drivers, start)
    routines = []
    for first_goal, second_goal in product(grid.mcv1, grid.mcv2):
        first = climb(now["mcv1"], first_goal, grid.mcv1_pace, start, last_year)
        highest_first = max([now["mcv1"], *first.values()])
        second = climb(now["mcv2"], min(second_goal, highest_first), grid.mcv2_pace, start, last_year)
        routine = _Routine(mcv1=first, mcv2=second)
        if routine not in routines:
            routines.append(routine)
    return routines


def _routines_in_areas(drivers: Drivers, start: int, last_year: int, grid: Grid) -> Iterator[_Routine]:
    """Yield the rises of the first dose in the neediest areas alone, each as fast as countries have managed."""
    now = first_dose_before(drivers, start)
    for areas in filter(None, different_extents(drivers, grid)):
        courses = {area: climb(now[area], max(grid.mcv1), grid.mcv1_pace, start, last_year) for area in areas}
        if in_areas := tuple(Routine(areas=(area,), mcv1=course) for area, course in courses.items() if course):
            yield _Routine(mcv1={}, mcv2={}, in_areas=in_areas)


def _campaign_programmes(
    drivers: Drivers, start: int, last_year: int, today: date, grid: Grid
) -> list[tuple[Campaign, ...]]:
    """Return the programmes to weigh, each a first round and its follow-ups. The first programme has no round."""
    late_years = range(max(start, last_year - grid.timings + 2), last_year + 1)
    first_years = sorted({start, *late_years})
    choices = product(first_years, grid.oldest, grid.reach, grid.repeat_years, different_extents(drivers, grid))
    programmes: list[tuple[Campaign, ...]] = [()]
    for first_year, oldest, reach, repeat, areas in choices:
        first_round = campaign(first_year, oldest, reach, areas, today)
        later_years = range(first_year + repeat, last_year + 1, repeat) if repeat else ()
        follow_ups = [campaign(year, FOLLOW_UP_AGE, reach, areas, today) for year in later_years]
        programmes.append((first_round, *follow_ups))
    return list(dict.fromkeys(programmes))


def with_rounds(scenario: Scenario, **changes: object) -> Scenario:
    """Return the scenario with those fields changed in each of its rounds."""
    rounds = tuple(one.model_copy(update=changes) for one in scenario.campaign)
    return scenario.model_copy(update={"campaign": rounds})


def routine_areas(scenario: Scenario) -> tuple[str, ...]:
    return tuple(area for routine in scenario.routine for area in routine.areas)


def campaign_areas(scenario: Scenario) -> tuple[str, ...]:
    """Return the areas of a plan's rounds, which all have the same.

    There are none for everywhere, or for no campaign.
    """
    return scenario.campaign[0].areas if scenario.campaign else ()


def describe(scenario: Scenario) -> str:
    """Return a plan in words. The English is the output column `plan`, which programs read, so keep it as it is."""
    return joined("; ", list(_parts_of(scenario)) or [_("no change")])


def descriptions(scenarios: Sequence[Scenario]) -> pd.Series:
    """Return each plan in words, as objects, since pandas' own type for text would lose their translations."""
    return pd.Series([describe(scenario) for scenario in scenarios], dtype=object)


def _parts_of(scenario: Scenario) -> Iterator[str]:
    for dose, name in _DOSES.items():
        if course := getattr(scenario, dose):
            year = max(course)
            yield _("{dose} to {percent:g}% by {year}", dose=name, percent=course[year], year=year)
    if scenario.routine:
        yield _("mcv1 raised in {areas} area(s)", areas=len(routine_areas(scenario)))
    if not scenario.campaign:
        return
    first, *later = scenario.campaign
    values = {"year": first.year, "age": first.age_to, "reach": first.reach}
    if first.areas:
        yield _("{year} campaign under {age:g} at {reach:g}% in {areas} area(s)", areas=len(first.areas), **values)
    else:
        yield _("{year} campaign under {age:g} at {reach:g}%", **values)
    if later:
        yield _("under-5 follow-ups in {years}", years=", ".join(str(one.year) for one in later))
