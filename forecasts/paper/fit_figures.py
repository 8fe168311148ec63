"""A fit's figures at a journal's widths: one for each compartment, and one of them all."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from data.basics.messages import _
from data.basics.numerals import formatted
from forecasts.paper.material import TRAIN, VALIDATE, Material
from forecasts.report.plots.style import BLUE, GREY, INK, ORANGE, RED, Margins, Say, canvas, render, time_label

FORMATS = ("png", "svg", "pdf")
OVERVIEW = "all-compartments"  # which no compartment can be called
_ONE_COLUMN = 85 / 25.4  # inches
_TWO_COLUMNS = 175 / 25.4
_DOTS_PER_INCH = 300
_TEXT = 8  # points
_HEADROOM = 2.5  # how far above the curve and the observations a wide interval is followed
_MARKS: dict[str, dict[str, Any]] = {
    TRAIN: {"marker": "o", "color": INK, "markersize": 3},
    VALIDATE: {"marker": "D", "color": RED, "markersize": 3},
    "": {"marker": "o", "color": GREY, "markersize": 3, "markerfacecolor": "white"},
}
_LABELS = {TRAIN: _("Observed, and fitted"), VALIDATE: _("Observed, held out"), "": _("Other observations")}
_SHADES = {TRAIN: (GREY, 0.1), VALIDATE: (ORANGE, 0.18)}
_WINDOWS = {TRAIN: _("Training window"), VALIDATE: _("Validation window")}
_BAND: dict[str, Any] = {"color": BLUE, "alpha": 0.22, "linewidth": 0}


def file_stems(names: Sequence[str]) -> list[str]:
    """Return each one's file name. Names that differ only in case are numbered, as Windows takes them for one."""
    folded = [name.casefold() for name in names]
    return [name if folded.count(name.casefold()) == 1 else f"{name}-{at}" for at, name in enumerate(names, 1)]


def figure_files(material: Material, say: Say) -> dict[str, bytes]:
    """Return the contents by file name."""
    names = list(material.curves["compartment"].unique())
    figures = {stem: _figure(material, [name], say) for stem, name in zip(file_stems(names), names, strict=True)}
    figures[OVERVIEW] = _figure(material, names, say)
    return {
        f"{stem}.{file_format}": render(figure, file_format, _DOTS_PER_INCH)
        for stem, figure in figures.items()
        for file_format in FORMATS
    }


def _figure(material: Material, names: Sequence[str], say: Say) -> Figure:
    columns = 2 if len(names) == 4 else min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    handles = _legend_entries(material, names, say)
    legend_columns = 2 if columns == 1 else 4
    below = 0.5 + 0.16 * math.ceil(len(handles) / legend_columns)
    margins = Margins(left=0.65, bottom=below, top=0.12, across=0.72, down=0.5)
    figure, panels = canvas(
        _ONE_COLUMN if columns == 1 else _TWO_COLUMNS, below - 0.3 + 2.1 * rows, rows, columns, margins
    )
    for panel, name in zip(panels, names, strict=False):
        _draw(panel, material, name, say)
    for spare in panels[len(names) :]:
        spare.remove()
    figure.legend(
        handles=handles, loc="lower center", ncols=legend_columns, frameon=False, fontsize=_TEXT - 1, columnspacing=1
    )
    return figure


def _legend_entries(material: Material, names: Sequence[str], say: Say) -> list[Line2D | Patch]:
    curves = material.curves[material.curves["compartment"].isin(names)]
    entries: list[Line2D | Patch] = [Line2D([], [], color=BLUE, linewidth=1.2, label=say(_("Model")))]
    if (curves["lower_90"] < curves["upper_90"]).any():
        entries.append(Patch(label=say(_("90% interval of the curve")), **_BAND))
    observed = set(material.observed.loc[material.observed["quantity"].isin(names), "window"])
    for window, label in _LABELS.items():
        if window in observed:
            entries.append(Line2D([], [], linestyle="", label=say(label), **_MARKS[window]))
    for window, (colour, alpha) in _SHADES.items():
        if material.span_of(window) and material.span_of(VALIDATE):
            entries.append(Patch(color=colour, alpha=alpha, linewidth=0, label=say(_WINDOWS[window])))
    return entries


def _draw(panel: Axes, material: Material, name: str, say: Say) -> None:
    curve = material.curves[material.curves["compartment"] == name]
    observed = material.observed[material.observed["quantity"] == name]
    _shade_windows(panel, material)
    panel.fill_between(curve["time"], curve["lower_90"], curve["upper_90"], **_BAND)
    panel.plot(curve["time"], curve["value"], color=BLUE, linewidth=1.2)
    for window, rows in observed.groupby("window"):
        panel.plot(rows["time"], rows["observed"], linestyle="", **_MARKS[window])
    highest = max([curve["value"].max(), *observed["observed"]])
    if curve["upper_90"].max() > _HEADROOM * highest > 0:
        panel.set_ylim(-0.05 * highest, _HEADROOM * highest)
    first, last = curve["time"].min(), curve["time"].max()
    panel.set_xlim(first - 0.03 * (last - first), last + 0.03 * (last - first))
    _label_axes(panel, material, name, say)


def _shade_windows(panel: Axes, material: Material) -> None:
    """Shade the training and validation windows, if both exist. They meet halfway between their nearest rows."""
    train, validate = material.span_of(TRAIN), material.span_of(VALIDATE)
    if not (train and validate):
        return
    margin = min(validate[0] - train[1], (validate[1] - train[0]) / material.errors["time"].nunique() * 2) / 2
    for (first, last), (colour, alpha) in zip((train, validate), _SHADES.values(), strict=True):
        panel.axvspan(first - margin, last + margin, color=colour, alpha=alpha, linewidth=0)


def _label_axes(panel: Axes, material: Material, name: str, say: Say) -> None:
    in_millions = panel.get_ylim()[1] >= 1e6
    label = _("Reported cases") if name == "cases" else _("Compartment {name}", name=name)
    unit = 1e6 if in_millions else 1
    panel.set_ylabel(
        say(_("{name} (millions)", name=label) if in_millions else label), fontsize=_TEXT, parse_math=False
    )
    panel.set_xlabel(say(_time_label(material)), fontsize=_TEXT)
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _at: say(formatted(value / unit + 0.0, ",.7g"))))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _at: say(formatted(value + 0.0, ".7g"))))
    panel.tick_params(labelsize=_TEXT - 1, length=2.5)


def _time_label(material: Material) -> str:
    if material.time_column == "year":
        return _("Year")
    return time_label(material.model, None if material.time_column == "time" else material.time_column)
