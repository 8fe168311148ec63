"""Measles values that yearly counts cannot identify, and the unknowns that the outbreak models share."""

from estimators.definition import Conditions, Unknown

LATENT_DAYS = 10.0
INFECTIOUS_DAYS = 8.0
FIRST_DOSE_EFFICACY = 0.84  # at nine months; from twelve it is that of a second dose
SECOND_DOSE_EFFICACY = 0.93
CAMPAIGN_EFFICACY = 0.9


def immunised(c: Conditions) -> float:
    """People protected by routine vaccination per time unit. Second doses go to children who had the first."""
    second_doses = min(c.mcv2 * c.births, c.doses)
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
    return {
        "susceptible_share": Unknown(fewest, 0.3, "of the population, at the start"),
        "effective_reproduction": Unknown(0.8, 1.25, "at the start"),
        "infectious_share": Unknown(1e-8, 3e-3, "of the population, at the start"),
        "reporting": Unknown(1e-5, 1.0, "of new infections"),
    }
