"""The nowcast's learnt weights. `nowcast.toml` has a table for each field below, and a name for each weight."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from estimators.learnt import read_learnt

FILE = Path(__file__).with_name("nowcast.toml")
FILE_FOR_AREAS = Path(__file__).with_name("nowcast_areas.toml")  # the tables in which areas differ from countries
Table = Mapping[str, float]


class Weights(NamedTuple):
    """A regression's table has a `constant`, and the coefficient of each covariate that it uses."""

    season: Table  # the `exponent` that flattens the place's own season

    # The reporting ratio, of the official count to the monthly ones. The first three are by kind of count.
    prior_log_ratio: Table
    log_prior_weight: Table
    log_prior_scatter: Table
    memory: Table  # the weight that a year keeps for each year of its age

    # Regressions for the log rate of the unreported months, when those are so far ahead.
    rate_1_month_ahead: Table
    rate_8_months_ahead: Table
    rate_22_months_ahead: Table

    log_odds_of_prior: Table  # how far an unsteady reporting ratio leaves the count to the yearly model

    # Regressions for the uncertainty of the log count.
    log_width_of_rate: Table
    log_width_of_ratio: Table
    log_lower_tail: Table
    log_upper_tail: Table


LEARNT = Weights(**read_learnt(FILE))
FOR_AREAS = LEARNT._replace(**read_learnt(FILE_FOR_AREAS))
