"""The monthly curve, with its outlook and the same months of earlier years."""

from textwrap import shorten

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from data.basics.messages import _
from data.places import display_name
from estimators.months.kinds import KINDS
from estimators.months.monthly_counts import MonthlyCounts
from estimators.months.outlook import HORIZON
from forecasts.months import Monthly
from forecasts.report.monthly_sections import own_outlook
from forecasts.report.plots.panels import fan, single
from forecasts.report.plots.style import DASHES, GREY, INK, WIDE, Say, count_axis, legend, title
from forecasts.wording.numbers import short_month
from forecasts.wording.output_words import SERIES

_MONTHS_SHOWN = 18
_EARLIER_YEARS = {1: _("A year earlier"), 2: _("Two years earlier"), 3: _("Three years earlier")}


def counted_months(monthly_counts: MonthlyCounts) -> pd.Series:
    """Return the months that were given singly, in the newest kind of count, indexed from the January of year 0."""
    kind = monthly_counts.newest_kind
    counts = np.where(monthly_counts.is_spread[kind], np.nan, monthly_counts.counts[kind]).ravel().clip(min=0)
    return pd.Series(counts, index=12 * monthly_counts.first + np.arange(len(counts))).dropna()


def months(place: str, monthly: Monthly, say: Say, width: float) -> Figure:
    monthly_counts = monthly.monthly_counts
    assert monthly_counts
    counts = counted_months(monthly_counts)
    bands = own_outlook(place, monthly)
    last = monthly_counts.newest_month + HORIZON if len(bands) else counts.index[-1]
    shown = np.arange(last + 1 - _MONTHS_SHOWN, last + 1)

    figure, (panel,) = single(width, 7)
    values = [counts.reindex(shown), bands["lower_90"], bands["upper_90"]]
    panel.plot(shown, counts.reindex(shown), "o-", color=INK, markersize=3.5, zorder=3, label=say(_("Counted")))
    for years, label in _EARLIER_YEARS.items():
        earlier = counts.reindex(shown - 12 * years)
        if earlier.notna().any():
            values.append(earlier)
            panel.plot(shown, earlier, color=GREY, linewidth=1, linestyle=DASHES[years], label=say(label))
    if len(bands):
        fan(panel, bands.set_axis(shown[-HORIZON:]), say)

    every_value = np.concatenate(values).astype(float)
    count_axis(panel, say, np.nanmin(every_value), np.nanmax(every_value))
    _month_axis(panel, shown, say, every=3 if width == WIDE else 6)
    panel.set_ylabel(say(_("Cases a month (log scale)")))
    heading = say(_("Monthly {series}", series=SERIES[KINDS[monthly_counts.newest_kind]]))
    if width == WIDE:
        heading += f": {shorten(display_name(place), 32, placeholder='…')}"
    title(panel, heading, 11 if width == WIDE else 9)
    legend(figure, panel, 3 if width == WIDE else 2)
    return figure


def _month_axis(panel: Axes, shown: np.ndarray, say: Say, every: int) -> None:
    ticks = shown[shown % every == 0]
    panel.set_xticks(ticks, [say(short_month(month // 12, month % 12 + 1)) for month in ticks])
    panel.set_xlim(shown[0] - 0.5, shown[-1] + 0.5)
