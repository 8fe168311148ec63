"""Learn the residual and the intervals of the published models' current fit, on countries outside the benchmark.

    python -m benchmarks.learn.refit_residual FOLDER [--write]

FOLDER holds yearly and campaign tables of many countries.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.stats import t as student

from benchmarks.common import ORIGINS, add_write_flag, countries_to_learn_from, group, show_learnt
from estimators import fit
from estimators.calibration import residual
from estimators.models import MODELS
from forecasts.evaluation.scores import interval_score
from forecasts.quantiles import LEVELS

HORIZON = 5
Z = student.ppf(LEVELS, residual.DEGREES_OF_FREEDOM)[:, None]
BOUNDS = {
    "carry": (0, 1),
    "fading": (0, 0.5),  # so that the residual is gone within a few years
    "of_changes": (0, 3),
    "least": (0, 3),
    "of_swing": (0, 2),
    "widening": (0, 1),
    "narrowing": (0, 1),
}
START = {
    "carry": 0.5,
    "fading": 0.25,
    "of_changes": 0.5,
    "least": 1.0,
    "of_swing": 0.5,
    "widening": 0.2,
    "narrowing": 0.1,
}


class Forecast(NamedTuple):
    model: str
    residuals: residual.Residuals
    solution: np.ndarray  # log(1 + cases), by year
    years: np.ndarray
    observed: np.ndarray
    baseline_score: float


def forecasts_of(choice, position, place):
    """Each country gives every third origin. `choice` is the name of a constant and its value, or None."""
    if choice:
        name, value = choice
        with patch(f"estimators.{name}", value):
            return forecasts_of(None, position, place)
    found = []
    for origin in ORIGINS[position % 3 :: 3]:
        for model in MODELS:
            with suppress(ValueError):
                found.append(forecast_of(model, place, origin))
    return found


def forecast_of(model, place, origin):
    known = place.as_of(origin)
    years = origin + np.arange(1, HORIZON + 1)
    observed = place.cases.reindex(years).to_numpy()
    fitted = fit(model, known, origin=origin, replicates=0, recent=True)
    baseline = fit("baseline", known, origin=origin).sample(known, years[-1], 1, 0).quantiles(LEVELS)
    return Forecast(
        model=model,
        residuals=fitted.residuals,
        solution=np.log1p(fitted.trajectory(known, years[-1])["cases"].to_numpy()[-HORIZON:]),
        years=years,
        observed=observed,
        baseline_score=np.nansum(interval_score(baseline, observed)),
    )


def all_forecasts(places, choice=None):
    with ProcessPoolExecutor() as pool:
        by_place = pool.map(partial(forecasts_of, choice), range(len(places)), places)
    return [forecast for of_place in by_place for forecast in of_place]


def score(forecasts, constants):
    medians = []
    deviations = []
    for forecast in forecasts:
        residuals = forecast.residuals
        medians.append(residuals.median(forecast.solution, forecast.years, constants))
        deviations.append(residuals.deviations(forecast.solution, forecast.years, constants))
    log_quantiles = np.concatenate(medians) + np.concatenate(deviations) * Z
    observed = np.concatenate([forecast.observed for forecast in forecasts])
    total = np.nansum(interval_score(np.expm1(log_quantiles.clip(0)), observed))
    return total / sum(forecast.baseline_score for forecast in forecasts)


def learn(forecasts):
    def loss(point):
        return score(forecasts, residual.Constants(**dict(zip(BOUNDS, point, strict=True))))

    found = minimize(loss, [START[name] for name in BOUNDS], bounds=list(BOUNDS.values()), tol=1e-5)
    return residual.Constants(**dict(zip(BOUNDS, found.x.round(2).tolist(), strict=True)))


def countries_outside_the_benchmark(folder):
    return [place for place in countries_to_learn_from(folder) if group(place) == "other, median of 20 cases or more"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    add_write_flag(parser)
    arguments = parser.parse_args()
    learnt = learn(all_forecasts(countries_outside_the_benchmark(arguments.folder)))
    show_learnt(learnt._asdict(), residual.FILE, "residual.py", arguments.write)


if __name__ == "__main__":
    main()
