"""What all figures share: Okabe and Ito's colour-blind safe palette, log axes that show zero, and saving."""

import io
import threading
import warnings
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from forecasts.report.language import Language

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#222222",
    "#777777",
)
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK)
DASHES = ("-", "--", "-.", ":")
WIDE, NARROW = 8.0, 4.0  # inches
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
}
_saving = threading.Lock()  # matplotlib's settings and font cache are global


class Margins(NamedTuple):
    """In inches: around the panels, and between them."""

    left: float = 0.9
    bottom: float = 0.95
    top: float = 0.35
    across: float = 0.85
    down: float = 0.85


def canvas(
    width: float, height: float, rows: int = 1, columns: int = 1, margins: Margins | None = None, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Without `margins` the layout is worked out, which more than doubles the time to draw."""
    figure = Figure(figsize=(width, height), layout=None if margins else "constrained")
    if m := margins:
        across, down = width - m.left - 0.2 - (columns - 1) * m.across, height - m.bottom - m.top - (rows - 1) * m.down
        gaps = m.across * columns / across, m.down * rows / down
        figure.subplots_adjust(m.left / width, m.bottom / height, 1 - 0.2 / width, 1 - m.top / height, *gaps)
    with _saving, matplotlib.rc_context(_STYLE):
        return figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def title(panel: Axes, text: str, size: float = 11) -> None:
    panel.set_title(text, loc="left", fontsize=size, fontweight="bold", parse_math=False, y=1)


def legend(figure: Figure, panel: Axes, columns: int) -> None:
    """Below the figure. Users' names stay text: `$x$` is no formula, and `_x` is not hidden."""
    artists = [a for a in (*panel.lines, *panel.collections) if not str(a.get_label()).startswith("_child")]
    where: Any = "outside lower center" if figure.get_layout_engine() else "lower center"
    box = figure.legend(artists, ["label"] * len(artists), loc=where, ncols=columns, frameon=False, fontsize=9)
    for text, artist in zip(box.get_texts(), artists, strict=True):
        text.set(text=artist.get_label(), parse_math=False)


def short_numbers(say: Language) -> FuncFormatter:
    def label(value: float, _: object) -> str:
        if abs(value) >= 1e6:
            return say("millions", number=say.number(value / 1e6, int(value % 1e6 != 0)))
        return say.number(value, int(value % 1 != 0))

    return FuncFormatter(label)


def count_axis(panel: Axes, say: Language, low: float, high: float) -> None:
    """The scale log(1 + cases), from the power of ten below `low`."""
    bottom, top = 10 ** np.floor(np.log10(low)) if low >= 10 else -0.1, max(high, 5) * 1.4
    panel.set_yscale("function", functions=(lambda y: np.log1p(np.maximum(y, -0.5)), np.expm1))
    steps = (1, 3) if top / max(bottom, 1) < 300 else (1,)
    panel.yaxis.set_major_locator(
        FixedLocator([0, *(step * 10**power for power in range(11) for step in steps if power or top < 1e4)])
    )
    panel.yaxis.set_minor_locator(NullLocator())
    panel.yaxis.set_major_formatter(short_numbers(say))
    panel.set_ylim(bottom, top)


def year_axis(panel: Axes, most: int) -> None:
    panel.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))


def render(figure: Figure, file_format: str) -> bytes:
    """The same figure gives the same bytes."""
    buffer = io.BytesIO()
    with _saving, warnings.catch_warnings(), matplotlib.rc_context({"svg.hashsalt": "campak"}):
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        metadata = {"png": {"Software": None}, "svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
        figure.savefig(buffer, format=file_format, dpi=150, metadata=metadata[file_format])
    return buffer.getvalue()
