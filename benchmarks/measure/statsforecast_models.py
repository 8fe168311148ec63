"""statsforecast's automatic models on log(1 + cases). It needs an older pandas, so this runs in its own environment.

Reads a JSON list of series on stdin. Writes each model's seconds and its quantiles, [series][level][horizon].
"""

import json
import sys
import time
import warnings

import numpy as np
from statsforecast.models import AutoARIMA, AutoETS, AutoTheta

WIDTHS = [98, 95, 90, 80, 70, 60, 50, 40, 30, 20, 10]
COLUMNS = [*(f"lo-{width}" for width in WIDTHS), "mean", *(f"hi-{width}" for width in reversed(WIDTHS))]


def quantiles(model, values):
    forecast = model().forecast(np.array(values), h=5, level=WIDTHS)
    return np.sort([forecast[column] for column in COLUMNS], axis=0).tolist()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    series = json.load(sys.stdin)
    results = {}
    for model in (AutoARIMA, AutoETS, AutoTheta):
        quantiles(model, series[0])
        started = time.perf_counter()
        forecasts = [quantiles(model, values) for values in series]
        results[model.__name__] = {"seconds": time.perf_counter() - started, "quantiles": forecasts}
    json.dump(results, sys.stdout)
