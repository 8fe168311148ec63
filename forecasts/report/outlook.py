"""A study's answer: will the target be met, how likely, how many cases, and what would change it."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from estimators.areas.lineage import top
from estimators.months.evidence import Evidence
from forecasts.evaluation.validation import Validation
from forecasts.fits import Fits, assumed
from forecasts.policy.futures import Cohort
from forecasts.projection import Current, Projection
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.language import Language
from forecasts.study import Study
from forecasts.target import HEADLINE, discard_rates

LIKELY = 2 / 3


@dataclass(frozen=True)
class Outlook:
    """A study with its results, and the headline that the report leads with."""

    study: Study
    validation: Validation
    projection: Projection

    @property
    def location(self) -> str:
        return self.study.location.name

    @property
    def fits(self) -> Fits:
        return self.projection.fits

    @property
    def origin(self) -> int:
        return self.study.windows.latest

    @property
    def year(self) -> int:
        return self.study.target_year

    @property
    def model(self) -> str:
        """`cohort`, or else the first model asked for that has a current fit."""
        current = self.fits.models(self.origin)
        return "cohort" if "cohort" in current else current[0]

    @property
    def criterion(self) -> str:
        return HEADLINE if self.table[HEADLINE].notna().all() else "zero_cases"

    @cached_property
    def table(self) -> pd.DataFrame:
        """The headline model's current forecast, chances and scenario effects, indexed by scenario and year."""
        key, fit, future = ["scenario", "year"], ["location", "model", "origin"], self.projection
        chances = rows_of(future.target, self.model, self.origin).pivot(
            index=key, columns="criterion", values="probability"
        )
        bands = rows_of(future.forecast, self.model, self.origin).set_index(key).drop(columns=fit)
        return bands.join(chances).join(future.current.scenarios.set_index(key).drop(columns=fit).astype(float))

    @cached_property
    def assumptions(self) -> list[str]:
        return [*(self.evidence.notes if self.evidence else ()), *assumed(self.study, self.model)]

    @property
    def current(self) -> Current:
        return self.projection.current

    @property
    def this_year(self) -> int:
        """Or the nearest year that is forecast."""
        design = self.study.design
        return min(max(design.today.year, self.origin + 1), design.until)

    @cached_property
    def areas(self) -> pd.DataFrame:
        """This year's rows, the largest gap first, and among equal gaps the likeliest outbreak."""
        rows = self.current.areas[self.current.areas["year"] == self.this_year]
        order = ["susceptible_share_under_5", "outbreak_probability"]
        return rows.sort_values(order, ascending=False, key=lambda column: column.astype(float).round(3))

    @property
    def own_areas(self) -> pd.DataFrame:
        return self.areas[self.areas["parent"] == self.location]

    @cached_property
    def discards(self) -> pd.Series:
        return discard_rates(top(self.study.location), self.origin)

    @property
    def evidence(self) -> Evidence | None:
        fitted = self.fits.made[self.model, self.origin]
        return fitted.top.evidence if isinstance(fitted, Cohort) else None

    @property
    def newest(self) -> tuple[int, int]:
        """The year and month in which the newest figure that the forecast uses ends."""
        year, month = divmod(12 * self.evidence.first + self.evidence.last, 12) if self.evidence else (0, 0)
        return max((year, month + 1), (self.origin, 12))

    def course(self, model: str, origin: int) -> pd.DataFrame:
        """A fit's compartments, a column each."""
        rows = rows_of(self.projection.compartments, model, origin)
        return rows.pivot(index="year", columns="compartment", values="value")[rows["compartment"].unique()]

    @property
    def expected(self) -> pd.Series:
        return self.table.loc[DEFAULT_SCENARIO, self.year]

    def verdict(self, say: Language) -> str:
        chance = self.expected[self.criterion]
        word = "likely" if chance >= LIKELY else "unlikely" if chance <= 1 - LIKELY else "open"
        return say(f"verdict_{word}", place=say.place(self.location), year=self.year)

    def sentence(self, say: Language) -> str:
        median, low, high = (say.about(self.expected[name]) for name in ("median", "lower_90", "upper_90"))
        chance = say.chance(self.expected[self.criterion])
        return say(
            "verdict",
            verdict=self.verdict(say),
            criterion=say(self.criterion),
            chance=chance,
            median=median,
            low=low,
            high=high,
        )


def rows_of(table: pd.DataFrame, model: str, origin: int) -> pd.DataFrame:
    return table[(table["model"] == model) & (table["origin"] == origin)]
