"""Scoring the forecasts of earlier runs, once the years that they foretold have a count."""

import numpy as np
import pandas as pd

from forecasts import outputs
from forecasts.evaluation.scores import interval_score
from forecasts.quantiles import BANDS, DEFAULT_SCENARIO, LEVELS
from forecasts.study import Study


def score_earlier(study: Study) -> pd.DataFrame:
    rows = []
    if len(earlier := study.earlier):
        earlier = earlier[earlier["scenario_id"] == DEFAULT_SCENARIO]
        for (run, model, made, due), forecast in earlier.groupby(["run", "model_id", "origin_date", "target_end_date"]):
            observed = study.location.cases.get(int(due[:4]))
            if observed is not None and len(forecast) == len(LEVELS):
                which = {"run": run, "model": model, "origin": int(made[:4]), "year": int(due[:4])}
                rows.append({"location": study.location.name, **which, **_scored(forecast, observed)})
    return pd.DataFrame(rows, columns=outputs.TRACK_RECORD.columns)


def _scored(forecast: pd.DataFrame, observed: float) -> dict[str, object]:
    """`forecast` has the quantiles of one year. Those that an old run kept of a still older one lack `data_to`."""
    values = forecast.sort_values("output_type_id")["value"].to_numpy()
    bands = {band: values[BANDS[band]] for band in ("median", "lower_90", "upper_90")}
    verdict = "above" if observed > bands["upper_90"] else "below" if observed < bands["lower_90"] else "inside"
    return {
        "observed": observed,
        **bands,
        "wis": interval_score(values[:, None], np.array([observed]))[0],
        "verdict": verdict,
        "data_to": forecast["data_to"].iloc[0] if "data_to" in forecast else np.nan,
    }
