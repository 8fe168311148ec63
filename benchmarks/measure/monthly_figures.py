"""Score what a country's monthly figures add.

    python -m benchmarks.measure.monthly_figures PANEL MONTHLY [--held-out [--terms]]

PANEL holds yearly and campaign tables. MONTHLY holds WHO's `latest.csv`, and `releases/YYYY-MM.csv` as they stood.
Scores are those of the real backtest with monthly figures, over those without. With --held-out, each fifth of the
countries is scored under weights learnt on the others, and --terms shows what each term earns there.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.common import BENCHMARK, group, line
from benchmarks.learn import nowcast_weights
from benchmarks.learn.country_nowcast import views_by_release
from benchmarks.learn.nowcast_weights import LATEST, SCORED_RELEASES
from estimators.months import weights
from forecasts import backtest

FOLDS = 5
HORIZON = 3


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
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--terms", action="store_true")
    arguments = parser.parse_args()
    if arguments.terms and not arguments.held_out:
        parser.error("--terms needs --held-out")

    views = views_by_release(arguments.panel, arguments.monthly)
    places = sorted((view.place for view in views[SCORED_RELEASES[0]]), key=group)
    names = [place.name for place in places if group(place) != "other, fewer cases"]
    fifths = [names[fold::FOLDS] for fold in range(FOLDS)]
    with ProcessPoolExecutor(2) as pool:
        if not arguments.held_out:
            report("shipped", pool, views, fifths, [weights.LEARNT] * FOLDS)
            return
        examples = nowcast_weights.examples_of(views)
        held_out = list(pool.map(nowcast_weights.learn, map(examples.without, fifths)))
        report("held out", pool, views, fifths, held_out)
        if arguments.terms:
            report_terms(pool, examples, fifths, held_out)


if __name__ == "__main__":
    main()
