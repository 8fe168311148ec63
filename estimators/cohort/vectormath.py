"""exp and log as plain arithmetic, accurate to about 1e-15.

The C library's are calls, which stop the compiler from running several paths in one vector instruction.
"""

import math
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

_exact = njit(error_model="numpy", fastmath={"contract"}, forceinline=True, no_cfunc_wrapper=True)
_LOG_2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a number's nearest integer in the lowest bits
_EXP_TERMS = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_LOG_TERMS = tuple(2 / n for n in range(19, 0, -2))
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ROUNDER_BITS = 0x4338000000000000


@intrinsic
def _bits(context: Any, x: Any) -> Any:
    return types.int64(types.float64), lambda _, builder, __, arguments: builder.bitcast(arguments[0], ir.IntType(64))


@intrinsic
def _float(context: Any, x: Any) -> Any:
    return types.float64(types.int64), lambda _, builder, __, arguments: builder.bitcast(arguments[0], ir.DoubleType())


@_exact
def exp(x: float) -> float:
    """2 ** n times Taylor's series of the rest. `x` is taken to lie within ±700."""
    x = -700.0 if x < -700.0 else 700.0 if x > 700.0 else x
    rounded = x * (1 / _LOG_2) + _ROUNDER
    rest = x - (rounded - _ROUNDER) * _LOG_2
    total = 0.0
    for term in _EXP_TERMS:
        total = total * rest + term
    return total * _float((_bits(rounded) + 1023) << 52)


@_exact
def log(x: float) -> float:
    """n log 2 plus the series of 2 artanh for the rest, which is near 1. `x` must be positive."""
    power = (_bits(x) - _ROOT_HALF_BITS) >> 52
    rest = _float(_bits(x) - (power << 52))
    ratio = (rest - 1) / (rest + 1)
    total = 0.0
    for term in _LOG_TERMS:
        total = total * ratio * ratio + term
    return (_float(power + _ROUNDER_BITS) - _ROUNDER) * _LOG_2 + total * ratio
