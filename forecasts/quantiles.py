"""Forecasts as quantiles, under hubverse's column names. `hub.py` lays them out as a hub wants."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from data import Location
from data.schema.count_records import of_cases
from data.schema.periods import last_month
from data.views.area_arrays import Areas
from data.views.location import part_year_counts
from estimators.drivers.lineage import country_of
from forecasts import outputs

LEVELS = np.array([0.01, 0.025, *(round(0.05 * k, 2) for k in range(1, 20)), 0.975, 0.99])
_BAND_LEVELS = {"median": 0.5, "lower_50": 0.25, "upper_50": 0.75, "lower_90": 0.05, "upper_90": 0.95}
_BAND_POSITIONS = {name: LEVELS.tolist().index(level) for name, level in _BAND_LEVELS.items()}
DEFAULT_SCENARIO = "continue"
TARGET = "reported cases"


class Quantiles(NamedTuple):
    """One forecast's `values[level, horizon - 1]`. `data_to` is the last month that it saw, such as `2026-02`."""

    model: str
    origin: int
    scenario: str
    values: np.ndarray
    data_to: str


def bands_of(quantiles: np.ndarray) -> dict[str, Any]:
    """The median and the ends of the 50% and 90% intervals, by column name, from `quantiles[level, ...]`."""
    return {name: quantiles[position] for name, position in _BAND_POSITIONS.items()}


def last_month_seen(model: str, known: Location, origin: int) -> str:
    """The last month with a count of cases that a forecast could use. `known` is cut as its fit was.

    Only `cohort` looks past its origin's December.
    """
    ends: list[tuple[float, float]] = [(origin, 12)]
    if model == "cohort":
        ends += _ends_of_counts(known)
    year, month = max(ends)
    return f"{year:.0f}-{month:02.0f}"


def _ends_of_counts(location: Location) -> Iterator[tuple[float, float]]:
    """Yield the year and month in which the newest counts of a place's country, and of all its areas, end."""
    location = country_of(location)
    if location.areas:
        yield from _ends_in_areas(location.areas)
    records = part_year_counts(location)
    yield from _newest_end(records[of_cases(records)])


def _newest_end(records: np.ndarray) -> Iterator[tuple[float, float]]:
    if len(records):
        months = last_month(records)
        newest = np.argmax(12 * records["year"] + months)
        yield records["year"][newest], months[newest]


def _ends_in_areas(areas: Areas) -> Iterator[tuple[float, float]]:
    yield areas.last_yearly_count, 12
    yield from _newest_end(areas.part_years)
    for parts in areas.within.values():
        yield from _ends_in_areas(parts)


def hub_table(location: str, forecasts: Sequence[Quantiles]) -> pd.DataFrame:
    """A row for each forecast, horizon and level, in that order."""
    sizes = [forecast.values.size for forecast in forecasts]
    origins = np.repeat([forecast.origin for forecast in forecasts], sizes)
    horizons = np.concatenate([np.arange(size) // len(LEVELS) + 1 for size in sizes])
    return outputs.QUANTILES.of_columns(
        model_id=np.repeat([forecast.model for forecast in forecasts], sizes),
        location=location,
        origin_date=_last_day_of(origins),
        scenario_id=np.repeat([forecast.scenario for forecast in forecasts], sizes),
        target=TARGET,
        horizon=horizons,
        target_end_date=_last_day_of(origins + horizons),
        output_type="quantile",
        output_type_id=np.resize(LEVELS, len(horizons)),
        value=np.concatenate([forecast.values.T.ravel() for forecast in forecasts]),
        data_to=np.repeat([forecast.data_to for forecast in forecasts], sizes),
    )


def _last_day_of(years: np.ndarray) -> np.ndarray:
    return np.char.add(years.astype(str), "-12-31")
