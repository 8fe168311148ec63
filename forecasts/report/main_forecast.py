"""The forecast that a report leads with: will the target be met, how likely, and with how many cases."""

from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace

import pandas as pd

from data.basics.messages import _
from data.places import display_name
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.conclusions import LIKELY
from forecasts.report.page_parts import each_row
from forecasts.target import HEADLINE
from forecasts.wording.numbers import about, chance
from forecasts.wording.output_words import CRITERIA


@dataclass(frozen=True)
class MainForecast:
    """One place's current forecast, by the model that its report leads with."""

    place: str
    is_an_area: bool
    model: str
    origin: int  # the last year with a count of cases
    this_year: int  # or the nearest year that is forecast
    target_year: int
    table: pd.DataFrame  # bands of cases, chances and the effects of scenarios, indexed by scenario and year

    @cached_property
    def criterion(self) -> str:
        """The column of `table` that judges the target: the headline's, or no case if the population is unknown."""
        return HEADLINE if self.table[HEADLINE].notna().all() else "zero_cases"

    @property
    def chance(self) -> float:
        """The chance of meeting the criterion in the target year, on present vaccination."""
        return float(getattr(self.unchanged[self.target_year], self.criterion))

    @cached_property
    def unchanged(self) -> dict[int, SimpleNamespace]:
        """The row of `table` on present vaccination, for each year."""
        rows = each_row(self.table.loc[DEFAULT_SCENARIO].reset_index())
        return {row.year: row for row in rows}

    @property
    def scenarios(self) -> pd.DataFrame:
        """The rows of `table` for the target year, with a column `scenario`."""
        return self.table.xs(self.target_year, level="year").reset_index()

    @property
    def conclusion(self) -> str:
        values = {"place": display_name(self.place), "year": self.target_year}
        if self.chance >= LIKELY and self.is_an_area:
            return _(
                "Few reported cases are likely in {place} in {year}, which does not show it free of measles", **values
            )
        if self.chance >= LIKELY:
            return _("On present vaccination, {place} is likely to meet the target in {year}", **values)
        if self.chance <= 1 - LIKELY:
            return _("On present vaccination, {place} is unlikely to meet the target in {year}", **values)
        return _("On present vaccination, it is open whether {place} meets the target in {year}", **values)

    @property
    def sentence(self) -> str:
        """The conclusion, with its figures."""
        then = self.unchanged[self.target_year]
        return _(
            "{conclusion}: the chance of {criterion} is {chance}, and the 90% interval is {low} to {high} reported "
            "cases.",
            conclusion=self.conclusion,
            criterion=CRITERIA[self.criterion],
            chance=chance(self.chance),
            low=about(then.lower_90),
            high=about(then.upper_90),
        )
