"""Transmission: from the susceptible to the year's hazard of infection.

    R      = r0 * (contact-weighted susceptible) / (contact-weighted population)
    spread = max(0, R ** (1 / softness) - extinction ** (1 / softness))
    hazard = hazard_slope * softness * log(1 + spread) + importations / susceptible

Above R = 1 the hazard grows with log R. Below it, transmission shrinks to the worst-covered areas, and at `extinction`
only importations remain. An outbreak year multiplies the hazard.
"""

import numpy as np

from estimators.cohort.compiling import equation
from estimators.cohort.constants import Constants
from estimators.cohort.immunity import AGES, Inputs, at_risk
from estimators.cohort.vectormath import exp, log

ADULT_AGE = 20
INFANT_CONTACT = 0.25  # the year's newborn are exposed for half of it, and half of that under maternal antibodies


@equation
def contact_weights(constants: Constants) -> np.ndarray:
    """Return how much each age takes part in transmission, relative to a child."""
    weights = np.empty(AGES)
    weights[0] = INFANT_CONTACT
    for age in range(1, AGES):
        weights[age] = 1.0 if age < ADULT_AGE else constants.adult_contact
    return weights


@equation
def exposure(
    susceptible: np.ndarray, inputs: Inputs, year: int, contacts: np.ndarray, constants: Constants, exposed: np.ndarray
) -> float:
    """Fills `exposed[age]` with the contact-weighted susceptible, and returns the contact-weighted population."""
    everyone = 0.0
    for age in range(AGES):
        exposed[age] = contacts[age] * at_risk(susceptible, inputs, year, age, constants)
        everyone += contacts[age] * inputs.people[year, age]
    return everyone


@equation
def hazard_of(exposed: float, everyone: float, population: float, constants: Constants) -> float:
    reproduction = constants.r0 * exposed / everyone
    spread = exp(log(reproduction) / constants.softness) - exp(log(constants.extinction) / constants.softness)
    spread = spread if spread > 0 else 0.0
    local = constants.hazard_slope * constants.softness * log(1 + spread)
    imported = constants.importations * 1e-6 * population / exposed
    return local + imported
