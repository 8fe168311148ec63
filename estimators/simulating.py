"""`estimators.simulate`: a model's course from one of its presets, as a table."""

import numpy as np
import pandas as pd

from data import InputError
from data.basics.messages import _
from estimators.definition import Model, Values
from estimators.models import get_model
from estimators.ode.solver import Method, solve

MAX_ROWS = 5_000_000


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
