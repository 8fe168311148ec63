"""A file's figures drawn beside those already known, so that a wrong unit or column is plain to see."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Dataset
from data.basics.messages import _
from data.places import display_name, place_key
from data.reading.files import Contents
from data.schema.columns import COUNTS, MONTHLY_KINDS, PROJECTED, measures_of
from data.schema.periods import start_of
from data.views.dataset import observations_of
from forecasts.wording.numbers import UNKNOWN
from pipelines.app.plain_words import MEASURES, figure, period_in_short

WIDTH = 380
HEIGHT = 170
LEFT = 84
_RIGHT = WIDTH - 22
_TOP = 10
BOTTOM = HEIGHT - 24
_MOST_PANELS = 8
_MOST_ROWS = 6
_YEARS_AROUND = 8


class Dot(NamedTuple):
    x: float
    y: float
    is_new: bool


class Tick(NamedTuple):
    position: float
    label: str


class Line(NamedTuple):
    """One row of a panel's table: a new figure, and a known one beside it."""

    place: str
    period: str
    value: str
    known: str
    known_period: str


class Panel(NamedTuple):
    """One measure: a drawing of one of its places, and a table of its newest figures."""

    measure: str
    place: str
    dots: list[Dot]
    years: list[Tick]
    levels: list[Tick]
    lines: list[Line]
    figures: int


def panels(contents: Contents, known: Dataset | None) -> Iterator[Panel]:
    if not contents.values:
        return
    new = newest_first(contents)
    old = _known_figures(known, set(new["location"]))
    for (measure, unit), rows in list(new.groupby(["measure", "unit"], sort=False))[:_MOST_PANELS]:
        of_unit = old[old["unit"] == (unit if unit in ("month", "week") else "year")]
        alike = of_unit[of_unit["measure"] == measure]
        if alike.empty and measure in MONTHLY_KINDS:  # cases of another kind still show their size
            alike = of_unit[of_unit["measure"].isin(MONTHLY_KINDS)]
        yield _panel(measure, rows, alike)


def newest_first(contents: Contents) -> pd.DataFrame:
    """Return a file's figures as they were read, with their places' `name` and their `time` in years."""
    figures = pd.concat(contents.values, ignore_index=True)
    names = {key: place.name for key, place in contents.account.places.items()}
    figures = figures.assign(measure=measures_of(figures), name=figures["location"].map(names), time=start_of(figures))
    return figures.sort_values(["time", "row"], ascending=[False, True])


def _known_figures(known: Dataset | None, keys: set[str]) -> pd.DataFrame:
    """Return the yearly, monthly and weekly figures in use for the places with those keys."""
    if not known:
        return pd.DataFrame(columns=["location", "unit", "measure", "value", "time"]).astype(
            {"value": float, "time": float}
        )
    figures = observations_of(known).standing
    figures = figures[figures["complete"] & (figures["kind"] != PROJECTED)]
    key_of = {name: place_key(name) for name in figures["location"].unique()}
    figures = figures.assign(location=figures["location"].map(key_of), measure=measures_of(figures))
    return figures[figures["location"].isin(keys)].assign(time=start_of).sort_values("time")


def _period_of(row: pd.Series) -> str:
    return period_in_short(int(row["year"]), row["unit"], int(row["part"]))


def _panel(measure: str, new: pd.DataFrame, old: pd.DataFrame) -> Panel:
    comparable = new[new["location"].isin(old["location"])]
    candidates = comparable if len(comparable) else new
    first = candidates.loc[candidates["value"].idxmax()]
    own = new[new["location"] == first["location"]]
    beside = old[old["location"] == first["location"]]
    beside = beside[(beside["time"] - own["time"].max()).abs() <= _YEARS_AROUND] if len(beside) > 1 else beside
    both = pd.concat([beside.assign(is_new=False), own.assign(is_new=True)])

    is_a_count = measure in (*COUNTS, *MONTHLY_KINDS)
    top = _round_up(max(both["value"].max(), 1 if is_a_count else 100 * measure.startswith("mcv"), 1))
    years = range(math.floor(both["time"].min()), math.floor(both["time"].max()) + 2)

    def x(time: float) -> float:
        return round(float(np.interp(time, [years[0] - 0.2, years[-1]], [LEFT, _RIGHT])), 1)

    def y(value: float) -> float:
        return round(float(np.interp(value, [0, top], [BOTTOM, _TOP])), 1)

    return Panel(
        measure=MEASURES.get(measure, measure),
        place=display_name(first["name"]),
        dots=[Dot(x(row.time), y(row.value), row.is_new) for row in both.itertuples()],
        years=[Tick(x(year), str(year)) for year in years[:: math.ceil(len(years) / 5)]],
        levels=[Tick(y(level), figure(level)) for level in (0, top / 2, top)],
        lines=[_line(row, old) for _position, row in new.head(_MOST_ROWS).iterrows()],
        figures=len(new),
    )


def _round_up(value: float) -> float:
    power = 10 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 4, 6, 8, 10) if step * power >= value)


def _line(row: pd.Series, old: pd.DataFrame) -> Line:
    """Return a new figure's row, with the known figure that is nearest in time."""
    line = Line(display_name(row["name"]), _period_of(row), figure(row["value"]), known=UNKNOWN, known_period="")
    of_place = old[old["location"] == row["location"]]
    if of_place.empty:
        return line
    nearest = of_place.loc[(of_place["time"] - row["time"]).abs().idxmin()]
    period = _period_of(nearest)
    if nearest["measure"] != row["measure"]:
        period = _("{measure}, {period}", measure=MEASURES[nearest["measure"]], period=period)
    return line._replace(known=figure(nearest["value"]), known_period=period)
