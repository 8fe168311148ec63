"""Choose `cohort`'s shared constants, and cross-validate that choice over countries. Indonesia is left out of both.

    python -m benchmarks.tune FOLDER

The search minimises the interval score of sampled forecasts with the fitted constants at their prior centres, which
is fast enough for a thousand trials. It scores frozen and recorded drivers together: tuned on frozen ones alone, the
constants absorb the campaigns that usually followed, and a scenario that adds campaigns then counts them twice.

Each fold's constants are then scored on its held-out countries by the real backtest, fits included. Every search
starts from the same neutral values, not from the shipped ones.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from numba import njit
from scipy.optimize import minimize

from benchmarks.common import ORIGINS, countries_to_learn_from, group, line, score_cohort
from estimators import fit
from estimators.cohort import simulation
from estimators.cohort.constants import DEFAULT, TUNED
from estimators.cohort.inputs import inputs
from estimators.cohort.posterior import case_series, random_numbers
from estimators.drivers import drivers
from forecasts.evaluation.backtesting import MODES
from forecasts.evaluation.scores import interval_score
from forecasts.quantiles import LEVELS

FOLDS, DRAWS, HORIZON = 5, 48, 5
SHRINKAGE = 0.03  # towards the middle of each range: a few dozen countries pin so many constants only loosely
RECORDED_WEIGHT = 1 / 3
WEIGHTS = {"benchmark": 1.0, "other, median of 20 cases or more": 0.6, "other, fewer cases": 0.3}
LOWER, UPPER = np.array(list(TUNED.values()), dtype=float).T


def problems(location):
    """The forecasts to be scored. Countries with few cases are many and alike, so they give every fourth origin."""
    rng = np.random.default_rng(list(location.name.encode()))
    thin = 4 if group(location) == "other, fewer cases" else 1
    for origin in ORIGINS[rng.integers(thin) :: thin]:
        known = location.as_of(origin)
        observed = location.cases.reindex(range(origin + 1, origin + HORIZON + 1)).to_numpy()
        if len(known.cases.loc[1990:]) > 1 and not np.isnan(observed).all():
            given = drivers(known, origin + HORIZON)
            flat = fit("baseline", known, origin=origin).sample(known, origin + HORIZON, 1, 0).quantiles(LEVELS)
            later = inputs(drivers(location.without_cases_after(origin), origin + HORIZON))
            arrays = (
                case_series(known, given, origin),
                inputs(given),
                later,
                *(part[0] for part in random_numbers(rng, 1, DRAWS, HORIZON)),
            )
            yield WEIGHTS[group(location)], np.nansum(interval_score(flat, observed)), (*arrays, np.log1p(observed))


@njit
def ranked_probability_score(cases, observed):
    """The CRPS, which the interval score approximates, estimated without the bias of a small mirrored sample."""
    total = 0.0
    for year in range(HORIZON):
        if not np.isnan(observed[year]):
            logs = np.log1p(cases[year])
            spread = (
                np.sum((2 * np.arange(DRAWS) - DRAWS + 1) * np.sort(logs))
                - np.abs(logs[: DRAWS // 2] - logs[DRAWS // 2 :]).sum()
            )
            total += np.abs(logs - observed[year]).mean() - spread / (DRAWS * (DRAWS - 2))
    return total


@njit
def forecast_loss(c, cases, frozen, recorded, stretch, noise, observed):
    out, no_record = np.empty((3, HORIZON, DRAWS)), np.empty((0, 0))
    state = simulation.follow(cases, frozen, c, no_record)[1]
    simulation.sample(state, frozen, len(cases), c, stretch, noise, no_record, out, no_record)
    total = (1 - RECORDED_WEIGHT) * ranked_probability_score(out[0], observed)
    simulation.sample(state, recorded, len(cases), c, stretch, noise, no_record, out, no_record)
    return total + RECORDED_WEIGHT * ranked_probability_score(out[0], observed)


def tune(locations, fixed=None):
    cases = [problem for location in locations for problem in problems(location)]
    flat = sum(weight * score for weight, score, _ in cases)

    def constants(point):
        return DEFAULT._replace(
            **dict(zip(TUNED, (LOWER + point * (UPPER - LOWER)).tolist(), strict=True)) | (fixed or {})
        )

    def loss(point):
        c = constants(point)
        score = sum(weight * forecast_loss(c, *arrays) for weight, _, arrays in cases) / flat
        return 20 * (score + SHRINKAGE * np.sum((point - 0.5) ** 2))

    options = {"maxiter": 12, "eps": 0.005, "maxls": 6}
    return constants(
        minimize(loss, np.full(len(TUNED), 0.5), method="L-BFGS-B", bounds=[(0, 1)] * len(TUNED), options=options).x
    )


def fold(locations, held_out):
    """With `held_out` None, tune on all."""
    test = [] if held_out is None else locations[held_out::FOLDS]
    constants = tune([location for location in locations if location.name not in {place.name for place in test}])
    if not test:
        return constants
    return pd.concat(score_cohort(test, constants, drivers=mode).assign(drivers=mode) for mode in MODES)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--no-folds", action="store_true", help="only print the constants")
    arguments = parser.parse_args()
    everywhere = countries_to_learn_from(arguments.folder)
    locations = sorted((place for place in everywhere if place.name != "IDN"), key=group)
    folds = [None] if arguments.no_folds else [None, *range(FOLDS)]
    with ProcessPoolExecutor(2) as pool:
        results = pool.map(fold, [locations] * len(folds), folds)
        constants = next(results)
        print("\n".join(f"{name} = {getattr(constants, name):.3g}" for name in TUNED), flush=True)
        for (mode, name), scored in pd.concat(results).groupby(["drivers", "group"]) if len(folds) > 1 else ():
            print(line(f"held out, {mode}: {name}", scored))


if __name__ == "__main__":
    main()
