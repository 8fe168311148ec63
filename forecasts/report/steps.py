"""The ladder of steps in words, for the report and for `campak plan`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from data.basics.messages import _, joined
from data.basics.text import listing
from data.bundled.indonesia import GDP_YEAR
from data.places import display_name
from forecasts.policy.ladder import Ladder, Order, Step
from forecasts.policy.options import campaign_areas
from forecasts.policy.spells import Precedent
from forecasts.policy.value import HORIZON
from forecasts.report.follow_up import MOST_NAMED
from forecasts.scenario import Routine, Scenario
from forecasts.summary import Card
from forecasts.wording.numbers import about, exact_money, in_currency, interval, number, percent, rough_money

QUESTION = _("What is worth buying, and in which order?")


class Action(NamedTuple):
    what: str
    where: str


class StepInWords(NamedTuple):
    actions: list[Action]
    cost: str
    deaths: str
    deaths_interval: str
    cost_per_daly: str
    mark: str  # against the yardstick, if there is one
    is_dear: bool


@dataclass(frozen=True)
class Steps:
    introduction: str
    rows: list[StepInWords]
    notes: list[str]
    last_year: int
    question: str = QUESTION

    @property
    def horizon(self) -> int:
        return self.last_year + HORIZON

    @property
    def cards(self) -> Iterator[Card]:
        yield Card(self.question, answer="", detail=self.introduction)
        for place, row in enumerate(self.rows, 1):
            actions = [joined(" ", [action.what, _("Where: {where}.", where=action.where)]) for action in row.actions]
            figures = _(
                "Cost to {year}: {cost}. Deaths averted by {horizon}: {deaths} ({interval}). Cost per DALY: "
                "{per_daly}.",
                year=self.last_year,
                horizon=self.horizon,
                cost=row.cost,
                deaths=row.deaths,
                interval=row.deaths_interval,
                per_daly=row.cost_per_daly,
            )
            mark = [_("That is {mark}.", mark=row.mark)] if row.mark else []
            yield Card(_("Step {number}.", number=place), joined(" ", actions), joined(" ", [figures, *mark]))
        if self.notes:
            yield Card(question="", answer="", detail=joined(" ", self.notes))


def in_words(ladder: Ladder, location: str, is_under_way: bool = False) -> Steps:
    """Return a ladder's steps as a table with notes. `is_under_way` says whether there are signs of an outbreak now."""
    notes: list[str] = []
    if is_under_way:
        notes.append(
            _(
                "These steps are for the coming years, and do not weigh the present cases. A response to those comes "
                "first."
            )
        )
    if not ladder.steps:
        introduction = _(
            "No step averts as much as one modelled death here, so none can be ranked. That is no reason to vaccinate "
            "less: the model takes present coverage to hold."
        )
        return Steps(introduction, rows=[], notes=notes, last_year=ladder.last_year)
    introduction = _(
        "Each step comes on top of those before it, and is paid for up to {year}. Deaths averted are modelled up to "
        "{horizon}, "
        "with a 90% interval. A DALY is one year of healthy life. The cost per DALY is discounted at {discount}% a "
        "year.",
        year=ladder.last_year,
        horizon=ladder.last_year + HORIZON,
        discount=number(ladder.valuation.discount, 0 if ladder.valuation.discount % 1 == 0 else 2),
    )
    rows = [_step(ladder, step, everywhere=_("all of {place}", place=display_name(location))) for step in ladder.steps]
    notes += [*_on_prices(ladder), *_on_the_order(ladder.order), *_on_the_rise(ladder.precedent)]
    return Steps(introduction, rows, notes, ladder.last_year)


def _step(ladder: Ladder, step: Step, everywhere: str) -> StepInWords:
    is_dear = bool(ladder.yardstick and not step.cost_per_daly <= ladder.yardstick)
    deaths = step.deaths_averted
    return StepInWords(
        actions=actions(step.before, step.plan, ladder.coverage_now, everywhere),
        cost=exact_money(step.cost, ladder.prices.currency),
        deaths=about(float(deaths.median)),
        deaths_interval=interval(round(float(deaths.lower_90)), float(deaths.upper_90)),
        cost_per_daly=rough_money(step.cost_per_daly, ladder.prices),
        mark=_mark(ladder, is_dear),
        is_dear=is_dear,
    )


def _mark(ladder: Ladder, is_dear: bool) -> str:
    if ladder.valuation.threshold:
        return _("above your threshold") if is_dear else _("within your threshold")
    if ladder.yardstick:
        return _("above GDP per head") if is_dear else _("below GDP per head")
    return ""


def actions(before: Scenario, plan: Scenario, coverage_now: dict[str, float], everywhere: str) -> list[Action]:
    """What a plan adds to a smaller one."""
    return [*_routine_actions(before, plan, coverage_now, everywhere), *_campaign_actions(before, plan, everywhere)]


def _routine_actions(
    before: Scenario, plan: Scenario, coverage_now: dict[str, float], everywhere: str
) -> Iterator[Action]:
    if further := [routine for routine in plan.routine if routine not in before.routine]:
        year = max(max(routine.mcv1) for routine in further)
        areas = listing(map(_area_with_its_level, further), MOST_NAMED)
        yield Action(_("Raise first-dose coverage by {year}.", year=year), areas)
    if plan.mcv1 != before.mcv1:
        rise = _rise(max([coverage_now["mcv1"], *before.mcv1.values()]), plan.mcv1)
        yield Action(_("Raise first-dose coverage from {now} to {level} by {year}.", **rise), everywhere)
    if plan.mcv2 != before.mcv2:
        rise = _rise(max([coverage_now["mcv2"], *before.mcv2.values()]), plan.mcv2)
        yield Action(_("Raise second-dose coverage from {now} to {level} by {year}.", **rise), everywhere)


def _area_with_its_level(routine: Routine) -> str:
    (area,) = routine.areas
    return _("{place} (to {level})", place=area, level=percent(max(routine.mcv1.values()) / 100))


def _rise(now: float, course: dict[int, float]) -> dict[str, object]:
    year = max(course)
    return {"now": percent(now / 100), "level": percent(course[year] / 100), "year": year}


def _campaign_actions(before: Scenario, plan: Scenario, everywhere: str) -> Iterator[Action]:
    if plan.campaign == before.campaign:
        return
    first, *later = plan.campaign
    values = {"year": first.year, "age": number(first.age_to), "reach": percent(first.reach / 100)}
    earlier = before.campaign
    sentences = []
    if not earlier:
        sentences.append(_("Hold a campaign in {year} for children under {age}, reaching {reach}.", **values))
    elif (earlier[0].age_to, earlier[0].reach) != (first.age_to, first.reach):
        sentences.append(_("Enlarge the campaign to children under {age}, reaching {reach}.", **values))
    elif earlier[0].areas != first.areas:
        sentences.append(_("Take the campaign to more areas."))
    if later and len(later) >= len(earlier):
        sentences.append(
            _("Repeat the campaign for under-fives in {years}.", years=", ".join(str(one.year) for one in later))
        )
    yield Action(joined(" ", sentences), _where(campaign_areas(plan), campaign_areas(before), everywhere))


def _where(areas: Sequence[str], so_far: Sequence[str], everywhere: str) -> str:
    if not areas:
        return everywhere
    further = listing([area for area in areas if area not in so_far], MOST_NAMED)
    if not so_far:
        return further
    return _("the same areas, and also {places}", places=further) if further else _("the same areas")


def _on_prices(ladder: Ladder) -> Iterator[str]:
    if ladder.prices.are_foreign:
        yield _("The prices are foreign, as we found no Indonesian ones, so the costs are rough.")
    if threshold := ladder.valuation.threshold:
        yield _("Your threshold is {amount} per DALY.", amount=in_currency(number(threshold), ladder.prices.currency))
    if ladder.gdp_per_head:
        yield _(
            "As a yardstick, Indonesia's GDP per head was USD {amount} in {year}.",
            amount=number(ladder.gdp_per_head),
            year=GDP_YEAR,
        )


def _on_the_order(order: Order | None) -> Iterator[str]:
    if not order:
        return
    factor = number(order.price_factor, 1)
    if not order.routine_first:
        yield _("Routine doses would come first if campaign doses cost {factor} times what is assumed.", factor=factor)
        return
    yield _(
        "The order flips, and a campaign comes first, if routine doses cost {factor} times what is assumed.",
        factor=factor,
    )
    if order.overtaken_step:
        yield _(
            "If campaigns reach as many children as they report, and the missed ones like any other, a campaign comes "
            "before the end of step {number}.",
            number=order.overtaken_step,
        )
    else:
        yield _(
            "The order holds even if campaigns reach as many children as they report, and the missed ones like any "
            "other."
        )


def _on_the_rise(precedent: Precedent | None) -> Iterator[str]:
    if precedent:
        yield _(
            "Of {spells} four-year spells in large countries that began at {lowest}–{highest}% first-dose coverage, "
            "{reached} reached {goal}%.",
            **precedent._asdict(),
        )


def places_of(plan: Scenario) -> Iterator[str]:
    """Yield the sentences that name a plan's areas, which its description only counts."""
    if plan.routine:
        yield _(
            "It raises first-dose coverage in {areas}.", areas=joined(", ", map(_area_with_its_level, plan.routine))
        )
    if areas := campaign_areas(plan):
        yield _("Its campaign covers {areas}.", areas=", ".join(areas))
