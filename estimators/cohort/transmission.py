"""Transmission: from the susceptible to the year's hazard of infection.

    R      = r0 * (contact-weighted susceptible) / (contact-weighted population)
    spread = max(0, R ** (1 / softness) - extinction ** (1 / softness))
    hazard = hazard_slope * softness * log(1 + spread) + importations / susceptible

Above R = 1 the hazard grows with log R. Below it, transmission shrinks to the worst-covered areas, and at `extinction`
only importations remain. An outbreak year multiplies the hazard.
"""

import numpy as np

from estimators.cohort.compiling import step
from estimators.cohort.constants import Constants
from estimators.cohort.immunity import AGES, Inputs, at_risk
from estimators.cohort.vectormath import exp, log

ADULT_AGE = 20
INFANT_CONTACT = 0.25  # the year's newborn are exposed for half of it, and half of that under maternal antibodies


@step
def contacts(c: Constants) -> np.ndarray:
    weights = np.empty(AGES)
    for age in range(AGES):
        weights[age] = INFANT_CONTACT if age == 0 else 1.0 if age < ADULT_AGE else c.adult_contact
    return weights


@step
def exposure(s: np.ndarray, x: Inputs, t: int, w: np.ndarray, c: Constants, exposed: np.ndarray) -> float:
    """Fills `exposed[age]` with the contact-weighted susceptible, and returns the contact-weighted population."""
    everyone = 0.0
    for age in range(AGES):
        exposed[age] = w[age] * at_risk(s, x, t, age, c)
        everyone += w[age] * x.people[t, age]
    return everyone


@step
def hazard_of(exposed: float, everyone: float, population: float, c: Constants) -> float:
    spread = exp(log(c.r0 * exposed / everyone) / c.softness) - exp(log(c.extinction) / c.softness)
    return (
        c.hazard_slope * c.softness * log(1 + (spread if spread > 0 else 0.0))
        + c.importations * 1e-6 * population / exposed
    )
