"""What a model's equations show of it at any values: who is infected or susceptible, and what stays constant.

Each is found by trying the equations at arbitrary values, at which nothing cancels by chance.
"""

from collections.abc import Collection

import numpy as np

from estimators.definition import Flows, Model

_ABSENT = 1e-40  # people. Unlike 0, it can be divided by
_NEGLIGIBLE = 1e-12


def arbitrary(count: int, seed: int = 0) -> np.ndarray:
    return np.random.default_rng([seed, count]).uniform(0.2, 0.8, count)


def _flows_with(model: Model, present: Collection[str], scale: float = 1) -> Flows:
    """Return the flows when only the compartments in `present` hold people."""
    people = arbitrary(len(model.compartments), seed=1)
    state = np.where([name in present for name in model.compartments], scale * people, _ABSENT)
    return model.flows(state, arbitrary(len(model.parameters)))


def _has_infections(flows: Flows) -> bool:
    return any(abs(flow) > _NEGLIGIBLE for flow in flows.infections.values())


def infected_compartments(model: Model) -> tuple[str, ...]:
    """Return those that must be empty for infection to stay away, such as E and I. `model.groups` is not read.

    The disease-free compartments are gathered one by one, the fullest first, each with those that it feeds.
    """
    entries = _flows_with(model, model.compartments).infections.keys()
    start = model.preset().start
    disease_free: set[str] = set()
    for name in sorted(model.compartments, key=lambda name: -start[name]):
        widened = _with_those_fed(model, disease_free | {name})
        if not (entries & widened or _has_infections(_flows_with(model, widened))):
            disease_free = widened
    if not disease_free:  # infection is imported, and never stays away
        return tuple(name for name in model.compartments if name in entries)
    return tuple(name for name in model.compartments if name not in disease_free)


def _with_those_fed(model: Model, names: set[str]) -> set[str]:
    change = _flows_with(model, names).change
    fed = {name for name in model.compartments if change[name] > _NEGLIGIBLE}
    return names if fed <= names else _with_those_fed(model, names | fed)


def susceptible_compartments(model: Model) -> tuple[str, ...]:
    """Return the uninfected compartments whose people can be infected."""
    return tuple(name for name in model.uninfected if _has_infections(_flows_with(model, {name, *model.infected})))


def has_fixed_total(model: Model) -> bool:
    """Whether nobody enters or leaves, or births always equal deaths."""
    return abs(sum(_flows_with(model, model.compartments).change.values())) < _NEGLIGIBLE


def grows_in_proportion(model: Model) -> bool:
    """Whether every flow is in proportion to the population, whose size changes even without infection."""
    small, large = (_flows_with(model, model.compartments, scale).change for scale in (1, 3))
    is_proportional = all(abs(large[name] - 3 * small[name]) < _NEGLIGIBLE for name in model.compartments)
    return is_proportional and abs(sum(_flows_with(model, model.uninfected).change.values())) > _NEGLIGIBLE
