"""Scores of quantile forecasts, on the scale log(1 + cases)."""

import numpy as np
import pandas as pd

from forecasts.quantiles import LEVELS, bands_of
from forecasts.target import SCORED

ALL = "all"
MEANS = ("wis", "coverage_50", "coverage_90", "bias", *(f"brier_{criterion}" for criterion in SCORED))


def interval_score(quantiles: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The weighted interval score of `quantiles[level, forecast]`: twice the mean pinball loss."""
    errors = np.log1p(observed) - np.log1p(quantiles)
    pinball_losses = (LEVELS[:, None] - (errors < 0)) * errors
    return 2 * np.mean(pinball_losses, axis=0)


def score(quantiles: np.ndarray, observed: np.ndarray) -> dict[str, np.ndarray]:
    """Return each forecast's interval score, whether its 50% and 90% intervals hold, and its bias.

    The bias is the log of median over observed, each plus one, so a positive one means too high.
    """
    bands = bands_of(quantiles)
    return {
        "wis": interval_score(quantiles, observed),
        "coverage_50": (bands["lower_50"] <= observed) & (observed <= bands["upper_50"]),
        "coverage_90": (bands["lower_90"] <= observed) & (observed <= bands["upper_90"]),
        "bias": np.log1p(bands["median"]) - np.log1p(observed),
    }


def summarise(scored: pd.DataFrame) -> pd.DataFrame:
    """Mean scores by model, location and horizon, with `all` for the means over locations and over horizons.

    `relative_wis` divides a model's score by the baseline's on the very same forecasts.
    """
    averaged = [*MEANS, "baseline_wis"]
    scored = scored.astype({"horizon": str, **dict.fromkeys(averaged, float)})
    pooled = [scored.assign(location=ALL, horizon=ALL), scored.assign(location=ALL), scored.assign(horizon=ALL)]
    groups = pd.concat([*pooled, scored]).groupby(["model", "location", "horizon"], sort=False)
    table = groups[averaged].mean()
    baseline = table.pop("baseline_wis")
    table.insert(0, "forecasts", groups.size())
    table.insert(1, "relative_wis", table["wis"] / baseline.where(baseline > 0))
    return table.reset_index()


def overall(scores: pd.DataFrame) -> pd.DataFrame:
    """One location's scores over all horizons, by model."""
    return scores[scores["horizon"] == ALL].set_index("model")
