"""From a model's equations to a compiled solver: `stepper.py`, with the model's own functions appended."""

import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from estimators import cache
from estimators.definition import Model

_STEPPER = Path(__file__).with_name("stepper.py")
_importing = threading.Lock()
_loaded: dict[int, tuple[Model, ModuleType]] = {}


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
    return cache.fingerprint(model.compartments, model.infected, probes, _STEPPER, Path(__file__))


def _import(name: str, model: Model) -> None:
    if not (functions := cache.read(f"{name}.txt")):
        functions = _model_source(model).encode()
        cache.write(f"{name}.txt", functions)
    sys.modules[name] = module = ModuleType(name)
    exec(compile(_STEPPER.read_bytes() + functions, _STEPPER, "exec"), vars(module))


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
    return f"\n\nSIZE, PARAMETERS = {size}, {len(parameters)}\n\n" + "\n\n".join(bodies)
