"""Figures of simulations, sweeps and plans."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from estimators.definition import Model
from forecasts.policy.planning import Goal, Plan
from forecasts.policy.value import HORIZON
from forecasts.report.language import Language
from forecasts.report.plots.style import (
    BLUE,
    COLOURS,
    DASHES,
    RED,
    WIDE,
    canvas,
    legend,
    line_style,
    short_numbers,
    title,
    year_axis,
)


def trajectories(model: Model, table: pd.DataFrame, shown: Sequence[str], log: bool) -> Figure:
    """A panel per compartment and a line per swept value. Of two swept parameters, the second picks the dash."""
    swept = list(table.columns[: table.columns.get_loc("time")])
    columns = 3 if len(shown) > 4 else min(2, len(shown))
    rows = -(-len(shown) // columns)
    runs = list(table.groupby(swept, sort=False)) if swept else [((), table)]
    labelled = len(runs) <= 24
    figure, panels = canvas(
        WIDE + (columns > 2), 1.8 + 2 * rows + 0.05 * len(runs) * labelled, rows, columns, sharex=True
    )
    levels = [table[name].unique().tolist() for name in swept]
    for index, (values, run) in enumerate(runs):
        style = line_style(index)
        if swept:
            at = [level.index(value) for level, value in zip(levels, values, strict=True)]
            many = len(levels[0]) > len(COLOURS)
            style["color"] = colormaps["viridis"](at[0] / len(levels[0])) if many else COLOURS[at[0]]
            style["linestyle"] = DASHES[at[-1] % len(DASHES)] if labelled else "-"
        label = ", ".join(f"{name} = {value:g}" for name, value in zip(swept, values, strict=True))
        for panel, name in zip(panels, shown, strict=False):
            panel.plot(run["time"], run[name], label=label, **style)
    for panel, name in zip(panels, shown, strict=False):
        title(panel, name, 10)
        year_axis(panel, 5)
        if log:
            panel.set_yscale("log")
        elif table[name].max() >= 1e5:
            panel.yaxis.set_major_formatter(EngFormatter())
    for panel in panels[len(shown) :]:
        panel.set_visible(False)
    for panel in panels[-columns:]:
        panel.set_xlabel(f"Time ({model.time_unit}s)" if model.timed else "Time")
    figure.supylabel("People", fontsize=10)
    figure.suptitle(model.title if labelled else f"{model.title} (dark to light: rising {swept[0]})", fontweight="bold")
    if swept and labelled:
        legend(figure, panels[0], 4)
    return figure


def reproduction(model: Model, sweeps: Mapping[str, np.ndarray], r0: np.ndarray) -> Figure:
    """R0 along one parameter, or as a map over two with the threshold drawn in."""
    figure, (panel,) = canvas(WIDE - 1, 4.8)
    axes = list(sweeps.values())
    labels = [f"{name} ({model.parameters[name].meaning})" if name in model.parameters else name for name in sweeps]
    if len(sweeps) == 1:
        panel.plot(axes[0], r0, color=BLUE, marker="o" if len(r0) < 15 else "")
        panel.axhline(1, color=RED, linestyle=":")
        panel.set(xlabel=labels[0], ylabel="R0")
    else:
        surface = r0.reshape(len(axes[0]), len(axes[1])).T
        figure.colorbar(panel.pcolormesh(*axes, surface, shading="nearest", cmap="viridis"), label="R0")
        if min(surface.shape) > 1 and np.nanmin(surface) < 1 < np.nanmax(surface):
            panel.clabel(panel.contour(*axes, surface, [1], colors="white"), fmt="R0 = %g")
        panel.set(xlabel=labels[0], ylabel=labels[1])
    title(panel, f"{model.title}: R0")
    return figure


def frontier(found: Plan, goal: Goal, say: Language, currency: str, by_value: bool) -> Figure:
    """Cost against deaths averted, and for a goal also against its chance."""
    figure, panels = canvas(WIDE, 4.3 if by_value else 7, 1 if by_value else 2)
    table, value = found.frontier, panels[0]
    value.plot(found.steps["cost"], found.steps["deaths_averted"], "o-", color=BLUE, markersize=3)
    value.plot(found.cost, found.deaths_averted, "D", color=RED, label=say("chosen"))
    value.set_ylabel(say("averted_by", year=goal.year + HORIZON))
    value.yaxis.set_major_formatter(short_numbers(say))
    title(value, say("value_figure"))
    for panel in panels[1:]:
        panel.step(table["cost"], table["probability"], "o-", where="post", color=BLUE, markersize=3)
        panel.axhline(goal.probability, color=RED, linestyle=":", label=say("asked"))
        panel.plot(found.cost, found.probability, "D", color=RED, label=say("chosen"))
        panel.set(ylabel=f"{say('chance')}, {goal.year}", ylim=(0, 1))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        title(panel, say("frontier_figure"))
    for panel in panels:
        panel.set_xlabel(say("cost") + (f" ({currency})" if currency else ""), parse_math=False)
        panel.xaxis.set_major_formatter(lambda amount, _: say.money(amount, ""))
        panel.locator_params(axis="x", nbins=6)
    legend(figure, panels[-1], 2)
    return figure
