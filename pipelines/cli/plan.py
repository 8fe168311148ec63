"""`campak plan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from data.basics.errors import InputError
from data.basics.messages import _
from pipelines.cli import terminal
from pipelines.cli.shared_flags import (
    Data,
    Language,
    Money,
    Number,
    Pricing,
    Reading,
    Seed,
    Start,
    Text,
    Whole,
    settings_from,
)
from pipelines.cli.usage import common_flag, flag

if TYPE_CHECKING:
    from forecasts.policy.goal import Goal
    from forecasts.policy.planning import Plan
    from pipelines.settings import Settings


def plan(
    *,
    budget: Annotated[
        Money,
        common_flag(
            _('Choose the plan that averts most deaths for this much, spent up to --by, such as "Rp 15 miliar".')
        ),
    ] = None,
    criterion: Annotated[
        Text,
        flag(
            _(
                "Choose the cheapest plan that meets this: zero_cases, under_1_per_million, under_5_per_million or "
                "under_1_per_million_3_years."
            )
        ),
    ] = None,
    by: Annotated[Whole, flag(_("The plan's last year, in which it should meet the criterion. Default: 2030."))] = None,
    probability: Annotated[
        Number, flag(_("The chance of the criterion to reach, between 0 and 1. Default: 0.8."))
    ] = None,
    start: Start = None,
    wastage: Annotated[Number, flag(_("The percent of the doses ordered that is not given. Default: 10."))] = None,
    out: Annotated[Path, flag(_("The folder for the plan, its needs and its frontier."))] = Path("plan"),
    lang: Language = None,
    seed: Seed = None,
    pricing: Pricing | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    import forecasts
    from forecasts.policy.origins import Origins
    from forecasts.policy.what_if import WhatIf
    from forecasts.report.ordering import order_for
    from pipelines import progress
    from pipelines.cli.plan_results import show_plan
    from pipelines.store import disk

    flags = {"budget": budget, "criterion": criterion, "by": by, "probability": probability, "start": start}
    settings = settings_from(data, reading, pricing, lang=lang, seed=seed, wastage=wastage, **flags)
    prices = settings.prices
    dataset = settings.dataset()
    if len(dataset.names) != 1:
        raise InputError(_("A plan is for one place with data. Give --location once."))
    terminal.warn(dataset.notes)
    disk.make_folder(out)

    goal = forecasts.Goal(criterion=settings.criterion, year=settings.by, probability=settings.probability)
    (location,) = dataset.locations()
    with progress.shown():
        progress.step(_("Searching"))
        found = forecasts.plan(
            location,
            goal,
            start=settings.start,
            seed=settings.seed,
            budget=settings.budget,
            prices=prices,
            by_value=settings.plans_by_value,
            threshold=settings.threshold,
            discount=settings.discount,
        )
    assert found._value
    what_if = WhatIf(found._value)
    order = order_for(found.scenario, what_if, Origins(dataset, what_if.value.start), settings.wastage, settings.lang)
    disk.replace_files(out, _files(found, goal, settings) | order.files())
    show_plan(found, order, goal, settings)
    terminal.say(
        _(
            "Wrote {path}, which campak run --scenario takes. Beside it, needs.csv and needs.xlsx have the doses by "
            "place and year, and immunity.svg shows who is unprotected.",
            path=out / "plan.toml",
        )
    )
    return 0


def _files(found: "Plan", goal: "Goal", settings: "Settings") -> dict[str, bytes]:
    from data.schema.csv_text import to_csv
    from forecasts.report.plots import models, style

    say = style.saying_in(settings.lang)
    figure = models.frontier(found, goal, say, settings.prices.currency, settings.plans_by_value)
    return {
        "frontier.csv": to_csv(found.frontier, digits=8).encode(),
        "steps.csv": to_csv(found.steps, digits=8).encode(),
        "targeting.csv": to_csv(found.targeting, digits=8).encode(),
        "plan.toml": found.scenario.toml().encode(),
        "frontier.png": style.render(figure, "png"),
    }
