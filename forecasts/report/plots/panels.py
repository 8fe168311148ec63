"""What the figures of a run are drawn from."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from data.basics.messages import _
from estimators.drivers.lineage import population
from forecasts import target
from forecasts.report.plots.style import (
    BLUE,
    INK,
    PURPLE,
    WIDE,
    Margins,
    Say,
    canvas,
    count_axis,
    legend,
    title,
    year_axis,
)
from forecasts.study import Study

INTERVALS = {50: _("50% interval"), 90: _("90% interval")}


def observed(panel: Axes, cases: pd.Series, label: str) -> None:
    """Draw the reported cases. Years without a count break the line."""
    if len(cases):
        every = cases.reindex(range(cases.index[0], cases.index[-1] + 1))
        panel.plot(every.index, every, "o-", color=INK, markersize=3.5, linewidth=0.8, label=label)


def fan(panel: Axes, bands: pd.DataFrame, say: Say) -> None:
    years = bands.index.to_numpy(dtype=float)
    if len(bands) == 1:  # spread out, so that it can be seen
        years = years + np.array([-0.3, 0.3])
        bands = pd.concat([bands, bands])
    for level, alpha in ((90, 0.18), (50, 0.35)):
        lower = bands[f"lower_{level}"]
        upper = bands[f"upper_{level}"]
        panel.fill_between(years, lower, upper, color=BLUE, alpha=alpha, linewidth=0, label=say(INTERVALS[level]))
    panel.plot(years, bands["median"], color=BLUE, linewidth=1, linestyle=":", label=say(_("Median")))


def target_line(panel: Axes, study: Study, first: int, say: Say) -> np.ndarray:
    years = np.arange(first, study.design.until + 1)
    limits = target.limit(target.HEADLINE, population(study.location, years))
    if not np.isnan(limits).any():
        panel.plot(years, limits, color=PURPLE, linestyle=(0, (6, 2)), linewidth=1.5, label=say(_("1 per million")))
    return limits


def finish(figure: Figure, panel: Axes, say: Say, heading: str, *values: object) -> Figure:
    shown = np.concatenate([np.ravel(value) for value in values]).astype(float)  # type: ignore[call-overload]
    wide = figure.get_figwidth() == WIDE
    count_axis(panel, say, np.nanmin(shown), np.nanmax(shown))
    year_axis(panel, 8 if wide else 4)
    panel.set_ylabel(say(_("Reported cases (log scale)")))
    title(panel, heading, 11 if wide else 9)
    legend(figure, panel, 3 if wide else 2)
    return figure


def single(width: float, entries: int) -> tuple[Figure, list[Axes]]:
    """One panel, above a legend of so many entries."""
    below = 0.45 + 0.21 * math.ceil(entries / (3 if width == WIDE else 2))
    return canvas(width, 3.3 + below, margins=Margins(left=1.05, bottom=below))


def pair(width: float, bottom: float = 0.55) -> tuple[Figure, list[Axes]]:
    margins = Margins(left=1.1, bottom=bottom, across=1.15)
    return canvas(width, 3.2, 1, 2, margins) if width == WIDE else canvas(width, 5.8, 2, 1, margins)
