"""The figures of a run. Each takes a study's outlook, a language and a width in inches."""

from collections.abc import Callable
from textwrap import shorten

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from data.basics.messages import _
from data.places import display_name
from forecasts.evaluation.scores import overall
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.numbers import number
from forecasts.report.output_words import SERIES, scenario_title
from forecasts.report.plots import published_figures
from forecasts.report.plots.monthly_curve import counted_months, months
from forecasts.report.plots.panels import INTERVALS, fan, finish, observed, pair, single, target_line
from forecasts.report.plots.sketch import HISTORY_YEARS, recent_cases
from forecasts.report.plots.style import (
    BLUE,
    GREY,
    INK,
    NARROW,
    ORANGE,
    RED,
    WIDE,
    Say,
    line_style,
    render,
    saying_in,
    short_numbers,
    title,
    year_axis,
)
from forecasts.report.study_results import Outlook

Drawing = Callable[[Outlook, Say, float], Figure]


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


def _counts_so_far(panel: Axes, view: Outlook, say: Say) -> None:
    if counts := view.counted:
        panel.plot(
            list(counts), list(counts.values()), "o", color=INK, markerfacecolor="white", label=say(_("Counted so far"))
        )


def forecast(view: Outlook, say: Say, width: float) -> Figure:
    figure, (panel,) = single(width, 7)
    cases = recent_cases(view)
    bands = view.table.loc[DEFAULT_SCENARIO]
    first = min([*cases.index, view.origin])
    series = view.study.location.series
    observed(panel, cases, say(_("Reported") if series == "cases" else SERIES[series]))
    fan(panel, bands, say)
    _counts_so_far(panel, view, say)
    limits = target_line(panel, view, first, say)
    _campaign_marks(panel, view, first, say)
    heading = say(_("Reported cases, and the range to come"))
    if width == WIDE:
        heading += f": {shorten(display_name(view.location), 32, placeholder='…')}"
    return finish(figure, panel, say, heading, cases, bands[["lower_90", "upper_90"]], limits * 0.6)


def scenarios(view: Outlook, say: Say, width: float) -> Figure:
    figure, (panel,) = single(width, 2 + view.table.index.levshape[0])
    cases = view.study.location.cases.loc[view.origin - 7 :]
    observed(panel, cases, say(_("Reported")))
    for index, (name, rows) in enumerate(view.table.groupby("scenario", sort=False)):
        label = say(scenario_title(name)) if len(name) < 26 else f"{name[:24]}…"
        panel.plot(rows.index.get_level_values("year"), rows["median"], linewidth=2, label=label, **line_style(index))
    limits = target_line(panel, view, min([*cases.index, view.origin]), say)
    return finish(figure, panel, say, say(_("Median reported cases by scenario")), cases, view.table["median"], limits)


def susceptible(view: Outlook, say: Say, width: float) -> Figure:
    figure, (ages, threshold) = pair(width)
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
    rule = view.current.planning_rule
    assert rule
    series = pd.Series(rule.unprotected_cohorts, index=rule.years).loc[view.origin - HISTORY_YEARS + 1 :]
    threshold.plot(series.loc[: view.origin], color=BLUE)
    threshold.plot(series.loc[view.origin :], color=BLUE, linestyle="--", label=say(scenario_title(DEFAULT_SCENARIO)))
    threshold.axhline(1, color=RED, linestyle=":", label=say(_("Planning rule")))
    threshold.set(xlabel=say(_("Year")), ylabel=say(_("Years of births")), ylim=(0, max(1.2, 1.1 * series.max())))
    threshold.yaxis.set_major_formatter(lambda value, position: say(number(value, 2)))
    threshold.legend(frameon=False, loc="lower left")
    year_axis(threshold, 5)
    title(threshold, say(_("Unprotected since the last campaign")), 10)


def backtest(view: Outlook, say: Say, width: float) -> Figure:
    figure, (score, calibration) = pair(width, 0.7)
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
        calibration.plot(table[f"coverage_{level}"], table.index, marker, color=colour, label=say(INTERVALS[level]))
        calibration.axvline(level / 100, color=colour, linestyle=":")
    calibration.set_xlim(-0.03, 1.03)
    calibration.xaxis.set_major_formatter(PercentFormatter(1))
    title(calibration, say(_("Outcomes inside the interval")), 10)


def drawings(view: Outlook) -> dict[str, Drawing]:
    """The figures that this study has something to show in. The slowest are at the ends, where two cores start."""
    windows = view.study.windows
    evidence = view.current.monthly.evidence
    possible = {
        published_figures.validation: windows.validated and view.fits.models(windows.origin),
        forecast: True,
        months: evidence and len(counted_months(evidence)),
        scenarios: len(view.current.scenarios),
        susceptible: ("cohort", windows.latest) in view.fits.made,
        backtest: len(view.validation.backtest),
        published_figures.published: len(view.published.published),
        published_figures.refits: len(view.published.model_scenarios),
        published_figures.residuals: len(view.published.residuals),
        published_figures.compartments: windows.validated and ("svir", windows.origin) in view.fits.made,
        published_figures.profiles: len(view.published.profiles),
    }
    return {draw.__name__: draw for draw, has_data in possible.items() if has_data}


def drawn(view: Outlook, name: str) -> tuple[bytes, bytes]:
    """A figure as a wide PNG, and as a narrow SVG for a phone."""
    draw = drawings(view)[name]
    say = saying_in(view.study.design.language)
    return render(draw(view, say, WIDE), "png"), render(draw(view, say, NARROW), "svg")
