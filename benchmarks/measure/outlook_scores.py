"""Score the monthly outlook and its warnings.

    python -m benchmarks.measure.outlook_scores PANEL MONTHLY CHINA CHINA_MONTHS NIGER NIGER_MONTHS

PANEL holds yearly tables, and MONTHLY WHO's `latest.csv` and `releases/YYYY-MM.csv`. CHINA and NIGER hold a nation's
yearly tables and its areas', and the other two files those areas' months. Nothing after 2024 is read.
Every score is held out: a fifth of the countries, or one nation's areas, under weights learnt on all the rest.
`--statsforecast PYTHON` adds that library's automatic model.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.common import BENCHMARK, auc, line
from benchmarks.learn.outlook_constants import (
    NATIONS,
    at_releases,
    every_month,
    learn,
    places_by_group,
)
from benchmarks.measure import outlook_rivals
from estimators.months import outlook, warning
from estimators.months.outlook import History
from estimators.situation.month_paths import DRAWS
from forecasts.evaluation.monthly import scored
from forecasts.quantiles import LEVELS

FOLDS = 5
SCORED_YEARS = {"countries": (2017, 2024), "CHN": (2008, 2015), "NER": (1999, 2005)}
LEAST_PEOPLE = 1e6  # for a warning to be scored


def as_complete(problems, weights):
    return outlook.predict(problems.history, weights)


def with_delay(problems, weights):
    return outlook.predict_with_delay(problems.history, weights, problems.ages)


def held_out(predict, problems, weights_by_place):
    """The outlook of each row, under the weights that were learnt without its place."""
    centre, width, skew = np.zeros((3, *problems.observed.shape))
    for place in np.unique(problems.places):
        rows = problems.places == place
        centre[rows], width[rows], skew[rows], shape = predict(problems.rows(rows), weights_by_place[place])
    return outlook.SixMonths(centre, width, skew, shape)


def to_score(problems, group):
    """Every third month of the scored years, with two years of history."""
    first, last = SCORED_YEARS[group]
    in_time = (problems.origins >= 12 * first - 1) & (problems.origins < 12 * last + 12) & (problems.origins % 3 == 2)
    return problems.rows(in_time & ((~np.isnan(problems.history.counts)).sum(axis=1) >= 24))


def report_warnings(name, problems, predicted):
    """For the places that were below the mark, and whose next six months are known."""
    risk = warning.risk(problems.history, predicted.paths(DRAWS, np.random.default_rng(0)), problems.limits)
    happened = warning.risk(problems.history, problems.observed[None], problems.limits).probability > 0.5
    is_known = ~np.isnan(np.hstack([problems.history.counts[:, :12], problems.observed])).any(axis=1)
    quiet = is_known & (risk.cases_12_months < problems.limits) & (problems.limits > warning.limit(LEAST_PEOPLE))
    chance = risk.probability[quiet]
    happened = happened[quiet]
    simple = (problems.history.counts[:, :3].sum(axis=1) / problems.limits)[quiet]
    skill = 1 - np.mean((chance - happened) ** 2) / happened.var()
    warned = chance >= warning.ON_ITS_WAY_FROM
    print(
        f"{name}: {happened.sum()} onsets in {len(happened)}, AUC {auc(chance, happened):.3f} (simple rule"
        f" {auc(simple, happened):.3f}), Brier skill {skill:.2f}. Warned of {warned[happened].mean():.0%} of them and"
        f" of {warned[~happened].mean():.0%} of the others; {happened[warned].mean():.0%} of warnings came true"
    )


def report_totals(name, problems, predicted):
    """For the sum of the next six months, which is what a year's total adds to the count at the end of June."""
    totals = predicted.paths(DRAWS, np.random.default_rng(0)).sum(axis=2)
    lower, upper = np.quantile(totals, [0.05, 0.95], axis=0).round()
    observed = problems.observed.sum(axis=1)
    held = ((lower <= observed) & (observed <= upper))[~np.isnan(observed)]
    print(f"{name}: the 90% interval of the six months' total holds {held.mean():.0%} of {len(held)}")


def report_unusual(name, problems, weights):
    problems = problems.rows(
        ~np.isnan(np.hstack([problems.history.counts[:, :4], problems.observed[:, :3]])).any(axis=1)
    )
    is_unusual = problems.history.counts[:, 0] > warning.most_expected(problems.history, weights)
    stayed = problems.observed[:, :3].mean(axis=1) > 2 * problems.history.counts[:, 1:4].mean(axis=1) + 1
    print(
        f"{name}: {is_unusual.mean():.1%} of months are unusual. The next three were over twice the three before"
        f" after {stayed[is_unusual].mean():.0%} of them, and after {stayed[~is_unusual].mean():.0%} of the others"
    )


def report(name, problems, weights_by_place, statsforecast):
    predicted = held_out(as_complete, problems, weights_by_place)
    print(line(f"{name}, outlook", scored(problems, predicted.quantiles(LEVELS))))
    report_totals(name, problems, predicted)
    print(line(f"{name}, hhh4-style", scored(problems, outlook_rivals.endemic_epidemic(problems))))
    if statsforecast:
        print(line(f"{name}, AutoETS", scored(problems, outlook_rivals.auto_ets(problems, statsforecast))))
    if name != "NER":  # whose districts are too small, and nearly always above the mark
        report_warnings(name, problems, predicted)
    report_unusual(name, problems, next(iter(weights_by_place.values())))


def report_short_history(problems, weights_by_place):
    """With only twelve months, and so without a season."""
    counts = problems.history.counts.copy()
    counts[:, 12:] = np.nan
    history = History(counts, np.zeros_like(counts), np.zeros_like(problems.observed))
    predicted = held_out(as_complete, problems._replace(history=history), weights_by_place)
    print(line("the 30, from twelve months", scored(problems, predicted.quantiles(LEVELS))))


def report_releases(releases, weights_by_place):
    for name, rows in {"the 30": np.isin(releases.places, BENCHMARK), "Indonesia": releases.places == "IDN"}.items():
        problems = releases.rows(rows)
        for label, predict in {"as complete": as_complete, "with delay": with_delay}.items():
            predicted = held_out(predict, problems, weights_by_place)
            print(line(f"releases, {name}, {label}", scored(problems, predicted.quantiles(LEVELS))))
    problems = releases.rows(np.isin(releases.places, BENCHMARK))
    report_warnings("releases, the 30", problems, held_out(with_delay, problems, weights_by_place))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", type=Path)
    parser.add_argument("monthly", type=Path)
    parser.add_argument("areas", nargs=4)
    parser.add_argument("--statsforecast", help="a Python that has statsforecast")
    arguments = parser.parse_args()

    places = places_by_group(arguments)
    groups = {group: every_month(of_group) for group, of_group in places.items()}
    releases = at_releases(places["countries"], arguments.monthly / "releases")

    names = sorted(np.unique(groups["countries"].places), key=lambda name: name not in BENCHMARK)
    by_country = {}
    for fold in range(FOLDS):
        by_country |= dict.fromkeys(names[fold::FOLDS], learn(groups, releases, without=names[fold::FOLDS]))
    countries = to_score(groups["countries"], "countries")
    the_30 = countries.rows(np.isin(countries.places, BENCHMARK))
    report("the 30", the_30, by_country, arguments.statsforecast)
    report_short_history(the_30, by_country)
    report_warnings("all countries", countries, held_out(as_complete, countries, by_country))
    for nation in NATIONS:
        weights = learn(groups, releases, without=[f"areas of {nation}", nation])
        problems = to_score(groups[nation], nation)
        report(nation, problems, dict.fromkeys(problems.places, weights), arguments.statsforecast)
    report_releases(releases, by_country)


if __name__ == "__main__":
    main()
