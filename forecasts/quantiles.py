"""Forecasts as quantiles, under hubverse's column names. `hub.py` lays them out as a hub wants."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecasts import outputs

LEVELS = np.array([0.01, 0.025, *(round(0.05 * k, 2) for k in range(1, 20)), 0.975, 0.99])
BANDS = {"median": 11, "lower_50": 6, "upper_50": 16, "lower_90": 2, "upper_90": 20}  # positions in LEVELS
DEFAULT_SCENARIO = "continue"


class Quantiles(NamedTuple):
    """`values[level, horizon - 1]`"""

    model: str
    origin: int
    scenario: str
    values: np.ndarray


def hub_table(location: str, forecasts: Sequence[Quantiles]) -> pd.DataFrame:
    sizes = [forecast.values.size for forecast in forecasts]
    models, origins, scenarios = (np.repeat([forecast[at] for forecast in forecasts], sizes) for at in range(3))
    horizons = np.concatenate([np.arange(size) // len(LEVELS) + 1 for size in sizes])
    return outputs.QUANTILES.of_columns(
        models,
        location,
        np.char.add(origins.astype(str), "-12-31"),
        scenarios,
        "reported cases",
        horizons,
        np.char.add((origins + horizons).astype(str), "-12-31"),
        "quantile",
        np.resize(LEVELS, len(horizons)),
        np.concatenate([forecast.values.T.ravel() for forecast in forecasts]),
    )
