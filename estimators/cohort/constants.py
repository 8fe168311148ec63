"""The constants that all locations share, and the priors of the four that each location fits."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from estimators.learnt import read_learnt

FILE = Path(__file__).with_name("constants.toml")


class Constants(NamedTuple):
    """The constants of `cohort`, under the names and in the order that they have in `parameters.csv`.

    The first four are only the centres of priors: each location fits its own.
    """

    r0: float
    log_reporting: float  # long-run log share of infections reported, at one infection per 1,000 people
    drift: float  # yearly deviation of the reporting level, relative to that of outbreaks
    persistence: float  # of an outbreak into the next year

    missed: float  # share of children without a first dose whom routine services never reach
    missed_reach: float  # a campaign's reach among them, relative to other children
    campaign_share: float  # of a campaign's reported reach that is real
    promptness: float  # share of its effect felt in the rest of its own year: many answer an outbreak under way
    adult_contact: float  # exposure from age 20, relative to children
    hazard_slope: float  # yearly hazard of infection per unit of log R above 1
    softness: float  # of the threshold: parts of a country cross it before the whole does
    extinction: float  # the R below which no part of a country sustains transmission
    importations: float  # infections from abroad and their short chains, per million people a year

    elasticity: float  # of reported cases to infections: surveillance finds a larger share of fewer infections
    level_memory: float  # the yearly autocorrelation of the reporting level
    rebound: float  # the effect of an outbreak two years on
    prior_scale: float  # of the noise, before a location's own innovations are seen
    prior_weight: float  # of that prior, in years
    surprise_weight: float  # on a location's own squared innovations
    forgetting: float  # the weight that an innovation keeps for each year of its age
    calming: float  # fall in log noise per unit of log cases
    skew: float  # dips are deeper than peaks are high


# These four are chosen. The others are learnt, on countries other than Indonesia.
DEFAULT = Constants(r0=12.0, extinction=0.4, importations=2.0, prior_weight=1.4, **read_learnt(FILE))

PRIOR_DEVIATIONS = {"r0": 0.2, "log_reporting": 0.5, "drift": 0.1, "persistence": 0.04}  # of the logs of r0 and drift
FITTED = tuple(PRIOR_DEVIATIONS)
LARGEST_Z = 4.0  # prior deviations; keeps the outbreak process stationary


def with_fitted(centres: Constants, z_scores: np.ndarray) -> Constants:
    """The constants with each of `FITTED` so many prior deviations from its centre, but no further than `LARGEST_Z`.

    A line search can overshoot by hundreds of deviations, where the model overflows. The prior then turns it back.
    """
    shift = {}
    for name, z in zip(FITTED, z_scores.tolist(), strict=True):
        shift[name] = min(max(z, -LARGEST_Z), LARGEST_Z) * PRIOR_DEVIATIONS[name]
    return centres._replace(
        r0=centres.r0 * math.exp(shift["r0"]),
        log_reporting=centres.log_reporting + shift["log_reporting"],
        drift=centres.drift * math.exp(shift["drift"]),
        persistence=centres.persistence + shift["persistence"],
    )
