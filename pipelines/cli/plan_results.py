"""What `campak plan` prints."""

import math
from typing import Any

import pandas as pd

from data.messages import _, joined
from data.text import listing
from forecasts.policy.goal import Goal
from forecasts.policy.options import describe
from forecasts.policy.planning import Plan
from forecasts.policy.value import HORIZON, WORTHWHILE
from forecasts.report.numbers import about, chance, money
from forecasts.report.sections import HOW_EFFECTS_WERE_TESTED
from forecasts.report.terms import CRITERIA
from forecasts.scenario import LAST_YEAR
from pipelines.cli.terminal import number, say, table
from pipelines.settings import Settings


def show_plan(found: Plan, goal: Goal, settings: Settings) -> None:
    currency = settings.prices.currency
    cost_header = _("cost {currency}", currency=currency) if currency else _("cost")
    say(
        _(
            "Costs run to {paid_to}. Deaths are modelled, and counted to {counted_to}.",
            paid_to=goal.year,
            counted_to=goal.year + HORIZON,
        )
    )
    say()
    table([_step_row(row, cost_header) for row in found.steps.itertuples()])
    table([_targeting_row(row, cost_header) for row in found.targeting.itertuples()])
    say(joined(" ", [_choice(found, goal, settings), _what_it_gives(found, goal, currency)]))
    if found.scenario.campaign and (areas := found.scenario.campaign[0].areas):
        say(_("Its campaign covers {areas}.", areas=", ".join(areas)))
    if not (settings.plans_by_value or found.reached):
        say(_when_it_could_work(found))
    _show_campaigns_due(found.campaign_due, until=goal.year + HORIZON)
    say(HOW_EFFECTS_WERE_TESTED)


def _step_row(row: Any, cost_header: str) -> dict[str, str]:
    return {
        _("best plan for its cost"): row.plan,
        cost_header: money(row.cost),
        _("deaths averted"): about(row.deaths_averted),
        _("cost per\nfurther death"): money(row.cost_per_further_death),
    }


def _targeting_row(row: Any, cost_header: str) -> dict[str, str]:
    return {
        _("a campaign alone, in the neediest areas"): row.plan,
        cost_header: money(row.cost),
        _("deaths averted"): about(row.deaths_averted),
        _("cost per death"): money(row.cost / max(row.deaths_averted, 1)),
    }


def _choice(found: Plan, goal: Goal, settings: Settings) -> str:
    plan = describe(found.scenario)
    if settings.budget is not None:
        budget = money(settings.budget, settings.prices.currency)
        return _(
            "The most deaths averted for {budget}, of {plans} plans: {plan}.",
            budget=budget,
            plans=found.candidates,
            plan=plan,
        )
    if settings.plans_by_value:
        return _(
            "The last step that costs at most {times} times the first per death (--budget chooses another): {plan}.",
            times=WORTHWHILE,
            plan=plan,
        )
    values = {
        "plans": found.candidates,
        "percent": number(100 * goal.probability, "g"),
        "criterion": CRITERIA[goal.criterion],
        "year": goal.year,
        "plan": plan,
    }
    if found.reached:
        return _(
            "The cheapest of {plans} plans with a chance of {percent}% or more of {criterion} in {year}: {plan}.",
            **values,
        )
    return _(
        "None of {plans} plans has a chance of {percent}% or more of {criterion} in {year}. The best attainable: "
        "{plan}.",
        **values,
    )


def _what_it_gives(found: Plan, goal: Goal, currency: str) -> str:
    return _(
        "It takes {doses} extra doses, costs {cost} and averts about {deaths} deaths. Its chance of {criterion} in "
        "{year} is {chance}, against {unchanged} with no change.",
        doses=about(found.doses),
        cost=money(found.cost, currency),
        deaths=about(found.deaths_averted),
        criterion=CRITERIA[goal.criterion],
        year=goal.year,
        chance=chance(found.confirmed),
        unchanged=chance(found.unchanged),
    )


def _when_it_could_work(found: Plan) -> str:
    if found.earliest_year:
        return _("The earliest year that works is {year}.", year=found.earliest_year)
    return _("No later year up to {year} works either.", year=LAST_YEAR)


def _show_campaigns_due(due: pd.Series, until: int) -> None:
    """`due` has the location first, and then its areas."""
    for year, places in due.dropna().groupby(due).groups.items():
        say(
            _(
                "With no change, a follow-up campaign is due by {year} in: {places}.",
                year=int(year),
                places=listing(places, 12),
            )
        )
    if math.isnan(due.iloc[0]):
        say(_("In {place} as a whole, no follow-up campaign is due up to {year}.", place=due.index[0], year=until))
