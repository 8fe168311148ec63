"""The figures of the published models in a run. Each ends its arguments with a language and a width in inches."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from data.basics.messages import _
from data.basics.numerals import formatted
from estimators.models import MODELS
from forecasts.projection import Projection
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.comparison import first_refitted_year
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import rows_of
from forecasts.report.plots.panels import fan, finish, observed, pair, single, target_line
from forecasts.report.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    WIDE,
    Margins,
    Say,
    canvas,
    count_axis,
    legend,
    line_style,
    short_numbers,
    title,
    year_axis,
)
from forecasts.study import Study
from forecasts.windows import Windows
from forecasts.wording.numbers import significant

_COMPARTMENTS = {"S": _("S: susceptible"), "V": _("V: vaccinated"), "I": _("I: infected"), "R": _("R: recovered")}
_MODEL_COLOURS = (RED, ORANGE, SKY, BLUE, GREEN, PURPLE, INK)
_HIGHEST_DEVIANCE = 12
_RATIOS = (0.001, 0.01, 0.1, 0.3, 0.7, 1, 1.5, 3, 10, 100, 1000)


def _colour(own_models: Iterable[str], model: str) -> str:
    names = [*MODELS, *own_models]
    return _MODEL_COLOURS[names.index(model) % len(_MODEL_COLOURS)]


def _width(model: str) -> float:
    """Return the width of a model's line. `seiv` is drawn over `seir-support`, and mostly on the same line."""
    return 3.5 if model == "seir-support" else 1.4


def _grid(width: float, count: int, row_height: float, margins: Margins, **options: bool) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` small panels, in as many columns as its width allows."""
    columns = min(count, 4 if width == WIDE else 2)
    rows = math.ceil(count / columns)
    figure, panels = canvas(width, 1.3 + row_height * rows, rows, columns, margins, **options)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


class StudyFits(NamedTuple):
    """The validation fits' rows of `fitted.csv` and `forecast.csv`, and the counts since the first year fitted."""

    windows: Windows
    models: list[str]
    cases: pd.Series
    fitted: pd.DataFrame
    forecast: pd.DataFrame

    @classmethod
    def of(cls, study: Study, projection: Projection) -> "StudyFits":
        windows = study.windows
        fitted, forecast = (rows_to(table, windows.origin) for table in (projection.fitted, projection.forecast))
        cases = study.location.cases.loc[min(windows.train) :]
        return cls(windows, projection.fits.models(windows.origin), cases, fitted, forecast)


def rows_to(table: pd.DataFrame, origin: int) -> pd.DataFrame:
    """Return the rows of an output that are of the fits to one origin, wherever in it they stood."""
    return table[table["origin"] == origin].reset_index(drop=True)


def validation(fits: StudyFits, say: Say, width: float) -> Figure:
    windows, models, cases = fits.windows, fits.models, fits.cases
    margins = Margins(left=1, bottom=0.6 if width == WIDE else 1, top=0.65, across=0.28, down=0.5)
    figure, panels = _grid(width, len(models), 1.6, margins, sharey=True)
    for panel, model in zip(panels, models, strict=True):
        _validation_panel(panel, fits, model, say)
    count_axis(panels[0], say, cases.min() / 3, cases.max() * 10)
    figure.supylabel(say(_("Reported cases (log scale)")), fontsize=10)
    heading = _("Fits to {origin}, and the held-out years", origin=windows.origin)
    figure.suptitle(say(heading), fontsize=11, fontweight="bold")
    legend(figure, panels[0], 6 if width == WIDE else 2)
    return figure


def _validation_panel(panel: Axes, fits: StudyFits, model: str, say: Say) -> None:
    windows, cases = fits.windows, fits.cases
    first = min(windows.train)
    held_out = cases.loc[slice(*windows.validate)]
    fitted = rows_of(fits.fitted, model, windows.origin).set_index("year")["expected"]
    panel.plot(cases.drop(held_out.index), "o", color=INK, markersize=2.5, label=say(_("Reported")))
    panel.plot(held_out, "D", color=RED, markersize=4, label=say(_("Held out")), zorder=5)
    panel.plot(fitted.loc[first : windows.origin], color=GREEN, label=say(_("Fitted")))
    fan(panel, rows_of(fits.forecast, model, windows.origin).set_index("year"), say)
    panel.set_xlim(first - 1, fits.forecast["year"].max())
    panel.tick_params(labelsize=8)
    year_axis(panel, 3)
    title(panel, model, 9)


def published(rows: pd.DataFrame, say: Say, width: float) -> Figure:
    figure, (panel,) = single(width, 4)
    table = rows.set_index("year").drop(columns="location")
    panel.plot(table["observed"], "o", color=INK, markersize=4, label=say(_("Reported")))
    panel.plot(table["study_equations"], label=say(_("Study's equations")), **line_style(1))
    panel.plot(table["study_printed"], "X", color=RED, markersize=8, label=say(_("Printed in the study")))
    panel.plot(table["refit"], label=say(_("Our fit")), **line_style(0))
    return finish(figure, panel, say, say(_("The published SVIR study and our fit")), table)


def refits(study: Study, main: MainForecast, projection: Projection, say: Say, width: float) -> Figure:
    models = projection.published_models.model_scenarios["model"].unique()
    figure, (panel,) = single(width, len(models) + 4)
    cases = study.location.cases.loc[first_refitted_year(main.origin, projection.published_models) :]
    observed(panel, cases, say(_("Reported")))
    shown = [cases]
    for model in models:
        curve = rows_of(projection.fitted, model, main.origin).set_index("year")["expected"]
        panel.plot(curve, color=_colour(study.own_models, model), linewidth=_width(model), label=model)
        shown.append(curve)
    if main.model == "cohort":
        bands = main.table.loc[DEFAULT_SCENARIO]
        panel.plot(bands["median"], color=GREY, linestyle="--", linewidth=2, label=say(_("cohort's median")))
        label = say(_("cohort's 90% interval"))
        panel.fill_between(bands.index, bands["lower_90"], bands["upper_90"], color=GREY, alpha=0.12, label=label)
        shown.append(bands[["lower_90", "upper_90"]])
    limits = target_line(panel, study, cases.index[0], say)
    return finish(figure, panel, say, say(_("Each model's own solution")), *shown, limits * 0.6)


def profiles(table: pd.DataFrame, latest: int, own_models: Sequence[str], say: Say, width: float) -> Figure:
    parameters = table["parameter"].unique()
    margins = Margins(left=0.7, bottom=0.85 if width == WIDE else 1.25, top=0.65, across=0.3, down=0.6)
    figure, panels = _grid(width, len(parameters), 1.7, margins, sharey=True)
    for panel, parameter in zip(panels, parameters, strict=True):
        _profile_panel(panel, table[table["parameter"] == parameter], latest, own_models, say)
        title(panel, parameter, 8)
    first = panels[0]
    first.set(ylim=(0, _HIGHEST_DEVIANCE), yticks=[0, 5, 10])
    for model in table["model"].unique():
        first.plot([], [], color=_colour(own_models, model), linewidth=_width(model), label=model)
    for origin in sorted(table["origin"].unique()):
        label = say(_("Fit to {origin}", origin=origin))
        first.plot([], [], color=INK, linestyle="-" if origin == latest else "--", label=label)
    figure.supylabel(say(_("Deviance")), fontsize=10)
    figure.suptitle(say(_("Profile likelihoods")), fontsize=11, fontweight="bold")
    legend(figure, first, 4 if width == WIDE else 2)
    return figure


def _profile_panel(panel: Axes, rows: pd.DataFrame, latest: int, own_models: Sequence[str], say: Say) -> None:
    """Draw one parameter's profiles, on a log scale of our own making, as Matplotlib's takes long to draw."""
    for (model, origin), profile in rows.groupby(["model", "origin"], sort=False):
        style = "-" if origin == latest else "--"
        log_values = np.log(profile["value"])
        panel.plot(
            log_values, profile["deviance"], style, color=_colour(own_models, model), linewidth=0.8 * _width(model)
        )
    panel.axhline(rows["limit_90"].mean(), color=INK, linestyle=":", linewidth=1)
    least, most = np.log([rows["value"].min(), rows["value"].max()])
    marks = np.exp(least + (most - least) * np.array([0.12, 0.5, 0.88]))
    panel.set_xticks(np.log(marks), [say(significant(mark)) for mark in marks], fontsize=7)


def residuals(table: pd.DataFrame, own_models: Sequence[str], say: Say, width: float) -> Figure:
    figure, panels = pair(width, bottom=0.75 if width == WIDE else 0.95)
    by_origin = list(table.groupby("origin"))
    reach = 1.15 * max(table["residual"].abs().max(), 0.5)
    ratios = [ratio for ratio in _RATIOS if reach / 4 < abs(np.log(ratio)) < reach or ratio == 1]
    for panel, (origin, rows) in zip(panels, by_origin, strict=False):
        for model, of_model in rows.groupby("model", sort=False):
            line = of_model.set_index("year")["residual"]
            panel.plot(line, "o-", color=_colour(own_models, model), linewidth=_width(model), markersize=3, label=model)
        panel.axhline(0, color=INK, linewidth=0.8)
        panel.set_yticks(np.log(ratios), [say(formatted(ratio, "g")) for ratio in ratios])
        panel.set_ylim(-reach, reach)
        panel.set_ylabel(say(_("Reported over fitted")))
        year_axis(panel, 4)
        title(panel, say(_("Residuals of the fits to {origin}", origin=origin)), 10)
    for spare in panels[len(by_origin) :]:
        spare.remove()
    legend(figure, panels[0], 5 if width == WIDE else 3)
    return figure


def compartments(table: pd.DataFrame, origin: int, say: Say, width: float) -> Figure:
    """Draw the course of `svir`, from a table by year with a column for each compartment."""
    wide = width == WIDE
    margins = Margins(left=0.95 if wide else 0.75, bottom=0.35, top=0.65, across=1 if wide else 0.75, down=0.4)
    figure, panels = canvas(width, 4.2, rows=2, columns=2, margins=margins, sharex=True)
    for index, (panel, name) in enumerate(zip(panels, table, strict=True)):
        panel.plot(table[name], color=line_style(index)["color"])
        panel.axvline(origin, color=GREY, linestyle=":")
        panel.yaxis.set_major_formatter(short_numbers(say))
        panel.tick_params(labelsize=9 if wide else 7)
        year_axis(panel, 5 if wide else 3)
        title(panel, say(_COMPARTMENTS[name]), 9)
    heading = _("Compartments of {model}, fitted to {origin}", model="svir", origin=origin)
    figure.suptitle(say(heading), fontsize=11 if wide else 9, fontweight="bold")
    return figure
