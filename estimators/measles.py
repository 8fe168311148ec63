"""Measles values that yearly counts cannot identify, and the unknowns that the outbreak models share."""

import numpy as np

from data.basics.messages import _
from estimators.definition import Conditions, Prior, Unknown

LATENT_DAYS = 10.0
INFECTIOUS_DAYS = 8.0
FIRST_DOSE_EFFICACY = 0.84  # at nine months; from twelve it is that of a second dose
SECOND_DOSE_EFFICACY = 0.93
CAMPAIGN_EFFICACY = 0.9

# Where measles persists, about one in R0 is susceptible, and each case causes about one more.
SUSCEPTIBLE_SHARE = Prior(median=1 / 18, log_deviation=0.4)
EFFECTIVE_REPRODUCTION = Prior(median=1.0, log_deviation=0.1)
INFECTIOUS_LOG_DEVIATION = 1.0
REPORTING = Prior(median=0.02, log_deviation=3.0)

ABOUT_MASS_ACTION_R0 = _(
    "Its transmission grows with the number of people. So its R0 is that of the population that these births and "
    "deaths "
    "would give in the end, which may be several times today's. It also depends on the susceptible share, which yearly "
    "counts hardly identify."
)


def immunised(c: Conditions) -> float:
    """People protected by routine vaccination per time unit. Second doses go to children who had the first."""
    second_doses = np.minimum(c.mcv2 * c.births, c.doses)
    by_first = FIRST_DOSE_EFFICACY * c.doses
    by_second = (1 - FIRST_DOSE_EFFICACY) * SECOND_DOSE_EFFICACY * second_doses
    return by_first + by_second


def outbreak_unknowns(c: Conditions) -> dict[str, Unknown]:
    """What to fit under the conditions `c`: transmission and starting state, in terms that suit any population.

    It gives `susceptible_share` and `infectious_share` of the population and `effective_reproduction`, all at the
    start, and the share of new infections that is `reporting`.

    The least susceptible share keeps the vaccination rate below one a year, as `seir-vaccine` requires.
    """
    fewest = min(0.25, max(0.02, 1.25 * immunised(c) * c.units_per_year / c.population))
    unprotected_births = max(c.births - immunised(c), 0.02 * c.births)
    steadily_infectious = unprotected_births / c.per_days(INFECTIOUS_DAYS) / c.population
    infectious_share = Prior(steadily_infectious, INFECTIOUS_LOG_DEVIATION)
    return {
        "susceptible_share": Unknown(fewest, 0.3, "of the population, at the start", SUSCEPTIBLE_SHARE),
        "effective_reproduction": Unknown(0.8, 1.25, "at the start", EFFECTIVE_REPRODUCTION),
        "infectious_share": Unknown(1e-8, 3e-3, "of the population, at the start", infectious_share),
        "reporting": Unknown(1e-5, 1.0, "of new infections", REPORTING),
    }
