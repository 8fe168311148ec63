"""The constants that all locations share."""

from typing import NamedTuple


class Constants(NamedTuple):
    """Those in `TUNED` come from `benchmarks/tune.py`, on countries other than Indonesia. The rest are chosen.

    The first four are only the centres of priors: each location fits its own.
    """

    r0: float = 12.0
    log_reporting: float = -4.16  # long-run log share of infections reported, at one infection per 1,000 people
    drift: float = 0.427  # yearly deviation of the reporting level, relative to that of outbreaks
    persistence: float = 0.559  # of an outbreak into the next year

    missed: float = 0.65  # share of children without a first dose whom routine services never reach
    missed_reach: float = 0.541  # a campaign's reach among them, relative to other children
    campaign_share: float = 0.697  # of a campaign's reported reach that is real
    promptness: float = 0.503  # share of its effect felt in the rest of its own year: many answer an outbreak under way
    adult_contact: float = 0.609  # exposure from age 20, relative to children
    hazard_slope: float = 0.41  # yearly hazard of infection per unit of log R above 1
    softness: float = 0.201  # of the threshold: parts of a country cross it before the whole does
    extinction: float = 0.4  # the R below which no part of a country sustains transmission
    importations: float = 2.0  # infections from abroad and their short chains, per million people a year

    elasticity: float = 0.642  # of reported cases to infections: surveillance finds a larger share of fewer infections
    level_memory: float = 0.924
    rebound: float = -0.299  # the effect of an outbreak two years on
    prior_scale: float = 1.96  # of the noise, before a location's own surprises are seen
    prior_weight: float = 1.4  # in years
    surprise_weight: float = 0.724  # on a location's own squared surprises
    forgetting: float = 0.789  # of those surprises, per year
    calming: float = 0.0996  # fall in log noise per unit of log cases
    skew: float = 0.114  # dips are deeper than peaks are high


DEFAULT = Constants()
FITTED = ("r0", "log_reporting", "drift", "persistence")
PRIOR_WIDTHS = (0.2, 0.5, 0.1, 0.04)  # deviations of log r0, log_reporting, log drift and persistence
TUNED = {
    "log_reporting": (-7, -3),
    "drift": (0.1, 0.8),
    "persistence": (0.1, 0.8),
    "missed": (0.3, 0.95),
    "missed_reach": (0.2, 0.9),
    "adult_contact": (0.1, 1),
    "hazard_slope": (0.08, 1),
    "elasticity": (0.3, 1),
    "level_memory": (0.85, 0.99),
    "rebound": (-0.5, 0),
    "prior_scale": (1, 3),
    "surprise_weight": (0.2, 1.2),
    "forgetting": (0.6, 0.98),
    "calming": (0, 0.2),
    "skew": (0, 0.25),
    "campaign_share": (0.4, 1),
    "promptness": (0.1, 1),
    "softness": (0.1, 0.3),
}
