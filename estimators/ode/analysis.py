"""Reproduction number, equilibria, stability and sensitivity of a compartment model."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from data import InputError
from estimators.definition import Model, Values
from estimators.models import get_model


@dataclass(frozen=True)
class Equilibrium:
    """A candidate equilibrium. It `exists` if no compartment is negative; only then is its stability judged."""

    kind: str
    endemic_groups: tuple[int, ...]
    state: dict[str, float]
    exists: bool
    stable: bool | None = None
    routh_hurwitz: bool | None = None
    eigenvalues: tuple[complex, ...] = ()


@dataclass(frozen=True)
class Analysis:
    """`critical_vaccination` is the value of each vaccination parameter at which R0 is 1: 0 if none is needed, None if
    no value suffices. `r0_share` is the threshold for the infected share of a growing population."""

    model: str
    r0: float
    group_r0: tuple[float, ...]
    r0_share: float | None
    candidates: tuple[Equilibrium, ...]
    critical_vaccination: dict[str, float | None]
    elasticities: dict[str, float]
    parameters: dict[str, float]

    @property
    def equilibria(self) -> tuple[Equilibrium, ...]:
        return tuple(candidate for candidate in self.candidates if candidate.exists)


def analyze(model: str | Model, *, preset: str | None = None, changes: Values | None = None) -> Analysis:
    from estimators.ode.symbolic import candidates

    model = get_model(model)
    p, start = (rows[0] for rows in model.arrays(model.values(preset, changes)))
    matrix = _next_generation(model, p, start)
    r0, names = _radius(matrix), list(model.parameters)
    if np.isnan(r0):
        raise InputError(
            f"With these values {model.name} has no single disease-free equilibrium, or infection never ends, so R0 is "
            "not defined. Keep births, deaths and recovery above 0 in --set."
        )
    edges = np.cumsum([0, *map(len, model.groups)])
    return Analysis(
        model=model.name,
        r0=r0,
        group_r0=tuple(_radius(matrix[a:b, a:b]) for a, b in pairwise(edges)),
        r0_share=_radius(_next_generation(model, p, start, diluted=True)) if model.in_shares else None,
        candidates=tuple(_judge(model, p, endemic, state) for endemic, state in candidates(model, p.tolist())),
        critical_vaccination={name: _critical(model, p, start, names.index(name)) for name in model.vaccination},
        elasticities={name: _elasticity(model, p, start, at) for at, name in enumerate(names)} if r0 else {},
        parameters=dict(zip(names, p.tolist(), strict=True)),
    )


def reproduction_numbers(model: Model, values: Values) -> np.ndarray:
    """R0 for each parameter set in `values`; NaN where it is not defined."""
    return np.array(
        [_radius(_next_generation(model, p, start)) for p, start in zip(*model.arrays(values), strict=True)]
    )


def _radius(matrix: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max()) if np.isfinite(matrix).all() else np.nan


def _next_generation(model: Model, p: np.ndarray, start: np.ndarray, diluted: bool = False) -> np.ndarray:
    """F V^-1 at the disease-free equilibrium, which Newton's method finds (in one step where the system is linear)."""
    from estimators.ode.symbolic import system

    derived = system(model)
    healthy = np.array([name not in model.infected for name in model.compartments])
    state = healthy * (1 / healthy.sum() if model.in_shares else start + 1)
    undefined = np.full((len(model.infected),) * 2, np.nan)
    try:
        with np.errstate(all="ignore"):
            for _ in range(50):
                slope = derived.residual_jacobian(state, p)[np.ix_(healthy, healthy)]
                step = np.linalg.solve(slope, derived.residual(state, p).ravel()[healthy])
                state[healthy] -= step
                if np.abs(step).max() <= 1e-12 * np.abs(state).max():
                    transitions = derived.transitions(state, p)
                    transitions += diluted * derived.growth(state, p) * np.eye(len(transitions))
                    return derived.new_infections(state, p) @ np.linalg.inv(transitions)
    except np.linalg.LinAlgError:
        pass
    return undefined


def _r0_with(model: Model, p: np.ndarray, start: np.ndarray, at: int, value: float) -> float:
    changed = p.copy()
    changed[at] = value
    return _radius(_next_generation(model, changed, start))


def _elasticity(model: Model, p: np.ndarray, start: np.ndarray, at: int) -> float:
    """d log R0 / d log parameter, by central difference."""
    up, down = (_r0_with(model, p, start, at, p[at] * np.exp(shift)) for shift in (1e-5, -1e-5))
    return round(float(np.log(up / down) / 2e-5), 8) + 0.0


def _critical(model: Model, p: np.ndarray, start: np.ndarray, at: int) -> float | None:
    from scipy.optimize import brentq

    def excess(value: float) -> float:
        return _r0_with(model, p, start, at, value) - 1

    most = min(list(model.parameters.values())[at].most, 1e6)
    if excess(0) <= 0:
        return 0.0
    return float(brentq(excess, 0, most, xtol=1e-14, maxiter=500)) if excess(0) > 0 > excess(most) else None


def _judge(model: Model, p: np.ndarray, endemic: tuple[bool, ...], state: np.ndarray | None) -> Equilibrium:
    from estimators.ode.symbolic import system

    groups = tuple(number for number, present in enumerate(endemic, 1) if present)
    kind = "endemic" if groups else "disease-free"
    named = {} if state is None else dict(zip(model.compartments, state.tolist(), strict=True))
    if state is None or (state < 0).any():
        return Equilibrium(kind, groups, named, exists=False)
    jacobian = system(model).local_jacobian(state, p)
    eigenvalues = np.sort_complex(np.linalg.eigvals(jacobian))[::-1]
    return Equilibrium(
        kind,
        groups,
        named,
        True,
        bool(eigenvalues.real.max() < 0),
        routh_hurwitz(jacobian),
        tuple(eigenvalues.tolist()),
    )


def routh_hurwitz(matrix: np.ndarray) -> bool:
    """Whether the first column of the Routh array is positive. Exact arithmetic keeps twelve states trustworthy."""
    from sympy import QQ
    from sympy.polys.matrices import DomainMatrix

    exact = DomainMatrix(
        [[QQ(*value.as_integer_ratio()) for value in row] for row in matrix.tolist()], matrix.shape, QQ
    )
    coefficients = [Fraction(int(c.numerator), int(c.denominator)) for c in exact.charpoly()]
    above, row = coefficients[::2], coefficients[1::2]
    while row:
        if row[0] <= 0:
            return False
        above, row = row, [a - above[0] * b / row[0] for a, b in zip(above[1:], [*row[1:], Fraction(0)], strict=False)]
    return True
