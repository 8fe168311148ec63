"""Figures of simulations, sweeps and plans."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from data.basics.messages import _
from estimators.definition import Model
from forecasts.policy.goal import Goal
from forecasts.policy.planning import Plan
from forecasts.policy.value import HORIZON
from forecasts.report.plots.style import (
    BLUE,
    COLOURS,
    DASHES,
    RED,
    WIDE,
    Say,
    canvas,
    legend,
    line_style,
    short_numbers,
    time_label,
    title,
    year_axis,
)
from forecasts.wording.numbers import money

_MOST_LABELLED = 24  # lines in a legend


def trajectories(model: Model, table: pd.DataFrame, shown: Sequence[str], log: bool, say: Say) -> Figure:
    """A panel per compartment and a line per swept value."""
    swept = list(table.columns[: table.columns.get_loc("time")])
    solutions = dict(list(table.groupby(swept, sort=False))) if swept else {(): table}
    labelled = len(solutions) <= _MOST_LABELLED
    columns = 3 if len(shown) > 4 else min(2, len(shown))
    rows = math.ceil(len(shown) / columns)
    legend_height = 0.05 * len(solutions) if labelled else 0
    figure, panels = canvas(WIDE + (columns > 2), 1.8 + 2 * rows + legend_height, rows, columns, sharex=True)

    levels = [table[name].unique().tolist() for name in swept]
    for values, solution in solutions.items():
        style = _style_in_sweep(levels, values, labelled) if swept else line_style(0)
        label = ", ".join(f"{name} = {value:g}" for name, value in zip(swept, values, strict=True))
        for panel, name in zip(panels, shown, strict=False):
            panel.plot(solution["time"], solution[name], label=label, **style)
    for panel, name in zip(panels, shown, strict=False):
        _people_axes(panel, table[name], log)
    for panel in panels[len(shown) :]:
        panel.set_visible(False)
    for panel in panels[-columns:]:
        panel.set_xlabel(say(time_label(model)))

    heading = (
        model.title
        if labelled
        else _("{title} (dark to light: rising {parameter})", title=model.title, parameter=swept[0])
    )
    figure.supylabel(say(_("People")), fontsize=10)
    figure.suptitle(say(heading), fontweight="bold", parse_math=False)
    if swept and labelled:
        legend(figure, panels[0], 4)
    return figure


def _style_in_sweep(levels: list[list[float]], values: tuple[float, ...], labelled: bool) -> dict[str, Any]:
    """The first swept parameter picks the colour, and the last the dash."""
    first = levels[0].index(values[0])
    last = levels[-1].index(values[-1])
    too_many = len(levels[0]) > len(COLOURS)
    return {
        "color": colormaps["viridis"](first / len(levels[0])) if too_many else COLOURS[first],
        "linestyle": DASHES[last % len(DASHES)] if labelled else "-",
    }


def _people_axes(panel: Axes, people: pd.Series, log: bool) -> None:
    title(panel, people.name, 10)
    year_axis(panel, 5)
    if log:
        panel.set_yscale("log")
    elif people.max() >= 1e5:
        panel.yaxis.set_major_formatter(EngFormatter())


def reproduction(model: Model, sweeps: Mapping[str, np.ndarray], r0: np.ndarray, say: Say) -> Figure:
    """R0 along one parameter, or as a map over two with the threshold drawn in."""

    def label(name: str) -> str:
        meaning = model.parameters[name].meaning if name in model.parameters else ""
        return f"{name} ({say(meaning)})" if meaning else name

    figure, (panel,) = canvas(WIDE - 1, 4.8)
    if len(sweeps) == 1:
        ((name, values),) = sweeps.items()
        panel.plot(values, r0, color=BLUE, marker="o" if len(r0) < 15 else "")
        panel.axhline(1, color=RED, linestyle=":")
        panel.set(xlabel=label(name), ylabel="R0")
    else:
        across, up = sweeps
        _map_of_r0(figure, panel, sweeps[across], sweeps[up], r0)
        panel.set(xlabel=label(across), ylabel=label(up))
    title(panel, f"{say(model.title)}: R0")
    return figure


def _map_of_r0(figure: Figure, panel: Axes, across: np.ndarray, up: np.ndarray, r0: np.ndarray) -> None:
    surface = r0.reshape(len(across), len(up)).T
    figure.colorbar(panel.pcolormesh(across, up, surface, shading="nearest", cmap="viridis"), label="R0")
    crosses_threshold = min(surface.shape) > 1 and np.nanmin(surface) < 1 < np.nanmax(surface)
    if crosses_threshold:
        panel.clabel(panel.contour(across, up, surface, [1], colors="white"), fmt="R0 = %g")


def frontier(found: Plan, goal: Goal, say: Say, currency: str, by_value: bool) -> Figure:
    """Cost against deaths averted, and for a goal also against its chance."""
    figure, panels = canvas(WIDE, 4.3) if by_value else canvas(WIDE, 7, rows=2)
    _cost_against_deaths(panels[0], found, goal, say)
    if not by_value:
        _cost_against_chance(panels[1], found, goal, say)
    for panel in panels:
        panel.set_xlabel(say(_("Cost ({currency})", currency=currency) if currency else _("Cost")), parse_math=False)
        panel.xaxis.set_major_formatter(lambda amount, position: say(money(amount)))
        panel.locator_params(axis="x", nbins=6)
    legend(figure, panels[-1], 2)
    return figure


def _cost_against_deaths(panel: Axes, found: Plan, goal: Goal, say: Say) -> None:
    panel.plot(found.steps["cost"], found.steps["deaths_averted"], "o-", color=BLUE, markersize=3)
    panel.plot(found.cost, found.deaths_averted, "D", color=RED, label=say(_("Chosen plan")))
    panel.set_ylabel(say(_("Deaths averted by {year}", year=goal.year + HORIZON)))
    panel.yaxis.set_major_formatter(short_numbers(say))
    title(panel, say(_("What money buys")))


def _cost_against_chance(panel: Axes, found: Plan, goal: Goal, say: Say) -> None:
    panel.step(found.frontier["cost"], found.frontier["probability"], "o-", where="post", color=BLUE, markersize=3)
    panel.axhline(goal.probability, color=RED, linestyle=":", label=say(_("Asked for")))
    panel.plot(found.cost, found.probability, "D", color=RED, label=say(_("Chosen plan")))
    panel.set(ylabel=say(_("Chance of target, {year}", year=goal.year)), ylim=(0, 1))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    title(panel, say(_("What each chance of the target costs")))
