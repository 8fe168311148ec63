"""Reproduction numbers from the next-generation matrix, for many sets of values at once.

`parameters` are `[set, parameter]` and states `[set, compartment]`. A set whose number is not defined gives NaN.
The equations are only arithmetic, so a complex step gives their derivatives exactly.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from estimators.definition import Flows, Model
from estimators.ode import structure

_COMPLEX_STEP = 1e-60
_MOST_NEWTON_STEPS = 50
_LARGEST_RATE = 1e6  # of vaccination, up to which a critical level is sought


def r0(model: Model, parameters: np.ndarray, start: np.ndarray, diluted: bool = False) -> np.ndarray:
    """Return R0: the spectral radius of the next-generation matrix at the disease-free equilibrium, with vaccination.

    With `diluted`, it is that of the infected share of the population.
    """
    state = disease_free_state(model, parameters, start)
    return spectral_radius(next_generation(model, parameters, state, diluted))


def r0_by_group(model: Model, parameters: np.ndarray, disease_free: np.ndarray) -> tuple[float, ...]:
    """Return the R0 of each infected group, for a single set of values."""
    (matrix,) = next_generation(model, parameters, disease_free)
    radii = []
    for group in model.groups:
        rows = [model.infected.index(name) for name in group]
        radii.append(spectral_radius(matrix[np.ix_(rows, rows)][None]).item())
    return tuple(radii)


def effective_reproduction(model: Model, parameters: np.ndarray, state: np.ndarray) -> np.ndarray:
    """The cases that one case causes among the susceptible of `state`."""
    healthy = state.copy()
    healthy[:, _positions(model, model.infected)] = 0
    return spectral_radius(next_generation(model, parameters, healthy))


def critical_level(model: Model, parameters: np.ndarray, start: np.ndarray, name: str) -> np.ndarray:
    """The value of the parameter `name` at which R0 is 1. It is 0 if none is needed, and infinite if none suffices."""
    from scipy.optimize.elementwise import find_root

    def excess(value: np.ndarray, sets: np.ndarray) -> np.ndarray:
        """It has the sign of R0 - 1, and is nearly straight where R0 falls as one over the rate."""
        number = r0(model, with_value(model, parameters[sets], name, value), start[sets])
        return 1 - 1 / np.maximum(number, 1e-12)

    every_set = np.arange(len(parameters))
    none = np.zeros(len(parameters))
    most = np.full(len(parameters), min(model.parameters[name].most, _LARGEST_RATE))
    without_any = excess(none, every_set)
    with_the_most = excess(most, every_set)
    levels = np.select([without_any <= 0, with_the_most >= 0], [0.0, np.inf], default=np.nan)
    crossing = np.flatnonzero((without_any > 0) & (with_the_most < 0))
    if len(crossing):
        bracket = (none[crossing], most[crossing])
        levels[crossing] = find_root(excess, bracket, args=(crossing,), tolerances={"xrtol": 1e-12}).x
    return levels


def with_value(model: Model, parameters: np.ndarray, name: str, value: np.ndarray | float) -> np.ndarray:
    changed = parameters.copy()
    changed[:, list(model.parameters).index(name)] = value
    return changed


def spectral_radius(matrices: np.ndarray) -> np.ndarray:
    radii = np.full(len(matrices), np.nan)
    finite = np.isfinite(matrices).all(axis=(1, 2))
    radii[finite] = np.abs(np.linalg.eigvals(matrices[finite])).max(axis=1)
    return radii


def next_generation(model: Model, parameters: np.ndarray, state: np.ndarray, diluted: bool = False) -> np.ndarray:
    """F V^-1, as `[set, infected, infected]`. If `diluted`, the population's growth adds to V."""
    infected = _positions(model, model.infected)
    new_infections = _jacobian(partial(_new_infections, model, parameters), state, infected)
    changes = _jacobian(partial(_changes, model, parameters), state, infected)[:, infected]
    transitions = new_infections - changes
    if diluted:
        growth = _changes(model, parameters, state[:, None]).sum(axis=-1, keepdims=True)
        transitions = transitions + growth * np.eye(len(infected))
    return new_infections @ _inverse(transitions)


def disease_free_state(model: Model, parameters: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Find it by Newton's method, which takes one step where the system is linear. It is in shares if the model is.

    A model without births, or with a fixed total, has many such states. It then gets the one that a wholly susceptible
    population of the size of `start` would settle in.
    """
    if not (healthy := _positions(model, model.uninfected)):
        return np.full_like(start, np.nan)
    state = np.zeros_like(start)
    state[:, healthy] = 1 / len(healthy) if model.in_shares else start[:, healthy] + 1
    balance = partial(_balance, model, parameters)
    if len(conserved := conserved_sums(model, parameters)):
        balance = partial(_balance_that_keeps, conserved, _wholly_susceptible(model, start), balance)
    for _step in range(_MOST_NEWTON_STEPS):
        slopes = _jacobian(balance, state, healthy)[:, healthy]
        imbalance = balance(state[:, None])[:, 0, healthy]
        step = (_inverse(slopes) @ imbalance[..., None])[..., 0]
        state[:, healthy] -= step
        unsettled = np.abs(step).max(axis=1) > 1e-12 * np.abs(state).max(axis=1)
        if not unsettled.any():
            break
    if len(conserved):
        drift = _changes(model, parameters, state[:, None])[:, 0] @ conserved.T
        unsettled |= np.abs(drift).max(axis=1) > 1e-9 * state.sum(axis=1)
    state[unsettled] = np.nan
    return state


def conserved_sums(model: Model, parameters: np.ndarray) -> np.ndarray:
    """Return `[sum, compartment]`: the weights of the sums that no flow of the uninfected changes, such as their total.

    A parameter that is 0 in every set counts as absent.
    """
    healthy = _positions(model, model.uninfected)
    if model.in_shares or not healthy:
        return np.empty((0, len(model.compartments)))
    trials = np.array([structure.arbitrary(parameters.shape[1], seed) for seed in (2, 3)]) * parameters.any(axis=0)
    state = np.zeros((len(trials), len(model.compartments)))
    state[:, healthy] = structure.arbitrary(len(healthy))
    slopes = _jacobian(partial(_changes, model, trials), state, healthy)[:, healthy]
    directions, sizes, _rest = np.linalg.svd(np.nan_to_num(np.hstack(list(slopes))))
    return directions.T[sizes < 1e-12] @ np.eye(len(model.compartments))[healthy]


def _wholly_susceptible(model: Model, start: np.ndarray) -> np.ndarray:
    """Return the same people, all in the susceptible compartments, which keep their proportions."""
    susceptible = _positions(model, structure.susceptible_compartments(model))
    people = start[:, susceptible] + 1e-200
    state = np.zeros_like(start)
    state[:, susceptible] = people / people.sum(axis=1, keepdims=True) * start.sum(axis=1, keepdims=True)
    return state


def _balance_that_keeps(
    conserved: np.ndarray, first: np.ndarray, balance: Callable[[np.ndarray], np.ndarray], states: np.ndarray
) -> np.ndarray:
    """Zero at the equilibrium whose `conserved` sums are those of the state `first`."""
    return balance(states) + (states - first[:, None]) @ conserved.T @ conserved


def _positions(model: Model, names: Sequence[str]) -> list[int]:
    return [model.compartments.index(name) for name in names]


def _flows(model: Model, parameters: np.ndarray, states: np.ndarray) -> Flows:
    """Return the model's flows in `states[set, variant, compartment]`."""
    with np.errstate(all="ignore"):
        return model.flows(np.moveaxis(states, -1, 0), parameters.T[..., None])


def _changes(model: Model, parameters: np.ndarray, states: np.ndarray) -> np.ndarray:
    change = _flows(model, parameters, states).change
    return _side_by_side([change[name] for name in model.compartments], like=states)


def _new_infections(model: Model, parameters: np.ndarray, states: np.ndarray) -> np.ndarray:
    infections = _flows(model, parameters, states).infections
    return _side_by_side([infections.get(name, 0) for name in model.infected], like=states)


def _balance(model: Model, parameters: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Zero at an equilibrium. For a model in shares, it is their changes, and for one their sum less 1."""
    changes = _changes(model, parameters, states)
    if model.in_shares:
        changes -= states * changes.sum(axis=-1, keepdims=True)
        changes[..., model.compartments.index(model.uninfected[-1])] = states.sum(axis=-1) - 1
    return changes


def _side_by_side(columns: Sequence[Any], like: np.ndarray) -> np.ndarray:
    table = np.empty((*like.shape[:-1], len(columns)), like.dtype)
    for at, column in enumerate(columns):
        table[..., at] = column
    return table


def _jacobian(function: Callable[[np.ndarray], np.ndarray], state: np.ndarray, by: Sequence[int]) -> np.ndarray:
    """Return a function's derivatives by the compartments `by`, as `[set, result, compartment]`, by complex steps."""
    steps = 1j * _COMPLEX_STEP * np.eye(state.shape[1])[by]
    return function(state[:, None] + steps).imag.transpose(0, 2, 1) / _COMPLEX_STEP


def _inverse(matrices: np.ndarray) -> np.ndarray:
    """Return each matrix's inverse, or NaN for one that has none."""
    usable = np.isfinite(matrices).all(axis=(1, 2))
    usable[usable] = np.linalg.slogdet(matrices[usable]).sign != 0
    inverses = np.full_like(matrices, np.nan)
    inverses[usable] = np.linalg.inv(matrices[usable])
    return inverses
