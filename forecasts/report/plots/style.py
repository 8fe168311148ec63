"""What all figures share: Okabe and Ito's colour-blind safe palette, log axes that show zero, and saving."""

import io
import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from data.basics.messages import _, translated
from estimators.definition import Model
from forecasts.wording.numbers import number

Say = Callable[[str], str]  # gives a message in the figure's language

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
INK = "#222222"
GREY = "#777777"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK)
DASHES = ("-", "--", "-.", ":")
WIDE = 8.0  # inches
NARROW = 4.0
_RIGHT_MARGIN = 0.2
_TIME_AXES = {
    "year": _("Time (years)"),
    "month": _("Time (months)"),
    "week": _("Time (weeks)"),
    "day": _("Time (days)"),
}
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
}
# Text as text is quicker than as outlines. Journals refuse a PDF whose fonts are of Matplotlib's usual type, 3.
_SAVING: Any = {"svg.hashsalt": "campak", "svg.fonttype": "none", "pdf.fonttype": 42}
_saving = threading.Lock()  # matplotlib's settings and font cache are global


class Margins(NamedTuple):
    """The space around a figure's panels and between them, in inches."""

    left: float = 0.9
    bottom: float = 0.95
    top: float = 0.35
    across: float = 0.85
    down: float = 0.85


def saying_in(language: str) -> Say:
    return partial(translated, language=language)


def canvas(
    width: float, height: float, rows: int = 1, columns: int = 1, margins: Margins | None = None, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels. Without `margins` the layout is worked out, which doubles the time to draw."""
    figure = Figure(figsize=(width, height), layout=None if margins else "constrained")
    if margins:
        panels_width = width - margins.left - _RIGHT_MARGIN - (columns - 1) * margins.across
        panels_height = height - margins.bottom - margins.top - (rows - 1) * margins.down
        figure.subplots_adjust(
            left=margins.left / width,
            bottom=margins.bottom / height,
            right=1 - _RIGHT_MARGIN / width,
            top=1 - margins.top / height,
            wspace=margins.across * columns / panels_width,
            hspace=margins.down * rows / panels_height,
        )
    with _saving, matplotlib.rc_context(_STYLE):
        return figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def title(panel: Axes, text: str, size: float = 11) -> None:
    panel.set_title(text, loc="left", fontsize=size, fontweight="bold", parse_math=False, y=1)


def legend(figure: Figure, panel: Axes, columns: int) -> None:
    """Draw a legend below a figure. Users' names stay text: `$x$` is no formula, and `_x` is not hidden."""
    drawn: list[Any] = [*panel.containers, *panel.lines, *panel.collections]
    artists = [artist for artist in drawn if not str(artist.get_label()).startswith(("_child", "_container"))]
    where: Any = "outside lower center" if figure.get_layout_engine() else "lower center"
    box = figure.legend(artists, ["label"] * len(artists), loc=where, ncols=columns, frameon=False, fontsize=9)
    for text, artist in zip(box.get_texts(), artists, strict=True):
        text.set(text=artist.get_label(), parse_math=False)


def short_numbers(say: Say) -> FuncFormatter:
    def with_a_decimal_if_needed(value: float) -> str:
        return number(value, decimals=0 if value % 1 == 0 else 1)

    def label(value: float, position: object) -> str:
        if abs(value) >= 1e6:
            return say(_("{number} million", number=with_a_decimal_if_needed(value / 1e6)))
        return say(with_a_decimal_if_needed(value))

    return FuncFormatter(label)


def count_axis(panel: Axes, say: Say, low: float, high: float) -> None:
    """The scale log(1 + cases), from the power of ten below `low`."""
    bottom = 10 ** np.floor(np.log10(low)) if low >= 10 else -0.1
    top = max(high, 5) * 1.4
    steps = (1, 3) if top / max(bottom, 1) < 300 else (1,)
    powers = range(0 if top < 1e4 else 1, 11)
    panel.set_yscale("function", functions=(lambda y: np.log1p(np.maximum(y, -0.5)), np.expm1))
    panel.yaxis.set_major_locator(FixedLocator([0, *(step * 10**power for power in powers for step in steps)]))
    panel.yaxis.set_minor_locator(NullLocator())
    panel.yaxis.set_major_formatter(short_numbers(say))
    panel.set_ylim(bottom, top)


def year_axis(panel: Axes, most: int) -> None:
    panel.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))


def time_label(model: Model, unit: str | None = None) -> str:
    """Name the axis of time, in the model's own unit unless another is given."""
    return _TIME_AXES[unit or model.time_unit] if unit or model.timed else _("Time")


def render(figure: Figure, file_format: str, dots_per_inch: int = 150) -> bytes:
    """The same figure gives the same bytes."""
    buffer = io.BytesIO()
    with _saving, warnings.catch_warnings(), matplotlib.rc_context(_SAVING):
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        metadata = {"png": {"Software": None}, "svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
        quickly: Any = {"pil_kwargs": {"compress_level": 3}} if file_format == "png" else {}
        figure.savefig(buffer, format=file_format, dpi=dots_per_inch, metadata=metadata[file_format], **quickly)
    return buffer.getvalue()
