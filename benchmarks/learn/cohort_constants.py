"""Choose `cohort`'s shared constants. Indonesia is left out.

    python -m benchmarks.learn.cohort_constants FOLDER [--write]

The search minimises the interval score of sampled forecasts with the fitted constants at their prior centres, which
is fast enough for a thousand trials. It scores frozen and recorded drivers together: tuned on frozen ones alone, the
constants absorb the campaigns that usually followed, and a scenario that adds campaigns then counts them twice.
Every search starts from the same neutral values, not from the shipped ones.
"""

import argparse
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.optimize import minimize

from benchmarks.common import (
    ORIGINS,
    add_write_flag,
    countries_to_learn_from,
    group,
    show_learnt,
    within_ranges,
)
from estimators import fit
from estimators.cohort.constants import DEFAULT, FILE
from estimators.cohort.course import NOT_RECORDED
from estimators.cohort.estimation import case_series
from estimators.cohort.filtering import follow
from estimators.cohort.immunity import Inputs
from estimators.cohort.inputs import inputs_of
from estimators.cohort.sampling import Start, blank_paths, draw_noise
from estimators.cohort.simulation import Noise
from estimators.drivers.lineage import drivers_of
from forecasts.evaluation.scores import interval_score
from forecasts.quantiles import LEVELS

DRAWS = 48
HORIZON = 5
RANGES = {
    "log_reporting": (-7, -3),
    "drift": (0.1, 0.8),
    "persistence": (0.1, 0.8),
    "missed": (0.3, 0.95),
    "missed_reach": (0.2, 0.9),
    "adult_contact": (0.1, 1),
    "hazard_slope": (0.08, 1),
    "elasticity": (0.3, 1),
    "level_memory": (0.85, 0.99),
    "rebound": (-0.5, 0),
    "prior_scale": (1, 3),
    "surprise_weight": (0.2, 1.2),
    "forgetting": (0.6, 0.98),
    "calming": (0, 0.2),
    "skew": (0, 0.25),
    "campaign_share": (0.4, 1),
    "promptness": (0.1, 1),
    "softness": (0.1, 0.3),
}
SHRINKAGE = 0.03  # towards the middle of each range: a few dozen countries pin so many constants only loosely
RECORDED_WEIGHT = 1 / 3
IMPORTANCE = {"benchmark": 1.0, "other, median of 20 cases or more": 0.6, "other, fewer cases": 0.3}


class Problem(NamedTuple):
    """One forecast to be scored."""

    importance: float
    baseline_score: float
    cases: np.ndarray
    frozen: Inputs
    recorded: Inputs
    noise: Noise
    log_observed: np.ndarray


def problems(location):
    """Countries with few cases are many and alike, so they give every fourth origin."""
    rng = np.random.default_rng(list(location.name.encode()))
    every = 4 if group(location) == "other, fewer cases" else 1
    for origin in ORIGINS[rng.integers(every) :: every]:
        known = location.as_of(origin)
        until = origin + HORIZON
        observed = location.cases.reindex(range(origin + 1, until + 1)).to_numpy()
        if len(known.cases.loc[1990:]) < 2 or np.isnan(observed).all():
            continue
        frozen = drivers_of(known, until)
        baseline = fit("baseline", known, origin=origin).sample(known, until, 1, 0).quantiles(LEVELS)
        (noise,) = draw_noise(rng, sets=1, draws=DRAWS, years=HORIZON)
        yield Problem(
            importance=IMPORTANCE[group(location)],
            baseline_score=np.nansum(interval_score(baseline, observed)),
            cases=case_series(known, frozen, origin),
            frozen=inputs_of(frozen),
            recorded=inputs_of(drivers_of(location.without_cases_after(origin), until)),
            noise=noise,
            log_observed=np.log1p(observed),
        )


@njit
def ranked_probability_score(cases, log_observed):
    """The CRPS, which the interval score approximates, estimated without the bias of a small mirrored sample."""
    total = 0.0
    for year in range(HORIZON):
        if not np.isnan(log_observed[year]):
            logs = np.log1p(cases[year])
            between_all_pairs = np.sum((2 * np.arange(DRAWS) - DRAWS + 1) * np.sort(logs))
            between_mirrored = np.abs(logs[: DRAWS // 2] - logs[DRAWS // 2 :]).sum()
            spread = (between_all_pairs - between_mirrored) / (DRAWS * (DRAWS - 2))
            total += np.abs(logs - log_observed[year]).mean() - spread
    return total


def forecast_loss(constants, problem, sampled):
    """`sampled` is room for the paths."""
    state = follow(problem.cases, problem.frozen, constants, NOT_RECORDED).state
    start = Start(constants, state, first_year=len(problem.cases))
    start.sample(problem.frozen, problem.noise, sampled)
    of_frozen = ranked_probability_score(sampled.cases, problem.log_observed)
    start.sample(problem.recorded, problem.noise, sampled)
    of_recorded = ranked_probability_score(sampled.cases, problem.log_observed)
    return (1 - RECORDED_WEIGHT) * of_frozen + RECORDED_WEIGHT * of_recorded


def tune(locations, fixed=None):
    forecasts = [problem for location in locations for problem in problems(location)]
    baseline_score = sum(problem.importance * problem.baseline_score for problem in forecasts)
    sampled = blank_paths(HORIZON, DRAWS)

    def constants_at(point):
        return DEFAULT._replace(**within_ranges(RANGES, point) | (fixed or {}))

    def loss(point):
        constants = constants_at(point)
        score = sum(problem.importance * forecast_loss(constants, problem, sampled) for problem in forecasts)
        return 20 * (score / baseline_score + SHRINKAGE * np.sum((point - 0.5) ** 2))

    middle = np.full(len(RANGES), 0.5)
    options = {"maxiter": 12, "eps": 0.005, "maxls": 6}
    found = minimize(loss, middle, method="L-BFGS-B", bounds=[(0, 1)] * len(RANGES), options=options)
    return constants_at(found.x)


def countries_to_tune_on(folder):
    return sorted((place for place in countries_to_learn_from(folder) if place.name != "IDN"), key=group)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    add_write_flag(parser)
    arguments = parser.parse_args()
    tuned = tune(countries_to_tune_on(arguments.folder))
    values = {name: float(f"{getattr(tuned, name):.3g}") for name in RANGES}
    show_learnt(values, FILE, "constants.py", arguments.write)


if __name__ == "__main__":
    main()
