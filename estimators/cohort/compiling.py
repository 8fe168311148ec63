"""How the model's equations are compiled."""

from pathlib import Path

from numba import njit

from estimators.cache import compiler, fingerprint

# `compiled` functions are called from Python and cached; `step`s are inlined into them.
compiled = compiler(fingerprint(*sorted(Path(__file__).parent.glob("*.py"))))
step = njit(error_model="numpy", fastmath={"reassoc", "contract"}, forceinline=True)
