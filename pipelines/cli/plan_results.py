"""What `campak plan` prints."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from data.basics import clock
from data.basics.messages import _, joined
from data.basics.text import listing
from data.places import display_name
from forecasts.policy.goal import Goal
from forecasts.policy.options import describe
from forecasts.policy.planning import Plan
from forecasts.policy.value import WORTHWHILE
from forecasts.report import steps
from forecasts.report.follow_up import MOST_NAMED, NO_FORECAST
from forecasts.report.ordering import Ordering
from forecasts.report.plan_words import ACTIVITIES, what_it_gives
from forecasts.report.sections import HOW_EFFECTS_WERE_TESTED
from forecasts.scenario import LAST_YEAR
from forecasts.wording.numbers import about, chance, exact_money, money
from forecasts.wording.output_words import CRITERIA
from pipelines.cli.terminal import number, say, table
from pipelines.settings import Settings

_NEARLY_ALL = 0.9  # of a budget


def show_plan(found: Plan, order: Ordering, goal: Goal, settings: Settings) -> None:
    currency = settings.prices.currency
    assert found._ladder
    for card in steps.in_words(found._ladder, location=order.place).cards:
        say(card.text)
        say()
    table([_targeting_row(row, currency, order.trial.horizon) for row in found.targeting.itertuples()])
    gives = what_it_gives(order.trial, currency)
    say(joined(" ", [_choice(found, goal, settings), gives, *_its_chance(found, goal, settings)]))
    for sentence in (*steps.places_of(found.scenario), *_money_left(found, settings)):
        say(sentence)
    if not (settings.plans_by_value or found.reached):
        say(_when_it_could_work(found))
    say()
    _show_needs(order)
    _show_campaigns_due(found.campaign_due[found.campaign_due <= goal.year])
    say(HOW_EFFECTS_WERE_TESTED)
    if settings.start is None:
        say(_("The plan begins next year. --start {year} lets it begin in this one.", year=clock.today().year))


def _cost_header(currency: str) -> str:
    return _("cost {currency}", currency=currency) if currency else _("cost")


def _targeting_row(row: Any, currency: str, horizon: int) -> dict[str, str]:
    return {
        _("a campaign alone, in the neediest areas"): row.plan,
        _cost_header(currency): number(row.cost),
        _("deaths averted\nby {year}", year=horizon): about(row.deaths_averted),
        _("cost per death"): money(row.cost / max(row.deaths_averted, 1)),
    }


def _show_needs(order: Ordering) -> None:
    """Print the needs of all places together."""
    totals = order.needs.groupby(["year", "activity"], as_index=False)[["doses", "doses_to_order", "cost"]].sum()
    rows = [
        {
            _("Year"): str(row.year),
            _("Activity"): ACTIVITIES[row.activity],
            _("doses"): number(row.doses),
            _("Doses to order"): number(row.doses_to_order),
            _cost_header(order.currency): number(row.cost),
        }
        for row in totals.itertuples()
    ]
    table(rows, left=2)
    for note in order.notes if rows else ():
        say(note)


def _choice(found: Plan, goal: Goal, settings: Settings) -> str:
    plan = describe(found.scenario)
    if settings.budget is not None:
        budget = exact_money(settings.budget, settings.prices.currency)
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
    left = exact_money(settings.budget - found.cost, settings.prices.currency)
    if settings.threshold:
        yield _("{amount} is left, as no further step is within your threshold.", amount=left)
    else:
        yield _("{amount} is left, as no plan that it would pay for averts more.", amount=left)


def _its_chance(found: Plan, goal: Goal, settings: Settings) -> Iterator[str]:
    yield _(
        "Its chance of {criterion} in {year} is {chance}, against {unchanged} with no change.",
        criterion=CRITERIA[goal.criterion],
        year=goal.year,
        chance=chance(found.probability),
        unchanged=chance(found.unchanged),
    )
    if not settings.plans_by_value:
        yield _("On other random numbers than those it was chosen on, it is {chance}.", chance=chance(found.confirmed))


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
