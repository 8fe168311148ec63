"""Transmission: from the susceptible to the year's hazard of infection.

    R      = r0 * (contact-weighted susceptible) / (contact-weighted population)
    spread = max(0, R ** (1 / softness) - extinction ** (1 / softness))
    hazard = hazard_slope * softness * log(1 + spread) + importations / susceptible

Above R = 1 the hazard grows with log R. Below it, transmission shrinks to the worst-covered areas, and at `extinction`
only importations remain. An outbreak year multiplies the hazard.
"""

import math

import numpy as np

from estimators.cohort.compiling import compiled, step
from estimators.cohort.constants import Constants
from estimators.cohort.immunity import AGES, Inputs, at_risk

ADULT_AGE = 20
INFANT_CONTACT = 0.25  # the year's newborn are exposed for half of it, and half of that under maternal antibodies


@compiled
def contacts(c: Constants) -> np.ndarray:
    weights = np.ones(AGES)
    weights[0], weights[ADULT_AGE:] = INFANT_CONTACT, c.adult_contact
    return weights


@step
def young(s: np.ndarray, x: Inputs, t: int, w: np.ndarray, c: Constants) -> float:
    """The contact-weighted susceptible under five."""
    exposed = 0.0
    for age in range(5):
        exposed += w[age] * at_risk(s, x, t, age, c)
    return exposed


@step
def transmit(s: np.ndarray, x: Inputs, t: int, w: np.ndarray, c: Constants) -> tuple[float, float, float]:
    """R, the hazard, and the contact-weighted susceptible."""
    exposed, everyone = 1e-9, 0.0
    for age in range(AGES):
        exposed += w[age] * at_risk(s, x, t, age, c)
        everyone += w[age] * x.people[t, age]
    reproduction = c.r0 * exposed / everyone
    spread = max(0.0, reproduction ** (1 / c.softness) - c.extinction ** (1 / c.softness))
    local = c.hazard_slope * c.softness * math.log1p(spread)
    return reproduction, local + c.importations * 1e-6 * x.population[t] / exposed, exposed
