"""The figures of a run. Each takes a study's outlook, a language and a width in inches."""

import math
from collections.abc import Callable
from textwrap import shorten

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from data.messages import _
from data.places import display_name
from estimators.areas.lineage import population
from forecasts import target
from forecasts.evaluation.scores import overall
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.numbers import number
from forecasts.report.outlook import Outlook, rows_of
from forecasts.report.plots.sketch import HISTORY_YEARS, recent_cases
from forecasts.report.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    NARROW,
    ORANGE,
    PURPLE,
    RED,
    WIDE,
    Margins,
    Say,
    canvas,
    count_axis,
    legend,
    line_style,
    render,
    saying_in,
    short_numbers,
    title,
    year_axis,
)
from forecasts.report.terms import scenario_title

Drawing = Callable[[Outlook, Say, float], Figure]
_INTERVALS = {50: _("50% interval"), 90: _("90% interval")}
_COMPARTMENTS = {"S": _("S: susceptible"), "V": _("V: vaccinated"), "I": _("I: infected"), "R": _("R: recovered")}


def _observed(panel: Axes, cases: pd.Series, label: str) -> None:
    """Years without a count break the line."""
    if len(cases):
        every = cases.reindex(range(cases.index[0], cases.index[-1] + 1))
        panel.plot(every.index, every, "o-", color=INK, markersize=3.5, linewidth=0.8, label=label)


def _fan(panel: Axes, bands: pd.DataFrame, say: Say) -> None:
    years = bands.index.to_numpy(dtype=float)
    if len(bands) == 1:  # spread out, so that it can be seen
        years = years + np.array([-0.3, 0.3])
        bands = pd.concat([bands, bands])
    for level, alpha in ((90, 0.18), (50, 0.35)):
        lower = bands[f"lower_{level}"]
        upper = bands[f"upper_{level}"]
        panel.fill_between(years, lower, upper, color=BLUE, alpha=alpha, linewidth=0, label=say(_INTERVALS[level]))
    panel.plot(years, bands["median"], color=BLUE, linewidth=2, label=say(_("Median")))


def _target_line(panel: Axes, view: Outlook, first: int, say: Say) -> np.ndarray:
    years = np.arange(first, view.study.design.until + 1)
    limits = target.limit(target.HEADLINE, population(view.study.location, years))
    if not np.isnan(limits).any():
        panel.plot(years, limits, color=PURPLE, linestyle=(0, (6, 2)), linewidth=1.5, label=say(_("1 per million")))
    return limits


def _campaign_marks(panel: Axes, view: Outlook, first: int, say: Say) -> None:
    """Along the foot of the panel, each as large as its doses."""
    doses = view.study.future(view.origin).campaigns.groupby("year")["doses"].sum().loc[first:]
    if len(doses):
        panel.scatter(
            doses.index,
            np.full(len(doses), 0.03),
            s=15 + 85 * doses / max(doses.max(), 1),
            color=ORANGE,
            marker="^",
            transform=panel.get_xaxis_transform(),
            label=say(_("Campaign")),
        )


def _finish(figure: Figure, panel: Axes, say: Say, heading: str, *values: object) -> Figure:
    shown = np.concatenate([np.ravel(value) for value in values]).astype(float)  # type: ignore[call-overload]
    wide = figure.get_figwidth() == WIDE
    count_axis(panel, say, np.nanmin(shown), np.nanmax(shown))
    year_axis(panel, 8 if wide else 4)
    panel.set_ylabel(say(_("Reported cases (log scale)")))
    title(panel, heading, 11 if wide else 9)
    legend(figure, panel, 3 if wide else 2)
    return figure


def _single(width: float, entries: int) -> tuple[Figure, list[Axes]]:
    """One panel, above a legend of so many entries."""
    below = 0.45 + 0.21 * math.ceil(entries / (3 if width == WIDE else 2))
    return canvas(width, 3.3 + below, margins=Margins(left=1.05, bottom=below))


def forecast(view: Outlook, say: Say, width: float) -> Figure:
    figure, (panel,) = _single(width, 6)
    cases = recent_cases(view)
    bands = view.table.loc[DEFAULT_SCENARIO]
    first = min([*cases.index, view.origin])
    _observed(panel, cases, say(_("Reported")))
    _fan(panel, bands, say)
    limits = _target_line(panel, view, first, say)
    _campaign_marks(panel, view, first, say)
    heading = say(_("Reported and forecast measles cases"))
    if width == WIDE:
        heading += f": {shorten(display_name(view.location), 32, placeholder='…')} ({view.model})"
    return _finish(figure, panel, say, heading, cases, bands[["lower_90", "upper_90"]], limits * 0.6)


def scenarios(view: Outlook, say: Say, width: float) -> Figure:
    figure, (panel,) = _single(width, 2 + view.table.index.levshape[0])
    cases = view.study.location.cases.loc[view.origin - 7 :]
    _observed(panel, cases, say(_("Reported")))
    for index, (name, rows) in enumerate(view.table.groupby("scenario", sort=False)):
        label = say(scenario_title(name)) if len(name) < 26 else f"{name[:24]}…"
        panel.plot(rows.index.get_level_values("year"), rows["median"], linewidth=2, label=label, **line_style(index))
    limits = _target_line(panel, view, min([*cases.index, view.origin]), say)
    return _finish(figure, panel, say, say(_("Median reported cases by scenario")), cases, view.table["median"], limits)


def _pair(width: float, bottom: float = 0.55) -> tuple[Figure, list[Axes]]:
    margins = Margins(left=1.1, bottom=bottom, across=1.15)
    return canvas(width, 3.2, 1, 2, margins) if width == WIDE else canvas(width, 5.8, 2, 1, margins)


def susceptible(view: Outlook, say: Say, width: float) -> Figure:
    figure, (ages, threshold) = _pair(width)
    _susceptible_by_age(ages, view, say)
    _unprotected_by_year(threshold, view, say)
    return figure


def _susceptible_by_age(ages: Axes, view: Outlook, say: Say) -> None:
    by_age = view.course("cohort", view.origin).filter(like="susceptible_age_")
    edges = np.arange(len(by_age.columns) + 1)
    ages.stairs(by_age.loc[view.this_year], edges, fill=True, color=BLUE, label=str(view.this_year))
    ages.stairs(by_age.loc[view.year], edges, color=ORANGE, linewidth=1.5, label=str(view.year))
    ages.yaxis.set_major_formatter(short_numbers(say))
    ages.set(xlabel=say(_("Age (years)")), ylabel=say(_("People")))
    ages.legend(frameon=False, loc="upper right")
    title(ages, say(_("Susceptible people by age")), 10)


def _unprotected_by_year(threshold: Axes, view: Outlook, say: Say) -> None:
    series = view.current.unprotected.loc[view.origin - HISTORY_YEARS + 1 :]
    threshold.plot(series.loc[: view.origin], color=BLUE)
    threshold.plot(series.loc[view.origin :], color=BLUE, linestyle="--", label=say(scenario_title(DEFAULT_SCENARIO)))
    threshold.axhline(1, color=RED, linestyle=":", label=say(_("Campaign due")))
    threshold.set(xlabel=say(_("Year")), ylabel=say(_("Years of births")), ylim=(0, max(1.2, 1.1 * series.max())))
    threshold.yaxis.set_major_formatter(lambda value, position: say(number(value, 2)))
    threshold.legend(frameon=False, loc="lower left")
    year_axis(threshold, 5)
    title(threshold, say(_("Unprotected at 9-59 months")), 10)


def validation(view: Outlook, say: Say, width: float) -> Figure:
    windows = view.study.windows
    until = view.study.design.until
    models = [model for model, origin in view.fits.made if origin == windows.origin]
    columns = min(len(models), 4 if width == WIDE else 2)
    rows = math.ceil(len(models) / columns)
    margins = Margins(left=1, bottom=0.6 if width == WIDE else 1, top=0.65, across=0.28, down=0.5)
    figure, panels = canvas(width, 1.3 + 1.6 * rows, rows, columns, margins, sharey=True)
    cases = view.study.location.cases.loc[windows.train[0] :]
    held_out = cases.loc[slice(*windows.validate)]
    for panel, model in zip(panels, models, strict=False):
        panel.plot(cases.drop(held_out.index), "o", color=INK, markersize=2.5, label=say(_("Reported")))
        panel.plot(held_out, "D", color=RED, markersize=4, label=say(_("Held out")), zorder=5)
        fitted = rows_of(view.projection.fitted, model, windows.origin).set_index("year")["expected"]
        panel.plot(fitted.loc[windows.train[0] : windows.origin], color=GREEN, label=say(_("Fitted")))
        _fan(panel, rows_of(view.projection.forecast, model, windows.origin).set_index("year"), say)
        panel.set_xlim(windows.train[0] - 1, until)
        panel.tick_params(labelsize=8)
        year_axis(panel, 3)
        title(panel, model, 9)
    for panel in panels[len(models) :]:
        panel.remove()
    count_axis(panels[0], say, cases.min() / 3, cases.max() * 10)
    figure.supylabel(say(_("Reported cases (log scale)")), fontsize=10)
    figure.suptitle(
        say(_("Fits to {origin}, and the held-out years", origin=windows.origin)), fontsize=11, fontweight="bold"
    )
    legend(figure, panels[0], 6 if width == WIDE else 2)
    return figure


def backtest(view: Outlook, say: Say, width: float) -> Figure:
    figure, (score, calibration) = _pair(width, 0.7)
    table = overall(view.validation.backtest).sort_values("relative_wis", ascending=False)
    _backtest_scores(score, table, view.model, say)
    _backtest_coverage(calibration, table, say)
    calibration.set_ylim(score.get_ylim())
    figure.legend(loc="lower right", ncols=2, frameon=False, fontsize=9)
    return figure


def _backtest_scores(score: Axes, table: pd.DataFrame, leading_model: str, say: Say) -> None:
    values = table["relative_wis"].fillna(0)
    bars = score.barh(table.index, values, color=[BLUE if model == leading_model else GREY for model in table.index])
    score.bar_label(
        bars, [say(number(value, 2)) for value in table["relative_wis"]], label_type="center", color="white", fontsize=9
    )
    score.axvline(1, color=INK, linestyle=":", zorder=0)
    score.set(xticks=[], xlim=(0, 1.2 * max(1, values.max())))
    title(score, say(_("Backtest score (lower is better)")), 10)


def _backtest_coverage(calibration: Axes, table: pd.DataFrame, say: Say) -> None:
    for level, colour, marker in ((50, ORANGE, "s"), (90, BLUE, "o")):
        calibration.plot(table[f"coverage_{level}"], table.index, marker, color=colour, label=say(_INTERVALS[level]))
        calibration.axvline(level / 100, color=colour, linestyle=":")
    calibration.set_xlim(-0.03, 1.03)
    calibration.xaxis.set_major_formatter(PercentFormatter(1))
    title(calibration, say(_("Outcomes inside the interval")), 10)


def published(view: Outlook, say: Say, width: float) -> Figure:
    figure, (panel,) = _single(width, 4)
    table = view.projection.published.set_index("year").drop(columns="location")
    panel.plot(table["observed"], "o", color=INK, markersize=4, label=say(_("Reported")))
    panel.plot(table["study_equations"], label=say(_("Study's equations")), **line_style(1))
    panel.plot(table["study_printed"], "X", color=RED, markersize=8, label=say(_("Printed in the study")))
    panel.plot(table["refit"], label=say(_("Our refit")), **line_style(0))
    return _finish(figure, panel, say, say(_("The published SVIR study and our refit")), table)


def compartments(view: Outlook, say: Say, width: float) -> Figure:
    origin = view.study.windows.origin
    wide = width == WIDE
    margins = Margins(left=0.95 if wide else 0.75, bottom=0.35, top=0.65, across=1 if wide else 0.75, down=0.4)
    figure, panels = canvas(width, 4.2, rows=2, columns=2, margins=margins, sharex=True)
    table = view.course("svir", origin)
    for index, (panel, name) in enumerate(zip(panels, table, strict=True)):
        panel.plot(table[name], color=line_style(index)["color"])
        panel.axvline(origin, color=GREY, linestyle=":")
        panel.yaxis.set_major_formatter(short_numbers(say))
        panel.tick_params(labelsize=9 if width == WIDE else 7)
        year_axis(panel, 5 if width == WIDE else 3)
        title(panel, say(_COMPARTMENTS[name]), 9)
    figure.suptitle(
        say(_("Compartments of {model}, fitted to {origin}", model="svir", origin=origin)),
        fontsize=11 if width == WIDE else 9,
        fontweight="bold",
    )
    return figure


def drawings(view: Outlook) -> dict[str, Drawing]:
    """The figures that this study has something to show in. The slowest is first, so that two cores end together."""
    windows = view.study.windows
    possible = {
        validation: windows.validated and any(origin == windows.origin for _, origin in view.fits.made),
        forecast: True,
        scenarios: len(view.current.scenarios),
        susceptible: ("cohort", windows.latest) in view.fits.made,
        backtest: len(view.validation.backtest),
        published: len(view.projection.published),
        compartments: windows.validated and ("svir", windows.origin) in view.fits.made,
    }
    return {draw.__name__: draw for draw, has_data in possible.items() if has_data}


def drawn(view: Outlook, name: str) -> tuple[bytes, bytes]:
    """A figure as a wide PNG, and as a narrow SVG for a phone."""
    draw = drawings(view)[name]
    say = saying_in(view.study.design.language)
    return render(draw(view, say, WIDE), "png"), render(draw(view, say, NARROW), "svg")
