"""A study's answer: will the target be met, how likely, how many cases, and what would change it."""

from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace

import pandas as pd

from data.basics.messages import _
from data.places import display_name
from estimators.areas.area_fit import FamilyFit
from estimators.cohort.posterior import CohortFit
from estimators.drivers.lineage import is_part, top
from estimators.months.monthly_counts import Evidence
from forecasts.current import Current
from forecasts.evaluation.validation import Validation
from forecasts.fits import Fits, assumed
from forecasts.projection import Projection
from forecasts.published import PublishedModels
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.conclusions import LIKELY
from forecasts.report.numbers import about, chance
from forecasts.report.output_words import CRITERIA
from forecasts.report.page_parts import each_row
from forecasts.study import Study
from forecasts.target import HEADLINE, discard_rates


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
    def current(self) -> Current:
        return self.projection.current

    @property
    def published(self) -> PublishedModels:
        return self.projection.published_models

    @property
    def origin(self) -> int:
        return self.study.windows.latest

    @property
    def year(self) -> int:
        """Of the target."""
        return self.study.target_year

    @property
    def this_year(self) -> int:
        """Or the nearest year that is forecast."""
        design = self.study.design
        return min(max(design.today.year, self.origin + 1), design.until)

    @property
    def model(self) -> str:
        """`cohort`, or else the first model asked for that has a current fit."""
        current = self.fits.models(self.origin)
        return "cohort" if "cohort" in current else current[0]

    @cached_property
    def criterion(self) -> str:
        """The headline's, unless the population is unknown."""
        return HEADLINE if self.table[HEADLINE].notna().all() else "zero_cases"

    @property
    def chance(self) -> float:
        """Of that criterion in the target year, on present vaccination."""
        return float(getattr(self.unchanged[self.year], self.criterion))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The headline model's current forecast, chances and scenario effects, indexed by scenario and year."""
        key = ["scenario", "year"]
        of_fit = ["location", "model", "origin"]
        bands = rows_of(self.projection.forecast, self.model, self.origin).set_index(key).drop(columns=of_fit)
        targets = rows_of(self.projection.target, self.model, self.origin)
        chances = targets.pivot(index=key, columns="criterion", values="probability")
        effects = self.current.scenarios.set_index(key).drop(columns=of_fit).astype(float)
        return bands.join(chances).join(effects)

    @cached_property
    def unchanged(self) -> dict[int, SimpleNamespace]:
        """By year, the row of `table` on present vaccination."""
        rows = each_row(self.table.loc[DEFAULT_SCENARIO].reset_index())
        return {row.year: row for row in rows}

    @property
    def scenarios(self) -> pd.DataFrame:
        """The rows of `table` for the target year, with a column `scenario`."""
        return self.table.xs(self.year, level="year").reset_index()

    @property
    def surprises(self) -> pd.DataFrame:
        """The rows of the track record whose count fell outside the interval."""
        record = self.validation.track_record
        return record[record["verdict"] != "inside"]

    @cached_property
    def areas(self) -> pd.DataFrame:
        """This year's rows, the largest gap first, and among equal gaps the likeliest outbreak."""
        rows = self.current.areas[self.current.areas["year"] == self.this_year]
        order = ["susceptible_share_under_5", "outbreak_probability"]
        return rows.sort_values(order, ascending=False, key=lambda column: column.astype(float).round(3))

    @cached_property
    def own_areas(self) -> pd.DataFrame:
        return self.areas[self.areas["parent"] == self.location]

    @cached_property
    def counted(self) -> dict[int, float]:
        """By year, its own count so far, unless that is of suspected cases, or its areas' if that is more."""
        own = self.current.nowcast[self.current.nowcast["series"] != "suspected_cases"].set_index("year")["counted"]
        of_areas = self.current.areas[self.current.areas["parent"] == self.location].groupby("year")["counted"].sum()
        return pd.concat([own, of_areas[of_areas > 0]]).groupby(level=0).max().to_dict()

    @cached_property
    def discards(self) -> pd.Series:
        return discard_rates(top(self.study.location), self.origin)

    @property
    def own_evidence(self) -> Evidence | None:
        """The location's own months."""
        fitted = self.fits.made[self.model, self.origin]
        return fitted.evidence if isinstance(fitted, FamilyFit | CohortFit) else None

    @property
    def _evidence(self) -> Evidence | None:
        """Those, or else the months of the nearest place above it that has some."""
        fitted = self.fits.made[self.model, self.origin]
        return self.own_evidence or (fitted.wider_evidence if isinstance(fitted, FamilyFit) else None)

    @property
    def notes_on_months(self) -> tuple[str, ...]:
        return self._evidence.notes if self._evidence else ()

    @cached_property
    def assumptions(self) -> list[str]:
        return [*self.notes_on_months, *assumed(self.study, self.model)]

    @property
    def newest(self) -> tuple[int, int]:
        """The year and month in which the newest figure for the location as a whole ends."""
        end_of_origin = (self.origin, 12)
        if not self._evidence:
            return end_of_origin
        years, month = divmod(self._evidence.last, 12)
        return max((self._evidence.first + years, month + 1), end_of_origin)

    def course(self, model: str, origin: int) -> pd.DataFrame:
        """A fit's compartments, a column each."""
        rows = rows_of(self.projection.compartments, model, origin)
        table = rows.pivot(index="year", columns="compartment", values="value")
        return table[rows["compartment"].unique()]

    @property
    def conclusion(self) -> str:
        values = {"place": display_name(self.location), "year": self.year}
        if self.chance >= LIKELY and is_part(self.study.location):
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
        then = self.unchanged[self.year]
        return _(
            "{conclusion}: the chance of {criterion} is {chance}, and the 90% interval is {low} to {high} reported "
            "cases.",
            conclusion=self.conclusion,
            criterion=CRITERIA[self.criterion],
            chance=chance(self.chance),
            low=about(then.lower_90),
            high=about(then.upper_90),
        )


def rows_of(table: pd.DataFrame, model: str, origin: int) -> pd.DataFrame:
    return table[(table["model"] == model) & (table["origin"] == origin)]
