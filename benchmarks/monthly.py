"""Learn the nowcast's weights, and score what monthly figures add. Indonesia is left out of the learning.

    python -m benchmarks.monthly PANEL MONTHLY [--learn [--terms] [--write]]

PANEL holds yearly and campaign tables. MONTHLY holds WHO's `latest.csv`, and `releases/YYYY-MM.csv` as they stood.
Scores are those of the real backtest with monthly figures, over those without. With --learn, each fifth of the
countries is also scored under weights learnt on the others, and --terms shows what each term earns there.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks import nowcast_weights
from benchmarks.common import BENCHMARK, add_write_flag, countries_to_learn_from, group, line, show_learnt
from benchmarks.nowcast_weights import LATEST, SCORED_RELEASES, View
from data import load
from estimators.months import weights
from forecasts import backtest

FOLDS = 5
HORIZON = 3


def views_by_release(panel, folder):
    """Each country as it stood at each release. Official counts appear each July."""
    countries = countries_to_learn_from(panel)
    places = with_months(countries, folder / "latest.csv")
    views = {LATEST: [View(place, origin, months=6) for place in places for origin in range(2012, 2024)]}
    for path in sorted((folder / "releases").glob("*.csv")):
        year, month = map(int, path.stem.split("-"))
        origin = year - 1 if month > 7 else year - 2
        months = 12 * (year - origin - 1) + month
        views[path.stem] = [View(place, origin, months) for place in with_months(countries, path)]
    return views


def with_months(countries, path):
    by_country = load([path], bundled=False).monthly.groupby("location")
    tables = {name: rows.drop(columns="location") for name, rows in by_country}
    return [replace(place, monthly=tables.get(place.name, place.monthly)) for place in countries]


def score(views, tried):
    weights.LEARNT = tried
    tables = []
    for place, origin, months in views:
        seen = backtest(place, ["cohort"], [origin], HORIZON, months=months).scored
        unseen = backtest(place, ["cohort"], [origin], HORIZON).scored
        if len(seen):
            tables.append(seen.assign(baseline_wis=unseen["wis"]))
    return pd.concat(tables)


def report(title, pool, views, fifths, weights_of_fifths):
    for name, releases in {"months": [LATEST], "releases": SCORED_RELEASES}.items():
        chosen = [view for release in releases for view in views[release]]
        parts = [[view for view in chosen if view.place.name in fifth] for fifth in fifths]
        scored = pd.concat(pool.map(score, parts, weights_of_fifths))
        groups = {
            "the 30": scored["location"].isin(BENCHMARK),
            "Indonesia": scored["location"] == "IDN",
            "others": ~scored["location"].isin(BENCHMARK),
        }
        for label, rows in groups.items():
            for horizon, part in scored[rows].groupby("horizon"):
                print(line(f"{title}, {name}, {label}, horizon {horizon}", part), flush=True)


def report_terms(pool, examples, fifths, weights_of_fifths):
    terms = nowcast_weights.removable_terms()
    worth = partial(nowcast_weights.held_out_worth, examples, fifths, weights_of_fifths)
    print("The rise in held-out loss without each term, when the rest of its table is learnt again:")
    for term, rise in zip(terms, pool.map(worth, terms), strict=True):
        print(f"  {'.'.join(term):<58} {rise:+.3%}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", type=Path)
    parser.add_argument("monthly", type=Path)
    parser.add_argument("--learn", action="store_true")
    parser.add_argument("--terms", action="store_true")
    add_write_flag(parser)
    arguments = parser.parse_args()
    if (arguments.terms or arguments.write) and not arguments.learn:
        parser.error("--terms and --write need --learn")

    views = views_by_release(arguments.panel, arguments.monthly)
    places = sorted((view.place for view in views[SCORED_RELEASES[0]]), key=group)
    names = [place.name for place in places if group(place) != "other, fewer cases"]
    fifths = [names[fold::FOLDS] for fold in range(FOLDS)]
    with ProcessPoolExecutor(2) as pool:
        if not arguments.learn:
            report("shipped", pool, views, fifths, [weights.LEARNT] * FOLDS)
            return
        examples = nowcast_weights.examples_of(views)
        learnt, *held_out = pool.map(nowcast_weights.learn, [examples, *map(examples.without, fifths)])
        show_learnt(nowcast_weights.rounded(learnt), weights.FILE, "weights.py", arguments.write)
        report("held out", pool, views, fifths, held_out)
        if arguments.terms:
            report_terms(pool, examples, fifths, held_out)


if __name__ == "__main__":
    main()
