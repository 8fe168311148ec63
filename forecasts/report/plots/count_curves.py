"""The figures of a place's own counts: by week or by month, running on into the outlook, or by area or year."""

from textwrap import shorten

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from data.basics.messages import _
from data.places import display_name
from data.schema.periods import WHOLE_YEAR
from data.schema.weeks import weeks_of_month
from estimators.situation.month_paths import IN_PART, WHOLE, Months
from estimators.situation.own_counts import Counts
from forecasts.report.plots.panels import INTERVALS
from forecasts.report.plots.style import BLUE, GREY, INK, RED, WIDE, Margins, Say, canvas, legend, short_numbers, title
from forecasts.report.story import series_of
from forecasts.wording.numbers import about, number, short_month
from forecasts.wording.period_words import period_in_words, year_so_far

_MONTHS_SHOWN = 18
_WEEKS_SHOWN = 36
_MONTHS_AFTER_WEEKS = 4
_BARS_SHOWN = 10
_WEEK = 12 / WHOLE_YEAR  # in months
_HEADROOM = 3  # times the highest count or median. An interval that goes beyond is cut, and its end is given in words
_BARS = "#4d4d4d"
_PALE_BARS = "#b0b0b0"
_BANDS = ["median", "lower_50", "upper_50", "lower_90", "upper_90"]


def months(counts: Counts, outlook: pd.DataFrame, say: Say, width: float) -> Figure:
    """Draw the monthly counts. `outlook` has the place's rows of `outlook.csv`."""
    known = counts.months
    assert known
    shown = np.arange(known.last + 1 - _MONTHS_SHOWN, known.last + 1)
    basis = known.at(known.basis, shown)
    counted = np.where(np.isin(basis, [WHOLE, IN_PART]), known.at(known.counted, shown), np.nan)
    figure, panel = _canvas(width)
    _bars(panel, shown + 0.5, counted, basis == WHOLE, 0.8, say)
    edges = known.first_to_come + np.arange(len(outlook) + 1)
    every_month = np.arange(shown[0], edges[-1])
    earlier = np.where(
        known.at(known.basis, every_month - 12) == WHOLE, known.at(known.counted, every_month - 12), np.nan
    )
    if not np.isnan(earlier).all():
        panel.plot(
            every_month + 0.5, earlier, ".-", color=RED, linewidth=1, markersize=3, label=say(_("A year earlier"))
        )
    _outlook(panel, edges, outlook, highest_count=np.nanmax([0, *counted, *earlier]), say=say)
    first = shown[np.argmax(~np.isnan(counted))]
    _month_axis(panel, first, max(edges[-1], known.last + 1), say, width)
    return _finish(figure, panel, say(_("Monthly {series}", series=series_of(counts))), width)


def weeks(counts: Counts, outlook: pd.DataFrame, say: Say, width: float) -> Figure:
    """Draw the weekly counts, and the monthly `outlook` as the mean of each month's weeks."""
    assert counts.months and counts.signals
    curve = counts.curves["week"]
    counted = curve.counted[-_WEEKS_SHOWN:]
    edges, bands = _by_week(counts, counts.months, outlook.head(_MONTHS_AFTER_WEEKS))
    middles = edges[0] - _WEEK * (np.arange(len(counted))[::-1] + 0.5)
    figure, panel = _canvas(width)
    _bars(panel, middles, counted, curve.is_whole[-_WEEKS_SHOWN:], 0.8 * _WEEK, say)
    if (is_raised := counts.signals.is_raised[-_WEEKS_SHOWN:]).any():
        panel.bar(middles[is_raised], counted[is_raised], 0.8 * _WEEK, color=RED, zorder=4, label=say(_("Signal")))
    _outlook(panel, edges, bands, highest_count=np.nanmax(counted), say=say)
    newest = say(_("week {week}: {count}", week=counts.last.number, count=number(counted[-1])))
    box = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "pad": 1}
    panel.annotate(
        newest, (middles[-1], counted[-1]), (2, 4), textcoords="offset points", ha="right", bbox=box, zorder=5
    )
    _month_axis(panel, middles[0] - _WEEK, edges[-1], say, width)
    return _finish(figure, panel, say(_("Weekly {series}", series=series_of(counts))), width)


def _by_week(counts: Counts, known: Months, outlook: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """Return the times, in months, between which each month of an outlook lies, and its bands for one week."""
    bands = outlook[_BANDS].astype(float)
    month_ends = known.first_to_come + 1.0 + np.arange(len(bands))
    if not known.is_running:
        return np.array([known.first_to_come, *month_ends]), bands * _WEEK
    week = np.array([counts.last.year]), np.array([counts.last.number])
    (first_week,), (weeks_in_month,) = weeks_of_month(*week, np.array(["sunday"]))
    weeks_left = max(first_week + weeks_in_month - 1 - counts.last.number, 1)
    weekly = bands * _WEEK
    weekly.iloc[:1] = (bands.iloc[:1] - known.counted[0]) / weeks_left
    return np.array([known.last + 1 - weeks_left * _WEEK, *month_ends]), weekly


def counts(own: Counts, by_area: pd.Series, say: Say, width: float) -> Figure:
    """Draw the areas with most cases, or if there are none the place's own years."""
    years = own.curves.get("year")
    if len(by_area):
        bars = by_area.nlargest(_BARS_SHOWN).rename(lambda name: shorten(display_name(name), 26, placeholder="…"))
        heading = _("{series} in {period}", series=series_of(own), period=year_so_far(own.last))
    else:
        by_year = dict(zip(years.labels // 100, years.counted, strict=True)) if years else {}
        bars = pd.Series(by_year | {own.last.year: own.so_far}).dropna().tail(_BARS_SHOWN).rename(str)
        heading = _("{series} by year, up to {period}", series=series_of(own), period=period_in_words(own.last))
    margins = Margins(left=1.75 if len(by_area) else 0.6, bottom=0.1)
    figure, (panel,) = canvas(width, 0.6 + 0.26 * len(bars), margins=margins)
    drawn = panel.barh(np.arange(len(bars)), bars, color=_BARS)
    panel.bar_label(drawn, [say(number(count)) for count in bars], padding=3, fontsize=9)
    panel.set_yticks(np.arange(len(bars)), bars.index, fontsize=9, parse_math=False)
    panel.set(xticks=[], xlim=(0, 1.25 * max(bars.max(), 1)), ylim=(len(bars) - 0.4, -0.6))
    panel.grid(False)
    panel.spines["bottom"].set_visible(False)
    text = say(heading)
    figure.suptitle(
        text[0].upper() + text[1:], x=0.02, y=0.99, ha="left", size=11 if width == WIDE else 8, weight="bold"
    )
    return figure


def _canvas(width: float) -> tuple[Figure, Axes]:
    below = 0.85 if width == WIDE else 1.15
    figure, (panel,) = canvas(
        width, 2.6 + below if width == WIDE else 2.2 + below, margins=Margins(left=0.65, bottom=below)
    )
    return figure, panel


def _bars(panel: Axes, middles: np.ndarray, counted: np.ndarray, is_whole: np.ndarray, width: float, say: Say) -> None:
    """Draw counts as bars. One that lacks a part is pale, and a period without any is marked, as it is no zero."""
    is_known = ~np.isnan(counted)
    kinds = {_("Counted"): (is_known & is_whole, _BARS), _("Counted in part"): (is_known & ~is_whole, _PALE_BARS)}
    for label, (chosen, colour) in kinds.items():
        if chosen.any():
            panel.bar(middles[chosen], counted[chosen].clip(min=0), width, color=colour, zorder=3, label=say(label))
    if (is_gap := ~is_known & (np.cumsum(is_known) > 0)).any():
        panel.plot(middles[is_gap], np.zeros(is_gap.sum()), "x", color=INK, clip_on=False, label=say(_("No report")))


def _outlook(panel: Axes, edges: np.ndarray, bands: pd.DataFrame, highest_count: float, say: Say) -> None:
    """Draw a step for each month of an outlook, and set the axis of counts."""
    highest = max(highest_count, *bands["median"], 4)
    top = min(max([highest, *bands["upper_90"]]), _HEADROOM * highest)
    panel.set_ylim(0, 1.15 * top)
    panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    panel.yaxis.set_major_formatter(short_numbers(say))
    if bands.empty:
        return
    times = np.repeat(edges, 2)[1:-1]
    steps = {name: np.repeat(bands[name].to_numpy(float), 2) for name in _BANDS}
    for level, alpha in ((90, 0.18), (50, 0.35)):
        lower, upper = steps[f"lower_{level}"], steps[f"upper_{level}"]
        panel.fill_between(times, lower, upper, color=BLUE, alpha=alpha, linewidth=0, label=say(INTERVALS[level]))
    panel.plot(times, steps["median"], color=BLUE, linewidth=1.5, label=say(_("Median")))
    if (end := bands["upper_90"].max()) > 1.15 * top:
        words = say(_("up to {count}", count=about(end)))
        panel.text(0.99, 0.97, f"↑ {words}", transform=panel.transAxes, ha="right", va="top", color=GREY, fontsize=9)


def _month_axis(panel: Axes, start: float, end: float, say: Say, width: float) -> None:
    """Label an axis of time in months, on which a month runs from its number to the next."""
    every_month = np.arange(np.ceil(start), end).astype(int)
    step = next(step for step in (1, 2, 3, 4, 6, 12) if len(every_month) <= step * (9 if width == WIDE else 4))
    ticks = every_month[every_month % step == 0]
    panel.set_xticks(ticks + 0.5, [say(short_month(month // 12, month % 12 + 1)) for month in ticks], fontsize=9)
    panel.set_xlim(start, end)


def _finish(figure: Figure, panel: Axes, heading: str, width: float) -> Figure:
    title(panel, heading, 11 if width == WIDE else 9)
    legend(figure, panel, 4 if width == WIDE else 2)
    return figure
