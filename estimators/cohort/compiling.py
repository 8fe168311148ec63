"""How the model's equations are compiled."""

from pathlib import Path

from numba import njit

from estimators.cache import compiler, fingerprint

# `compiled` functions are called from Python and cached; `step`s are inlined into them, and Python may call only
# their `py_func`.
compiled = compiler(fingerprint(*sorted(Path(__file__).parent.glob("*.py"))))
step = njit(
    error_model="numpy", fastmath={"contract"}, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)
