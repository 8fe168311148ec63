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

TALLIES = 2  # new infections and people immunised, which follow the compartments in a state
_STEPPER = Path(__file__).with_name("stepper.py")
_importing = threading.Lock()
_loaded: dict[int, tuple[Model, ModuleType]] = {}  # by id. Keeping the model stops its id from being used again


def derivatives(model: Model, state: Any, parameters: Any) -> list[Any]:
    """The rates of the compartments and of the two tallies."""
    flows = model.flows(state, parameters)
    changes = [flows.change[name] for name in model.compartments]
    return [*changes, sum(flows.infections.values()), flows.immunised]


def traced(model: Model) -> list[Any]:
    """Return the `derivatives` as SymPy expressions in the state `y0, y1, ...` and the parameters `p0, p1, ...`."""
    import sympy

    state = sympy.symbols(_names("y", len(model.compartments)))
    parameters = sympy.symbols(_names("p", len(model.parameters)))
    return [sympy.sympify(rate) for rate in derivatives(model, state, parameters)]


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{at}" for at in range(count)]


def compiled(model: Model) -> ModuleType:
    if id(model) not in _loaded:
        name = f"campak_solver_{_fingerprint(model)}"
        with _importing:
            if name not in sys.modules:
                _import(name, model)
        _loaded[id(model)] = model, sys.modules[name]
    _model, solver = _loaded[id(model)]
    return solver


def _fingerprint(model: Model) -> str:
    """The equations are known by their values at arbitrary points, which spares a warm start the import of SymPy.

    Those of a user's file are also known by their text, as an edit may be too slight to show at those points.
    """
    size = len(model.compartments)
    points = np.random.default_rng(0).uniform(0.1, 0.9, (3, size + len(model.parameters))).tolist()
    probes = [derivatives(model, point[:size], point[size:]) for point in points]
    text = repr(traced(model)) if model.file else ""
    return cache.fingerprint(model.compartments, model.infected, probes, text, _STEPPER, Path(__file__))


def _import(name: str, model: Model) -> None:
    if not (functions := cache.read(f"{name}.txt")):
        functions = _model_source(model).encode()
        cache.write(f"{name}.txt", functions)
    module = ModuleType(name)
    sys.modules[name] = module
    code = compile(_STEPPER.read_bytes() + functions, _STEPPER, "exec")
    exec(code, vars(module))


def _model_source(model: Model) -> str:
    """The functions that `stepper.py` lacks, each written out for a state of this size."""
    size = len(model.compartments) + TALLIES
    positions = range(size)
    bodies = {
        "rates(y, p)": _rates_source(model),
        "plus(y, factor, k)": [_return_tuple(f"fused(factor, k[{i}], y[{i}])" for i in positions)],
        "worst(old, new, error, floor)": _worst_error_source(model),
        "choose(condition, y, z)": [_return_tuple(f"y[{i}] if condition else z[{i}]" for i in positions)],
        "load(work, row, lane)": [_return_tuple(map(_slot_source, positions))],
        "load_parameters(work, row, lane)": [_return_tuple(map(_slot_source, range(len(model.parameters))))],
        "store(work, row, lane, y)": [f"{_slot_source(i)} = y[{i}]" for i in positions],
    }
    functions = [f"@inlined\ndef {head}:\n    " + "\n    ".join(lines) for head, lines in bodies.items()]
    return "\n\n".join(["", f"SIZE = {size}", f"PARAMETERS = {len(model.parameters)}", *functions])


def _tuple_source(items: Iterable[object]) -> str:
    return f"({', '.join(map(str, items))},)"


def _return_tuple(items: Iterable[object]) -> str:
    return f"return {_tuple_source(items)}"


def _slot_source(position: int) -> str:
    """Return the source of `work[slot(row + position, lane)]`, written out because that compiles faster."""
    return f"work[np.uint64((row + {position}) * LANES + lane)]"


def _rates_source(model: Model) -> list[str]:
    import sympy

    state = _names("y", len(model.compartments))
    parameters = _names("p", len(model.parameters))
    common_terms, rates = sympy.cse(traced(model))
    unused_tallies = ["_"] * TALLIES
    return [
        f"{_tuple_source([*state, *unused_tallies])} = y",
        f"{_tuple_source(parameters)} = p",
        *(f"{name} = {sympy.pycode(value)}" for name, value in common_terms),
        _return_tuple(f"float({sympy.pycode(rate)})" for rate in rates),
    ]


def _worst_error_source(model: Model) -> list[str]:
    lines = ["largest = 0.0", "valid = True"]
    for i, name in enumerate(model.compartments):
        # The infected can fall to 1e-50 and come back, so their error is purely relative.
        floor = "1e-200" if name in model.infected else "floor"
        lines += [
            f"ratio = abs(error[{i}]) / ((old[{i}] if old[{i}] > new[{i}] else new[{i}]) + {floor})",
            "largest = ratio if ratio > largest else largest",
            f"valid = valid & (new[{i}] >= 0) & (ratio >= 0)",
        ]
    return [*lines, "return largest if valid else np.inf"]
