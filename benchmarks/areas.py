"""Learn how cases are shared among areas, score it, and time a run with many areas.

    python -m benchmarks.areas CHINA NIGER [--learn [--write]]

Each folder holds a nation's yearly and campaign tables, and its areas' cases and population. With --learn, each nation
is also scored under constants learnt on the other alone.
"""

import argparse
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from benchmarks.common import add_write_flag, measured, show_learnt, within_ranges
from data import load
from data.places.regions import regions
from estimators import fit
from estimators.areas.lineage import family_of
from estimators.areas.shares import DEFAULT, FILE, fit_shares
from forecasts.evaluation.scores import interval_score, score
from forecasts.quantiles import LEVELS

ORIGINS = {"CHN": range(2008, 2015), "NER": range(1999, 2005)}
RANGES = {
    "level": (0.1, 1.5),
    "level_memory": (0.8, 0.99),
    "spread": (0.8, 1.1),
    "persistence": (-0.3, 0.7),
    "rebound": (-0.5, 0.1),
    "calming": (0, 0.3),
    "few_cases": (1, 40),
}


def problems(folder, history, draws):
    """`history` is the years of the areas' cases that a forecast may see. The baseline sees all."""
    dataset = load([folder], bundled=False)
    nation = dataset.location(dataset.parents["parent"][0])
    origins = ORIGINS[nation.name]
    places = list(dataset.locations(nation.areas.names))
    scored = [at for at, place in enumerate(places) if len(place.cases.loc[: origins[0]]) > 1]
    for origin in origins:
        known = nation.as_of(origin)
        years = range(origin + 1, origin + 4)
        cases = np.where(known.areas.years > origin - history, known.areas.of("cases"), np.nan)
        known = replace(known, areas=replace(known.areas, values={**known.areas.values, "cases": cases}))
        observed = np.array([places[at].cases.reindex(years) for at in scored]).T.ravel()
        flat = [
            fit("baseline", places[at], origin=origin).sample(known, years[-1], 1, 0).quantiles(LEVELS) for at in scored
        ]
        past = family_of(known, origin)
        paths = fit("cohort", known, origin=origin).sample(known, years[-1], draws, 1)
        baseline = np.nansum(interval_score(np.stack(flat, -1).reshape(len(LEVELS), -1), observed))
        yield (
            past,
            known.cases.reindex(past.parent.years).to_numpy(),
            family_of(known, years[-1]),
            paths,
            scored,
            observed,
            baseline,
        )


def evaluate(cases, c):
    """The relative score, and the coverage of the 90% intervals."""
    total = 0.0
    inside = []
    for past, totals, future, paths, scored, observed, _ in cases:
        weights = fit_shares(past, totals, c).weights(future, paths, np.random.default_rng(0))
        counts = np.hstack([w[:, scored] * whole[:, None] for w, whole in zip(weights, paths.cases.T, strict=True)])
        found = score(np.quantile(counts, LEVELS, axis=0), observed)
        total += np.nansum(found["wis"])
        inside += list(found["coverage_90"][~np.isnan(observed)])
    return total / sum(case[-1] for case in cases), np.mean(inside)


def learn(sets):
    def constants(point):
        return DEFAULT._replace(**{name: round(value, 4) for name, value in within_ranges(RANGES, point).items()})

    def loss(point):
        return 20 * (
            np.mean([evaluate(cases, constants(point))[0] for cases in sets]) + 0.02 * np.sum((point - 0.5) ** 2)
        )

    options = {"maxiter": 12, "eps": 0.02}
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs=2)
    parser.add_argument("--learn", action="store_true")
    add_write_flag(parser)
    arguments = parser.parse_args()
    if arguments.write and not arguments.learn:
        parser.error("--write needs --learn")

    def sets(folder, draws):
        return [list(problems(folder, history, draws)) for history in (99, 1)]

    small = list(map(partial(sets, draws=300), arguments.folders)) if arguments.learn else []
    both = learn(small[0] + small[1]) if small else DEFAULT
    if arguments.learn:
        show_learnt({name: float(f"{getattr(both, name):.3g}") for name in RANGES}, FILE, "shares.py", arguments.write)
    for at, folder in enumerate(arguments.folders):
        choices = {"both": both} | ({"the other alone": learn(small[1 - at])} if small else {})
        for label, cases in zip(("whole history", "one year"), sets(folder, 2000), strict=True):
            for name, c in choices.items():
                print(
                    "{}, {}, learnt on {}: {:.3f}, 90%: {:.1%}".format(
                        Path(folder).name, label, name, *evaluate(cases, c)
                    )
                )
    if not small:
        timings()


if __name__ == "__main__":
    main()
