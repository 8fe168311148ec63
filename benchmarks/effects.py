"""Do the effects that `cohort` predicts of vaccination come true, and are its probabilities reliable?

    python -m benchmarks.effects FOLDER [--pace-only] [--write]

Each fifth of the countries is forecast under constants tuned on the others, once with vaccination frozen and once with
what was recorded. What happened (log observed over the frozen median) is regressed on the predicted effect (log
recorded median over frozen). A slope of 1 means that effects are as predicted. It cannot prove cause: campaigns answer
outbreaks, and surveillance changes with coverage.

It first learns the pace at which plans may raise coverage, and lists what large countries have done in four years.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.common import add_write_flag, countries_to_learn_from, group, show_learnt
from benchmarks.tune import FOLDS, tune
from data import load
from estimators.cohort.estimation import fit_cohort
from estimators.drivers.lineage import population
from forecasts import target
from forecasts.policy import options, spells

ORIGINS = range(2003, 2024)
HORIZON = 10
LEAST_MEDIAN = 20


def fold(places, held_out):
    test = places[held_out::FOLDS]
    rows = []
    constants = tune([place for place in places if place.name not in {"IDN", *(other.name for other in test)}])
    for place in test:
        for origin in (origin for origin in ORIGINS if origin in place.cases):
            known = place.as_of(origin)
            years = np.arange(origin + 1, origin + HORIZON + 1)
            fitted = fit_cohort(known, origin, constants)
            frozen, recorded = (fitted.sample(f, years[-1], 600, 1) for f in (known, place.without_cases_after(origin)))
            observed = place.cases.reindex(years).to_numpy()
            columns = {
                "location": place.name,
                "horizon": years - origin,
                "frozen": frozen.quantiles([0.5])[0],
                "recorded": recorded.quantiles([0.5])[0],
                "observed": observed,
                "chance": target.probabilities(recorded.cases, years, place, [target.HEADLINE])[target.HEADLINE],
                "met": observed < target.limit(target.HEADLINE, population(place, years)),
            }
            rows.append(pd.DataFrame(columns).dropna())
    return pd.concat(rows)


def slope(rows):
    """And its 90% interval, from resampling countries."""
    x, y = (np.log1p(rows[name]) - np.log1p(rows["frozen"]) for name in ("recorded", "observed"))
    sums = pd.DataFrame({"n": 1, "x": x, "y": y, "xx": x * x, "xy": x * y}).groupby(rows["location"]).sum().to_numpy()
    counts = np.random.default_rng(0).multinomial(len(sums), np.full(len(sums), 1 / len(sums)), 1000)
    n, sx, sy, xx, xy = (np.vstack([np.ones(len(sums)), counts]) @ sums).T
    slopes = (xy - sx * sy / n) / (xx - sx * sx / n)
    return "{:.2f} ({:.2f} to {:.2f}), n = {}".format(slopes[0], *np.quantile(slopes[1:], [0.05, 0.95]), len(rows))


def pace(yearly, dose):
    """The yearly share of the unvaccinated won in the best tenth of four-year spells since 2000 that began at 50-90%.

    It is rounded to a twentieth.
    """
    coverage = yearly[yearly["year"] >= 2000].pivot(index="year", columns="location", values=dose)
    still_unvaccinated = (100 - coverage.shift(-4)) / (100 - coverage)
    won = (1 - still_unvaccinated**0.25)[(coverage >= 50) & (coverage <= 90)].stack()
    print(f"{dose}: median pace {won.median():.2f}, and one spell in ten above {won.quantile(0.9):.2f}")
    return round(20 * float(won.quantile(0.9))) / 20


def spells_of_large_countries(yearly):
    """By the first dose's percent at the start of a spell, those at the end."""
    rows = yearly[yearly["year"] >= 2000].set_index(["location", "year"])
    later = rows["mcv1"].unstack("location").shift(-spells.SPELL_YEARS).unstack()
    rows = rows.assign(end=later)[rows["population"] > spells.LARGE_COUNTRY].dropna(subset=["mcv1", "end"])
    return {
        f"{start:.0f}": " ".join(f"{end:.0f}" for end in sorted(ends)) for start, ends in rows.groupby("mcv1")["end"]
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--pace-only", action="store_true")
    add_write_flag(parser)
    arguments = parser.parse_args()
    yearly = load([arguments.folder], bundled=False).yearly
    show_learnt({dose: pace(yearly, dose) for dose in ("mcv1", "mcv2")}, options.FILE, "options.py", arguments.write)
    show_learnt(spells_of_large_countries(yearly), spells.FILE, "spells.py", arguments.write)
    if arguments.pace_only:
        return
    places = sorted(countries_to_learn_from(arguments.folder), key=group)
    with ProcessPoolExecutor(2) as pool:
        rows = pd.concat(pool.map(fold, [places] * FOLDS, range(FOLDS)), ignore_index=True)
    large = rows[rows["frozen"] >= LEAST_MEDIAN]
    for first, last in ((1, 2), (3, 5), (6, 10)):
        print(f"{first}-{last} years: {slope(large[large['horizon'].between(first, last)])}")
    later = large[large["horizon"] >= 3]
    print(f"predicted falls in cases, 3-10 years: {slope(later[later['recorded'] < later['frozen']])}")
    print(f"predicted rises in cases, 3-10 years: {slope(later[later['recorded'] > later['frozen']])}")
    near = rows[rows["horizon"] <= 6]
    bins = near.groupby(pd.cut(near["chance"], [0, 0.05, 0.2, 0.4, 0.6, 0.8, 1]))
    print(bins.agg(forecasts=("met", "size"), predicted=("chance", "mean"), happened=("met", "mean")).round(2))


if __name__ == "__main__":
    main()
