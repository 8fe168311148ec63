"""Solving a model for one parameter set or many."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data import InputError
from estimators.definition import Model, Values
from estimators.models import get_model
from estimators.ode.compiler import compiled, derivatives

Method = Literal["adaptive", "rk4"]
MAX_ROWS = 5_000_000


@dataclass(frozen=True)
class Solution:
    """`states[set, time, compartment]`, and `[set, time]` tallies since the time before. NaN marks a failed set."""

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
    out = np.empty((len(starts), len(times), len(model.compartments) + 2))
    if method == "rk4":
        compiled(model).runge_kutta(parameters, starts, times, float(step), out)
    else:
        compiled(model).adaptive(parameters, starts, times, float(tolerance), max_steps, out)
        for index in np.flatnonzero(np.isnan(out[:, -1, 0])) if stiff_fallback else ():
            out[index] = _solve_stiff(model, parameters[index], starts[index], times, tolerance)
    return Solution(out[..., :-2], out[..., -2], out[..., -1])


def _solve_stiff(
    model: Model, parameters: np.ndarray, start: np.ndarray, times: np.ndarray, tolerance: float
) -> np.ndarray:
    from scipy.integrate import odeint

    from estimators.ode.symbolic import system

    size, jacobian = len(start), system(model).jacobian
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        out, report = odeint(
            lambda y, _: derivatives(model, y[:size], parameters),
            [*start, 0, 0],
            times,
            Dfun=lambda y, _: np.pad(jacobian(y[:size], parameters), (0, 2)),
            rtol=tolerance,
            atol=1e-20 * start.sum(),
            mxstep=200_000,
            full_output=True,
        )
    out[1:, size:] = np.diff(out[:, size:], axis=0)
    return np.maximum(out, 0) if "successful" in report["message"] else out * np.nan


def simulate(
    model: str | Model,
    until: float,
    *,
    preset: str | None = None,
    changes: Values | None = None,
    method: Method = "adaptive",
    step: float = 0.1,
) -> pd.DataFrame:
    """A row per whole time unit, from the preset's start to `until`.

    `changes` override parameters or starting values. Those given as arrays (of one length) are solved as a batch, and
    lead the table as columns.
    """
    model = get_model(model)
    values, first = model.values(preset, changes), model.preset(preset).first_time
    swept = {name: np.asarray(value) for name, value in (changes or {}).items() if np.ndim(value)}
    sets = max(map(len, swept.values()), default=1)
    if not first <= until <= first + MAX_ROWS / sets:
        raise InputError(f"--until must be from {first}, when this preset starts, to {first + MAX_ROWS // sets}.")
    if not 1e-6 <= step <= 1:
        raise InputError("--step must be between 0.000001 and 1, the time between two rows.")
    times = np.arange(first, int(until) + 1)
    states = solve(model, values, times, method=method, step=step).states
    if not np.isfinite(states).all() or (states < 0).any():
        raise InputError(
            f"Runge-Kutta steps of {step:g} are too long for these rates. Lower --step, or use --method adaptive."
            if method == "rk4"
            else f"{model.name} cannot be solved with these values. Check --set for an empty population or a huge rate."
        )
    table = pd.DataFrame(states.reshape(-1, states.shape[-1]), columns=model.compartments)
    table.insert(0, "time", np.tile(times, sets))
    for column, (name, value) in enumerate(swept.items()):
        table.insert(column, f"{name}(0)" if name in model.compartments else name, np.repeat(value, len(times)))
    return table
