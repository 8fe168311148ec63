"""`campak backtest` and `campak plan`."""

from functools import partial
from pathlib import Path
from typing import Literal

from pipelines.commands import terminal
from pipelines.commands.options import Data, Reading, settings_from
from pipelines.commands.terminal import number, say, table

_FITS_PER_WORKER = 300  # cohort fits that repay the start of a process


def backtest(
    *,
    origins: str | None = None,
    horizon: int | None = None,
    model: list[str] | None = None,
    drivers: Literal["frozen", "recorded"] = "frozen",
    out: Path = Path("backtest"),
    seed: int | None = None,
    workers: int | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    """Refit at each origin on the data up to it, and score the forecasts.

    Parameters
    ----------
    origins
        The last years that the fits see. Default: 2009:2023.
    horizon
        Years ahead. Default: 5.
    model
        Repeatable, or all. Default: cohort and baseline.
    drivers
        recorded lets forecasts know the vaccination that followed.
    out
        The folder for quantiles.csv and scores.csv.
    seed
        For all random numbers. Default: 2030.
    workers
        Processes. Default: one per core, up to 8.
    """
    import pandas as pd

    import forecasts
    from data import InputError
    from data.tables import to_csv
    from forecasts.exports import DIGITS
    from forecasts.scores import ALL, summarise
    from pipelines import disk, progress
    from pipelines.workers import spread, worker_count

    settings = settings_from(data, reading, origins=origins, horizon=horizon, model=model, seed=seed, workers=workers)
    dataset, models = settings.dataset(), settings.models(["cohort", "baseline"])
    terminal.warn(dataset.notes)
    years = range(settings.origins[0], settings.origins[1] + 1)
    one = partial(
        forecasts.backtest, models=models, origins=years, horizon=settings.horizon, drivers=drivers, seed=settings.seed
    )
    effort = len(dataset.names) * len(years) * (1 + 10 * len(set(models) - {"cohort", "baseline"}))
    pieces = min(len(dataset.names), settings.workers or effort // _FITS_PER_WORKER)
    results = []
    with progress.shown():
        for result in spread(one, dataset.locations(), worker_count(settings.workers, pieces)):
            results.append(result)
            progress.step("Locations", len(results), len(dataset.names))
    failures = [failure for result in results for failure in result.failures]
    made = [result for result in results if len(result.quantiles)]
    if not made:
        raise InputError(f"No forecast could be made. {' '.join(failures[-1:])} Check --origins.")
    scores = summarise(pd.concat([result.scored for result in made]))
    quantiles = pd.concat([result.quantiles for result in made])
    texts = {"quantiles.csv": to_csv(quantiles), "scores.csv": to_csv(scores, digits=DIGITS)}
    disk.replace_files(out, {name: text.encode() for name, text in texts.items()})
    table(
        ["model", "forecasts", "relative WIS", "50% holds", "90% holds", "bias", "Brier, 1 per million"],
        (
            [
                *(
                    row.model,
                    row.forecasts,
                    number(row.relative_wis, ".3f"),
                    f"{row.coverage_50:.0%}",
                    f"{row.coverage_90:.0%}",
                ),
                *(number(row.bias, "+.2f"), number(row.brier_under_1_per_million, ".3f")),
            ]
            for row in scores[(scores["location"] == ALL) & (scores["horizon"] == ALL)].itertuples()
        ),
    )
    terminal.warn(failures, 6, " of fits that could not be made")
    say(f"Wrote {out / 'quantiles.csv'} and {out / 'scores.csv'}.")
    return 3 if failures else 0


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
    from data.tables import to_csv
    from forecasts.figures import models, style
    from forecasts.language import language
    from forecasts.planning import describe
    from pipelines import disk, progress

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
        ["cheapest plan for its chance", "extra doses", *["cost"] * bool(priced), "chance"],
        (
            [
                row.plan,
                english.about(row.extra_doses),
                *[english.about(row.cost)] * bool(priced),
                english.chance(row.probability),
            ]
            for row in steps.itertuples()
        ),
    )
    aim = f"chance of {100 * goal.probability:g}% or more of {english(goal.criterion)} in {goal.year}"
    best = (
        f"{describe(found.scenario)}. It takes {english.about(found.doses)} extra doses"
        + f", costing {english.about(found.cost)}" * bool(priced)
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
