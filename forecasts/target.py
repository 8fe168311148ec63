"""The measles-free target, as criteria on one year's reported cases.

WHO defines elimination as twelve months without endemic transmission, which yearly counts cannot show.
"""

from typing import Literal

import numpy as np

from data import Location
from estimators.drivers import population

Criterion = Literal["zero_cases", "under_1_per_million", "under_5_per_million"]
CRITERIA: tuple[Criterion, ...] = ("zero_cases", "under_1_per_million", "under_5_per_million")
HEADLINE: Criterion = "under_1_per_million"
TARGET_YEAR = 2030
_PER_MILLION = {"under_1_per_million": 1, "under_5_per_million": 5}


def limit(criterion: str, people: np.ndarray) -> np.ndarray:
    """The count that cases must stay below."""
    return np.full(np.shape(people), 0.5) if criterion == "zero_cases" else people * _PER_MILLION[criterion] / 1e6


def probability(cases: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The share of paths below the limit, as (hits + 1/2) / (paths + 1): sampling cannot show 0 or 1."""
    return np.where(np.isnan(limits), np.nan, ((cases < limits).sum(axis=0) + 0.5) / (len(cases) + 1))


def probabilities(cases: np.ndarray, years: np.ndarray, future: Location) -> dict[str, np.ndarray]:
    """By criterion and year. Criteria per million are NaN for a location without a population."""
    people = population(future, years)
    return {criterion: probability(cases, limit(criterion, people)) for criterion in CRITERIA}
