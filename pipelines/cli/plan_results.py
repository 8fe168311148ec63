"""What `campak plan` prints."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from data.basics.messages import _, joined
from data.basics.text import listing
from data.places import display_name
from forecasts.policy.goal import Goal
from forecasts.policy.options import describe
from forecasts.policy.planning import Plan
from forecasts.policy.value import WORTHWHILE
from forecasts.report import steps
from forecasts.report.follow_up import MOST_NAMED, NO_FORECAST
from forecasts.report.sections import HOW_EFFECTS_WERE_TESTED
from forecasts.scenario import LAST_YEAR
from forecasts.wording.numbers import about, chance, money
from forecasts.wording.output_words import CRITERIA
from pipelines.cli.terminal import number, say, table
from pipelines.settings import Settings

_NEARLY_ALL = 0.9  # of a budget


def show_plan(found: Plan, goal: Goal, settings: Settings) -> None:
    currency = settings.prices.currency
    cost_header = _("cost {currency}", currency=currency) if currency else _("cost")
    assert found._ladder
    for card in steps.in_words(found._ladder, location=found.campaign_due.index[0]).cards:
        say(card.text)
        say()
    table([_targeting_row(row, cost_header) for row in found.targeting.itertuples()])
    say(joined(" ", [_choice(found, goal, settings), _what_it_gives(found, goal, currency)]))
    for sentence in (*steps.places_of(found.scenario), *_money_left(found, settings)):
        say(sentence)
    if not (settings.plans_by_value or found.reached):
        say(_when_it_could_work(found))
    _show_campaigns_due(found.campaign_due[found.campaign_due <= goal.year])
    say(HOW_EFFECTS_WERE_TESTED)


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
    if settings.plans_by_value and settings.threshold:
        return _("The last step within your threshold: {plan}.", plan=plan)
    if settings.plans_by_value:
        return _(
            "The last step that costs at most {times} times the first per death (--budget or --threshold chooses "
            "another): {plan}.",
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


def _money_left(found: Plan, settings: Settings) -> Iterator[str]:
    if not settings.budget or found.cost >= _NEARLY_ALL * settings.budget:
        return
    left = money(settings.budget - found.cost, settings.prices.currency)
    if settings.threshold:
        yield _("{amount} is left, as no further step is within your threshold.", amount=left)
    else:
        yield _("{amount} is left, as no plan that it would pay for averts more.", amount=left)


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


def _show_campaigns_due(due: pd.Series) -> None:
    for year, places in due.groupby(due).groups.items():
        say(
            _(
                "By the planning rule, a follow-up campaign is due by {year} in {places}.",
                year=int(year),
                places=listing(map(display_name, places), MOST_NAMED),
            )
        )
    say(NO_FORECAST)
