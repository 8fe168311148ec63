"""The solver against SciPy at equal accuracy, side by side, and whole runs against another checkout's.

    python -m benchmarks.measure.speed [CHECKOUT [PANEL]]

SciPy gets plain hand-written equations and the fastest of three methods. Each side gets the loosest tolerance at
which its worst relative error is within 1e-6.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from datetime import date
from functools import partial
from pathlib import Path

import lmfit
import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.measure.app_speed import environment_of, time_the_app
from data import load
from estimators import fit
from estimators.calibration import least_squares
from estimators.models import MODELS
from estimators.ode.solver import solve

SVIR = MODELS["svir"]
TIMES = np.arange(22.0)
ACCURACY = 1e-6
TOLERANCES = np.logspace(-5, -10, 16)


def equations(_, y, theta, mu, beta, gamma, delta, alpha, sigma, immunity):
    S, V, I, R = y.tolist()
    N = S + V + I + R
    new = beta * S * I / N
    broken = sigma * V * I / N
    return [
        theta * N - new - (alpha + mu) * S,
        alpha * S - broken - (immunity + mu) * V,
        new + broken - (gamma + delta + mu) * I,
        gamma * I + immunity * V - mu * R,
    ]


def scipy_loop(values, method, tolerance, times=TIMES):
    return np.array(
        [
            solve_ivp(equations, times[[0, -1]], start, method, times, args=tuple(p.tolist()), rtol=tolerance).y.T
            for p, start in zip(*SVIR.arrays(values), strict=True)
        ]
    )


def best(function, repeats=5):
    return min(timeit.repeat(function, number=1, repeat=repeats))


def trajectories():
    some, many = (SVIR.values(None, {"beta": np.linspace(0.9, 1.3, count)}) for count in (50, 10_000))
    exact = scipy_loop(some, "DOP853", 1e-13)

    def loosest(solver):
        return next(tolerance for tolerance in TOLERANCES if np.abs(solver(tolerance) / exact - 1).max() <= ACCURACY)

    ours = loosest(lambda tolerance: solve(SVIR, some, TIMES, tolerance=tolerance).states)
    theirs = [(m, loosest(lambda tolerance, m=m: scipy_loop(some, m, tolerance))) for m in ("RK45", "DOP853", "LSODA")]
    method, tolerance = min(theirs, key=lambda choice: best(lambda: scipy_loop(some, *choice)))
    fast = best(lambda: solve(SVIR, many, TIMES, tolerance=ours))
    slow = best(lambda: scipy_loop(many, method, tolerance), 1)
    print(f"10,000 trajectories: {1000 * fast:.1f} ms; solve_ivp ({method}) {slow:.1f} s; {slow / fast:.0f} times")
    return method


def one_fit(method):
    """The same loss, unknowns and starting point. SciPy's tolerance is the loosest that finds the same optimum."""
    location = load().location("IDN")
    whole = fit("svir", location, first=2009, origin=2016)
    problem = whole.problem
    observed = np.log1p(location.cases.loc[2009:2016].to_numpy())
    start = np.array([0.6, 0.6])
    predict = whole.optimum.predict
    usual = problem.setting(start[None]).values

    def with_scipy(tolerance):
        def residual(p):
            values = usual | {"beta": np.exp(p["log_beta"].value), "I": np.exp(p["log_start"].value)}
            return np.log1p(scipy_loop(values, method, tolerance, TIMES[:8])[0, :, 2]) - observed

        parameters = lmfit.create_params(log_beta=np.log(usual["beta"][0]), log_start=np.log(usual["I"][0]))
        return np.exp(lmfit.minimize(residual, parameters).params["log_beta"].value)

    truth = with_scipy(1e-12)
    found = problem.setting(least_squares.finish(predict, observed, start).point[None]).values
    error = abs(found["beta"][0] / truth - 1)
    tolerance = next(tolerance for tolerance in TOLERANCES if abs(with_scipy(tolerance) / truth - 1) <= error)
    fast = best(lambda: least_squares.finish(predict, observed, start), 30)
    slow = best(lambda: with_scipy(tolerance), 30)
    print(
        f"One fit: {1000 * fast:.2f} ms; over solve_ivp {1000 * slow:.1f} ms; {slow / fast:.1f} times"
        f" (error {error:.0e})"
    )
    everything = best(lambda: fit("svir", location, first=2009, origin=2016))
    print(f"The whole fit, with its starts and 200 bootstrap refits: {1000 * everything:.0f} ms")


def clean_copy(source, home):
    """The first release compiles beside its source, so each side gets a copy of its own."""
    for package in ("data", "estimators", "forecasts", "pipelines"):
        shutil.copytree(source / package, home / package, ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(home, quiet=1)


def cost_of(arguments, home):
    """Return a command's seconds, and the megabytes of its largest process."""
    command = [sys.executable, "-m", "pipelines", *arguments]
    started = time.perf_counter()
    with tempfile.TemporaryFile() as said:
        process = subprocess.Popen(command, cwd=home, env=environment_of(home), stdout=said, stderr=said)
        _pid, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        said.seek(0)
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            raise SystemExit(said.read().decode())
    return seconds, usage.ru_maxrss / 1024


def add_a_month(path):
    """Add the next month of made-up counts for Indonesia to a file, which begins with thirteen."""
    months = max(len(path.read_text().splitlines()) if path.exists() else 0, 13)
    first_year = date.today().year - 2
    rows = [f"Indonesia,{first_year + month // 12},{month % 12 + 1},{900 + 7 * month % 13}" for month in range(months)]
    path.write_text("\n".join(["location,year,month,suspected measles cases", *rows]))


def side_by_side(release, panel, repeats):
    """This checkout against another, in turn, and then their apps. Each figure is the median of its repeats."""
    run = ["run", "--out", "OUT", "--force"]
    jobs = {"campak run": run, "campak run --no-prefect": [*run, "--no-prefect"], "nothing changed": run[:-1]}
    if panel:
        every_country = ["--no-bundled", "--data", panel.absolute(), "--location", "all", "--model", "cohort"]
        jobs["164 countries"] = [*run, "--no-prefect", *every_country]
    with tempfile.TemporaryDirectory() as folder:
        homes = Path(folder, "before"), Path(folder, "now")
        for source, home in zip((release, Path(__file__).parents[2]), homes, strict=True):
            clean_copy(source, home)
        compare("the first run", run, homes, repeats=1)
        for name, arguments in jobs.items():
            compare(name, arguments, homes, repeats)
        months = Path(folder, "months.csv")
        with_months = [*run[:-1], "--no-prefect", "--data", months]
        compare("the first months", with_months, homes, 1, partial(add_a_month, months))
        compare("a new month, --no-prefect", with_months, homes, repeats, partial(add_a_month, months))
        before, now = (time_the_app(home, repeats) for home in homes)
        for place, seconds in now.items():
            old = before[place]
            print(f"a new month in the app, {place}: {seconds:.1f} s, against {old:.1f} s: {seconds / old:.2f}")


def compare(name, arguments, homes, repeats, prepare=lambda: None):
    costs = []
    for _ in range(repeats):
        prepare()
        costs.append([cost_of(arguments, home) for home in homes])
    (old, old_memory), (new, new_memory) = np.median(costs, axis=0)
    print(
        f"{name}: {new:.1f} s, against {old:.1f} s: {new / old:.2f}; {new_memory:.0f} MB, against {old_memory:.0f}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, nargs="?")
    parser.add_argument("panel", type=Path, nargs="?")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.release:
        side_by_side(arguments.release.absolute(), arguments.panel, arguments.repeats)
    one_fit(trajectories())


if __name__ == "__main__":
    main()
