"""Plans that spend a given budget. Each is a dearer plan, cut down in one way until the money is enough."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from estimators.drivers.own_figures import Drivers
from forecasts.policy.options import by_need, campaign_areas, with_rounds
from forecasts.policy.scenarios import coverage_before, first_dose_before
from forecasts.scenario import Scenario

LEAST_REACH = 50  # percent. Less is no campaign
LEAST_OLDEST = 2  # years of age
_HALVINGS = 14
Cut = Callable[[float], Scenario]  # from the least that is kept, at 0, to the whole plan, at 1


@dataclass(frozen=True)
class Trimmer:
    drivers: Drivers
    start: int
    cost_of: Callable[[Scenario], float]
    budget: float

    def trimmed(self, plan: Scenario) -> Iterator[Scenario]:
        """Yield versions of a plan that are cut down to the budget.

        Whole areas and years of age leave money over, so one more of them is also tried, and cut finely.
        """
        yield from self._finely_trimmed(plan)
        for cut in self._coarse_cuts(plan):
            within, beyond = self._either_side_of_the_budget(cut)
            if within:
                yield within
            yield from self._finely_trimmed(beyond)

    def _finely_trimmed(self, plan: Scenario) -> Iterator[Scenario]:
        for cut in self._fine_cuts(plan):
            within, _beyond = self._either_side_of_the_budget(cut)
            if within:
                yield within

    def _either_side_of_the_budget(self, cut: Cut) -> tuple[Scenario | None, Scenario]:
        """The largest plan that the budget buys, if any, and the smallest that it does not."""
        if self.cost_of(cut(0)) > self.budget:
            return None, cut(0)
        within, beyond = 0.0, 1.0
        for _halving in range(_HALVINGS):
            middle = (within + beyond) / 2
            if self.cost_of(cut(middle)) <= self.budget:
                within = middle
            else:
                beyond = middle
        return cut(within), cut(beyond)

    def _fine_cuts(self, plan: Scenario) -> Iterator[Cut]:
        """Yield the ways to cut a plan by any amount.

        The first dose is not cut where it could fall below the second.
        """
        if plan.mcv1 or plan.mcv2:
            yield partial(self._lower_coverage, plan, "mcv2" if plan.mcv2 else "mcv1")
        if plan.routine:
            yield partial(self._routine_in_fewer_areas, plan)
        if plan.campaign:
            yield partial(_lower_reach, plan)

    def _coarse_cuts(self, plan: Scenario) -> Iterator[Cut]:
        if not plan.campaign:
            return
        yield partial(_younger_children, plan)
        if areas := campaign_areas(plan) or tuple(by_need(self.drivers).index):
            yield partial(_campaign_in_fewer_areas, plan, areas)

    def _lower_coverage(self, plan: Scenario, dose: str, kept: float) -> Scenario:
        now = coverage_before(self.drivers, self.start)[dose]
        return plan.model_copy(update={dose: _part_of_rise(getattr(plan, dose), now, kept)})

    def _routine_in_fewer_areas(self, plan: Scenario, kept: float) -> Scenario:
        """Return a plan with the share `kept` of its areas' rises.

        The neediest keep theirs, and the next keeps a part.
        """
        whole_areas, part_of_next = divmod(kept * len(plan.routine), 1)
        routines = list(plan.routine[: int(whole_areas)])
        for following in plan.routine[len(routines) :][:1]:
            (area,) = following.areas
            now = first_dose_before(self.drivers, self.start)[area]
            if course := _part_of_rise(following.mcv1, now, part_of_next):
                routines.append(following.model_copy(update={"mcv1": course}))
        return plan.model_copy(update={"routine": tuple(routines)})


def _part_of_rise(course: dict[int, float], now: float, kept: float) -> dict[int, float]:
    """Return a course of coverage that rises as fast, but only by the share `kept` of its whole rise."""
    level = math.floor(100 * (now + kept * (max(course.values()) - now))) / 100
    lowered: dict[int, float] = {}
    for year, percent in course.items():
        if max([now, *lowered.values()]) < level:
            lowered[year] = min(percent, level)
    return lowered


def _whole_number_between(least: float, most: float, kept: float) -> int:
    return round(least + kept * (most - least))


def _lower_reach(plan: Scenario, kept: float) -> Scenario:
    return with_rounds(plan, reach=float(_whole_number_between(LEAST_REACH, plan.campaign[0].reach, kept)))


def _younger_children(plan: Scenario, kept: float) -> Scenario:
    first, *later = plan.campaign
    oldest = float(_whole_number_between(LEAST_OLDEST, first.age_to, kept))
    return plan.model_copy(update={"campaign": (first.model_copy(update={"age_to": oldest}), *later)})


def _campaign_in_fewer_areas(plan: Scenario, neediest_first: tuple[str, ...], kept: float) -> Scenario:
    return with_rounds(plan, areas=neediest_first[: _whole_number_between(1, len(neediest_first), kept)])
