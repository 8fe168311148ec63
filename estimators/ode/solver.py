"""Solving a model for one parameter set or many."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data import InputError
from data.basics.messages import _
from estimators.definition import Model, Values
from estimators.models import get_model
from estimators.ode.compiler import TALLIES, compiled, derivatives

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
    """`[time, compartment or tally]`, or NaN throughout."""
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


def simulate(
    model: str | Model,
    until: float,
    *,
    preset: str | None = None,
    changes: Values | None = None,
    method: Method = "adaptive",
    step: float = 0.1,
) -> pd.DataFrame:
    """Solve a model from the starting state of one of its presets. It needs no data.

    Args:
        model: `svir`, `seir-vaccine`, `seir-support`, `seiv`, `sir-age`, a model's .py file, or one from `define`.
        until: The last time, in the model's own unit: a calendar year from 2009 for `svir`, and from 0 a day for `seiv`
            and a week for `sir-age`. The other two papers name no unit.
        preset: The name of one of its sets of values. By default it is the model's first.
        changes: Values by parameter or compartment, which replace the preset's. Arrays, all of one length, are solved
            as a batch.
        method: `adaptive` controls its own error. `rk4` is the papers' method, with a fixed `step`.
        step: In the model's time unit, from 0.000001 to 1.

    Returns:
        A table with a row per whole `time`, and a column per compartment, in people. A batch has its solutions one
        after another, and its values in leading columns.

    Raises:
        InputError: If a name is unknown, a value is out of range, or the model cannot be solved with these values.
    """
    model = get_model(model)
    values = model.values(preset, changes)
    swept = {name: np.asarray(value) for name, value in (changes or {}).items() if np.ndim(value)}
    sets = max(map(len, swept.values()), default=1)
    times = _whole_times(model.preset(preset).first_time, until, sets)
    if not 1e-6 <= step <= 1:
        raise InputError(_("--step must be between 0.000001 and 1, the time between two rows."))
    states = solve(model, values, times, method=method, step=step).states
    if not np.isfinite(states).all() or (states < 0).any():
        raise InputError(_why_unsolved(model, method, step))

    table = pd.DataFrame(states.reshape(-1, len(model.compartments)), columns=model.compartments)
    table.insert(0, "time", np.tile(times, sets))
    for position, (name, value) in enumerate(swept.items()):
        column = f"{name}(0)" if name in model.compartments else name
        table.insert(position, column, np.repeat(value, len(times)))
    return table


def _whole_times(first: int, until: float, sets: int) -> np.ndarray:
    if not first <= until <= first + MAX_ROWS / sets:
        last = first + MAX_ROWS // sets
        raise InputError(_("--until must be from {first}, when this preset starts, to {last}.", first=first, last=last))
    return np.arange(first, int(until) + 1)


def _why_unsolved(model: Model, method: Method, step: float) -> str:
    if method == "rk4":
        return _(
            "Runge-Kutta steps of {step:g} are too long for these rates. Lower --step, or use --method adaptive.",
            step=step,
        )
    return _(
        "{model} cannot be solved with these values. Check --set for an empty population or a huge rate, and that "
        "no compartment goes negative or grows without limit.",
        model=model.name,
    )
