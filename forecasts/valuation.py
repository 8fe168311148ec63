"""How money and health are weighed against each other."""

from dataclasses import dataclass

import numpy as np

from data import InputError
from data.basics.messages import _

DEFAULT_DISCOUNT = 3.0
MOST_DISCOUNT = 20


@dataclass(frozen=True)
class Valuation:
    """How health is valued: `threshold` is the money worth paying per DALY, and `discount` is percent a year."""

    threshold: float | None = None
    discount: float = DEFAULT_DISCOUNT

    def __post_init__(self) -> None:
        if self.threshold is not None and not self.threshold > 0:
            raise InputError(_("The threshold, {value}, is not above 0. Change --threshold.", value=self.threshold))
        if not 0 <= self.discount <= MOST_DISCOUNT:
            raise InputError(
                _(
                    "The discount, {value}, is not from 0 to {most}%. Write 3 for 3%.",
                    value=self.discount,
                    most=MOST_DISCOUNT,
                )
            )

    def present_value(self, years_from_start: np.ndarray) -> np.ndarray:
        """Return what one unit of money or of health is worth today, if it comes so many years from the start."""
        return (1 + self.discount / 100) ** -years_from_start.astype(float)

    def discounted_years(self, years: float) -> float:
        """The present value of so many years of life, lived from now on."""
        rate = np.log1p(self.discount / 100)
        return float(-np.expm1(-rate * years) / rate) if rate else years
