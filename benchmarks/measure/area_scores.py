"""Score the forecasts of areas, and time a run with many of them.

    python -m benchmarks.measure.area_scores FOLDER... [--held-out]

Each folder holds a nation's yearly and campaign tables, and its areas' yearly ones: China, Niger, Germany or Brazil.
With --held-out, each nation is also scored under constants learnt on the others alone, and nothing is timed.

An interval includes its ends, so where most counts are 0 it holds more often than it says. "With ties shared" counts an
outcome on an end only by the part of its probability that lies within the interval.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import measured
from benchmarks.learn.area_shares import (
    HISTORIES,
    by_path,
    learn_from,
    problems,
)
from data.places.regions import regions
from estimators.areas.area_fit import fit_at_any_level, with_area_model
from estimators.areas.disaggregation import disaggregate
from estimators.areas.shares import DEFAULT
from estimators.results import INTERVAL, quantiles_of
from forecasts.evaluation.scores import score
from forecasts.quantiles import LEVELS


class Scores(NamedTuple):
    relative_wis: float
    holds: float
    holds_with_ties_shared: float


def quantiles_of_areas(known, origin, horizon):
    """`[level, area and then year]`"""
    disaggregated = with_area_model(fit_at_any_level(known, origin), known).disaggregated(
        known, origin + horizon, draws=1000, seed=1
    )
    return quantiles_of(by_path(disaggregated.cases), LEVELS)


def evaluate(of_nation, constants):
    total = 0.0
    holds = []
    holds_with_ties_shared = []
    for problem in of_nation:
        scored = ~np.isnan(problem.observed)
        area_model = replace(problem.area_model, sharing=constants)
        cases = by_path(disaggregate(area_model, problem.future, problem.national_cases, seed=1).cases)[:, scored]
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
    parser.add_argument("--held-out", action="store_true")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        choices = {"shipped": DEFAULT}
        if arguments.held_out:
            choices["held out"] = learn_from([other for other in arguments.folders if other != folder])
        choices |= {f"coverage effect {effect}": DEFAULT._replace(coverage_effect=effect) for effect in (0, 1)}
        report(folder, choices)
    if not arguments.held_out:
        timings()


if __name__ == "__main__":
    main()
