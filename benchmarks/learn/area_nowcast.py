"""Learn the nowcast's weights for areas.

    python -m benchmarks.learn.area_nowcast CHINA CHINA_MONTHS NIGER NIGER_MONTHS [--write]

Each folder holds a nation's yearly and campaign tables and its areas' yearly ones, and each file its areas' months.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.common import add_write_flag, nation_with_areas, show_learnt
from benchmarks.learn import nowcast_weights
from benchmarks.learn.nowcast_weights import PRIOR_YEARS, Examples, Term
from data.schema.count_records import CASES, PROVISIONAL
from estimators.areas.area_fit import fit_at_any_level, with_area_model
from estimators.areas.disaggregation import prior_of
from estimators.drivers.lineage import area_drivers_of
from estimators.months import weights
from estimators.months.predictors import stacked

# Both nations' months add up to their yearly counts, so they cannot teach reporting ratios. Those stay the countries'.
TABLES = (
    "season",
    "rate_1_month_ahead",
    "rate_8_months_ahead",
    "log_width_of_rate",
    "log_width_of_ratio",
    "log_lower_tail",
    "log_upper_tail",
)
OF_COUNTRIES_ALONE = "size_of_prior"  # it makes up for a bias of `cohort` in countries with few cases
SHRINKAGE = 0.002  # towards the countries' weights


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
    records["kind"][records["kind"] == PROVISIONAL] = CASES
    areas = replace(nation.areas, part_years=records, part_year_areas=nation.areas.part_year_areas[kept])
    return replace(nation, areas=areas)


def examples_of(nation):
    """A nation's areas together have the importance 1."""
    parts = []
    rows = []
    for known, origin in views(nation):
        fitted = with_area_model(fit_at_any_level(known, origin), known)
        last_year = origin + PRIOR_YEARS
        totals = fitted.national_fit.sample(known, last_year, 400, seed=1).cases.T
        shares = fitted.area_model.shares.shared_out(
            area_drivers_of(known, last_year), totals, np.random.default_rng(0)
        )
        official = nation.areas.in_years("cases", np.arange(origin + 1, last_year + 1))
        for area, predictors in fitted.area_model.predictors.items():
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
    del tables["rate_8_months_ahead"][OF_COUNTRIES_ALONE]
    start = weights.LEARNT._replace(**tables)
    terms = [Term(table, name) for table, named in tables.items() for name in named]
    neutral = nowcast_weights.values_of(start, terms)
    return nowcast_weights.improve(examples, start, terms, iterations=40, neutral=neutral, shrinkage=SHRINKAGE)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs=4)
    add_write_flag(parser)
    arguments = parser.parse_args()
    nations = [nation_with_areas(*arguments.paths[:2]), nation_with_areas(*arguments.paths[2:])]
    learnt = learn([examples_of(nation) for nation in nations])
    values = {table: named for table, named in nowcast_weights.rounded(learnt).items() if table in TABLES}
    show_learnt(values, weights.FILE_FOR_AREAS, "weights.py", arguments.write)


if __name__ == "__main__":
    main()
