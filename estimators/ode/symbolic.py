"""What SymPy derives from a model's equations: Jacobians, the next-generation matrices and the equilibria."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import sympy

from estimators.definition import Model

Function = Callable[[Any, Any], np.ndarray]  # of (state, parameters)


@dataclass(frozen=True)
class System:
    """`balance` is zero at an equilibrium. For a model in shares it is their system, and their sum less 1."""

    state: tuple[Any, ...]
    parameters: tuple[Any, ...]
    balance: list[Any]
    jacobian: Function
    residual: Function
    residual_jacobian: Function
    local_jacobian: Function
    new_infections: Function
    transitions: Function
    growth: Function


_systems: dict[int, tuple[Model, System]] = {}


def system(model: Model) -> System:
    if id(model) not in _systems:
        _systems[id(model)] = model, _derive(model)
    return _systems[id(model)][1]


def _derive(model: Model) -> System:
    x, p = sympy.symbols(f"x0:{len(model.compartments)}"), sympy.symbols(f"p0:{len(model.parameters)}")
    flows = model.flows(x, p)
    change = sympy.Matrix([flows.change[name] for name in model.compartments])
    growth = sympy.expand(sum(change))
    if model.in_shares:
        shares = sympy.Matrix([change[i] - x[i] * growth for i in range(len(x) - 1)])
        balance = sympy.Matrix([*shares, 1 - sum(x)])
        local = shares.subs(x[-1], 1 - sum(x[:-1])).jacobian(x[:-1])
    else:
        balance, local = change, change.jacobian(x)
    infected = [x[model.compartments.index(name)] for name in model.infected]
    new = sympy.Matrix([flows.infections.get(name, 0) for name in model.infected])
    other = new - sympy.Matrix([flows.change[name] for name in model.infected])

    def numeric(matrix: Any) -> Function:
        function = sympy.lambdify((x, p), matrix, "numpy")
        return lambda state, parameters: np.asarray(function(state, parameters), dtype=float)

    matrices = change.jacobian(x), balance, balance.jacobian(x), local, new.jacobian(infected), other.jacobian(infected)
    return System(x, p, list(balance), *map(numeric, (*matrices, growth)))


def candidates(model: Model, parameters: Sequence[float]) -> Iterator[tuple[tuple[bool, ...], np.ndarray | None]]:
    """For each choice of endemic groups, every real solution, or None if there is no isolated one.

    The arithmetic is exact, so the sign that decides whether a candidate exists is not a rounding error.
    """
    derived = system(model)
    exact = {
        symbol: sympy.Rational(repr(float(value))) for symbol, value in zip(derived.parameters, parameters, strict=True)
    }
    balance = [sympy.nsimplify(rate, rational=True).xreplace(exact) for rate in derived.balance]
    symbol = dict(zip(model.compartments, derived.state, strict=True))
    for endemic in product((False, True), repeat=len(model.groups)):
        absent = {symbol[name]: 0 for group, on in zip(model.groups, endemic, strict=True) if not on for name in group}
        present = [symbol[group[0]] for group, on in zip(model.groups, endemic, strict=True) if on]
        unknown = [name for name in derived.state if name not in absent]
        states = [
            np.array([solution.get(name, 0) for name in derived.state], dtype=float)
            for solution in _real_solutions([rate.subs(absent) for rate in balance], unknown, present)
        ]
        yield from ((endemic, state) for state in states) if states else [(endemic, None)]


def _real_solutions(rates: list[Any], unknown: list[Any], nonzero: list[Any]) -> list[dict[Any, Any]]:
    """Solve by a lexicographic Groebner basis. An extra unknown rules out zero denominators and zero infections."""
    numerators, denominators = zip(*(sympy.together(rate).as_numer_denom() for rate in rates), strict=True)
    nonzero = [*nonzero, *{denominator for denominator in denominators if denominator.free_symbols}]
    inverses = sympy.symbols(f"inverse0:{len(nonzero)}")
    equations = [*numerators, *(inverse * value - 1 for inverse, value in zip(inverses, nonzero, strict=True))]
    basis = sympy.groebner([e for e in equations if e != 0] or [0], *inverses, *unknown, order="grevlex")
    if not basis.is_zero_dimensional:
        return []
    polynomials = basis.fglm("lex").exprs
    solutions: list[dict[Any, Any]] = [{}]
    for name in reversed(unknown):
        extended = []
        for known in solutions:
            usable = (e.xreplace(known) for e in polynomials if name in e.free_symbols <= {name, *known})
            lowest = min((sympy.Poly(e, name) for e in usable if e.has(name)), key=lambda poly: poly.degree())
            roots = [-lowest.nth(0) / lowest.nth(1)] if lowest.degree() == 1 else set(lowest.sqf_part().nroots(60, 500))
            extended += [{**known, name: root} for root in sorted(filter(lambda root: root.is_real, roots))]
        solutions = extended
    return solutions
