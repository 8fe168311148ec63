"""How the model's equations are compiled.

Python calls the `compiled` functions, which are cached. Their `stage`s, and the `equation`s that those use, are inlined
into them and cannot be called from Python. An equation may fuse a product and a sum into one instruction.
A `shared_equation` is an equation that Python can call too.
"""

from pathlib import Path

from numba import njit
from numba.extending import register_jitable

from estimators.cache import compiler, fingerprint

_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_INLINED = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

compiled = compiler(fingerprint(*_SOURCES))
stage = njit(**_INLINED)
equation = njit(**_INLINED, fastmath={"contract"})
shared_equation = register_jitable(error_model="numpy", forceinline=True, fastmath={"contract"})
