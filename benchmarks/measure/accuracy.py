"""The accuracy table: every model on the benchmark countries, `cohort` elsewhere, and its ablations.

    python -m benchmarks.measure.accuracy FOLDER [--statsforecast PYTHON]

FOLDER holds yearly and campaign tables of many countries. PYTHON is an interpreter that has statsforecast.
"""

import argparse
import json
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import BENCHMARK, ORIGINS, countries_to_learn_from, line, score_cohort
from benchmarks.learn.cohort_constants import tune
from estimators import fit
from estimators.cohort.constants import DEFAULT
from estimators.models import MODELS
from estimators.results import DEFAULT_SEED
from forecasts import backtest
from forecasts.evaluation.backtesting import DRAWS
from forecasts.evaluation.scores import score


def statsforecast(python, countries, reference):
    """Each series runs from 1990 to the origin, with gaps interpolated and a missing end carried forward."""
    problems = [(country, origin) for country in countries for origin in ORIGINS]
    series = [
        np.log1p(country.cases.loc[1990:origin]).reindex(range(1990, origin + 1)).interpolate().dropna().tolist()
        for country, origin in problems
    ]
    command = [python, str(Path(__file__).with_name("statsforecast_models.py"))]
    reply = subprocess.run(command, input=json.dumps(series), stdout=subprocess.PIPE, text=True, check=True)
    for name, result in json.loads(reply.stdout).items():
        rows = []
        for (country, origin), logs in zip(problems, result["quantiles"], strict=True):
            observed = country.cases.reindex(range(origin + 1, origin + 6)).to_numpy()
            keys = {"location": country.name, "origin": origin, "horizon": range(1, 6)}
            rows.append(pd.DataFrame(keys | score(np.expm1(np.maximum(logs, 0)), observed)))
        scored = pd.concat(rows).merge(reference[["location", "origin", "horizon", "baseline_wis"]])
        print(line(f"statsforecast {name}", scored), f" {result['seconds']:.1f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--statsforecast", metavar="PYTHON")
    arguments = parser.parse_args()
    everywhere = countries_to_learn_from(arguments.folder)
    countries = [country for country in everywhere if country.name in BENCHMARK]

    fit("cohort", countries[0]).sample(countries[0], 2030, 40, DEFAULT_SEED)
    started = time.perf_counter()
    for country in countries:
        for origin in ORIGINS:
            known = country.as_of(origin)
            fit("cohort", known, origin=origin).sample(known, origin + 5, DRAWS, DEFAULT_SEED)
    seconds = time.perf_counter() - started
    cohort = score_cohort(countries, DEFAULT)
    print(line("cohort", cohort), f" {seconds:.1f} s")
    if arguments.statsforecast:
        statsforecast(arguments.statsforecast, countries, cohort)
    for model in ("baseline", *MODELS):
        print(line(model, pd.concat(backtest(c, [model], ORIGINS).scored for c in countries)), flush=True)

    for horizon, scored in cohort.groupby("horizon"):
        print(line(f"cohort, horizon {horizon}", scored))
    print(line("cohort, Indonesia", cohort[cohort["location"] == "IDN"]))
    others = score_cohort([country for country in everywhere if country.name not in BENCHMARK], DEFAULT)
    for name, scored in others.groupby("group"):
        print(line(f"cohort, {name}", scored))

    print(line("with recorded drivers", score_cohort(countries, DEFAULT, drivers="recorded")))
    unaware = [replace(country, campaigns=country.campaigns[:0]) for country in countries]
    print(line("without campaigns", score_cohort(unaware, DEFAULT)), flush=True)
    retuned = tune([country for country in everywhere if country.name != "IDN"], fixed={"elasticity": 0.0})
    print(line("without the mechanism, retuned", score_cohort(countries, retuned)))


if __name__ == "__main__":
    main()
