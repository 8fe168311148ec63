"""Learn how cases are shared among areas.

    python -m benchmarks.learn.area_shares FOLDER... [--write]

Each folder holds a nation's yearly and campaign tables, and its areas' yearly ones: China, Niger, Germany or Brazil.
"""

import argparse
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks.common import add_write_flag, nation_with_areas, show_learnt, within_ranges
from data import load
from estimators import fit
from estimators.areas.area_fit import fit_at_any_level, with_area_model
from estimators.areas.area_model import AreaModel
from estimators.areas.shares import DEFAULT, FILE, fit_shares
from estimators.drivers.inheritance import AreaDrivers
from estimators.drivers.lineage import area_drivers_of
from estimators.results import quantiles_of
from forecasts.evaluation.scores import interval_score
from forecasts.quantiles import LEVELS

ORIGINS = {"CHN": range(2008, 2015), "NER": range(1999, 2005), "DEU": range(2008, 2018), "BRA": range(2015, 2022)}
HISTORIES = {"whole history": 99, "one year": 1}
HORIZON = 3
RANGES = {
    "level": (0.1, 1.5),
    "level_memory": (0.8, 0.99),
    "spread": (0.6, 1.2),
    "persistence": (-0.3, 0.7),
    "rebound": (-0.5, 0.1),
    "calming": (-0.1, 0.3),
    "few_cases": (1, 40),
    "coverage_effect": (-1.5, 1.5),
    "level_shift": (0, 0.4),
    "prior_weight": (2, 60),
}
IMPORTANCE = {"CHN": 1, "NER": 1, "DEU": 0.4, "BRA": 0.4}  # as in Indonesia, measles never left the first two


class Problem(NamedTuple):
    """One origin's forecast of a nation's areas. Outcomes are by area, and then year."""

    area_model: AreaModel
    future: AreaDrivers
    national_cases: np.ndarray  # [path, year]
    observed: np.ndarray  # NaN where it is not scored
    baseline_wis: float


def by_path(cases):
    """From `[year, path, area]` to `[path, area and then year]`, without the remainder."""
    return cases[:, :, :-1].transpose(1, 2, 0).reshape(cases.shape[1], -1)


def problems(folder, history, draws):
    """`history` is the years of the areas' cases that a forecast may see. The baseline sees all."""
    nation = nation_with_areas(folder)
    places = list(load([folder], bundled=False).locations(nation.areas.names))
    origins = ORIGINS[nation.name]
    has_baseline = np.array([len(place.cases.loc[: origins[0]]) > 1 for place in places])
    for origin in origins:
        years = np.arange(origin + 1, origin + HORIZON + 1)
        observed = np.where(has_baseline[:, None], nation.areas.in_years("cases", years), np.nan)
        known = nation.as_of(origin)
        cases = np.where(known.areas.years > origin - history, known.areas.of("cases"), np.nan)
        known = replace(known, areas=replace(known.areas, values={**known.areas.values, "cases": cases}))
        fitted = with_area_model(fit_at_any_level(known, origin), known)
        yield Problem(
            area_model=fitted.area_model,
            future=area_drivers_of(known, years[-1]),
            national_cases=fitted.national_fit.sample(known, years[-1], draws, seed=1).cases,
            observed=observed.ravel(),
            baseline_wis=sum(baseline_wis(places[at], origin, observed[at]) for at in np.flatnonzero(has_baseline)),
        )


def baseline_wis(place, origin, observed):
    paths = fit("baseline", place, origin=origin).sample(place, origin + HORIZON, draws=1, seed=0)
    return np.nansum(interval_score(paths.quantiles(LEVELS), observed))


def smooth_wis(of_nation, constants):
    """On expected cases, without the noise of dealing them out, which would mislead a search."""
    total = 0.0
    for problem in of_nation:
        area_model = problem.area_model
        shares = fit_shares(area_model.area_drivers, area_model.counts, area_model.totals, constants)
        expected = shares.shared_out(problem.future, problem.national_cases.T, np.random.default_rng(0))
        total += np.nansum(interval_score(quantiles_of(by_path(expected), LEVELS), problem.observed))
    return total / sum(problem.baseline_wis for problem in of_nation)


def learn(sets):
    """Each is drawn a little towards the middle of its range. For the effect of coverage, that is none."""
    importance = [IMPORTANCE[of_nation[0].area_model.name] for of_nation in sets]

    def constants(point):
        return DEFAULT._replace(**within_ranges(RANGES, point))

    def loss(point):
        mean_score = np.average([smooth_wis(of_nation, constants(point)) for of_nation in sets], weights=importance)
        return 20 * (mean_score + 0.01 * np.sum((point - 0.5) ** 2))

    options = {"maxiter": 12, "eps": 0.01, "ftol": 1e-5}
    return constants(minimize(loss, np.full(len(RANGES), 0.5), bounds=[(0, 1)] * len(RANGES), options=options).x)


def learn_from(folders):
    return learn([list(problems(folder, years, draws=200)) for folder in folders for years in HISTORIES.values()])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+")
    add_write_flag(parser)
    arguments = parser.parse_args()
    learnt = learn_from(arguments.folders)
    values = {name: float(f"{getattr(learnt, name):.3g}") for name in RANGES}
    show_learnt(values, FILE, "shares.py", arguments.write)


if __name__ == "__main__":
    main()
