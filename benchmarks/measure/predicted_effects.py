"""Do the effects that `cohort` predicts of vaccination come true, and are its probabilities reliable?

    python -m benchmarks.measure.predicted_effects FOLDER

Each fifth of the countries is forecast under constants tuned on the others, once with vaccination frozen and once with
what was recorded. What happened (log observed over the frozen median) is regressed on the predicted effect (log
recorded median over frozen). A slope of 1 means that effects are as predicted. It cannot prove cause: campaigns answer
outbreaks, and surveillance changes with coverage.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.common import countries_to_learn_from, group
from benchmarks.learn.cohort_constants import tune
from benchmarks.measure.cohort_folds import FOLDS
from estimators.cohort.estimation import fit_cohort
from estimators.drivers.lineage import population
from forecasts import target

ORIGINS = range(2003, 2024)
HORIZON = 10
LEAST_MEDIAN = 20


def fold(places, held_out):
    test = places[held_out::FOLDS]
    rows = []
    constants = tune([place for place in places if place.name not in {"IDN", *(other.name for other in test)}])
    for place in test:
        for origin in (origin for origin in ORIGINS if origin in place.cases):
            known = place.as_of(origin)
            years = np.arange(origin + 1, origin + HORIZON + 1)
            fitted = fit_cohort(known, origin, constants)
            frozen, recorded = (fitted.sample(f, years[-1], 600, 1) for f in (known, place.without_cases_after(origin)))
            observed = place.cases.reindex(years).to_numpy()
            columns = {
                "location": place.name,
                "horizon": years - origin,
                "frozen": frozen.quantiles([0.5])[0],
                "recorded": recorded.quantiles([0.5])[0],
                "observed": observed,
                "chance": target.probabilities(recorded.cases, years, place, [target.HEADLINE])[target.HEADLINE],
                "met": observed < target.limit(target.HEADLINE, population(place, years)),
            }
            rows.append(pd.DataFrame(columns).dropna())
    return pd.concat(rows)


def slope(rows):
    """And its 90% interval, from resampling countries."""
    x, y = (np.log1p(rows[name]) - np.log1p(rows["frozen"]) for name in ("recorded", "observed"))
    sums = pd.DataFrame({"n": 1, "x": x, "y": y, "xx": x * x, "xy": x * y}).groupby(rows["location"]).sum().to_numpy()
    counts = np.random.default_rng(0).multinomial(len(sums), np.full(len(sums), 1 / len(sums)), 1000)
    n, sx, sy, xx, xy = (np.vstack([np.ones(len(sums)), counts]) @ sums).T
    slopes = (xy - sx * sy / n) / (xx - sx * sx / n)
    return "{:.2f} ({:.2f} to {:.2f}), n = {}".format(slopes[0], *np.quantile(slopes[1:], [0.05, 0.95]), len(rows))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    arguments = parser.parse_args()
    places = sorted(countries_to_learn_from(arguments.folder), key=group)
    with ProcessPoolExecutor(2) as pool:
        rows = pd.concat(pool.map(fold, [places] * FOLDS, range(FOLDS)), ignore_index=True)
    large = rows[rows["frozen"] >= LEAST_MEDIAN]
    for first, last in ((1, 2), (3, 5), (6, 10)):
        print(f"{first}-{last} years: {slope(large[large['horizon'].between(first, last)])}")
    later = large[large["horizon"] >= 3]
    print(f"predicted falls in cases, 3-10 years: {slope(later[later['recorded'] < later['frozen']])}")
    print(f"predicted rises in cases, 3-10 years: {slope(later[later['recorded'] > later['frozen']])}")
    near = rows[rows["horizon"] <= 6]
    bins = near.groupby(pd.cut(near["chance"], [0, 0.05, 0.2, 0.4, 0.6, 0.8, 1]))
    print(bins.agg(forecasts=("met", "size"), predicted=("chance", "mean"), happened=("met", "mean")).round(2))


if __name__ == "__main__":
    main()
