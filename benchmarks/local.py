"""Learn the nowcast's weights for areas, and score what an area's own months add.

    python -m benchmarks.local CHINA CHINA_MONTHS NIGER NIGER_MONTHS [--learn [--write]]

Each folder holds a nation's yearly and campaign tables and its areas' yearly ones, and each file its areas' months.
Scores are those of the forecasts with six months of every area's figures, over those without. With --learn, each nation
is also scored under weights learnt on the other alone.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import nowcast_weights
from benchmarks.areas import ORIGINS, quantiles_of_areas
from benchmarks.common import add_write_flag, line, nation_with_areas, show_learnt
from benchmarks.nowcast_weights import PRIOR_YEARS, Examples, Term
from estimators.areas.area_fit import fit_whole, with_family
from estimators.areas.disaggregation import prior_of
from estimators.drivers.lineage import family_of
from estimators.months import weights
from estimators.months.predictors import stacked
from forecasts.evaluation.scores import score

# Both nations' months add up to their yearly counts, so they cannot teach reporting ratios. Those stay the countries'.
TABLES = (
    "season",
    "pace_1_month_ahead",
    "pace_8_months_ahead",
    "log_width_of_pace",
    "log_width_of_ratio",
    "log_lower_tail",
    "log_upper_tail",
)
OF_COUNTRIES_ALONE = "size_of_prior"  # it makes up for a bias of `cohort` in countries with few cases
SHRINKAGE = 0.002  # towards the countries' weights
HORIZON = 3


def views(nation):
    """Each origin with six months, and cut at other months. Some have no months of earlier years."""
    rng = np.random.default_rng(0)
    for origin in nation.areas.years[2:-1]:
        for months in (6, *rng.integers(0, 20, size=3)):
            yield nation.as_of(origin, months), origin
        for months in rng.integers(2, 13, size=2):
            yield as_a_new_user(nation.as_of(origin, months), origin), origin


def as_a_new_user(nation, origin):
    """With only the months after the origin, in the column `cases`."""
    kept = nation.areas.part_years["year"] > origin
    records = nation.areas.part_years[kept]
    records["cases"] = records["provisional_cases"]
    records["provisional_cases"] = np.nan
    areas = replace(nation.areas, part_years=records, part_year_areas=nation.areas.part_year_areas[kept])
    return replace(nation, areas=areas)


def examples_of(nation):
    """A nation's areas together have the importance 1."""
    parts = []
    rows = []
    for known, origin in views(nation):
        fitted = with_family(fit_whole(known, origin), known)
        last_year = origin + PRIOR_YEARS
        totals = fitted.top.sample(known, last_year, 400, seed=1).cases.T
        shares = fitted.division.shares.shared_out(family_of(known, last_year), totals, np.random.default_rng(0))
        official = nation.areas.in_years("cases", np.arange(origin + 1, last_year + 1))
        for area, predictors in fitted.division.predictors.items():
            parts.append(predictors)
            table = pd.DataFrame({**prior_of(shares[:, :, area])._asdict(), "official": official[area]})
            rows.append(table[: len(predictors.kind)])
    examples = Examples(stacked(parts), pd.concat(rows, ignore_index=True))
    predictors, rows = examples.where(examples.rows["official"].notna())
    return Examples(predictors, rows.assign(importance=1 / len(rows)))


def learn(examples_by_nation):
    examples = Examples(
        stacked([part.predictors for part in examples_by_nation]),
        pd.concat([part.rows for part in examples_by_nation], ignore_index=True),
    )
    tables = {table: dict(getattr(weights.LEARNT, table)) for table in TABLES}
    del tables["pace_8_months_ahead"][OF_COUNTRIES_ALONE]
    start = weights.LEARNT._replace(**tables)
    terms = [Term(table, name) for table, named in tables.items() for name in named]
    neutral = nowcast_weights.values_of(start, terms)
    return nowcast_weights.improve(examples, start, terms, iterations=40, neutral=neutral, shrinkage=SHRINKAGE)


def report(label, nation, tried):
    weights.FOR_AREAS = tried
    tables = []
    for origin in ORIGINS[nation.name]:
        years = np.arange(origin + 1, origin + HORIZON + 1)
        observed = nation.areas.in_years("cases", years).ravel()
        seen = score(quantiles_of_areas(nation.as_of(origin, months=6), origin, HORIZON), observed)
        unseen = score(quantiles_of_areas(nation.as_of(origin), origin, HORIZON), observed)
        table = pd.DataFrame(
            {**seen, "baseline_wis": unseen["wis"], "horizon": np.resize(years - origin, len(observed))}
        )
        tables.append(table[~np.isnan(observed)])
    for horizon, scored in pd.concat(tables).groupby("horizon"):
        print(line(f"{nation.name}, {label}, horizon {horizon}", scored), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs=4)
    parser.add_argument("--learn", action="store_true")
    add_write_flag(parser)
    arguments = parser.parse_args()
    if arguments.write and not arguments.learn:
        parser.error("--write needs --learn")

    nations = [nation_with_areas(*arguments.paths[:2]), nation_with_areas(*arguments.paths[2:])]
    of_both = weights.FOR_AREAS
    if arguments.learn:
        examples = [examples_of(nation) for nation in nations]
        of_both = learn(examples)
        values = {table: named for table, named in nowcast_weights.rounded(of_both).items() if table in TABLES}
        show_learnt(values, weights.FILE_FOR_AREAS, "weights.py", arguments.write)
        for nation, of_the_other in zip(nations, examples[::-1], strict=True):
            report("held out", nation, learn([of_the_other]))
    for nation in nations:
        report("learnt on both", nation, of_both)
        report("the countries' weights", nation, weights.LEARNT)


if __name__ == "__main__":
    main()
