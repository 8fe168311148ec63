"""A study with all its results. Only the code that assembles a page takes this: a section takes the parts it uses."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from estimators.areas.area_fit import AreaFit
from estimators.cohort.posterior import CohortFit
from estimators.drivers.lineage import country_of, is_area, names_within
from forecasts.accounting.run_account import on_unread_figures
from forecasts.current import Current
from forecasts.evaluation.validation import Validation
from forecasts.fits import assumed
from forecasts.projection import Projection
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import rows_of
from forecasts.report.recent_figures import RecentFigures
from forecasts.study import Study
from forecasts.target import discard_rates


@dataclass(frozen=True)
class Results:
    study: Study
    validation: Validation
    projection: Projection

    @property
    def current(self) -> Current:
        return self.projection.current

    @cached_property
    def main(self) -> MainForecast:
        """The current forecast of `cohort`, or else of the first model asked for that has a current fit."""
        origin = self.study.windows.latest
        fitted = self.projection.fits.models(origin)
        model = "cohort" if "cohort" in fitted else fitted[0]
        return MainForecast(
            place=self.study.location.name,
            is_an_area=is_area(self.study.location),
            model=model,
            origin=origin,
            this_year=self.study.this_year,
            target_year=self.study.target_year,
            table=_table_of(self.projection, model, origin),
        )

    @cached_property
    def recent(self) -> RecentFigures:
        main = self.main
        fitted = self.projection.fits.made[main.model, main.origin]
        own_months = fitted.monthly_counts if isinstance(fitted, AreaFit | CohortFit) else None
        return RecentFigures(
            place=main.place,
            nowcast=self.current.nowcast,
            area_rows=self.current.areas,
            this_year=main.this_year,
            nearest_months=own_months or (fitted.nearest_counts_above if isinstance(fitted, AreaFit) else None),
            discards=discard_rates(country_of(self.study.location), main.origin),
        )

    @cached_property
    def assumptions(self) -> list[str]:
        """What the forecast had to assume, and what became of the user's figures of other places."""
        study = self.study
        unread = on_unread_figures(study.own_figures, self.projection.uses, but_not=names_within(study.location))
        return [*self.recent.notes_on_months, *assumed(study, self.main.model), *study.concerns_elsewhere, *unread]


def _table_of(projection: Projection, model: str, origin: int) -> pd.DataFrame:
    """Return one fit's bands of cases, chances and effects of scenarios, indexed by scenario and year."""
    key = ["scenario", "year"]
    of_fit = ["location", "model", "origin"]
    bands = rows_of(projection.forecast, model, origin).set_index(key).drop(columns=of_fit)
    chances = rows_of(projection.target, model, origin).pivot(index=key, columns="criterion", values="probability")
    effects = projection.current.scenarios.set_index(key).drop(columns=of_fit).astype(float)
    return bands.join(chances).join(effects)
