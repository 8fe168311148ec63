"""Scoring the forecasts of earlier runs, once the years that they foretold have a count."""

import numpy as np
import pandas as pd

from forecasts import outputs
from forecasts.evaluation.scores import interval_score
from forecasts.quantiles import BANDS, DEFAULT_SCENARIO, LEVELS
from forecasts.study import Study


def score_earlier(study: Study) -> pd.DataFrame:
    rows: list[outputs.Row] = []
    if len(earlier := study.earlier):
        earlier = earlier[earlier["scenario_id"] == DEFAULT_SCENARIO]
        for (run, model, made, due), forecast in earlier.groupby(["run", "model_id", "origin_date", "target_end_date"]):
            observed = study.location.cases.get(int(due[:4]))
            if observed is not None and len(forecast) == len(LEVELS):
                values = forecast.sort_values("output_type_id")["value"].to_numpy()
                median, low, high = values[[BANDS["median"], BANDS["lower_90"], BANDS["upper_90"]]]
                verdict = "above" if observed > high else "below" if observed < low else "inside"
                score = interval_score(values[:, None], np.array([observed]))[0]
                rows.append((run, model, int(made[:4]), int(due[:4]), observed, median, low, high, score, verdict))
    return outputs.TRACK_RECORD.table(study.location.name, rows)
