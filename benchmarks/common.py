"""What the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import tomli_w
from scipy.stats import rankdata

from data import load
from estimators import fit
from estimators.cohort.estimation import fit_cohort
from forecasts.evaluation.backtesting import backtest

# Countries with over five million people and steady reports.
BENCHMARK = (
    "AFG BDI BFA CAF CIV COD DEU EGY ETH GHA IDN IND IRQ KEN LBR MMR MRT NER NPL PHL RUS SAU SEN SOM TCD THA TZA UKR "
    "YEM ZWE"
).split()
ORIGINS = range(2009, 2024)
UNSEEN_YEAR = 2025


def countries_to_learn_from(folder) -> list:
    """Without their counts from the unseen year on, which only `unseen_year.py` may use."""
    return [country.without_cases_after(UNSEEN_YEAR - 1) for country in load([folder], bundled=False).locations()]


def nation_with_areas(*paths):
    dataset = load(paths, bundled=False)
    return dataset.location(dataset.parents["parent"][0])


def group(location) -> str:
    if location.name in BENCHMARK:
        return "benchmark"
    return "other, median of 20 cases or more" if location.cases.loc[2000:].median() >= 20 else "other, fewer cases"


def fit_with(constants, model, location, *, origin, months=None, **options):
    if model == "cohort":
        return fit_cohort(location.as_of(origin, months), origin, constants)
    return fit(model, location, origin=origin, **options)


def score_cohort(locations: Sequence, constants, **options) -> pd.DataFrame:
    fitter = partial(fit_with, constants)
    runs = [
        backtest(place, ["cohort"], ORIGINS, _fitter=fitter, **options).scored.assign(group=group(place))
        for place in locations
    ]
    return pd.concat([run for run in runs if len(run)])


def line(name: str, scored: pd.DataFrame) -> str:
    relative = scored["wis"].sum() / scored["baseline_wis"].sum()
    return (
        f"{name:<48} {relative:6.3f}  50%: {scored['coverage_50'].mean():5.1%}"
        f"  90%: {scored['coverage_90'].mean():5.1%}"
        f"  bias: {scored['bias'].mean():+.2f}  n: {len(scored)}"
    )


def auc(values, happened):
    """The chance that a case in which it happened has the higher value."""
    ranks = rankdata(values)[happened]
    return (ranks.mean() - (len(ranks) + 1) / 2) / (~happened).sum()


def within_ranges(ranges, point) -> dict:
    """By name, the value that lies so far through its range. `point` is in the unit cube."""
    lower, upper = np.array(list(ranges.values()), dtype=float).T
    values = lower + point * (upper - lower)
    return dict(zip(ranges, values.tolist(), strict=True))


def add_write_flag(parser) -> None:
    parser.add_argument("--write", action="store_true", help="replace the shipped constants with those learnt")


def show_learnt(values, file: Path, explained_in: str, write: bool) -> None:
    """Prints them as their data file has them, and with `write` replaces that file."""
    benchmark = Path(sys.argv[0]).name
    text = f"# Written by benchmarks/learn/{benchmark}. {explained_in} says what each is.\n\n{tomli_w.dumps(values)}"
    print(text)
    if write:
        file.write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote {file}.", flush=True)
    elif text == file.read_text(encoding="utf-8"):
        print("These are the shipped values.", flush=True)
    else:
        print("These differ from the shipped values. --write replaces those.", flush=True)


def measured(*arguments, codes=(0, 3)) -> tuple[float, float]:
    """Seconds of a `campak` command, and the peak resident megabytes of all its processes together."""
    started = time.perf_counter()
    peak = 0
    command = [sys.executable, "-m", "pipelines", *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(member.memory_info().rss for member in [process, *process.children(recursive=True)]))
        time.sleep(0.1)
    if process.returncode not in codes:
        raise SystemExit(f"{command} exited {process.returncode}")
    return time.perf_counter() - started, peak / 1e6
