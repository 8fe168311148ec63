"""Cross-validate the choice of `cohort`'s shared constants over countries. Indonesia is left out.

    python -m benchmarks.measure.cohort_folds FOLDER

Each fold's constants are scored on its held-out countries by the real backtest, fits included.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

from benchmarks.common import (
    line,
    score_cohort,
)
from benchmarks.learn.cohort_constants import (
    countries_to_tune_on,
    tune,
)
from forecasts.evaluation.backtesting import MODES

FOLDS = 5


def score_fold(locations, fold):
    held_out = locations[fold::FOLDS]
    names = {place.name for place in held_out}
    constants = tune([place for place in locations if place.name not in names])
    return pd.concat(score_cohort(held_out, constants, drivers=mode).assign(drivers=mode) for mode in MODES)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    locations = countries_to_tune_on(parser.parse_args().folder)
    with ProcessPoolExecutor(2) as pool:
        scored = pd.concat(pool.map(score_fold, [locations] * FOLDS, range(FOLDS)))
    for (mode, name), part in scored.groupby(["drivers", "group"]):
        print(line(f"held out, {mode}: {name}", part))


if __name__ == "__main__":
    main()
