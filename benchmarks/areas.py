"""Learn how cases are shared among areas, score it, and time a run with many areas.

    python -m benchmarks.areas FOLDER... [--learn [--write]]

Each folder holds a nation's yearly and campaign tables, and its areas' yearly ones: China, Niger, Germany or Brazil.
With --learn, each nation is also scored under constants learnt on the others alone.

An interval includes its ends, so where most counts are 0 it holds more often than it says. "With ties shared" counts an
outcome on an end only by the part of its probability that lies within the interval.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from benchmarks.common import add_write_flag, measured, nation_with_areas, show_learnt, within_ranges
from data import load
from data.places.regions import regions
from estimators import fit
from estimators.areas.area_fit import fit_whole, with_family
from estimators.areas.area_model import Division
from estimators.areas.disaggregation import deal
from estimators.areas.shares import DEFAULT, FILE, fit_shares
from estimators.drivers.inheritance import Family
from estimators.drivers.lineage import family_of
from estimators.results import INTERVAL, quantiles_of
from forecasts.evaluation.scores import interval_score, score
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

    division: Division
    future: Family
    national_cases: np.ndarray  # [path, year]
    observed: np.ndarray  # NaN where it is not scored
    baseline_wis: float


class Scores(NamedTuple):
    relative_wis: float
    holds: float
    holds_with_ties_shared: float


def quantiles_of_areas(known, origin, horizon):
    """`[level, area and then year]`"""
    dealt = with_family(fit_whole(known, origin), known).dealt(known, origin + horizon, draws=1000, seed=1)
    return quantiles_of(by_path(dealt.cases), LEVELS)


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
        fitted = with_family(fit_whole(known, origin), known)
        yield Problem(
            division=fitted.division,
            future=family_of(known, years[-1]),
            national_cases=fitted.top.sample(known, years[-1], draws, seed=1).cases,
            observed=observed.ravel(),
            baseline_wis=sum(baseline_wis(places[at], origin, observed[at]) for at in np.flatnonzero(has_baseline)),
        )


def baseline_wis(place, origin, observed):
    paths = fit("baseline", place, origin=origin).sample(place, origin + HORIZON, draws=1, seed=0)
    return np.nansum(interval_score(paths.quantiles(LEVELS), observed))


def evaluate(of_nation, constants):
    total = 0.0
    holds = []
    holds_with_ties_shared = []
    for problem in of_nation:
        scored = ~np.isnan(problem.observed)
        division = replace(problem.division, sharing=constants)
        cases = by_path(deal(division, problem.future, problem.national_cases, seed=1).cases)[:, scored]
        found = score(quantiles_of(cases, LEVELS), problem.observed[scored])
        total += found["wis"].sum()
        holds += list(found["coverage_90"])
        holds_with_ties_shared += list(share_inside(cases, problem.observed[scored]))
    baseline = sum(problem.baseline_wis for problem in of_nation)
    return Scores(total / baseline, np.mean(holds), np.mean(holds_with_ties_shared))


def share_inside(cases, observed):
    """Of each outcome's span of cumulative probability, the share that lies within the 90% interval."""
    below = (cases < observed).mean(axis=0)
    up_to = (cases <= observed).mean(axis=0) + 1e-9
    return (up_to.clip(*INTERVAL) - below.clip(*INTERVAL)) / (up_to - below)


def smooth_wis(of_nation, constants):
    """On expected cases, without the noise of dealing them out, which would mislead a search."""
    total = 0.0
    for problem in of_nation:
        division = problem.division
        shares = fit_shares(division.family, division.counts, division.totals, constants)
        expected = shares.shared_out(problem.future, problem.national_cases.T, np.random.default_rng(0))
        total += np.nansum(interval_score(quantiles_of(by_path(expected), LEVELS), problem.observed))
    return total / sum(problem.baseline_wis for problem in of_nation)


def learn(sets):
    """Each is drawn a little towards the middle of its range. For the effect of coverage, that is none."""
    importance = [IMPORTANCE[of_nation[0].division.name] for of_nation in sets]

    def constants(point):
        return DEFAULT._replace(**within_ranges(RANGES, point))

    def loss(point):
        mean_score = np.average([smooth_wis(of_nation, constants(point)) for of_nation in sets], weights=importance)
        return 20 * (mean_score + 0.01 * np.sum((point - 0.5) ** 2))

    options = {"maxiter": 12, "eps": 0.01, "ftol": 1e-5}
    return constants(minimize(loss, np.full(len(RANGES), 0.5), bounds=[(0, 1)] * len(RANGES), options=options).x)


def timings():
    """The 514 districts with made-up counts, and then with nine parts in each: 5,140 areas."""
    rng = np.random.default_rng(0)
    districts = [one.name for one in regions().values() if one.kind != "province"]
    own = pd.DataFrame({"location": districts, "parent": ""})
    parts = pd.DataFrame([(f"Part {at} of {name}", name) for name in districts for at in range(9)], columns=own.columns)
    for table in (own, pd.concat([own, parts])):
        with tempfile.TemporaryDirectory() as folder:
            rows = table.merge(pd.Series(range(2020, 2025), name="year"), "cross")
            rows.assign(cases=rng.poisson(np.where(rows["parent"] == "", 9, 1))).to_csv(
                Path(folder, "a.csv"), index=False
            )
            seconds, megabytes = measured("run", "--no-prefect", "--data", f"{folder}/a.csv", "--out", f"{folder}/out")
            print(f"{len(table)} areas: {seconds:.0f} s, {megabytes:.0f} MB", flush=True)


def learn_all(folders):
    """The constants from all the nations, and then from all but each."""
    sets = {folder: [list(problems(folder, years, draws=200)) for years in HISTORIES.values()] for folder in folders}
    choices = [
        [one for folder in folders if folder != held_out for one in sets[folder]] for held_out in [None, *folders]
    ]
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(learn, choices))


def report(folder, choices):
    for history, years in HISTORIES.items():
        of_nation = list(problems(folder, years, draws=2000))
        for name, constants in choices.items():
            scores = evaluate(of_nation, constants)
            print(
                f"{Path(folder).name}, {history}, {name}: {scores.relative_wis:.3f}, 90% holds {scores.holds:.1%},"
                f" with ties shared {scores.holds_with_ties_shared:.1%}",
                flush=True,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+")
    parser.add_argument("--learn", action="store_true")
    add_write_flag(parser)
    arguments = parser.parse_args()
    if arguments.write and not arguments.learn:
        parser.error("--write needs --learn")

    of_all = DEFAULT
    held_out = {}
    if arguments.learn:
        of_all, *without_each = learn_all(arguments.folders)
        held_out = dict(zip(arguments.folders, without_each, strict=True))
        show_learnt(
            {name: float(f"{getattr(of_all, name):.3g}") for name in RANGES}, FILE, "shares.py", arguments.write
        )
    for folder in arguments.folders:
        choices = {"learnt on all": of_all} | ({"held out": held_out[folder]} if held_out else {})
        choices |= {f"coverage effect {effect}": of_all._replace(coverage_effect=effect) for effect in (0, 1)}
        report(folder, choices)
    if not arguments.learn:
        timings()


if __name__ == "__main__":
    main()
