"""A compartment model solved year by year: under each year's rates and campaigns, and with its state updated.

A campaign is a pulse. It protects the share 1 - exp(-effect * efficacy * doses per person) of the susceptible.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimators import measles
from estimators.calibration.conditions import AGE_GROUP_EDGES
from estimators.calibration.problem import MOST_STEPS, TOLERANCE
from estimators.definition import Conditions, Model, Transfer
from estimators.drivers.own_figures import MID_YEAR, Drivers
from estimators.ode.solver import Solution, advance

_OLDEST = 100.0


class Pulse(NamedTuple):
    """A year's campaigns together."""

    when: float  # as a share of the year
    doses_per_person: dict[Transfer, float]


class Year(NamedTuple):
    conditions: Conditions
    pulse: Pulse | None


def pulse_in(model: Model, window: Conditions, drivers: Drivers, year: int) -> Pulse | None:
    """Return a year's campaigns as one pulse, at the mean of their months weighted by doses, or None."""
    rounds = drivers.campaigns[drivers.campaigns["year"] == year]
    if not rounds["doses"].sum() or not model.calibration.campaigns:
        return None
    months = np.nan_to_num(rounds["month"], nan=MID_YEAR)
    month = np.average(months, weights=rounds["doses"])
    population = drivers.population[drivers.at(year)]
    doses_per_person = {}
    for transfer in model.calibration.campaigns:
        group = transfer.age_group
        share_of_people = 1 if group is None else window.age_groups[group] / sum(window.age_groups)
        doses_per_person[transfer] = _doses_for(group, rounds) / (share_of_people * population)
    return Pulse(when=(month - 0.5) / 12, doses_per_person=doses_per_person)


def _doses_for(age_group: int | None, rounds: np.ndarray) -> float:
    """Return the doses that rounds give to an age group, with each round's doses spread evenly over its ages."""
    if age_group is None:
        return rounds["doses"].sum()
    youngest = rounds["age_from"]
    oldest = np.minimum(rounds["age_to"], _OLDEST)
    overlap = np.minimum(oldest, AGE_GROUP_EDGES[age_group + 1]) - np.maximum(youngest, AGE_GROUP_EDGES[age_group])
    return (rounds["doses"] * np.maximum(overlap, 0) / (oldest - youngest)).sum()


def solve_years(
    model: Model,
    years: Sequence[Year],
    parameters: np.ndarray,
    start: np.ndarray,
    campaign_effect: np.ndarray,
    updates: np.ndarray,
) -> Solution:
    """The state on each 1 January, from that of the first of `years` to the one after the last.

    `parameters` is `[year, set, parameter]`, and `start` is `[set, compartment]`. The infected are
    multiplied by `updates[set, year]` as each year begins.
    """
    sets, size = start.shape
    infected = [model.compartments.index(name) for name in model.infected]
    states = np.empty((sets, len(years) + 1, size))
    infections = np.zeros((sets, len(years) + 1))
    immunised = np.zeros((sets, len(years) + 1))
    state = start.copy()
    for at, year in enumerate(years):
        state[:, infected] *= updates[:, at, None]
        states[:, at] = state
        for share_of_year, pulse in _stretches(year.pulse):
            duration = share_of_year * year.conditions.units_per_year
            stretch = advance(model, parameters[at], state, duration, TOLERANCE, MOST_STEPS)
            infections[:, at + 1] += stretch.infections
            immunised[:, at + 1] += stretch.immunised
            state = stretch.states
            if pulse:
                _vaccinate(model, state, pulse, campaign_effect)
    states[:, -1] = state
    return Solution(states=states, infections=infections, immunised=immunised)


def _stretches(pulse: Pulse | None) -> list[tuple[float, Pulse | None]]:
    """Shares of a year, each with the pulse that ends it."""
    if pulse is None:
        return [(1.0, None)]
    return [(pulse.when, pulse), (1 - pulse.when, None)]


def _vaccinate(model: Model, state: np.ndarray, pulse: Pulse, effect: np.ndarray) -> None:
    for transfer, doses_per_person in pulse.doses_per_person.items():
        susceptible = model.compartments.index(transfer.susceptible)
        protected = model.compartments.index(transfer.protected)
        share_protected = -np.expm1(-effect * measles.CAMPAIGN_EFFICACY * doses_per_person)
        moved = share_protected * state[:, susceptible]
        state[:, susceptible] -= moved
        state[:, protected] += moved
