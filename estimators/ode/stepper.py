"""The solver's inner loops. This file is a template: `compiler` appends a model's functions and imports the result.

Each trajectory occupies a lane of one flat array, with its own time and step. Offsets into the array are constants and
a step has no branches, so the compiler can run several lanes in one vector instruction. States are tuples, which stay
in registers. After the compartments, a state has two tallies: new infections and people immunised, since the
last output.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from estimators.cache import compiler

if TYPE_CHECKING:  # defined by the appended code
    SIZE: int  # compartments and tallies
    PARAMETERS: int
    rates: Any  # (state, parameters) -> derivative
    plus: Any  # (state, factor, derivative) -> state + factor * derivative
    worst: Any  # (old, new, error, floor) -> largest relative error, infinite if a compartment is negative or NaN
    choose: Any  # (condition, state, otherwise) -> state
    load: Any  # (work, row, lane) -> state
    load_parameters: Any
    store: Any  # (work, row, lane, state)

LANES = 32
TIME, STEP, FLOOR, STATE = range(4)  # rows of the array. The state's derivative and the parameters follow the state
MAX_GROWTH = 5.0  # of one step over the last
MAX_SHRINK = 0.2
SAFETY = 0.9
compiled = compiler(__name__)  # the generated module is named after its source
inlined = njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
stage = njit(error_model="numpy", no_cpython_wrapper=True)


def _instruction(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        kind = ir.FunctionType(double, [double] * len(arguments))
        return builder.call(builder.module.declare_intrinsic(name, [double], kind), arguments)

    return generate


@intrinsic
def fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""
    return types.float64(types.float64, types.float64, types.float64), _instruction("llvm.fmuladd")


@intrinsic
def root(context: Any, a: Any) -> Any:
    """The square root as an instruction. `math.sqrt` becomes a library call, which does not vectorise."""
    return types.float64(types.float64), _instruction("llvm.sqrt")


@inlined
def slot(row: int, lane: int) -> Any:
    """Unsigned, because the check for a negative index would stop vectorisation."""
    return np.uint64(row * LANES + lane)


@inlined
def dormand_prince(y: Any, k1: Any, h: float, p: Any) -> Any:
    """One step of the 5(4) pair of Dormand and Prince: the new state, its derivative, and the error over `h`."""
    k2 = rates(plus(y, h * (1 / 5), k1), p)
    k3 = rates(plus(plus(y, h * (3 / 40), k1), h * (9 / 40), k2), p)
    k4 = rates(plus(plus(plus(y, h * (44 / 45), k1), h * (-56 / 15), k2), h * (32 / 9), k3), p)
    z = plus(plus(y, h * (19372 / 6561), k1), h * (-25360 / 2187), k2)
    k5 = rates(plus(plus(z, h * (64448 / 6561), k3), h * (-212 / 729), k4), p)
    z = plus(plus(plus(y, h * (9017 / 3168), k1), h * (-355 / 33), k2), h * (46732 / 5247), k3)
    k6 = rates(plus(plus(z, h * (49 / 176), k4), h * (-5103 / 18656), k5), p)
    z = plus(plus(plus(y, h * (35 / 384), k1), h * (500 / 1113), k3), h * (125 / 192), k4)
    new = plus(plus(z, h * (-2187 / 6784), k5), h * (11 / 84), k6)
    k7 = rates(new, p)
    # The error weights, divided by the last (-1/40).
    z = plus(plus(plus(k7, -71 / 1440, k1), 568 / 3339, k3), -71 / 48, k4)
    return new, k7, plus(plus(z, 17253 / 8480, k5), -176 / 105, k6)


@inlined
def step_factor(error_ratio: float) -> float:
    """The next step over this one: the ratio to the power -3/16, near the ideal -1/5, as square roots vectorise."""
    eighth_root = root(root(root(error_ratio)))
    factor = SAFETY / (eighth_root * root(eighth_root))
    factor = factor if factor > MAX_SHRINK else MAX_SHRINK
    return factor if factor < MAX_GROWTH else MAX_GROWTH


@stage
def attempt(work: Any, lanes: int, until: float, tolerance: float) -> int:
    """Try one step towards `until` in every lane. Returns how many lanes have further to go."""
    unfinished = 0
    for lane in range(lanes):
        time = work[slot(TIME, lane)]
        wanted = work[slot(STEP, lane)]
        arrives = wanted >= until - time
        h = until - time if arrives else wanted
        y = load(work, STATE, lane)
        slope = load(work, STATE + SIZE, lane)
        parameters = load_parameters(work, STATE + 2 * SIZE, lane)

        new, new_slope, error = dormand_prince(y, slope, h, parameters)
        error_ratio = worst(y, new, error, work[slot(FLOOR, lane)]) * h / (40 * tolerance)
        accepted = error_ratio <= 1
        factor = step_factor(error_ratio)

        store(work, STATE, lane, choose(accepted, new, y))
        store(work, STATE + SIZE, lane, choose(accepted, new_slope, slope))
        done = (accepted & arrives) | (time >= until)
        work[slot(TIME, lane)] = until if done else time + (h if accepted else 0.0)
        work[slot(STEP, lane)] = wanted if done else h * factor
        unfinished += not done
    return unfinished


@stage
def fill(work: Any, lane: int, parameters: Any, start: Any) -> None:
    for row in range(SIZE):
        work[slot(STATE + row, lane)] = start[row] if row < len(start) else 0.0
    for row in range(PARAMETERS):
        work[slot(STATE + 2 * SIZE + row, lane)] = parameters[row]


@stage
def record(work: Any, lane: int, out: Any, index: int, moment: int, failed: bool) -> None:
    """Write a lane's state down, and start its tallies again."""
    for row in range(SIZE):
        out[index, moment, row] = np.nan if failed else work[slot(STATE + row, lane)]
    work[slot(STATE + SIZE - 2, lane)] = 0.0
    work[slot(STATE + SIZE - 1, lane)] = 0.0


@stage
def begin(work: Any, lane: int, parameters: Any, start: Any, times: Any) -> None:
    fill(work, lane, parameters, start)
    slope = rates(load(work, STATE, lane), load_parameters(work, STATE + 2 * SIZE, lane))
    store(work, STATE + SIZE, lane, slope)
    first_span = times[min(1, len(times) - 1)] - times[0]
    work[slot(TIME, lane)] = times[0]
    work[slot(STEP, lane)] = first_span / 4
    work[slot(FLOOR, lane)] = 1e-9 * start.sum() + 1e-290


@stage
def give_up_if_late(work: Any, lane: int, until: float) -> bool:
    """A lane that has not reached `until` gets an infinite time and no state. Returns whether it has, now or before."""
    if work[slot(TIME, lane)] < until:
        work[slot(TIME, lane)] = np.inf
    if work[slot(TIME, lane)] != np.inf:
        return False
    for row in range(SIZE):
        work[slot(STATE + row, lane)] = np.nan
    return True


@compiled
def adaptive(parameters: Any, starts: Any, times: Any, tolerance: float, max_steps: int, out: Any) -> None:
    """Fill `out[set, time, state]`. A set that needs over `max_steps` between two times is NaN from there on."""
    work = np.zeros((STATE + 2 * SIZE + PARAMETERS) * LANES)
    for first in range(0, len(starts), LANES):
        count = min(LANES, len(starts) - first)
        lanes = count if count < 3 else (count + 7) // 8 * 8  # spare lanes repeat the last set, to fill a vector
        for lane in range(lanes):
            index = first + min(lane, count - 1)
            begin(work, lane, parameters[index], starts[index], times)
        for moment in range(len(times)):
            for _ in range(max_steps if moment else 0):
                if not attempt(work, lanes, times[moment], tolerance):
                    break
            for lane in range(lanes):
                failed = give_up_if_late(work, lane, times[moment])
                if lane < count:
                    record(work, lane, out, first + lane, moment, failed)


@inlined
def runge_kutta_step(y: Any, h: float, p: Any) -> Any:
    k1 = rates(y, p)
    k2 = rates(plus(y, h / 2, k1), p)
    k3 = rates(plus(y, h / 2, k2), p)
    k4 = rates(plus(y, h, k3), p)
    return plus(plus(plus(plus(y, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4)


@compiled
def runge_kutta(parameters: Any, starts: Any, times: Any, step: float, out: Any) -> None:
    """The classical fourth-order method, with the largest step up to `step` that lands on every time."""
    work = np.zeros((STATE + 2 * SIZE + PARAMETERS) * LANES)
    for index in range(len(starts)):
        fill(work, 0, parameters[index], starts[index])
        p = load_parameters(work, STATE + 2 * SIZE, 0)
        for moment in range(len(times)):
            span = times[moment] - times[max(moment - 1, 0)]
            steps = math.ceil(span / step - 1e-9)
            y = load(work, STATE, 0)
            for _ in range(steps):
                y = runge_kutta_step(y, span / steps, p)
            store(work, STATE, 0, y)
            record(work, 0, out, index, moment, False)
