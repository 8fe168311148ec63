"""`cohort`'s infections, deaths and immunity beside what others found. None of this is tuned on.

    python -m benchmarks.measure.burden_checks PANEL CHECKS

CHECKS holds `who_model.csv` (location, year, infections, deaths), `serology.csv` (location, survey_year, age_from,
negative) and `schedules.csv` (location, dose, age as M9 or Y7).
"""

import argparse
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import BENCHMARK, line, score_cohort
from data import load
from estimators.cohort.constants import DEFAULT
from estimators.cohort.course import part_of_course
from estimators.cohort.estimation import fit_cohort
from estimators.cohort.inputs import inputs_of, people_by_age
from estimators.cohort.sampling import course_without_counts
from estimators.drivers.lineage import drivers_of
from forecasts.burden import Fatality, of_the_past
from forecasts.evaluation.backtesting import MODES

LAST = 2020
VARIANTS = {
    "as shipped": DEFAULT,
    "campaigns as good as reported": DEFAULT._replace(campaign_share=1.0, missed_reach=1.0),
}


def scheduled(place, schedules):
    """With the ages of its first two doses."""
    ages = {}
    for row in schedules[(schedules["location"] == place.name) & (schedules["dose"] <= 2)].itertuples():
        if age := re.search(r"([MY])(\d+)", str(row.age)):
            ages[f"mcv{row.dose}_age"] = min(17, int(age[2]) / (12 if age[1] == "M" else 1))
    return replace(place, yearly=place.yearly.assign(**ages))


def vaccinated_early(place):
    yearly = place.yearly.reindex(range(1970, 2025))
    return replace(place, yearly=yearly.assign(mcv1=yearly["mcv1"].bfill()))


def burden(place, constants):
    """Infections and deaths by year, with their intervals."""
    fitted = fit_cohort(place, int(place.cases.index[-1]), constants)
    drivers = drivers_of(place, LAST)
    course = part_of_course(fitted.course(place, fitted.origin), slice(len(drivers.years)))
    found = of_the_past(course, Fatality(place, drivers), place.cases.reindex(drivers.years).to_numpy())
    tables = {name: pd.DataFrame(band._asdict(), drivers.years) for name, band in found._asdict().items()}
    return pd.concat(tables, axis=1).loc[2000:]


def total_medians(table):
    return table.xs("median", axis=1, level=1).sum()


def against_who(places, who, constants):
    ours = np.array([total_medians(burden(places[name], constants)) for name in BENCHMARK])
    ratios = (
        ours / who[who["year"].between(2000, LAST)].groupby("location")[["infections", "deaths"]].sum().loc[BENCHMARK]
    )
    for name, ratio in ratios.items():
        print(f"  {name} over WHO's: {ratio.median():.2f} at the median; {ratio.between(0.5, 2).sum()} within twofold")


def against_serology(places, serology, constants=DEFAULT):
    rows = []
    for (name, year), survey in serology.groupby(["location", "survey_year"]):
        place = places[name]
        given = drivers_of(place, year)
        course = fit_cohort(place, 2024, constants).course(place, 2024)
        shares = course.susceptible[given.at(year)] / people_by_age(given)[-1]
        ages = survey["age_from"].to_numpy()
        for low, high, negative in zip(ages, [*ages[1:], 100], survey["negative"], strict=True):
            if 2 <= low < 40:
                rows.append((low, 100 * (shares[int(low) : int(high)].mean() - negative)))
    table = pd.DataFrame(rows, columns=["age", "error"]).dropna()
    bias = table.groupby(pd.cut(table["age"], [1, 9, 19, 39]))["error"].mean().round(1)
    print(f"  off by {table['error'].abs().mean():.1f} points; ours less theirs at 2-9, 10-19, 20-39: {bias.tolist()}")


def averted(place, constants):
    """Millions of infections in 2000-2020, as DynaMICE counts them: vaccination is changed from its start."""
    given = drivers_of(place, LAST)
    c = fit_cohort(place, 2024, constants).fitted_constants
    none = np.zeros(len(given.years))
    bare = replace(given, campaigns=given.campaigns[:0], regions=None)
    first = replace(bare, mcv2=none, mcv3=none)
    futures = replace(first, mcv1=none), first, bare, replace(given, mcv2=none, mcv3=none), given
    nothing, one, two, campaigns, everything = (
        course_without_counts(inputs_of(f), c).infections[-21:].sum() / 1e6 for f in futures
    )
    print(f"  Indonesia, averted by all: {nothing - everything:.0f}; by the first dose: {nothing - one:.0f}")
    print(f"  on top of that, by later doses: {one - two:.1f}; by campaigns: {one - campaigns:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", type=Path)
    parser.add_argument("checks", type=Path)
    arguments = parser.parse_args()
    who, serology, schedules = (
        pd.read_csv(arguments.checks / f"{name}.csv") for name in ("who_model", "serology", "schedules")
    )
    plain = {place.name: place for place in load([arguments.panel], bundled=False).locations()}
    places = {name: scheduled(place, schedules) for name, place in plain.items()}
    indonesia = load().location("IDN")
    for label, some in (("without", plain), ("with", places)):
        print(f"Serology, {label} the ages of the doses")
        against_serology(some, serology)
    print("Serology, had the first recorded coverage held since 1970")
    against_serology({name: vaccinated_early(places[name]) for name in serology["location"].unique()}, serology)
    print("Serology, with adults a tenth as exposed as children")
    against_serology(places, serology, DEFAULT._replace(adult_contact=0.1))
    for label, constants in VARIANTS.items():
        print(label)
        against_who(places, who, constants)
        averted(indonesia, constants)
        for mode in MODES:
            print(
                line(f"  backtest, {mode}", score_cohort([places[name] for name in BENCHMARK], constants, drivers=mode))
            )
    found = burden(indonesia, DEFAULT)
    theirs = who[(who["location"] == "IDN") & who["year"].between(2000, LAST)]
    ours = total_medians(found).round().tolist()
    print(f"Indonesia 2000-{LAST}: {ours}; WHO {theirs[['infections', 'deaths']].sum().tolist()}")
    print(f"Indonesia {LAST}, infections and deaths with their intervals: {found.loc[LAST].round().tolist()}")


if __name__ == "__main__":
    main()
