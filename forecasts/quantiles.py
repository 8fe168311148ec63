"""Forecasts as quantiles, under hubverse's column names. `hub.py` lays them out as a hub wants."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from data.part_years import month_of_week
from estimators.areas.lineage import is_part
from estimators.months.kinds import KINDS
from forecasts import outputs

LEVELS = np.array([0.01, 0.025, *(round(0.05 * k, 2) for k in range(1, 20)), 0.975, 0.99])
BANDS = {"median": 11, "lower_50": 6, "upper_50": 16, "lower_90": 2, "upper_90": 20}  # positions in LEVELS
DEFAULT_SCENARIO = "continue"
TARGET = "reported cases"


class Quantiles(NamedTuple):
    """`values[level, horizon - 1]`. `data_to` is the last month that the forecast saw, like `2026-02`."""

    model: str
    origin: int
    scenario: str
    values: np.ndarray
    data_to: str


def last_month_seen(model: str, known: Location, origin: int) -> str:
    """The last month with a count of cases that a forecast could use. `known` is cut as its fit was.

    Only `cohort` looks past its origin's December.
    """
    ends = [(origin, 12), *(_ends_of_counts(known) if model == "cohort" else ())]
    year, month = max(ends)
    return f"{year:.0f}-{month:02.0f}"


def _ends_of_counts(location: Location) -> Iterator[tuple[float, float]]:
    """The year and month of each. An area's forecast rests on its top's months, and on its own and its siblings'."""
    if location.parent and location.parent.areas and is_part(location):
        areas = location.parent.areas
        yield from zip(areas.months["year"], areas.months["month"], strict=True)
        yield from ((year, 12) for year in areas.years_with_cases)
        yield from _ends_of_counts(location.parent)
        return
    if len(location.monthly):
        months = location.monthly.dropna(subset=KINDS, how="all")
        yield from zip(months["year"], months["month"], strict=True)
    if len(location.to_date):
        totals = location.to_date.dropna(subset=KINDS, how="all")
        yield from zip(totals["year"], month_of_week(totals["to_week"]), strict=True)


def hub_table(location: str, forecasts: Sequence[Quantiles]) -> pd.DataFrame:
    sizes = [forecast.values.size for forecast in forecasts]

    def each(field: str) -> np.ndarray:
        return np.repeat([getattr(forecast, field) for forecast in forecasts], sizes)

    origins = each("origin")
    horizons = np.concatenate([np.arange(size) // len(LEVELS) + 1 for size in sizes])
    columns = {
        "model_id": each("model"),
        "location": location,
        "origin_date": np.char.add(origins.astype(str), "-12-31"),
        "scenario_id": each("scenario"),
        "target": TARGET,
        "horizon": horizons,
        "target_end_date": np.char.add((origins + horizons).astype(str), "-12-31"),
        "output_type": "quantile",
        "output_type_id": np.resize(LEVELS, len(horizons)),
        "value": np.concatenate([forecast.values.T.ravel() for forecast in forecasts]),
        "data_to": each("data_to"),
    }
    return pd.DataFrame(columns)[list(outputs.QUANTILES.columns)]
