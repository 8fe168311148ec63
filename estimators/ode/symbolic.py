"""What SymPy derives from a model's equations: Jacobians and the equilibria."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import sympy

from estimators.definition import Model
from estimators.ode.structure import has_fixed_total

Function = Callable[[Any, Any], np.ndarray]  # of (state, parameters)
TOTAL = sympy.Symbol("total")


@dataclass(frozen=True)
class System:
    """A model's equations as symbols, for finding its equilibria.

    `balance` is zero at an equilibrium. For a model in shares it is their system, and their sum less 1. For a model
    with a fixed total, it also has their sum less `TOTAL`.
    """

    state: tuple[Any, ...]
    parameters: tuple[Any, ...]
    balance: list[Any]
    jacobian: Function
    local_jacobian: Function


_systems: dict[int, tuple[Model, System]] = {}


def system(model: Model) -> System:
    if id(model) not in _systems:
        _systems[id(model)] = model, _derive(model)
    _model, derived = _systems[id(model)]
    return derived


def _derive(model: Model) -> System:
    state = sympy.symbols(f"x0:{len(model.compartments)}")
    parameters = sympy.symbols(f"p0:{len(model.parameters)}")
    flows = model.flows(state, parameters)
    change = sympy.Matrix([flows.change[name] for name in model.compartments])
    growth = sympy.expand(sum(change))
    if model.in_shares:
        *others, last = state
        change_of_shares = sympy.Matrix([change[at] - share * growth for at, share in enumerate(others)])
        balance = sympy.Matrix([*change_of_shares, 1 - sum(state)])
        local_jacobian = change_of_shares.subs(last, 1 - sum(others)).jacobian(others)
    elif has_fixed_total(model):
        balance = sympy.Matrix([*change, TOTAL - sum(state)])
        slopes = change.jacobian(state)
        local_jacobian = slopes[:-1, :-1] - slopes[:-1, -1] * sympy.ones(1, len(state) - 1)
    else:
        balance = change
        local_jacobian = change.jacobian(state)

    def numeric(matrix: Any) -> Function:
        function = sympy.lambdify((state, parameters), matrix, "numpy")
        return lambda *arguments: np.asarray(function(*arguments), dtype=float)

    return System(
        state=state,
        parameters=parameters,
        balance=list(balance),
        jacobian=numeric(change.jacobian(state)),
        local_jacobian=numeric(local_jacobian),
    )


def candidates(
    model: Model, parameters: Sequence[float], people: float
) -> Iterator[tuple[tuple[bool, ...], np.ndarray | None]]:
    """Yield each choice of endemic groups with each of its real equilibria, or None if none is isolated.

    The arithmetic is exact, so the sign that decides whether a candidate exists is not a rounding error.
    """
    derived = system(model)
    rationals = [sympy.Rational(repr(float(value))) for value in (*parameters, people)]
    exact = dict(zip((*derived.parameters, TOTAL), rationals, strict=True))
    balance = [sympy.nsimplify(rate, rational=True).xreplace(exact) for rate in derived.balance]
    for endemic in product((False, True), repeat=len(model.groups)):
        states = _states(model, balance, endemic)
        if not states:
            yield endemic, None
        for state in states:
            yield endemic, state


def _states(model: Model, balance: list[Any], endemic: tuple[bool, ...]) -> list[np.ndarray]:
    """Return the states at which `balance` is zero, with infection in the `endemic` groups and in no other."""
    symbols = dict(zip(model.compartments, system(model).state, strict=True))
    present = []
    absent: dict[Any, int] = {}
    for group, is_endemic in zip(model.groups, endemic, strict=True):
        if is_endemic:
            present.append(symbols[group[0]])
        else:
            absent |= {symbols[name]: 0 for name in group}
    unknowns = [symbol for symbol in symbols.values() if symbol not in absent]
    solutions = _real_solutions([rate.subs(absent) for rate in balance], unknowns, nonzero=present)
    return [np.array([solution.get(symbol, 0) for symbol in symbols.values()], dtype=float) for solution in solutions]


def _real_solutions(rates: list[Any], unknowns: list[Any], nonzero: list[Any]) -> list[dict[Any, Any]]:
    """Return the real zeros of `rates`, by back-substitution in a triangular form of them."""
    polynomials = _triangular_form(rates, unknowns, nonzero)
    solutions: list[dict[Any, Any]] = [{}] if polynomials else []
    for unknown in reversed(unknowns):
        solutions = [{**known, unknown: root} for known in solutions for root in _roots(polynomials, unknown, known)]
    return solutions


def _triangular_form(rates: list[Any], unknowns: list[Any], nonzero: list[Any]) -> list[Any]:
    """A lexicographic Groebner basis, or none if the solutions are not isolated.

    An extra unknown, its inverse, keeps each denominator and each of `nonzero` from being zero.
    """
    fractions = [sympy.together(rate).as_numer_denom() for rate in rates]
    numerators, denominators = zip(*fractions, strict=True)
    nonzero = [*nonzero, *{denominator for denominator in denominators if denominator.free_symbols}]
    inverses = sympy.symbols(f"inverse0:{len(nonzero)}")
    equations = [numerator for numerator in numerators if numerator != 0]
    equations += [inverse * value - 1 for inverse, value in zip(inverses, nonzero, strict=True)]
    basis = sympy.groebner(equations or [0], *inverses, *unknowns, order="grevlex")
    return list(basis.fglm("lex").exprs) if basis.is_zero_dimensional else []


def _roots(polynomials: list[Any], unknown: Any, known: dict[Any, Any]) -> list[Any]:
    """Return the real roots, in order, of the lowest polynomial that the `known` values leave in `unknown` alone."""
    usable = [one.xreplace(known) for one in polynomials if unknown in one.free_symbols <= {unknown, *known}]
    lowest = min((sympy.Poly(one, unknown) for one in usable if one.has(unknown)), key=sympy.Poly.degree)
    if lowest.degree() == 1:
        roots = {-lowest.nth(0) / lowest.nth(1)}
    else:
        roots = set(lowest.sqf_part().nroots(n=60, maxsteps=500))
    return sorted(root for root in roots if root.is_real)
