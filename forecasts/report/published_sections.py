"""The sections on the published models: the study, the refits, and what they say of thresholds and vaccination."""

from collections.abc import Iterator
from types import SimpleNamespace

import pandas as pd

from data.basics.messages import _, joined, ngettext
from estimators.calibration.thresholds import Thresholds
from estimators.definition import Model
from estimators.fitting import WITHOUT_EQUATIONS
from estimators.models import get_model
from forecasts.evaluation.validation import Validation
from forecasts.fits import Fits
from forecasts.modellers_choices import on_choices
from forecasts.projection import Projection
from forecasts.published import PublishedModels
from forecasts.report import comparison, threshold_words
from forecasts.report.comparison import Meeting
from forecasts.report.conclusions import disagreement, on_the_target
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import Cell, Row, Section, Table, each_row, estimate
from forecasts.study import Design, Study
from forecasts.summary import ModelResult, StudyResult
from forecasts.windows import Windows
from forecasts.wording.numbers import UNKNOWN, about, chance, number, significant, year_span
from forecasts.wording.output_words import CRITERIA, scenario_title, term


def study_section(
    study: Study, main: MainForecast, validation: Validation, projection: Projection
) -> Iterator[Section]:
    results = list(comparison.study_results(study.location, study.windows, main, projection))
    if not results:
        return
    windows = study.windows
    fitted_years = year_span(min(windows.train), windows.origin)
    held_out = validation.validation
    held_out_years = year_span(held_out["year"].min(), held_out["year"].max())
    folded: dict[str, Table] = {
        _("The held-out years, also with the vaccination that followed."): Table(
            list(_held_out_rows(study.windows, validation.validation, projection.fits))
        )
    }
    if checks := [_check_row(row) for row in each_row(validation.checks)]:
        folded[_("The compartment models also predict population and doses.")] = Table(checks, words=[_("Quantity")])
    text = _(
        "Each model saw cases to {origin} and nothing later. The published ones have constant rates, and are projected "
        "as they stand. The error is (observed − predicted) / observed. The last column says how many later counts "
        "fell inside the 90% interval, and by what factor the median typically missed them.",
        origin=windows.origin,
    )
    yield Section(
        name="validation",
        heading=_("The study: fitted to {fitted}, checked on {years}", fitted=fitted_years, years=held_out_years),
        text=[text],
        figures=["validation"],
        table=Table([_study_row(study.design, main.target_year, validation.validation, result) for result in results]),
        folded=folded,
        points=[
            _("So few held-out years cannot rank models. The backtest does that."),
            *_on_the_study_s_fits(study, projection.fits),
        ],
    )


def _on_the_study_s_fits(study: Study, fits: Fits) -> Iterator[str]:
    """Say what the modeller chose, and why a fit of theirs should not be believed."""
    yield from on_choices(study)
    for name in dict.fromkeys([*study.own_models, *study.design.fits]):
        fitted = fits.made.get((name, study.windows.origin))
        yield from (joined(": ", [name, doubt]) for doubt in getattr(fitted, "doubts", ()))


def _study_row(design: Design, target_year: int, held_out_rows: pd.DataFrame, result: StudyResult) -> Row:
    errors = comparison.held_out_errors(held_out_rows, result.model)
    since: str | Cell = UNKNOWN
    if result.miss_since:
        inside = _("{inside} of {years} inside", inside=result.inside_since, years=result.years_since)
        since = Cell(inside, joined("", ["×", significant(result.miss_since)]))
    return {
        _("Model"): result.model,
        _("Fit"): term(result.status),
        **{_("Error {year}", year=row.year): number(row.relative_error, 2) for row in errors},
        **_against_the_target(design, target_year, result),
        _("Years since"): since,
    }


def _against_the_target(design: Design, target_year: int, result: StudyResult | ModelResult) -> Row:
    probability = UNKNOWN if result.probability is None else chance(result.probability)
    return {
        _("Cases {year}", year=target_year): estimate(result),
        _("Target"): Cell(on_the_target(result.probability), probability),
        _("Curve meets it"): _("not by {year}", year=design.until)
        if result.first_year_met is None
        else _("in {year}", year=result.first_year_met),
    }


def _held_out_rows(windows: Windows, held_out_rows: pd.DataFrame, fits: Fits) -> Iterator[Row]:
    every_row = each_row(held_out_rows)
    recorded = {(row.model, row.year): row.relative_error for row in every_row if row.drivers == "recorded"}
    for model in comparison.in_order(fits, windows.origin):
        for row in comparison.held_out_errors(held_out_rows, model):
            yield {
                _("Model"): model,
                **_observed_and_predicted(row),
                _("Error"): number(row.relative_error, 2),
                _("Error, knowing later vaccination"): number(recorded[model, row.year], 2),
            }


def _check_row(row: SimpleNamespace) -> Row:
    return {
        _("Model"): row.model,
        _("Quantity"): term(row.quantity),
        **_observed_and_predicted(row),
        _("Error"): number(row.relative_error, 2),
    }


def _observed_and_predicted(row: SimpleNamespace) -> Row:
    return {_("Year"): str(row.year), _("Observed"): number(row.observed), _("Predicted"): number(row.predicted)}


def svir_paper(windows: Windows, published_models: PublishedModels) -> Iterator[Section]:
    for last in each_row(published_models.published.tail(1)):
        text = _(
            "The SVIR study (AKSIOMA 12(2), 2021) prints {printed} cases for {year}. Its own equations, parameters "
            "and starting values give {solved}. Fitted to this run's cases of {years}, the model gives {refit}. It "
            "draws a smooth trend and cannot see campaigns or a resurgence.",
            printed=number(last.study_printed),
            year=last.year,
            solved=number(last.study_equations),
            years=year_span(min(windows.train), windows.origin),
            refit=number(last.refit),
        )
        yield Section(name="published", heading=_("The SVIR paper's own figure"), text=[text], figures=["published"])


def refits(study: Study, main: MainForecast, backtest_rows: pd.DataFrame, projection: Projection) -> Iterator[Section]:
    if projection.published_models.model_scenarios.empty:
        return
    by_model = {
        result.model: result for result in comparison.refit_results(study.location, main, backtest_rows, projection)
    }
    results = [by_model[model] for model in comparison.in_order(projection.fits, main.origin)]
    text = _(
        "Each published model is fitted to the counts of {years}, under each year's births, vaccination and "
        "campaigns. Priors steady it, and its state is updated to the counts. Its forecast is its own solution from "
        "there, and part of its last residual is added in the first year. It sees no monthly figures.",
        years=year_span(comparison.first_refitted_year(main.origin, projection.published_models), main.origin),
    )
    yield Section(
        name="refits",
        heading=_("Refitted to {origin}", origin=main.origin),
        text=[text],
        figures=["refits"],
        table=Table([_refit_row(study.design, main, projection.fits, result) for result in results]),
        points=[
            *disagreement(results, main.target_year),
            *_twins(study.design, main.origin, projection.fits),
            *on_choices(study),
        ],
    )


def _refit_row(design: Design, main: MainForecast, fits: Fits, result: ModelResult) -> Row:
    score = result.backtest_relative_wis
    return {
        _("Model"): result.model,
        _("Fit"): term(fits.statuses[result.model, main.origin].status),
        _("Backtest score"): UNKNOWN if score is None else number(score, 2),
        **_against_the_target(design, main.target_year, result),
    }


def _twins(design: Design, origin: int, fits: Fits) -> Iterator[str]:
    if {"seiv", "seir-support"} <= set(fits.models(origin)) - set(design.fits):
        yield _(
            "On measles data, seiv and seir-support become nearly one model: what sets them apart is taken as 0. Count "
            "their agreement as one opinion."
        )


def reproduction(study: Study, main: MainForecast, published_models: PublishedModels) -> Iterator[Section]:
    by_fit = published_models.by_fit
    of_refits = {model: found for (model, origin), found in by_fit.items() if origin == main.origin}
    of_study = {model: found for (model, origin), found in by_fit.items() if origin != main.origin}
    if not of_refits:
        return
    folded: dict[str, Table] = {}
    if of_study:
        summary = _("The same for the study's fits, to {origin}.", origin=study.windows.origin)
        folded[summary] = Table([_threshold_row(_equations(study, model), found) for model, found in of_study.items()])
    text = _(
        "R0 is as the papers define it: the cases that one case would cause once measles was gone and the population "
        "had settled, with vaccination as in {origin}. So it is far below the familiar R0 of measles, which is for the "
        "unvaccinated. The effective number is the same count among those susceptible at the end of {origin}. The "
        "critical level is the vaccination at which R0 is 1. The intervals are of 90%, and rest on each model's priors "
        "and structure as well as on the counts.",
        origin=main.origin,
    )
    yield Section(
        name="thresholds",
        heading=_("R0 and the vaccination that would end measles"),
        text=[text, threshold_words.NO_GOAL],
        table=Table([_threshold_row(_equations(study, model), found) for model, found in of_refits.items()]),
        folded=folded,
        points=list(threshold_words.meanings([(_equations(study, model), one) for model, one in of_refits.items()])),
    )


def _equations(study: Study, name: str) -> Model:
    return get_model(study.model(name))


def _threshold_row(model: Model, found: Thresholds) -> Row:
    effective = found.effective_reproduction
    critical = found.critical_vaccination
    unit = term(model.unit_of(found.parameter)) if found.parameter else ""
    return {
        _("Model"): Cell(model.name, joined(", ", filter(None, [found.parameter, unit]))),
        "R0": Cell(number(found.r0.value, 2), threshold_words.ratio_interval(found.r0)),
        _("Without vaccination"): significant(found.r0_without_vaccination),
        _("Effective number"): Cell(number(effective.value, 2), threshold_words.ratio_interval(effective)),
        _("Vaccination in the fit"): Cell(
            threshold_words.level(found.present.value), threshold_words.level_interval(found.present)
        ),
        _("Critical level"): Cell(threshold_words.level(critical.value), threshold_words.level_interval(critical)),
    }


def scenarios(study: Study, main: MainForecast, fits: Fits, published_models: PublishedModels) -> Iterator[Section]:
    names = published_models.model_scenarios["scenario"].unique()
    if not len(names):
        return
    curves = {name: comparison.curves(main, published_models, name) for name in names}
    rows = [_scenario_row(study, main, name, by_model) for name, by_model in curves.items()]
    text = _(
        "Each cell has a model's own curve in {year}, and the first year in which that curve has {criterion}. For "
        "cohort it is the median. These effects follow from the equations, and were not tested against what followed "
        "real changes in vaccination.",
        year=main.target_year,
        criterion=CRITERIA[main.criterion],
    )
    points = [
        _(
            "A curve that rises and falls in waves can be higher in one year with more vaccination, as that shifts the "
            "waves. The totals are the fairer comparison."
        ),
        _("To look further ahead, run with --until."),
    ]
    if "svir" in fits.models(main.origin):
        points.insert(
            1,
            _(
                "svir has no second dose, and it hardly responds to the first, as infants are few among its "
                "susceptible."
            ),
        )
    years = study.design.until - main.origin
    totals = ngettext("Total cases over {count} year.", "Total cases over {count} years.", years)
    yield Section(
        name="model-scenarios",
        heading=_("Each model under the scenarios"),
        text=[text],
        table=Table(rows),
        folded={totals: Table([_total_row(name, by_model) for name, by_model in curves.items()])},
        points=points,
    )


def _scenario_row(study: Study, main: MainForecast, name: str, curves: dict[str, pd.Series]) -> Row:
    row: dict[str, str | Cell] = {_("Scenario"): scenario_title(name)}
    for model, cases in curves.items():
        row[model] = Cell(
            about(cases[main.target_year]),
            _when_met(study.design, comparison.meeting_of(study.location, main.criterion, cases)),
        )
    return row


def _total_row(name: str, curves: dict[str, pd.Series]) -> Row:
    """Return a row with each published model's total cases. A sum of medians is no median, so `cohort` is left out."""
    totals = {model: about(cases.sum()) for model, cases in curves.items() if model not in WITHOUT_EQUATIONS}
    return {_("Scenario"): scenario_title(name), **totals}


def _when_met(design: Design, meeting: Meeting | None) -> str:
    if meeting is None:
        return _("not by {year}", year=design.until)
    if meeting.year == design.until:
        return _("in {year}", year=meeting.year)
    if meeting.lasts:
        return _("from {year}", year=meeting.year)
    return _("in {year}, but not for good", year=meeting.year)
