"""`campak backtest`."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from data.basics.errors import InputError
from data.basics.messages import _, joined, ngettext
from pipelines.cli import terminal
from pipelines.cli.shared_flags import Data, Language, Reading, Seed, Switch, Text, Texts, Whole, Workers, settings_from
from pipelines.cli.terminal import number, say, table
from pipelines.cli.usage import common_flag, flag

if TYPE_CHECKING:
    import pandas as pd

    from data import Dataset
    from estimators.definition import Model
    from forecasts.evaluation.backtesting import Backtest, DriverMode
    from pipelines.settings import Settings

_QUICK_MODELS = ["cohort", "baseline"]
_FITS_PER_WORKER = 300  # cohort fits that repay the start of a process
_FITS_PER_PUBLISHED_MODEL = 10  # cohort fits that take as long as one of those


def backtest(
    *,
    origins: Annotated[Text, common_flag(_("The last years that the fits see. Default: 2009:2023."))] = None,
    horizon: Annotated[Whole, common_flag(_("Years ahead. Default: 5."))] = None,
    outlook: Annotated[
        Switch,
        flag(
            _("Test the monthly outlook instead. --origins are then like 2016-12:2024-12, and --horizon is in months.")
        ),
    ] = False,
    signals: Annotated[Switch, flag(_("Write the weekly signal of every past week instead."))] = False,
    every: Annotated[Whole, flag(_("With --outlook, the months between origins. Default: 3."))] = None,
    model: Annotated[
        Texts, flag(_("A name, a model's .py file, or all. Repeatable. Default: cohort and baseline."))
    ] = None,
    drivers: Annotated[
        Literal["frozen", "recorded"], flag(_("recorded lets forecasts know the vaccination that followed."))
    ] = "frozen",
    months: Annotated[
        Whole,
        flag(_("Let each forecast see monthly figures up to this many months after its origin's year. Default: none.")),
    ] = None,
    out: Annotated[Path, flag(_("The folder for quantiles.csv and scores.csv."))] = Path("backtest"),
    seed: Seed = None,
    workers: Workers = None,
    lang: Language = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    from pipelines.store import disk

    if signals:
        if outlook or model or drivers != "frozen" or {origins, horizon, every, months} != {None}:
            raise InputError(_("--signals judges every week. Give it only the flags for the data, and --out."))
        _write_signals(settings_from(data, reading, lang=lang), out)
        return 0
    if outlook:
        from pipelines.cli import backtest_outlook

        settings = settings_from(data, reading, lang=lang, seed=seed)
        if model or months is not None or drivers != "frozen":
            raise InputError(
                _("--model, --months and --drivers are for yearly forecasts. Leave them out with --outlook.")
            )
        _show_overall(backtest_outlook.run(settings, origins, every, horizon, out))
        return 0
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
    if every is not None:
        raise InputError(_("--every needs --outlook."))
    dataset = settings.dataset()
    models = settings.models(default=_QUICK_MODELS)
    terminal.warn([*dataset.notes, *settings.notes_on_fits(models)])
    disk.make_folder(out)

    results = _run(settings, dataset, models, drivers)
    failures = [failure for result in results for failure in result.failures]
    made = [result for result in results if len(result.quantiles)]
    if not made:
        raise InputError(_("No forecast could be made. {reason} Check --origins.", reason=joined(" ", failures[-1:])))
    _show_overall(_write(made, out))
    terminal.warn(failures, most=6, rest=_more_failures)
    say(_("Wrote {quantiles} and {scores}.", quantiles=out / "quantiles.csv", scores=out / "scores.csv"))
    return 3 if failures else 0


def _write_signals(settings: "Settings", out: Path) -> None:
    from data.schema.csv_text import to_csv
    from forecasts.evaluation.past_signals import past_signals
    from forecasts.outputs import DIGITS, SIGNALS
    from pipelines.store import disk

    dataset = settings.dataset(fall_back_to_all=True)
    terminal.warn(dataset.notes)
    weeks = past_signals(dataset)
    if weeks.empty:
        raise InputError(_("--signals needs counts by week, and the chosen places have none. Give some with --data."))
    disk.make_folder(out)
    disk.replace_files(out, {SIGNALS.file: to_csv(weeks, digits=DIGITS).encode()})
    raised = number(weeks["signal"].sum())
    say(
        _(
            "Wrote {path}. {raised} of {weeks} weeks have a signal.",
            path=out / SIGNALS.file,
            raised=raised,
            weeks=number(len(weeks)),
        )
    )


def _more_failures(count: int) -> str:
    return ngettext("{count} more fit could not be made.", "{count} more fits could not be made.", count)


def _run(
    settings: "Settings", dataset: "Dataset", models: Mapping[str, "str | Model"], drivers: "DriverMode"
) -> list["Backtest"]:
    import forecasts
    from forecasts.modellers_choices import as_a_sentence
    from pipelines import progress
    from pipelines.parallel.workers import spread, worker_count

    fits = settings.choices_for(models)
    terminal.warn([as_a_sentence(name, choices) for name, choices in fits.items()])
    first, last = settings.origins
    origins = range(first, last + 1)
    backtest_one = partial(
        forecasts.backtest,
        models=list(models.values()),
        fits=fits,
        origins=origins,
        horizon=settings.horizon,
        drivers=drivers,
        seed=settings.seed,
        months=settings.months,
    )
    locations = len(dataset.names)
    published_models = len(set(models) - set(_QUICK_MODELS))
    work = locations * len(origins) * (1 + _FITS_PER_PUBLISHED_MODEL * published_models)
    pieces = min(locations, settings.workers or work // _FITS_PER_WORKER)
    results = []
    with progress.shown():
        for result in spread(backtest_one, dataset.locations(), worker_count(settings.workers, pieces)):
            results.append(result)
            progress.step(_("Locations"), len(results), locations)
    return results


def _write(results: Sequence["Backtest"], out: Path) -> "pd.DataFrame":
    """Write a backtest's quantiles and scores, and return the scores."""
    import pandas as pd

    from data.schema.csv_text import to_csv
    from forecasts.evaluation.scores import summarise
    from forecasts.outputs import DIGITS
    from pipelines.store import disk

    quantiles = pd.concat([result.quantiles for result in results])
    scores = summarise(pd.concat([result.scored for result in results]))
    files = {"quantiles.csv": to_csv(quantiles).encode(), "scores.csv": to_csv(scores, digits=DIGITS).encode()}
    disk.replace_files(out, files)
    return scores


def _show_overall(scores: "pd.DataFrame") -> None:
    from forecasts.evaluation.scores import ALL

    overall = scores[(scores["location"] == ALL) & (scores["horizon"] == ALL)]
    table([_score_row(row) for row in overall.itertuples()])


def _score_row(row: Any) -> dict[str, object]:
    cells: dict[str, object] = {
        _("model"): row.model,
        _("forecasts"): row.forecasts,
        _("relative WIS"): number(row.relative_wis, ".3f"),
        _("50% holds"): number(row.coverage_50, ".0%"),
        _("90% holds"): number(row.coverage_90, ".0%"),
        _("bias"): number(row.bias, "+.2f"),
    }
    if hasattr(row, "brier_under_1_per_million"):
        cells[_("Brier, 1 per million")] = number(row.brier_under_1_per_million, ".3f")
    return cells
