"""How often a large country has raised its first dose as far as a plan proposes."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from estimators.learnt import read_learnt

# For each four-year spell since 2000 in a country of over fifty million, it has the last percent under the first.
FILE = Path(__file__).with_name("spells.toml")
SPELL_YEARS = 4
LARGE_COUNTRY = 50e6
_MARGINS = (2, 5, 10)  # points either side of the present coverage. The first that takes in enough spells is used
_ENOUGH_SPELLS = 15


class Precedent(NamedTuple):
    """How often large countries made a rise in coverage in four years.

    Of so many `spells` that began from `lowest` to `highest` percent, so many `reached` the `goal`.
    """

    spells: int
    lowest: int
    highest: int
    reached: int
    goal: int


@cache
def _ends_by_start() -> dict[int, list[int]]:
    return {int(start): [int(end) for end in ends.split()] for start, ends in read_learnt(FILE).items()}


def precedent(now: float, course: Mapping[int, float]) -> Precedent | None:
    """Return how often large countries matched the first four years of a `course` of percent coverage from `now`.

    It is None without a rise, or with too few spells that began alike.
    """
    if not course:
        return None
    goal = round(max(percent for year, percent in course.items() if year < min(course) + SPELL_YEARS))
    for margin in _MARGINS:
        starts = range(round(now) - margin, min(round(now) + margin, goal - 1) + 1)
        ends = [end for start in starts for end in _ends_by_start().get(start, ())]
        if len(ends) >= _ENOUGH_SPELLS:
            reached = sum(end >= goal for end in ends)
            return Precedent(spells=len(ends), lowest=starts[0], highest=starts[-1], reached=reached, goal=goal)
    return None


def best_pace(now: float) -> float:
    """Return the largest share of its unvaccinated that a large country won each year of a spell that began alike."""
    starts = [start for start in _ends_by_start() if abs(start - now) <= _MARGINS[-1] and start < 100]
    left_over = [(100 - end) / (100 - start) for start in starts for end in _ends_by_start()[start]]
    return float(1 - min(left_over, default=1) ** (1 / SPELL_YEARS))
