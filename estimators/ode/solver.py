"""Solving a model for one parameter set or many."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from estimators.definition import Model, Values
from estimators.ode.compiler import TALLIES, compiled, derivatives

Method = Literal["adaptive", "rk4"]


@dataclass(frozen=True)
class Solution:
    """A model's `states[set, time, compartment]`, and `[set, time]` tallies since the time before.

    NaN marks a failure.
    """

    states: np.ndarray
    infections: np.ndarray
    immunised: np.ndarray


def solve(
    model: Model,
    values: Values,
    times: ArrayLike,
    *,
    method: Method = "adaptive",
    tolerance: float = 1e-10,
    step: float = 0.1,
    max_steps: int = 50_000,
    stiff_fallback: bool = True,
) -> Solution:
    """Solve from `times[0]`. Any of `values` may be an array, with an entry per parameter set.

    `adaptive` bounds each step's relative error by `tolerance` and takes no step that makes a compartment negative. A
    set too stiff for it (over `max_steps` between two times) goes to an implicit method. `rk4` has no such controls.
    """
    parameters, starts = model.arrays(values)
    times = np.ascontiguousarray(times, dtype=float)
    size = len(model.compartments)
    out = np.empty((len(starts), len(times), size + TALLIES))
    if method == "rk4":
        compiled(model).runge_kutta(parameters, starts, times, float(step), out)
    else:
        compiled(model).adaptive(parameters, starts, times, float(tolerance), max_steps, out)
        if stiff_fallback:
            for failed in np.flatnonzero(np.isnan(out[:, -1, 0])):
                out[failed] = _solve_stiff(model, parameters[failed], starts[failed], times, tolerance)
    return Solution(states=out[..., :size], infections=out[..., size], immunised=out[..., size + 1])


def advance(
    model: Model, parameters: np.ndarray, starts: np.ndarray, duration: float, tolerance: float, max_steps: int
) -> Solution:
    """One stretch by the adaptive method, from `[set, parameter]` and `[set, compartment]`. It has no axis of time."""
    size = len(model.compartments)
    out = np.empty((len(starts), 2, size + TALLIES))
    compiled(model).adaptive(parameters, starts, np.array([0.0, duration]), tolerance, max_steps, out)
    end = out[:, -1]
    return Solution(states=end[:, :size].copy(), infections=end[:, size], immunised=end[:, size + 1])


def _solve_stiff(
    model: Model, parameters: np.ndarray, start: np.ndarray, times: np.ndarray, tolerance: float
) -> np.ndarray:
    """Return one set's solution by SciPy's stiff solver, as `[time, compartment or tally]`, or NaN throughout."""
    from scipy.integrate import odeint

    from estimators.ode.symbolic import system

    size = len(start)

    def rates(state: np.ndarray, time: float) -> list[float]:
        return derivatives(model, state[:size], parameters)

    def jacobian(state: np.ndarray, time: float) -> np.ndarray:
        return np.pad(system(model).jacobian(state[:size], parameters), (0, TALLIES))

    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        out, report = odeint(
            rates,
            np.pad(start, (0, TALLIES)),
            times,
            Dfun=jacobian,
            rtol=tolerance,
            atol=1e-20 * start.sum(),
            mxstep=200_000,
            full_output=True,
        )
    goes_negative = out[:, :size].min() < -1e-6 * start.sum()
    if "successful" not in report["message"] or goes_negative:
        return np.full_like(out, np.nan)
    out[1:, size:] = np.diff(out[:, size:], axis=0)
    return np.maximum(out, 0)
