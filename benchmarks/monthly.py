"""Learn the nowcast's weights, and score what monthly figures add. Indonesia is left out of the learning.

    python -m benchmarks.monthly PANEL MONTHLY [--learn]

PANEL holds yearly and campaign tables. MONTHLY holds WHO's `latest.csv`, and `releases/YYYY-MM.csv` as they stood.
Scores are those of the real backtest with monthly figures, over those without. With --learn, each fifth of the
countries is also scored under weights learnt on the others.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.stats import t as student

from benchmarks.common import BENCHMARK, countries_to_learn_from, group, line
from data import load
from estimators import fit
from estimators.cohort import nowcast, simulation
from estimators.cohort.evidence import gather
from estimators.cohort.inputs import inputs
from estimators.cohort.posterior import calm_course
from estimators.cohort.reporting import FORECAST_FREEDOM
from estimators.drivers import drivers
from forecasts import backtest

FOLDS, SHRINKAGE = 5, 0.001
SCORED = ("2019-04", "2019-11", "2020-03", "2020-09", "2021-03", "2021-09", "2022-03", "2024-03", "2024-11")
LEVELS = np.array([0.025, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.975])[:, None]
Z = student.ppf(LEVELS, FORECAST_FREEDOM)
WEIGHTS = {"benchmark": 1.0, "other, median of 20 cases or more": 0.7, "other, fewer cases": 0.2}
NEUTRAL = nowcast.Weights()


def views(panel, folder):
    """By release, each country as it stood: (location, origin, months). Official counts appear each July."""
    countries = {place.name: place for place in countries_to_learn_from(panel)}
    found = {}
    for path in [folder / "latest.csv", *sorted((folder / "releases").glob("*.csv"))]:
        monthly = load([path], bundled=False).monthly.groupby("location")
        tables = {name: rows.drop(columns="location") for name, rows in monthly}
        places = [replace(place, monthly=tables.get(name, place.monthly)) for name, place in countries.items()]
        if path.stem == "latest":
            found["months"] = [(place, origin, 6) for place in places for origin in range(2012, 2024)]
        else:
            year, month = map(int, path.stem.split("-"))
            origin = year - 1 if month > 7 else year - 2
            found[path.stem] = [(place, origin, 12 * (year - origin - 1) + month) for place in places]
    return found


def situations(found):
    """(view, weight). The latest figures are also cut at other months, and left with one other kind of count."""
    rng = np.random.default_rng(0)
    for name, some in found.items():
        for place, origin, months in some:
            if name != "months":
                yield (place, origin, months), 1.0 if name in SCORED or name > "2022-04" else 0.2
                continue
            yield (place, origin, 6), 0.5
            yield (place, origin, int(rng.integers(0, 20))), 0.5
            kind = rng.choice(["lab_confirmed", "suspected_cases"])
            others = dict.fromkeys({"provisional_cases", "lab_confirmed", "suspected_cases"} - {kind}, np.nan)
            yield (replace(place, monthly=place.monthly.assign(**others)), origin, int(rng.integers(2, 20))), 0.3


def examples(found):
    """The clues, and for each row its country, prior, spread, outcome and weight."""
    priors, clues, rows = {}, [], []
    for (place, origin, months), weight in situations(found):
        if place.name == "IDN" or origin > 2023 or not len(place.cases.loc[:origin]):
            continue
        if not (evidence := gather(place.as_of(origin, months), origin)):
            continue
        if (place.name, origin) not in priors:
            fitted, x = fit("cohort", place, origin=origin), inputs(drivers(place.as_of(origin), origin + 4))
            priors[place.name, origin] = calm_course(fitted.start(x), x, len(fitted.cases), 4), WEIGHTS[group(place)]
        prior, importance = priors[place.name, origin]
        clues.append(nowcast.clues(evidence))
        for at, year in enumerate(prior[: len(clues[-1].kind)]):
            outcome = place.cases.get(origin + 1 + at, np.nan)
            rows.append(
                (place.name, np.log(year[simulation.EXPECTED]), year[simulation.SPREAD], outcome, weight * importance)
            )
    table = pd.DataFrame(rows, columns=["location", "prior", "spread", "outcome", "weight"])
    return nowcast.Clues(*map(np.concatenate, zip(*clues, strict=True))), table


def weights_at(point):
    values = iter(point.tolist())
    return nowcast.Weights(*(tuple(next(values) for _ in w) if np.ndim(w) else next(values) for w in NEUTRAL))


def learn(clues, table, left_out=()):
    keep = (table["outcome"].notna() & ~table["location"].isin(left_out)).to_numpy()
    clues = nowcast.Clues(*(column[keep] for column in clues))
    prior, spread, outcome, weight = table[keep].iloc[:, 1:].to_numpy().T
    start, outcome = np.hstack(NEUTRAL), np.log1p(outcome)

    stiffness = np.hstack([np.full(np.size(w), 30 if name == "far" else 1) for name, w in NEUTRAL._asdict().items()])

    def loss(point):
        w = weights_at(point)
        v = nowcast.predict(clues, prior, spread, w)
        logs = v.centre + v.width * np.sign(Z) * abs(Z) ** np.where(Z > 0, v.up, v.down)
        gaps = outcome - np.logaddexp(np.maximum(logs, v.floor + w.leak * (logs - v.floor)), 0)
        pinball = ((LEVELS - (gaps < 0)) * gaps).mean(0)
        return 20 * (2 * np.average(pinball, weights=weight) + SHRINKAGE * (stiffness * (point - start) ** 2).sum())

    shares = np.hstack(
        [np.full(np.size(w), name in ("memory", "leak", "top_up")) for name, w in NEUTRAL._asdict().items()]
    )
    bounds = [(0.02, 0.98) if share else (-6, 6) for share in shares]
    return weights_at(minimize(loss, start, method="L-BFGS-B", bounds=bounds, options={"maxiter": 50, "eps": 1e-4}).x)


def score(some, weights):
    nowcast.LEARNT = weights
    rows = []
    for place, origin, months in some:
        seen, unseen = (backtest(place, ["cohort"], [origin], 3, months=n).scored for n in (months, None))
        if len(seen):
            rows.append(seen.assign(baseline_wis=unseen["wis"], group=group(place)))
    return pd.concat(rows)


def report(title, pool, found, folds):
    """`folds` pairs some countries with the weights to score them under."""
    for name, keys in (("months", ["months"]), ("releases", SCORED)):
        parts = [[view for key in keys for view in found[key] if view[0].name in names] for names, _ in folds]
        scored = pd.concat(pool.map(score, parts, [weights for _, weights in folds]))
        groups = {"the 30": scored["location"].isin(BENCHMARK), "Indonesia": scored["location"] == "IDN"}
        for label, rows in (groups | {"others": ~groups["the 30"]}).items():
            for horizon, part in scored[rows].groupby("horizon"):
                print(line(f"{title}, {name}, {label}, horizon {horizon}", part), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", type=Path)
    parser.add_argument("monthly", type=Path)
    parser.add_argument("--learn", action="store_true")
    arguments = parser.parse_args()
    found = views(arguments.panel, arguments.monthly)
    names = [
        place.name
        for place, _, _ in sorted(found[SCORED[0]], key=lambda view: group(view[0]))
        if group(place) != "other, fewer cases"
    ]
    fifths = [names[fold::FOLDS] for fold in range(FOLDS)]
    with ProcessPoolExecutor(2) as pool:
        if not arguments.learn:
            report("shipped", pool, found, [(fifth, nowcast.LEARNT) for fifth in fifths])
            return
        clues, table = examples(found)
        learnt, *held_out = pool.map(learn, [clues] * (FOLDS + 1), [table] * (FOLDS + 1), [(), *fifths])
        print("\n".join(f"{name}={np.round(value, 3).tolist()}," for name, value in learnt._asdict().items()))
        report("held out", pool, found, list(zip(fifths, held_out, strict=True)))


if __name__ == "__main__":
    main()
