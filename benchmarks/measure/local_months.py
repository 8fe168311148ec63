"""Score what an area's own months add.

    python -m benchmarks.measure.local_months CHINA CHINA_MONTHS NIGER NIGER_MONTHS [--held-out]

Each folder holds a nation's yearly and campaign tables and its areas' yearly ones, and each file its areas' months.
Scores are those of the forecasts with six months of every area's figures, over those without. With --held-out, each
nation is also scored under weights learnt on the other alone.
"""

import argparse

import numpy as np
import pandas as pd

from benchmarks.common import line, nation_with_areas
from benchmarks.learn.area_nowcast import (
    examples_of,
    learn,
)
from benchmarks.learn.area_shares import ORIGINS
from benchmarks.measure.area_scores import quantiles_of_areas
from estimators.months import weights
from forecasts.evaluation.scores import score

HORIZON = 3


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
    parser.add_argument("--held-out", action="store_true")
    arguments = parser.parse_args()
    nations = [nation_with_areas(*arguments.paths[:2]), nation_with_areas(*arguments.paths[2:])]
    shipped = weights.FOR_AREAS
    held_out = [learn([examples_of(other)]) for other in nations[::-1] if arguments.held_out]
    for nation, learnt in zip(nations, held_out, strict=False):
        report("held out", nation, learnt)
    for nation in nations:
        report("shipped", nation, shipped)
        report("the countries' weights", nation, weights.LEARNT)


if __name__ == "__main__":
    main()
