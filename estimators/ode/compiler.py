"""From a model's equations to a compiled solver, cached on disk.

numba can cache only what lives in a file, and misses changes in other files. So each model gets one generated file
that holds the kernel and the equations together, named after a hash of both.
"""

import atexit
import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from estimators.definition import Model

_KERNEL = Path(__file__).with_name("stepper.py")
_importing = threading.Lock()
_loaded: dict[int, tuple[Model, ModuleType]] = {}


def cache_folder() -> Path:
    """`CAMPAK_CACHE`, else the user's cache folder, else a temporary one if that cannot be written."""
    folder = Path(os.environ.get("CAMPAK_CACHE") or user_cache_path("campak"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="campak-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def derivatives(model: Model, state: Any, parameters: Any) -> list[Any]:
    """The rates of the compartments and of the two tallies."""
    flows = model.flows(state, parameters)
    return [*(flows.change[name] for name in model.compartments), sum(flows.infections.values()), flows.immunised]


def compiled(model: Model) -> ModuleType:
    if id(model) not in _loaded:
        name = f"campak_solver_{_fingerprint(model)}"
        with _importing:
            if name not in sys.modules:
                _import(name, model)
        _loaded[id(model)] = model, sys.modules[name]
    return _loaded[id(model)][1]


def _fingerprint(model: Model) -> str:
    """The equations are known by their values at arbitrary points, which spares a warm start the import of SymPy."""
    size = len(model.compartments)
    points = np.random.default_rng(0).uniform(0.1, 0.9, (3, size + len(model.parameters))).tolist()
    probes = [derivatives(model, point[:size], point[size:]) for point in points]
    identity = repr((model.compartments, model.infected, probes)).encode()
    return hashlib.sha256(identity + _KERNEL.read_bytes() + Path(__file__).read_bytes()).hexdigest()[:20]


def _import(name: str, model: Model) -> None:
    path = cache_folder() / f"{name}.py"
    if not path.exists() or not path.read_text(encoding="utf-8").endswith("# end\n"):
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        draft.write_text(_KERNEL.read_text(encoding="utf-8") + _model_source(model), encoding="utf-8")
        draft.replace(path)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)


def _model_source(model: Model) -> str:
    import sympy

    count, size = len(model.compartments), len(model.compartments) + 2
    state, parameters = sympy.symbols(f"y0:{count}"), sympy.symbols(f"p0:{len(model.parameters)}")
    shared, rates = sympy.cse([sympy.sympify(rate) for rate in derivatives(model, state, parameters)])

    def row(items: Iterable[object]) -> str:
        return f"({', '.join(map(str, items))},)"

    def at(index: int) -> str:
        return f"work[np.uint64((row + {index}) * LANES + lane)]"  # `slot`, written out because it compiles faster

    worst = ["largest, valid = 0.0, True"]
    for i, name in enumerate(model.compartments):
        # The infected can fall to 1e-50 and come back, so their error is purely relative.
        floor = "1e-200" if name in model.infected else "floor"
        worst += [
            f"ratio = abs(error[{i}]) / ((old[{i}] if old[{i}] > new[{i}] else new[{i}]) + {floor})",
            f"largest, valid = ratio if ratio > largest else largest, valid & (new[{i}] >= 0) & (ratio >= 0)",
        ]
    functions = {
        "rates(y, p)": [
            f"{row([*state, '_', '_'])}, {row(parameters)} = y, p",
            *(f"{name} = {sympy.pycode(value)}" for name, value in shared),
            f"return {row(f'float({sympy.pycode(rate)})' for rate in rates)}",
        ],
        "plus(y, factor, k)": [f"return {row(f'fused(factor, k[{i}], y[{i}])' for i in range(size))}"],
        "worst(old, new, error, floor)": [*worst, "return largest if valid else np.inf"],
        "choose(condition, y, z)": [f"return {row(f'y[{i}] if condition else z[{i}]' for i in range(size))}"],
        "load(work, row, lane)": [f"return {row(map(at, range(size)))}"],
        "load_parameters(work, row, lane)": [f"return {row(map(at, range(len(parameters))))}"],
        "store(work, row, lane, y)": [f"{at(i)} = y[{i}]" for i in range(size)],
    }
    bodies = (f"@inlined\ndef {head}:\n    " + "\n    ".join(lines) for head, lines in functions.items())
    return f"\n\nSIZE, PARAMETERS = {size}, {len(parameters)}\n\n" + "\n\n".join(bodies) + "\n# end\n"
