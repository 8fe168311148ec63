"""`campak plan`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.cli import terminal
from pipelines.cli.options import Data, Number, Pricing, Reading, Whole, settings_from
from pipelines.cli.terminal import say, table

if TYPE_CHECKING:
    from forecasts.policy.costs import Prices
    from forecasts.policy.planning import Goal, Plan


def plan(
    *,
    budget: Number = None,
    criterion: str | None = None,
    by: Whole = None,
    probability: Number = None,
    start: Whole = None,
    out: Path = Path("plan"),
    lang: str | None = None,
    seed: Whole = None,
    pricing: Pricing | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    """Show what money buys, and choose a plan: for a budget, for a target, or as good value.

    Parameters
    ----------
    budget
        Choose the plan that averts most deaths for this much, spent up to --by.
    criterion
        Choose the cheapest plan that meets this: zero_cases, under_1_per_million, under_5_per_million or
        under_1_per_million_3_years.
    by
        The plan's last year, in which it should meet the criterion. Default: 2030.
    probability
        The chance of the criterion to reach, between 0 and 1. Default: 0.8.
    start
        The year that interventions begin. Default: next year.
    out
        The folder for plan.toml, frontier.csv, steps.csv, targeting.csv and frontier.png.
    lang
        The language of the figure and the notes: en or id.
    seed
        For all random numbers. Default: 2030.
    """
    import forecasts
    from data import InputError
    from data.columns import to_csv
    from forecasts.report.language import language
    from forecasts.report.plots import models, style
    from pipelines import progress
    from pipelines.store import disk

    flags = {"budget": budget, "criterion": criterion, "by": by, "probability": probability, "start": start}
    settings = settings_from(data, reading, pricing, lang=lang, seed=seed, **flags)
    by_value = settings.budget is not None or not settings.model_fields_set & {"criterion", "probability"}
    prices, dataset = settings.prices, settings.dataset()
    if len(dataset.names) != 1:
        raise InputError("A plan is for one place with data. Give --location once.")
    terminal.warn(dataset.notes)
    disk.make_folder(out)
    goal, place = (
        forecasts.Goal(settings.criterion, settings.by, settings.probability),
        dataset.location(dataset.names[0]),
    )
    with progress.shown():
        progress.step("Searching")
        found = forecasts.plan(
            place,
            goal,
            start=settings.start,
            seed=settings.seed,
            budget=settings.budget,
            prices=prices,
            by_value=by_value,
        )
    figure = models.frontier(found, goal, language(settings.lang), prices.currency, by_value)
    files = {
        f"{name}.csv": to_csv(getattr(found, name), digits=8).encode() for name in ("frontier", "steps", "targeting")
    }
    disk.replace_files(
        out, files | {"plan.toml": found.scenario.toml().encode(), "frontier.png": style.render(figure, "png")}
    )
    _value(found, goal, prices)
    _choice(found, goal, prices, settings.budget, by_value)
    say(language(settings.lang)("tested"))
    say(f"Wrote {out / 'plan.toml'}, which campak run --scenario takes, and the frontier beside it.")
    return 0


def _value(found: "Plan", goal: "Goal", prices: "Prices") -> None:
    from forecasts.policy.value import HORIZON
    from forecasts.report.language import language

    english, cost = language("en"), f"cost {prices.currency}".strip()
    say(f"Costs run to {goal.year}. Deaths are modelled, and counted to {goal.year + HORIZON}.\n")
    table(
        ["best plan for its cost", cost, "deaths averted", "cost per\nfurther death"],
        (
            [
                row.plan,
                english.money(row.cost, ""),
                english.about(row.deaths_averted),
                english.money(row.cost_per_further_death, ""),
            ]
            for row in found.steps.itertuples()
        ),
    )
    if len(found.targeting):
        table(
            ["a campaign alone, in the neediest areas", cost, "deaths averted", "cost per death"],
            (
                [
                    row.plan,
                    english.money(row.cost, ""),
                    english.about(row.deaths_averted),
                    english.money(row.cost / max(row.deaths_averted, 1), ""),
                ]
                for row in found.targeting.itertuples()
            ),
        )


def _choice(found: "Plan", goal: "Goal", prices: "Prices", budget: float | None, by_value: bool) -> None:
    from data.text import listing
    from forecasts.policy.options import describe
    from forecasts.policy.value import HORIZON, WORTHWHILE
    from forecasts.report.language import language

    english = language("en")
    aim = f"{english(goal.criterion)} in {goal.year}"
    wanted = f"chance of {100 * goal.probability:g}% or more of {aim}"
    if budget is not None:
        lead = f"The most deaths averted for {english.money(budget, prices.currency)}, of {found.candidates} plans"
    elif by_value:
        lead = f"The last step that costs at most {WORTHWHILE} times the first per death (--budget chooses another)"
    elif found.reached:
        lead = f"The cheapest of {found.candidates} plans with a {wanted}"
    else:
        lead = f"None of {found.candidates} plans has a {wanted}. The best attainable"
    say(
        f"{lead}: {describe(found.scenario)}. It takes {english.about(found.doses)} extra doses, costs "
        f"{english.money(found.cost, prices.currency)} and averts about {english.about(found.deaths_averted)} deaths. "
        f"Its chance of {aim} is {english.chance(found.confirmed)}, "
        f"against {english.chance(found.unchanged)} with no change."
    )
    if found.scenario.campaign and (areas := found.scenario.campaign[0].areas):
        say(f"Its campaign covers {', '.join(areas)}.")
    if not (by_value or found.reached):
        year = found.earliest_year
        say(f"The earliest year that works is {year}." if year else "No later year up to 2050 works either.")
    for year, names in found.campaign_due.dropna().groupby(found.campaign_due).groups.items():
        say(f"With no change, a follow-up campaign is due by {year:.0f} in: {listing(names, 12)}.")
    if math.isnan(found.campaign_due.iloc[0]):
        say(f"In {found.campaign_due.index[0]} as a whole, no follow-up campaign is due up to {goal.year + HORIZON}.")
