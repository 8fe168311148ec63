"""Scoring the forecasts of earlier runs, once the years that they foretold have a count."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from forecasts import outputs
from forecasts.evaluation.scores import interval_score
from forecasts.outputs import TrackRecordRow
from forecasts.quantiles import DEFAULT_SCENARIO, LEVELS, bands_of
from forecasts.study import Study


def score_earlier(study: Study) -> pd.DataFrame:
    return outputs.TRACK_RECORD.table(_rows(study) if len(study.earlier) else ())


def _rows(study: Study) -> Iterator[TrackRecordRow]:
    """Yield each earlier forecast beside the count that followed. Those that an old run kept may lack `data_to`."""
    unchanged = study.earlier[study.earlier["scenario_id"] == DEFAULT_SCENARIO]
    forecasts = unchanged.groupby(["run", "model_id", "origin_date", "target_end_date"])
    for (run, model, origin_date, end_date), forecast in forecasts:
        year = date.fromisoformat(end_date).year
        observed = study.location.cases.get(year)
        if observed is None or len(forecast) != len(LEVELS):
            continue
        quantiles = forecast.sort_values("output_type_id")["value"].to_numpy()
        bands = bands_of(quantiles)
        yield TrackRecordRow(
            location=study.location.name,
            run=run,
            model=model,
            origin=date.fromisoformat(origin_date).year,
            year=year,
            observed=observed,
            median=bands["median"],
            lower_90=bands["lower_90"],
            upper_90=bands["upper_90"],
            wis=interval_score(quantiles[:, None], np.array([observed])).item(),
            verdict=_position(observed, bands["lower_90"], bands["upper_90"]),
            data_to=forecast["data_to"].iloc[0] if "data_to" in forecast else np.nan,
        )


def _position(observed: float, lower: float, upper: float) -> str:
    if observed > upper:
        return "above"
    return "below" if observed < lower else "inside"
