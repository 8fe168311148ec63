"""What doses cost."""

from dataclasses import dataclass

import numpy as np

EASY_COVERAGE = 0.8
DEFAULT_WASTAGE = 10.0  # percent of the doses ordered. It is an assumption, not a measurement
MOST_WASTAGE = 90


@dataclass(frozen=True)
class Prices:
    """For vaccine and delivery. The defaults are cost inputs of DynaMICE's authors, in US dollars.

    Attributes:
        routine: The price of a routine dose, up to 80% coverage.
        campaign: The price of a campaign dose, up to a reach of 80%.
        rise: What each point of coverage above 80% adds to the price of the next routine dose. DynaMICE has no such
            figure for campaigns, so we assume that a campaign's dose rises in the same proportion.
        currency: The name of the unit of all three, and so of every cost and budget.
    """

    routine: float = 6.28
    campaign: float = 2.67
    rise: float = 0.27
    currency: str = "USD"

    @property
    def are_foreign(self) -> bool:
        """Whether the prices of doses are the defaults, which are not Indonesian."""
        return (self.routine, self.campaign) == (Prices.routine, Prices.campaign)

    def routine_cost(self, coverage: np.ndarray) -> np.ndarray:
        """Return the cost per child of vaccinating the share `coverage` of an age, at a price that rises past 80%."""
        hard_to_reach = np.maximum(coverage - EASY_COVERAGE, 0)
        return self.routine * coverage + 100 * self.rise * hard_to_reach**2 / 2

    def campaign_cost(self, reach: np.ndarray) -> np.ndarray:
        """Return the cost per person of a campaign that reaches the share `reach` of its ages."""
        return self.routine_cost(reach) * self.campaign / self.routine
