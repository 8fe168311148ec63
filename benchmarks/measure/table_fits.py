"""Time a fit to a table against lmfit over SciPy's solver, and count how often its intervals hold.

    python -m benchmarks.measure.table_fits

The table is of boys in bed with influenza, among 763 at a boarding school (British Medical Journal, 4 March 1978).
SciPy gets hand-written equations, and the fastest method and tolerance that give the estimates to four figures.
"""

import subprocess
import sys
import tempfile
import time
import timeit
from itertools import product
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from estimators import fit, simulate
from estimators.calibration import least_squares

DAYS = np.arange(1, 15)
IN_BED = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])
TABLE = pd.DataFrame({"time": DAYS, "I": IN_BED})
FREE = ["beta", "gamma"]
MODEL_FILE = """from estimators import Flows, define

def equations(x, p):
    new = p.beta * x.S * x.I / (x.S + x.I + x.R)
    return Flows({"S": -new, "I": new - p.gamma * x.I, "R": p.gamma * x.I}, infections={"I": new})

MODEL = define(equations, name="sir", parameters={"beta": 2, "gamma": 0.5}, initial={"S": 762, "I": 1, "R": 0})
"""
TABLES = 1000


def equations(_day, y, beta, gamma):
    S, I, R = y.tolist()
    new = beta * S * I / (S + I + R)
    return [-new, new - gamma * I, gamma * I]


def with_scipy(method, tolerance, start=(2, 0.5)):
    def residuals(params):
        rates = (params["beta"].value, params["gamma"].value)
        return solve_ivp(equations, (0, 14), [762, 1, 0], method, DAYS, args=rates, rtol=tolerance).y[1] - IN_BED

    params = lmfit.create_params(**{name: {"value": value, "min": 0} for name, value in zip(FREE, start, strict=True)})
    return np.array([parameter.value for parameter in lmfit.minimize(residuals, params).params.values()])


def seconds(work, repeats=20):
    return min(timeit.repeat(work, number=1, repeat=repeats))


def time_the_fit(path):
    ours = fit(path, TABLE, free=FREE)
    optimum = ours.optimum
    exact = optimum.values_at(optimum.best)
    solvers = product(("RK45", "DOP853", "LSODA"), (1e-4, 1e-5, 1e-6, 1e-7, 1e-8))
    accurate = [solver for solver in solvers if np.allclose(with_scipy(*solver), exact, rtol=5e-5, atol=0)]
    solver = min(accurate, key=lambda solver: seconds(lambda: with_scipy(*solver), 5))
    screened = optimum.found.points[-32:]
    best_screened = screened[least_squares.best_first(optimum.predict(screened), optimum.loss.target)]
    starts = [(2, 0.5), *map(optimum.values_at, best_screened[: len(optimum.found.ends) - 1])]

    whole = seconds(lambda: fit(ours.model, TABLE, free=FREE))
    one = seconds(lambda: least_squares.finish_exactly(optimum.predict, optimum.loss.target, optimum.thorough.start))
    one_by_scipy = seconds(lambda: with_scipy(*solver))
    every_by_scipy = seconds(lambda: [with_scipy(*solver, start) for start in starts], 3)
    by_default = seconds(lambda: with_scipy("RK45", 1e-8))
    with_intervals = seconds(lambda: fit(ours.model, TABLE, free=FREE).estimates)
    print(f"One start: {1000 * one:.1f} ms; over solve_ivp {solver}: {1000 * one_by_scipy:.0f} ms")
    print(f"From all {len(starts)} starts: {1000 * whole:.1f} ms; over solve_ivp {1000 * every_by_scipy:.0f} ms")
    print(f"One start over solve_ivp's default method, at our own tolerance: {1000 * by_default:.0f} ms")
    print(f"From all starts, and with the intervals: {1000 * with_intervals:.0f} ms")


def time_the_command(path):
    TABLE.to_csv(path.with_name("table.csv"), index=False)
    arguments = ["fit", path.name, "--observed", "table.csv", "--free", "beta", "--free", "gamma"]
    times = []
    for _repeat in range(6):
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "pipelines", *arguments], cwd=path.parent, check=True, capture_output=True
        )
        times.append(time.perf_counter() - started)
    print(f"A warm campak fit, with its figures: {np.median(times[1:]):.1f} s")


def count_coverage(path):
    true = {"beta": 1.7, "gamma": 0.45}
    curve = simulate(path, 14, changes=true)["I"].to_numpy()[1:]
    rng = np.random.default_rng(1)
    noises = {
        ("squares", "deviation 2"): lambda: abs(rng.normal(curve, 2)),
        ("relative", "10%"): lambda: abs(rng.normal(curve, 0.1 * curve)),
        ("relative", "20%"): lambda: abs(rng.normal(curve, 0.2 * curve)),
        ("log", "20%"): lambda: curve * rng.lognormal(0, 0.2, len(curve)),
        ("poisson", ""): lambda: rng.poisson(curve),
        ("negative-binomial", "dispersion 10"): lambda: rng.negative_binomial(10, 10 / (10 + curve)),
    }
    for (loss, size), noisy in noises.items():
        fits = (fit(path, TABLE.assign(I=noisy()), free=FREE, loss=loss, seed=seed) for seed in range(TABLES))
        held = [[one.lower <= true[one.parameter] <= one.upper for one in fitted.estimates[:2]] for fitted in fits]
        print(f"{loss} {size}: the intervals of beta and gamma hold {np.mean(held, axis=0).round(3)}")


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sir.py")
        path.write_text(MODEL_FILE)
        time_the_fit(path)
        time_the_command(path)
        count_coverage(path)


if __name__ == "__main__":
    main()
