"""What doses cost."""

from dataclasses import dataclass

import numpy as np

EASY_COVERAGE = 0.8


@dataclass(frozen=True)
class Prices:
    """For vaccine and delivery. The defaults are cost inputs of DynaMICE's authors, in US dollars.

    Each point of coverage above 80% adds `rise` to the price of the next routine dose. They give no such figure for
    campaigns, so we assume that a campaign's dose rises in the same proportion.
    """

    routine: float = 6.28
    campaign: float = 2.67
    rise: float = 0.27
    currency: str = "USD"

    def routine_cost(self, coverage: np.ndarray) -> np.ndarray:
        """Per child of the age, to vaccinate that share of them."""
        return self.routine * coverage + 100 * self.rise * np.maximum(coverage - EASY_COVERAGE, 0) ** 2 / 2

    def campaign_cost(self, reach: np.ndarray) -> np.ndarray:
        return self.routine_cost(reach) * self.campaign / self.routine
