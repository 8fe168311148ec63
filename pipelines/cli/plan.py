"""`campak plan`."""

from pathlib import Path

from pipelines.cli import terminal
from pipelines.cli.options import Data, Reading, settings_from
from pipelines.cli.terminal import say, table


def plan(
    *,
    criterion: str | None = None,
    by: int | None = None,
    probability: float | None = None,
    routine_price: float | None = None,
    campaign_price: float | None = None,
    start: int | None = None,
    out: Path = Path("plan"),
    lang: str | None = None,
    seed: int | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    """Search for the cheapest way to the target.

    Parameters
    ----------
    criterion
        zero_cases, under_1_per_million (the default) or under_5_per_million.
    by
        The year in which to meet it. Default: 2030.
    probability
        The chance to reach, between 0 and 1. Default: 0.8.
    routine_price
        The price of a routine dose. Give both prices, or neither to count doses.
    campaign_price
        The price of a campaign dose.
    start
        The year that interventions begin. Default: next year.
    out
        The folder for plan.toml, frontier.csv and frontier.png.
    lang
        The figure's language: en or id.
    seed
        For all random numbers. Default: 2030.
    """
    import forecasts
    from data import InputError
    from data.columns import to_csv
    from forecasts.policy.planning import describe
    from forecasts.report.language import language
    from forecasts.report.plots import models, style
    from pipelines import progress
    from pipelines.store import disk

    prices = {"routine_price": routine_price, "campaign_price": campaign_price}
    settings = settings_from(
        data, reading, criterion=criterion, by=by, probability=probability, start=start, lang=lang, seed=seed, **prices
    )
    priced = settings.model_fields_set & set(prices)
    if len(priced) == 1:
        raise InputError("Give both --routine-price and --campaign-price, or neither.")
    dataset = settings.dataset()
    if len(dataset.names) != 1:
        raise InputError("A plan is for one place with data. Give --location once.")
    terminal.warn(dataset.notes)
    disk.make_folder(out)
    goal = forecasts.Goal(
        settings.criterion, settings.by, settings.probability, settings.routine_price, settings.campaign_price
    )
    with progress.shown():
        progress.step("Searching")
        found = forecasts.plan(dataset.location(dataset.names[0]), goal, start=settings.start, seed=settings.seed)
    figure = style.render(models.frontier(found, goal, language(settings.lang)), "png")
    files = {"plan.toml": found.scenario.toml().encode(), "frontier.csv": to_csv(found.frontier, digits=8).encode()}
    disk.replace_files(out, files | {"frontier.png": figure})

    english = language("en")
    steps = found.frontier.groupby((found.frontier["probability"] * 10).astype(int)).head(1)
    table(
        ["cheapest plan for its chance", "extra doses", *(["cost"] if priced else []), "chance"],
        (
            [
                row.plan,
                english.about(row.extra_doses),
                *([english.about(row.cost)] if priced else []),
                english.chance(row.probability),
            ]
            for row in steps.itertuples()
        ),
    )
    aim = f"chance of {100 * goal.probability:g}% or more of {english(goal.criterion)} in {goal.year}"
    best = (
        f"{describe(found.scenario)}. It takes {english.about(found.doses)} extra doses"
        + (f", costing {english.about(found.cost)}" if priced else "")
        + f". Its chance on fresh random numbers is {english.chance(found.confirmed)}, "
        + f"against {english.chance(found.unchanged)} with no change."
    )
    if found.reached:
        say(f"The cheapest of {found.candidates} plans with a {aim}: {best}")
    else:
        say(f"None of {found.candidates} plans has a {aim}. The best attainable: {best}")
        say(
            f"The earliest year that works is {found.earliest_year}."
            if found.earliest_year
            else "No later year up to 2050 works either."
        )
    say(english("untested"))
    say(f"Wrote {out / 'plan.toml'}, which campak run --scenario takes, and the frontier beside it.")
    return 0
