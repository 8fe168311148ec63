"""The figures of a run. Each ends its arguments with a language and a width in inches."""

import gc
from collections.abc import Callable, Iterator
from functools import partial
from textwrap import shorten

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from data.basics.messages import _
from data.places import display_name
from estimators.areas.immunity_gaps import PlanningRule
from forecasts.evaluation.scores import overall
from forecasts.jobs import Job, Reusable
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import course_of
from forecasts.report.plots import count_curves, published_figures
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
    title,
    year_axis,
)
from forecasts.report.study_results import Results
from forecasts.situation import Situation
from forecasts.study import Study
from forecasts.wording.numbers import number
from forecasts.wording.output_words import SERIES, scenario_title

Drawing = Callable[[Say, float], Figure]


def _campaign_marks(panel: Axes, study: Study, origin: int, first: int, say: Say) -> None:
    """Draw a mark for each year's campaigns along the foot of a panel, as large as their doses."""
    doses = study.future(origin).campaigns.groupby("year")["doses"].sum().loc[first:]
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


def _counts_so_far(panel: Axes, counted_by_year: dict[int, float], say: Say) -> None:
    if counts := counted_by_year:
        panel.plot(
            list(counts), list(counts.values()), "o", color=INK, markerfacecolor="white", label=say(_("Counted so far"))
        )


def forecast(study: Study, main: MainForecast, counted_by_year: dict[int, float], say: Say, width: float) -> Figure:
    figure, (panel,) = single(width, 7)
    cases = recent_cases(study.location, main.origin)
    bands = main.table.loc[DEFAULT_SCENARIO]
    first = min([*cases.index, main.origin])
    series = study.location.series
    observed(panel, cases, say(_("Reported") if series == "cases" else SERIES[series]))
    fan(panel, bands, say)
    _counts_so_far(panel, counted_by_year, say)
    limits = target_line(panel, study, first, say)
    _campaign_marks(panel, study, main.origin, first, say)
    heading = say(_("Reported cases, and the range to come"))
    if width == WIDE:
        heading += f": {shorten(display_name(main.place), 32, placeholder='…')}"
    return finish(figure, panel, say, heading, cases, bands[["lower_90", "upper_90"]], limits * 0.6)


def scenarios(study: Study, main: MainForecast, say: Say, width: float) -> Figure:
    figure, (panel,) = single(width, 2 + main.table.index.levshape[0])
    cases = study.location.cases.loc[main.origin - 7 :]
    observed(panel, cases, say(_("Reported")))
    for index, (name, rows) in enumerate(main.table.groupby("scenario", sort=False)):
        label = say(scenario_title(name)) if len(name) < 26 else f"{name[:24]}…"
        panel.plot(rows.index.get_level_values("year"), rows["median"], linewidth=2, label=label, **line_style(index))
    limits = target_line(panel, study, min([*cases.index, main.origin]), say)
    return finish(figure, panel, say, say(_("Median reported cases by scenario")), cases, main.table["median"], limits)


def susceptible(origin: int, rule: PlanningRule, say: Say, width: float) -> Figure:
    figure, (threshold,) = single(width, 0)
    series = pd.Series(rule.unprotected_cohorts, index=rule.years).loc[origin - HISTORY_YEARS + 1 :]
    threshold.plot(series.loc[:origin], color=BLUE)
    threshold.plot(series.loc[origin:], color=BLUE, linestyle="--", label=say(scenario_title(DEFAULT_SCENARIO)))
    threshold.axhline(1, color=RED, linestyle=":", label=say(_("Planning rule")))
    threshold.set(xlabel=say(_("Year")), ylabel=say(_("Years of births")), ylim=(0, max(1.2, 1.1 * series.max())))
    threshold.yaxis.set_major_formatter(lambda value, position: say(number(value, 2)))
    threshold.legend(frameon=False, loc="upper right")
    year_axis(threshold, 5)
    title(threshold, say(_("Unprotected since the last campaign")), 10)
    return figure


def backtest(main_model: str, backtest_rows: pd.DataFrame, say: Say, width: float) -> Figure:
    figure, (score, calibration) = pair(width, 0.7)
    table = overall(backtest_rows).sort_values("relative_wis", ascending=False)
    _backtest_scores(score, table, main_model, say)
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


def _of_counts(situation: Situation, large_figure: str) -> Iterator[partial[Figure]]:
    place = situation.place
    if not (counts := place.counts):
        return
    outlook = situation.own_rows(situation.outlook)
    if "month" in counts.curves:
        yield partial(count_curves.months, counts, outlook)
    if large_figure == "weeks":
        yield partial(count_curves.weeks, counts, outlook)
    if large_figure == "counts":
        rows = situation.situation.set_index("location")
        is_alike = (rows["series"] == rows.at[place.name, "series"]) & rows["last_period"].str.startswith(
            str(counts.last.year)
        )
        by_area = rows.loc[is_alike & (rows["parent"] == place.name) & (rows["silent"] == 0), "counted"]
        yield partial(count_curves.counts, counts, by_area)


def _of_the_forecast(results: Results, large_figure: str) -> Iterator[partial[Figure]]:
    """Yield the figures that any new count may change."""
    study, main = results.study, results.main
    yield partial(forecast, study, main, results.recent.counted)
    yield from _of_counts(results.projection.situation, large_figure)
    if len(results.current.scenarios):
        yield partial(scenarios, study, main)
    if len(results.projection.published_models.model_scenarios):
        yield partial(published_figures.refits, study, main, results.projection)


def _of_the_fits(results: Results) -> Iterator[partial[Figure]]:
    """Yield the figures that are given only what they show. The slowest comes last, where a second core starts."""
    projection = results.projection
    published = projection.published_models
    windows = results.study.windows
    own_models = list(results.study.own_models)
    if results.current.planning_rule:
        yield partial(susceptible, windows.latest, results.current.planning_rule)
    if len(results.validation.backtest):
        yield partial(backtest, results.main.model, results.validation.backtest)
    if len(published.published):
        yield partial(published_figures.published, published.published)
    if len(published.residuals):
        yield partial(published_figures.residuals, published.residuals, own_models)
    if windows.validated and ("svir", windows.origin) in projection.fits.made:
        course = course_of(projection.compartments, "svir", windows.origin)
        yield partial(published_figures.compartments, course, windows.origin)
    if windows.validated and projection.fits.models(windows.origin):
        yield partial(published_figures.validation, published_figures.StudyFits.of(results.study, projection))
    if len(published.profiles):
        yield partial(published_figures.profiles, published.profiles, windows.latest, own_models)


def drawings(results: Results, large_figure: str) -> dict[str, Job]:
    """Return a job for each figure that a study has something to show in, by the figure's name."""
    language = results.study.design.language
    jobs: dict[str, Job] = {}
    for draw in _of_the_forecast(results, large_figure):
        jobs[draw.func.__name__] = partial(drawn, draw, language)
    for draw in _of_the_fits(results):
        jobs[draw.func.__name__] = Reusable("figure", draw.func.__name__, partial(drawn, draw, language))
    return jobs


def drawn(draw: Drawing, language: str) -> tuple[bytes, bytes]:
    """Return a figure as a wide PNG, and as a narrow SVG for a phone."""
    say = saying_in(language)
    images = render(draw(say, WIDE), "png"), render(draw(say, NARROW), "svg")
    gc.collect(0)  # a figure is a web of cycles, and would hold on to its pixels
    return images
