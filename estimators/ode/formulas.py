"""R0 and the disease-free equilibrium as formulas. Each is checked against the numbers before it is given."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from estimators.definition import Model, Values
from estimators.ode import reproduction
from estimators.ode.time_limit import within

_SECONDS = 4
_MOST_OPERATIONS = 40  # in a formula, beyond which it names the equilibrium's values and does not spell them out


@dataclass(frozen=True)
class Formulas:
    """SymPy expressions in the parameters' own names.

    `N` is the number of people, and `S_dfe` the value of S at the disease-free equilibrium.

    Attributes:
        disease_free: Each uninfected compartment's people, or its share if the model's equilibria are shares.
        r0: That of each infected group. R0 is the largest. Empty if SymPy finds none.
    """

    disease_free: dict[str, Any]
    r0: tuple[Any, ...]


def symbols_of(model: Model) -> tuple[list[Any], list[Any]]:
    """Return a symbol for each compartment, and one for each parameter."""
    state = [sympy.Symbol(name, positive=True) for name in model.compartments]
    return state, [sympy.Symbol(name, positive=True) for name in model.parameters]


def total_symbol(model: Model) -> Any:
    name = "N"
    while name in (*model.parameters, *model.compartments):
        name += "N"
    return sympy.Symbol(name, positive=True)


def formulas_of(model: Model, values: Values) -> Formulas | None:
    """Return the formulas that hold at `values`, or None if SymPy does not find them within a few seconds."""
    with suppress(TimeoutError, NotImplementedError, ValueError, TypeError, sympy.PolynomialError):
        return within(_SECONDS, _Derivation(model, values).formulas)
    return None


class _Derivation:
    def __init__(self, model: Model, values: Values) -> None:
        self.model = model
        state, parameter_symbols = symbols_of(model)
        self.symbols = dict(zip(model.compartments, state, strict=True))
        self.flows = model.flows(state, parameter_symbols)
        self.no_infection = {self.symbols[name]: 0 for name in model.infected}

        self.parameters, start = (array[:1] for array in model.arrays(values))
        (self.equilibrium,) = reproduction.disease_free_state(model, self.parameters, start)
        self.numbers = dict(zip([*state, *parameter_symbols], [*self.equilibrium, *self.parameters[0]], strict=True))
        self.numbers[total_symbol(model)] = self.equilibrium.sum()

    def formulas(self) -> Formulas | None:
        if np.isnan(self.equilibrium).any() or not (disease_free := self._disease_free()):
            return None
        numbers = reproduction.r0_by_group(self.model, self.parameters, self.equilibrium[None])
        r0 = [self._r0(group, disease_free, number) for group, number in zip(self.model.groups, numbers, strict=True)]
        by_name = {symbol.name: self._shortened(symbol, formula) for symbol, formula in disease_free.items()}
        return Formulas(by_name, () if None in r0 else tuple(r0))

    def _shortened(self, compartment: Any, formula: Any) -> Any:
        """Give a long formula in terms of the other compartments, by the compartment's own equation."""
        if sympy.count_ops(formula) > _MOST_OPERATIONS / 2 and not self.model.in_shares:
            change = sympy.sympify(self.flows.change[compartment.name]).xreplace(self.no_infection)
            for solution in sympy.solve(change, compartment, simplify=False, check=False):
                if self._gives(solution, self.numbers[compartment], self.equilibrium.sum()):
                    return self._at_equilibrium(solution)
        return _tidy(formula)

    def _at_equilibrium(self, formula: Any) -> Any:
        return _tidy(formula.xreplace({symbol: sympy.Symbol(f"{name}_dfe") for name, symbol in self.symbols.items()}))

    def _gives(self, formula: Any, number: float, scale: float) -> bool:
        value = complex(sympy.sympify(formula).xreplace(self.numbers))
        return math.isclose(value.real, number, rel_tol=1e-6, abs_tol=1e-9 * scale)

    def _disease_free(self) -> dict[Any, Any]:
        """Return the disease-free equilibrium's formulas that agree with its numerical value, or none."""
        uninfected = [self.symbols[name] for name in self.model.uninfected]
        people = self.equilibrium.sum()
        for solution in sympy.solve(self._conditions(uninfected), uninfected, dict=True, check=False, simplify=False):
            found = {symbol: sympy.factor(solution.get(symbol, symbol)) for symbol in uninfected}
            if all(self._gives(formula, self.numbers[symbol], people) for symbol, formula in found.items()):
                return found
        return {}

    def _conditions(self, uninfected: list[Any]) -> list[Any]:
        """Return expressions that are zero at the equilibrium."""
        changes = [sympy.sympify(self.flows.change[one.name]).xreplace(self.no_infection) for one in uninfected]
        if self.model.in_shares:
            growth = sympy.cancel(sum(changes) / sum(uninfected))
            of_shares = [change - share * growth for change, share in zip(changes, uninfected, strict=True)]
            return [*of_shares, sum(uninfected) - 1]
        if not len(reproduction.conserved_sums(self.model, self.parameters)):
            return changes
        people = self.equilibrium.sum()
        empty = [symbol for symbol in uninfected if abs(self.numbers[symbol]) < 1e-12 * people]
        return [*changes, *empty, sum(uninfected) - total_symbol(self.model)]

    def _r0(self, group: tuple[str, ...], disease_free: Mapping[Any, Any], number: float) -> Any:
        radius = _spectral_radius(self._next_generation(group))
        if not self._gives(radius, number, scale=1):
            return None
        spelt_out = radius.xreplace(disease_free)
        if sympy.count_ops(spelt_out) < 2 * _MOST_OPERATIONS and sympy.count_ops(_tidy(spelt_out)) <= _MOST_OPERATIONS:
            return _tidy(spelt_out)
        return self._at_equilibrium(radius)

    def _next_generation(self, group: tuple[str, ...]) -> Any:
        """Return F V^-1, for the group's compartments that new infections enter."""
        infected = [self.symbols[name] for name in group]
        new = sympy.Matrix([self.flows.infections.get(name, 0) for name in group])
        change = sympy.Matrix([self.flows.change[name] for name in group])
        infections = new.jacobian(infected).xreplace(self.no_infection)
        transitions = (new - change).jacobian(infected).xreplace(self.no_infection)
        entries = [at for at, name in enumerate(group) if name in self.flows.infections]
        matrix = infections @ transitions.LUsolve(sympy.eye(len(group)))
        return matrix.extract(entries, entries)


def _spectral_radius(matrix: Any) -> Any:
    """Return the largest eigenvalue. Beyond 2 by 2 it returns the trace, which is right only for a rank of 1."""
    trace = matrix.trace()
    determinant = sympy.cancel(matrix.det()) if matrix.shape == (2, 2) else 0
    if determinant == 0:
        return trace
    return (trace + sympy.sqrt(sympy.factor(trace**2 - 4 * determinant))) / 2


def _tidy(formula: Any) -> Any:
    """Factorise it as a paper would: under one root, and with 1 - v in place of -(v - 1)."""
    formula = sympy.factor(formula)
    if _has_a_root(formula) and not _has_a_root(square := sympy.factor(formula**2)):
        return sympy.Pow(square, sympy.S.Half, evaluate=False)
    factors = [factor for factor in sympy.Mul.make_args(formula) if factor != -1]
    differences = [one for one in factors if one.is_Add and any(term.is_negative for term in one.args)]
    flipped = [sympy.Add(*(-term for term in one.args)) if one in differences else one for one in factors]
    changes_sign = (len(differences) + len(sympy.Mul.make_args(formula)) - len(factors)) % 2
    return formula if changes_sign or not differences else sympy.Mul(*flipped, evaluate=False)


def _has_a_root(formula: Any) -> bool:
    return any(not power.exp.is_integer for power in formula.atoms(sympy.Pow))
