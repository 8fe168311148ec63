"""Reproduction number, equilibria, stability and sensitivity of a compartment model."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from data import InputError
from data.basics.messages import _
from estimators.definition import Model, Values
from estimators.models import get_model
from estimators.ode import reproduction
from estimators.ode.time_limit import within

_ELASTICITY_STEP = 1e-5  # in the log of a parameter
_SECONDS = 30  # for SymPy to find the equilibria


@dataclass(frozen=True)
class Equilibrium:
    """A candidate equilibrium.

    Attributes:
        kind: `disease-free` or `endemic`.
        endemic_groups: The infected groups that are present, numbered from 1.
        state: People by compartment, or shares for a model whose population grows without limit.
        exists: Whether it has a state with no negative compartment. Only then is its stability judged.
        stable: Whether all `eigenvalues` have a negative real part.
        routh_hurwitz: Whether the Routh-Hurwitz conditions are met, which says the same by another method.
        eigenvalues: Of the Jacobian there, per unit of the model's time, the largest real part first.
    """

    kind: str
    endemic_groups: tuple[int, ...]
    state: dict[str, float]
    exists: bool
    stable: bool | None = None
    routh_hurwitz: bool | None = None
    eigenvalues: tuple[complex, ...] = ()


@dataclass(frozen=True)
class Analysis:
    """What `analyze` finds.

    Attributes:
        model: Its name.
        r0: The reproduction number at the disease-free equilibrium, vaccination included.
        group_r0: That of each infected group. `r0` is the largest.
        r0_share: The threshold for the infected share of a growing population. None for other models.
        candidates: An equilibrium for each choice of endemic groups, whether it exists or not.
        critical_vaccination: For each vaccination parameter, the value at which `r0` is 1, in that parameter's unit.
            It is 0 if none is needed, and None if no value suffices.
        elasticities: For each parameter, d log r0 / d log parameter.
        parameters: The values that were used.
        notes: Sentences on what does not apply to the model, such as an endemic equilibrium without births.
    """

    model: str
    r0: float
    group_r0: tuple[float, ...]
    r0_share: float | None
    candidates: tuple[Equilibrium, ...]
    critical_vaccination: dict[str, float | None]
    elasticities: dict[str, float]
    parameters: dict[str, float]
    notes: tuple[str, ...] = ()

    @property
    def equilibria(self) -> tuple[Equilibrium, ...]:
        """The candidates that exist."""
        return tuple(candidate for candidate in self.candidates if candidate.exists)


@dataclass(frozen=True)
class _Case:
    """A model with one set of values, in the order of its `parameters` and `compartments`."""

    model: Model
    parameters: np.ndarray
    start: np.ndarray

    def value_of(self, name: str) -> float:
        return self.parameters[list(self.model.parameters).index(name)]

    def with_value(self, name: str, value: float) -> "_Case":
        (parameters,) = reproduction.with_value(self.model, self.parameters[None], name, value)
        return replace(self, parameters=parameters)

    def r0(self, diluted: bool = False) -> float:
        return reproduction.r0(self.model, self.parameters[None], self.start[None], diluted).item()


def analyze(model: str | Model, *, preset: str | None = None, changes: Values | None = None) -> Analysis:
    """The reproduction number, equilibria, stability and sensitivity of a model. It needs no data.

    Args:
        model: `svir`, `seir-vaccine`, `seir-support`, `seiv`, `sir-age`, a model's .py file, or one from `define`.
        preset: The name of one of its sets of values. By default it is the model's first.
        changes: Numbers by parameter, which replace the preset's. Rates are per unit of the model's own time: a year
            for `svir`, a day for `seiv` and a week for `sir-age`. The other two papers name no unit.

    Returns:
        An `Analysis`, with `r0`, `equilibria`, `critical_vaccination` and `elasticities`. `help` on it says more.

    Raises:
        InputError: If a name is unknown, a value is out of range, or R0 is not defined for these values.
    """
    model = get_model(model)
    parameters, starts = model.arrays(model.values(preset, changes))
    case = _Case(model, parameters[0], starts[0])
    r0 = case.r0()
    if np.isnan(r0):
        raise InputError(
            _(
                "With these values {model} has no single disease-free equilibrium, or infection never ends, so R0 is "
                "not defined. Keep births, deaths and recovery above 0 in --set.",
                model=model.name,
            )
        )
    candidates = _candidates(case)
    disease_free = reproduction.disease_free_state(model, parameters[:1], starts[:1])
    return Analysis(
        model=model.name,
        r0=r0,
        group_r0=reproduction.r0_by_group(model, parameters[:1], disease_free),
        r0_share=case.r0(diluted=True) if model.in_shares else None,
        candidates=candidates,
        critical_vaccination={name: _critical_level(case, name) for name in model.vaccination},
        elasticities={name: _elasticity(case, name) for name in model.parameters} if r0 else {},
        parameters=dict(zip(model.parameters, case.parameters.tolist(), strict=True)),
        notes=tuple(_notes(candidates)),
    )


def _candidates(case: _Case) -> tuple[Equilibrium, ...]:
    """Return none if SymPy cannot solve the equations."""
    from sympy.polys.polyerrors import BasePolynomialError

    from estimators.ode.symbolic import candidates

    def solve() -> tuple[Equilibrium, ...]:
        solutions = candidates(case.model, case.parameters.tolist(), people=case.start.sum())
        return tuple(_equilibrium(case, endemic, state) for endemic, state in solutions)

    with suppress(TimeoutError, BasePolynomialError):
        return within(_SECONDS, solve)
    return ()


def _notes(candidates: tuple[Equilibrium, ...]) -> Iterator[str]:
    """Say what does not apply to the model."""
    if not candidates:
        yield _("Its equilibria could not be derived, as its equations are too long, or have other than whole powers.")
        return
    solved = {candidate.kind for candidate in candidates if candidate.state}
    if "disease-free" not in solved:
        yield _("It has no single disease-free equilibrium, so R0 is that of a wholly susceptible population.")
    if "endemic" not in solved:
        yield _("It has no endemic equilibrium, as is usual without births or loss of immunity.")


def _elasticity(case: _Case, name: str) -> float:
    """d log R0 / d log parameter, by central difference."""
    value = case.value_of(name)
    above = case.with_value(name, value * np.exp(_ELASTICITY_STEP)).r0()
    below = case.with_value(name, value * np.exp(-_ELASTICITY_STEP)).r0()
    elasticity = float(np.log(above / below) / (2 * _ELASTICITY_STEP))
    return round(elasticity, 8) + 0.0  # which turns -0.0 into 0.0


def _critical_level(case: _Case, name: str) -> float | None:
    level = reproduction.critical_level(case.model, case.parameters[None], case.start[None], name).item()
    return level if np.isfinite(level) else None


def _equilibrium(case: _Case, endemic: tuple[bool, ...], state: np.ndarray | None) -> Equilibrium:
    from estimators.ode.symbolic import system

    groups = tuple(number for number, present in enumerate(endemic, 1) if present)
    candidate = Equilibrium(kind="endemic" if groups else "disease-free", endemic_groups=groups, state={}, exists=False)
    if state is None:
        return candidate
    candidate = replace(candidate, state=dict(zip(case.model.compartments, state.tolist(), strict=True)))
    if (state < 0).any():
        return candidate
    jacobian = system(case.model).local_jacobian(state, case.parameters)
    eigenvalues = np.sort_complex(np.linalg.eigvals(jacobian))[::-1]
    return replace(
        candidate,
        exists=True,
        stable=bool(eigenvalues.real.max() < 0),
        routh_hurwitz=routh_hurwitz(jacobian),
        eigenvalues=tuple(eigenvalues.tolist()),
    )


def routh_hurwitz(matrix: np.ndarray) -> bool:
    """Whether the first column of the Routh array is positive. Exact arithmetic keeps twelve states trustworthy."""
    coefficients = _characteristic_polynomial(matrix)
    above = coefficients[::2]
    row = coefficients[1::2]
    while row:
        if row[0] <= 0:
            return False
        padded = [*row[1:], Fraction(0)]
        below = [upper - above[0] * lower / row[0] for upper, lower in zip(above[1:], padded, strict=False)]
        above = row
        row = below
    return True


def _characteristic_polynomial(matrix: np.ndarray) -> list[Fraction]:
    """Return the exact coefficients of a matrix's characteristic polynomial, from the highest power."""
    from sympy import QQ
    from sympy.polys.matrices import DomainMatrix

    rows = [[QQ(*value.as_integer_ratio()) for value in row] for row in matrix.tolist()]
    coefficients = DomainMatrix(rows, matrix.shape, QQ).charpoly()
    return [Fraction(int(value.numerator), int(value.denominator)) for value in coefficients]
