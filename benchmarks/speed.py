"""The solver against SciPy at equal accuracy, side by side, and the default run.

    python -m benchmarks.speed

SciPy gets plain hand-written equations and the fastest of three methods. Each side gets the loosest tolerance at
which its worst relative error is within 1e-6.
"""

import os
import tempfile
import time
import timeit

import lmfit
import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.common import measured
from data import load
from estimators import fit
from estimators.calibration import least_squares
from estimators.models import MODELS
from estimators.ode.solver import solve

SVIR, TIMES, ACCURACY = MODELS["svir"], np.arange(22.0), 1e-6
TOLERANCES = np.logspace(-5, -10, 16)


def equations(_, y, theta, mu, beta, gamma, delta, alpha, sigma, immunity):
    S, V, I, R = y.tolist()
    N = S + V + I + R
    new, broken = beta * S * I / N, sigma * V * I / N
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
    few, many = (SVIR.values(None, {"beta": np.linspace(0.9, 1.3, count)}) for count in (50, 10_000))
    exact = scipy_loop(few, "DOP853", 1e-13)

    def loosest(solver):
        return next(tolerance for tolerance in TOLERANCES if np.abs(solver(tolerance) / exact - 1).max() <= ACCURACY)

    ours = loosest(lambda tolerance: solve(SVIR, few, TIMES, tolerance=tolerance).states)
    theirs = [(m, loosest(lambda tolerance, m=m: scipy_loop(few, m, tolerance))) for m in ("RK45", "DOP853", "LSODA")]
    method, tolerance = min(theirs, key=lambda choice: best(lambda: scipy_loop(few, *choice)))
    fast, slow = (
        best(lambda: solve(SVIR, many, TIMES, tolerance=ours)),
        best(lambda: scipy_loop(many, method, tolerance), 1),
    )
    print(f"10,000 trajectories: {1000 * fast:.1f} ms; solve_ivp ({method}) {slow:.1f} s; {slow / fast:.0f} times")
    return method


def one_fit(method):
    """The same loss, unknowns and starting point. SciPy's tolerance is the loosest that finds the same optimum."""
    location = load().location("IDN")
    whole = fit("svir", location, first=2009, origin=2016)
    problem, observed, start = whole.problem, np.log1p(location.cases.loc[2009:2016].to_numpy()), np.array([0.6, 0.6])
    predict, usual = problem.predictor(np.arange(2009, 2017)), problem.setting(start[None]).values

    def with_scipy(tolerance):
        def residual(p):
            values = usual | {"beta": np.exp(p["log_beta"].value), "I": np.exp(p["log_start"].value)}
            return np.log1p(scipy_loop(values, method, tolerance, TIMES[:8])[0, :, 2]) - observed

        parameters = lmfit.create_params(log_beta=np.log(usual["beta"][0]), log_start=np.log(usual["I"][0]))
        return np.exp(lmfit.minimize(residual, parameters).params["log_beta"].value)

    truth = with_scipy(1e-12)
    error = abs(problem.unknowns(least_squares.polish(predict, observed, start)[None]).beta[0] / truth - 1)
    tolerance = next(tolerance for tolerance in TOLERANCES if abs(with_scipy(tolerance) / truth - 1) <= error)
    fast, slow = (
        best(lambda: least_squares.polish(predict, observed, start), 30),
        best(lambda: with_scipy(tolerance), 30),
    )
    print(
        f"One fit: {1000 * fast:.2f} ms; over solve_ivp {1000 * slow:.1f} ms; {slow / fast:.1f} times"
        f" (error {error:.0e})"
    )
    everything = best(lambda: fit("svir", location, first=2009, origin=2016))
    print(f"The whole fit, with its starts and 200 bootstrap refits: {1000 * everything:.0f} ms")


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CAMPAK_CACHE"] = folder
        started = time.perf_counter()
        solve(SVIR, SVIR.values(), TIMES)
        print(f"Compiling svir: {time.perf_counter() - started:.1f} s")
        one_fit(trajectories())
        for label, flags in [("first", ["--no-prefect"]), *[("warm", ["--no-prefect"])] * 3, *[("Prefect", [])] * 2]:
            seconds, megabytes = measured("run", "--force", "--out", f"{folder}/out", *flags)
            print(f"campak run, {label}: {seconds:.0f} s, {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
