"""The ladder of steps: a few of the frontier's corners, each adding to the one before, and how firm their order is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from data.bundled import indonesia
from estimators.drivers.lineage import country_of
from estimators.results import Band
from forecasts.policy.options import campaign_areas, routine_areas
from forecasts.policy.scenarios import coverage_before
from forecasts.policy.spells import Precedent, precedent
from forecasts.policy.value import CostEffectiveness
from forecasts.prices import Prices
from forecasts.scenario import ROUTINE_DOSES, Scenario
from forecasts.valuation import Valuation

LEAST_DEATHS = 1  # that a step must avert
_GROWTH = 4  # of the total cost from step to step, where nothing else calls for one


class Step(NamedTuple):
    """One step of a ladder of plans.

    `plan` has all the steps up to this one, and the figures are what this one adds.
    """

    before: Scenario
    plan: Scenario
    cost: float
    deaths_averted: Band
    cost_per_daly: float


class Order(NamedTuple):
    """Whether routine doses or campaigns are the better buy, and the factor on prices at which that would flip."""

    routine_first: bool
    price_factor: float  # on the doses of whichever is first, at which the other becomes the better buy
    overtaken_step: int | None  # the first whose end a campaign comes before, if it reaches the missed children


@dataclass(frozen=True)
class Ladder:
    steps: list[Step]
    last_year: int  # that is paid for
    coverage_now: dict[str, float]  # percent, by dose
    prices: Prices
    valuation: Valuation
    gdp_per_head: float | None  # in US dollars
    order: Order | None
    precedent: Precedent | None  # of its rise in the first dose

    @property
    def yardstick(self) -> float | None:
        return _yardstick(self.valuation, self.prices, self.gdp_per_head)


def ladder_of(value: CostEffectiveness) -> Ladder:
    gdp_per_head = indonesia.GDP_PER_HEAD if country_of(value.known).name == indonesia.CODE else None
    corners = _corners_to_show(value, _yardstick(value.valuation, value.prices, gdp_per_head))
    steps = [_step(value, before, at) for before, at in pairwise(corners)]
    coverage_now = coverage_before(value.futures.drivers, value.start)
    highest_first_dose = steps[-1].plan.mcv1 if steps else {}
    return Ladder(
        steps=steps,
        last_year=value.last_year,
        coverage_now=coverage_now,
        prices=value.prices,
        valuation=value.valuation,
        gdp_per_head=gdp_per_head,
        order=_order(value, steps),
        precedent=precedent(coverage_now["mcv1"], highest_first_dose),
    )


def _yardstick(valuation: Valuation, prices: Prices, gdp_per_head: float | None) -> float | None:
    """What a step's cost per DALY is marked against."""
    return valuation.threshold or (gdp_per_head if prices.currency.upper() == "USD" else None)


def _step(value: CostEffectiveness, before: int, at: int) -> Step:
    added = value.step_effects[at].beyond(value.step_effects[before])
    return Step(
        before=value.options[before],
        plan=value.options[at],
        cost=added.cost,
        deaths_averted=value.deaths_averted(added),
        cost_per_daly=added.cost_per_daly,
    )


def _corners_to_show(value: CostEffectiveness, yardstick: float | None) -> list[int]:
    """Return the corners of the frontier that a ladder shows, beginning with no change."""
    effects = value.step_effects
    landmarks = _landmarks(value, yardstick)
    shown = [next(iter(effects))]
    for at, effect in effects.items():
        next_landmark = min(effects[later].cost for later in landmarks if effects[later].cost >= effect.cost)
        fills_a_gap = _GROWTH * effects[shown[-1]].cost <= effect.cost <= next_landmark / 2
        if at in landmarks or fills_a_gap:
            kept = [earlier for earlier in shown if _includes(value.options[at], value.options[earlier])]
            if effect.deaths - effects[kept[-1]].deaths >= LEAST_DEATHS:
                shown = [*kept, at]
    return shown


def _landmarks(value: CostEffectiveness, yardstick: float | None) -> set[int]:
    """The first step and the last, a plain plan's choice, the first campaign, and the last within the yardstick."""
    corners = list(value.step_effects)
    landmarks = {*corners[:2], value.best(), corners[-1]}
    for before, at in pairwise(corners):
        if value.options[at].campaign and not value.options[before].campaign:
            landmarks |= {before, at}
    if yardstick:
        landmarks.add(value.last_step_within(yardstick))
    return landmarks


def _includes(larger: Scenario, smaller: Scenario) -> bool:
    """Whether it gives up nothing of the other plan. A rise everywhere takes the place of one in some areas."""
    for dose in ROUTINE_DOSES:
        if max(getattr(larger, dose).values(), default=0) < max(getattr(smaller, dose).values(), default=0):
            return False
    if not (larger.mcv1 or set(routine_areas(smaller)) <= set(routine_areas(larger))):
        return False
    return not smaller.campaign or _includes_the_rounds(larger, smaller)


def _includes_the_rounds(larger: Scenario, smaller: Scenario) -> bool:
    if len(larger.campaign) < len(smaller.campaign):
        return False
    first, other = larger.campaign[0], smaller.campaign[0]
    covers_its_areas = not campaign_areas(larger) or (bool(other.areas) and set(other.areas) <= set(first.areas))
    return covers_its_areas and first.age_to >= other.age_to and first.reach >= other.reach


def _order(value: CostEffectiveness, steps: Sequence[Step]) -> Order | None:
    routine = _best_buy(value, of_campaigns=False)
    campaign = _best_buy(value, of_campaigns=True)
    if not (steps and routine and campaign):
        return None
    ratio = value.effect(campaign).cost_per_daly / value.effect(routine).cost_per_daly
    if not ratio > 0:
        return None
    if ratio < 1:
        return Order(routine_first=False, price_factor=1 / ratio, overtaken_step=None)
    if steps[0].plan.campaign:  # routine doses alone avert too few deaths to be a step
        return None
    return Order(routine_first=True, price_factor=ratio, overtaken_step=_overtaken_step(value, steps, campaign))


def _best_buy(value: CostEffectiveness, of_campaigns: bool) -> Scenario | None:
    """Return the plan that averts most deaths for its cost, among those of campaigns alone or routine doses alone."""

    def is_of_the_kind(plan: Scenario) -> bool:
        has_routine = bool(plan.mcv1 or plan.mcv2 or plan.routine)
        return bool(plan.campaign) == of_campaigns and has_routine != of_campaigns

    screened = value.screened[[is_of_the_kind(plan) for plan in value.options]]
    screened = screened[screened["cost"] > 0]
    return value.options[(screened["deaths_averted"] / screened["cost"]).idxmax()] if len(screened) else None


def _overtaken_step(value: CostEffectiveness, steps: Sequence[Step], campaign: Scenario) -> int | None:
    """Return the number of the routine step that a campaign would beat if it reached the missed children, or None."""
    futures = value.futures.if_the_missed_are_reached()
    of_campaign = value.effect(campaign, futures).cost_per_daly
    total_costs = np.cumsum([step.cost for step in steps if not step.plan.campaign])
    before_campaigns = [at for at, effect in value.step_effects.items() if effect.cost < total_costs[-1] + 1]
    effects = [value.effect(value.options[at], futures) for at in before_campaigns]
    for before, effect in pairwise(effects):
        if of_campaign < effect.beyond(before).cost_per_daly:
            return 1 + int(np.searchsorted(total_costs, (before.cost + effect.cost) / 2))
    return None
