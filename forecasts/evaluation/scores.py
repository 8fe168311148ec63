"""Scores of quantile forecasts, on the scale log(1 + cases)."""

import numpy as np
import pandas as pd

from forecasts.quantiles import BANDS, LEVELS
from forecasts.target import SCORED

ALL = "all"
MEANS = ("wis", "coverage_50", "coverage_90", "bias", *(f"brier_{criterion}" for criterion in SCORED))


def interval_score(quantiles: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The weighted interval score of `quantiles[level, forecast]`: twice the mean pinball loss."""
    gaps = np.log1p(observed) - np.log1p(quantiles)
    return 2 * np.mean((LEVELS[:, None] - (gaps < 0)) * gaps, axis=0)


def score(quantiles: np.ndarray, observed: np.ndarray) -> dict[str, np.ndarray]:
    """`bias` is the log of median over observed (each plus one), so positive means too high."""
    band = {name: quantiles[at] for name, at in BANDS.items()}
    return {
        "wis": interval_score(quantiles, observed),
        "coverage_50": (band["lower_50"] <= observed) & (observed <= band["upper_50"]),
        "coverage_90": (band["lower_90"] <= observed) & (observed <= band["upper_90"]),
        "bias": np.log1p(band["median"]) - np.log1p(observed),
    }


def summarise(scored: pd.DataFrame) -> pd.DataFrame:
    """Mean scores by model, location and horizon, with `all` for the means over locations and over horizons.

    `relative_wis` divides a model's score by the baseline's on the very same forecasts.
    """
    scored = scored.astype({"horizon": str} | dict.fromkeys((*MEANS, "baseline_wis"), float))
    pooled = [
        scored.assign(**dict.fromkeys(names, ALL)) for names in (["location", "horizon"], ["location"], ["horizon"])
    ]
    groups = pd.concat([*pooled, scored]).groupby(["model", "location", "horizon"], sort=False)
    table = groups[[*MEANS, "baseline_wis"]].mean()
    baseline = table.pop("baseline_wis")
    table.insert(0, "forecasts", groups.size())
    table.insert(1, "relative_wis", table["wis"] / baseline.where(baseline > 0))
    return table.reset_index()


def overall(scores: pd.DataFrame) -> pd.DataFrame:
    """One location's scores over all horizons, by model."""
    return scores[scores["horizon"] == ALL].set_index("model")
