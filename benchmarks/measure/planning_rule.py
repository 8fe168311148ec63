"""What foretells a large outbreak in the next year: the forecast's chance, last year's count, or the planning rule?

    python -m benchmarks.measure.planning_rule FOLDER

The score is the area under the ROC curve, where 0.5 is a coin and 1 is perfect. The countries have over a million
people. Those like Indonesia have over twenty million, a first dose of 70-90%, and a median of over 10 cases per million
in the five years before. The constants of `cohort` were learnt on these countries, which flatters its chance a little.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

from benchmarks.common import ORIGINS, auc, countries_to_learn_from
from estimators.areas.immunity_gaps import planning_rule
from estimators.cohort.estimation import fit_cohort
from estimators.drivers.lineage import drivers_of
from estimators.drivers.own_figures import missing_columns
from forecasts import target

PREDICTORS = ("chance", "last_incidence", "unprotected_cohorts", "years_since_campaign")


def next_years(country) -> list[dict]:
    rows = []
    for origin in ORIGINS:
        known = country.as_of(origin)
        if origin not in country.cases or origin + 1 not in country.cases or missing_columns(known):
            continue
        drivers = drivers_of(known, origin + 1)
        people = drivers.population[-1]
        rule = planning_rule(drivers)
        cases = fit_cohort(known, origin).sample(known, origin + 1, 1000, 0).cases[:, 0]
        limit = target.limit(target.OUTBREAK, people)
        rows.append(
            {
                "people": people,
                "mcv1": drivers.mcv1[-1],
                "usual_per_million": 1e6 * known.cases.tail(5).median() / people,
                "outbreak": country.cases[origin + 1] > limit,
                "chance": (cases > limit).mean(),
                "last_incidence": country.cases[origin] / people,
                "unprotected_cohorts": rule.unprotected_cohorts[-1],
                "years_since_campaign": rule.years_since_campaign[-1],
            }
        )
    return rows


def report(name, rows):
    print(f"{name}: {len(rows)} years")
    for predictor in PREDICTORS:
        known = rows.dropna(subset=predictor)
        print(f"  {predictor}: {auc(known[predictor], known['outbreak'].to_numpy()):.2f}")
    by_rule = rows.groupby(rows["unprotected_cohorts"] >= 1)["outbreak"].mean()
    print(f"  an outbreak followed in {by_rule[True]:.0%} of years at the rule, and {by_rule[False]:.0%} below it")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    with ProcessPoolExecutor(2) as pool:
        by_country = pool.map(next_years, countries_to_learn_from(parser.parse_args().folder))
    rows = pd.DataFrame([row for of_country in by_country for row in of_country])
    report("All countries", rows[rows["people"] > 1e6])
    report("Like Indonesia", rows.query("people > 20e6 and 0.7 <= mcv1 <= 0.9 and usual_per_million > 10"))


if __name__ == "__main__":
    main()
