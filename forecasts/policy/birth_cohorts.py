"""Who lacks immunity, by year of birth: the rows of `immunity.csv`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from data.schema.columns import COVERAGE
from estimators.areas.immunity_gaps import after_campaigns
from estimators.cohort.constants import with_fitted
from estimators.cohort.immunity import AGES
from estimators.cohort.inputs import inputs_of, people_by_age
from estimators.cohort.sampling import central_course, course_without_counts
from estimators.drivers.area_coverage import DEVIATION, shift_coverage
from estimators.drivers.lineage import area_drivers_of, is_area
from estimators.drivers.own_figures import Drivers
from estimators.results import Z_90
from forecasts import outputs
from forecasts.policy.futures import Cohort


class _Variant(NamedTuple):
    """A departure from the best estimate: of the fitted constants, and of the log odds of all coverage."""

    from_mode: np.ndarray | float = 0.0
    coverage_shift: float = 0.0


class BirthCohorts:
    """The susceptible on the model's central course, after each year's routine doses and campaigns.

    The interval joins the errors of the fitted constants and of coverage. It leaves out the luck of future outbreaks.
    """

    def __init__(self, fitted: Cohort, known: Location, on_record: Drivers) -> None:
        self._fit = fitted.national_fit
        self._place = known.name
        self._people = people_by_age(on_record)
        margin = Z_90 * _deviation_of_coverage(known, int(on_record.years[-1]))
        axes = Z_90 * np.linalg.cholesky(self._fit.covariance).T
        self._variants = [
            _Variant(),
            *(_Variant(from_mode=sign * axis) for axis in axes for sign in (1, -1)),
            *(_Variant(coverage_shift=sign * margin) for sign in (1, -1)),
        ]
        self._starts = [
            None
            if is_area(known)
            else self._fit.start_after_months(inputs_of(_shifted(on_record, one), self._people), one.from_mode)
            for one in self._variants
        ]

    def _susceptible(self, drivers: Drivers) -> np.ndarray:
        """Return the susceptible by `[variant, year, age]`, from the year after the country's last count."""
        years_ahead = int(drivers.years[-1]) - self._fit.origin
        unshifted = inputs_of(drivers, self._people)
        found = []
        for variant, start in zip(self._variants, self._starts, strict=True):
            inputs = inputs_of(_shifted(drivers, variant), self._people) if variant.coverage_shift else unshifted
            constants = with_fitted(self._fit.constants, self._fit.mode + variant.from_mode)
            course = central_course(start, inputs, years_ahead) if start else course_without_counts(inputs, constants)
            found.append(after_campaigns(course, inputs, constants)[-years_ahead:])
        return np.array(found)

    def table(self, by_scenario: Mapping[str, Drivers], years: range) -> pd.DataFrame:
        """Return the rows for each scenario's drivers, in those years after the last count."""
        return pd.concat([self._rows(name, drivers, years) for name, drivers in by_scenario.items()], ignore_index=True)

    def _rows(self, scenario: str, drivers: Drivers, years: range) -> pd.DataFrame:
        from_the_end = np.array(years) - int(drivers.years[-1]) - 1
        central, *variants = self._susceptible(drivers)[:, from_the_end]
        departures = np.log(np.array(variants) + 1e-9) - np.log(central + 1e-9)
        below, above = (np.sqrt((side**2).sum(axis=0)) for side in (departures.clip(max=0), departures.clip(min=0)))
        people = self._people[from_the_end]
        year = np.repeat(years, AGES)
        return outputs.IMMUNITY.of_columns(
            location=self._place,
            scenario=scenario,
            year=year,
            birth_year=year - np.tile(np.arange(AGES), len(years)),
            people=people.ravel().round(1),
            susceptible=np.minimum(central, people).ravel().round(1),
            lower_90=np.minimum(central * np.exp(-below), people).ravel().round(1),
            upper_90=np.minimum(central * np.exp(above), people).ravel().round(1),
        )


def _shifted(drivers: Drivers, variant: _Variant) -> Drivers:
    shifted = {dose: shift_coverage(getattr(drivers, dose), variant.coverage_shift) for dose in COVERAGE}
    return replace(drivers, **shifted)  # type: ignore[arg-type]


def _deviation_of_coverage(known: Location, until: int) -> float:
    parent = known.parent
    if not (parent and parent.areas and is_area(known)):
        return DEVIATION["own"]
    return float(area_drivers_of(parent, until).coverage.deviation[parent.areas.names.index(known.name)])
