"""`campak backtest`."""

from functools import partial
from pathlib import Path
from typing import Literal

from pipelines.cli import terminal
from pipelines.cli.options import Data, Reading, Whole, settings_from
from pipelines.cli.terminal import number, say, table

_FITS_PER_WORKER = 300  # cohort fits that repay the start of a process


def backtest(
    *,
    origins: str | None = None,
    horizon: Whole = None,
    model: list[str] | None = None,
    drivers: Literal["frozen", "recorded"] = "frozen",
    months: Whole = None,
    out: Path = Path("backtest"),
    seed: Whole = None,
    workers: Whole = None,
    lang: str | None = None,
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
    months
        Let each forecast see monthly figures up to this many months after its origin's year. Default: none.
    out
        The folder for quantiles.csv and scores.csv.
    seed
        For all random numbers. Default: 2030.
    workers
        Processes. Default: one per core, up to 8.
    lang
        The language of notes and errors: en or id.
    """
    import pandas as pd

    import forecasts
    from data import InputError
    from data.columns import to_csv
    from forecasts.evaluation.scores import ALL, summarise
    from forecasts.outputs import DIGITS
    from pipelines import progress
    from pipelines.parallel.workers import spread, worker_count
    from pipelines.store import disk

    settings = settings_from(
        data,
        reading,
        origins=origins,
        horizon=horizon,
        model=model,
        lang=lang,
        months=months,
        seed=seed,
        workers=workers,
    )
    dataset, models = settings.dataset(), settings.models(["cohort", "baseline"])
    terminal.warn(dataset.notes)
    disk.make_folder(out)
    years = range(settings.origins[0], settings.origins[1] + 1)
    one = partial(
        forecasts.backtest,
        models=models,
        origins=years,
        horizon=settings.horizon,
        drivers=drivers,
        seed=settings.seed,
        months=settings.months,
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
