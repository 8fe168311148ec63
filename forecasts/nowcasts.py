"""The years that monthly figures inform: what each rests on, and whether it runs far above what was expected."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data import Location
from data.basics.terms import BUNDLED, each_source
from estimators.areas.area_fit import AreaFit
from estimators.months import weights
from estimators.months.count_arrays import monthly_counts_of
from estimators.months.kinds import KINDS
from estimators.months.monthly_counts import MonthlyCounts
from estimators.months.nowcast import cases_per_count
from estimators.results import Paths, band_of
from forecasts import outputs
from forecasts.outputs import NowcastRow
from forecasts.policy.futures import Cohort
from forecasts.study import DRAWS, Study

FAR_ABOVE = 3  # times the expected median
LEAST_EXCESS = 100  # cases above it


def is_far_above(median: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return median > np.maximum(FAR_ABOVE * expected, expected + LEAST_EXCESS)


def nowcast_table(study: Study, fitted: Cohort, paths: Paths) -> pd.DataFrame:
    """Return the rows of `nowcast.csv`, for the years in which the place has months of its own."""
    monthly_counts = fitted.monthly_counts
    if not monthly_counts:
        return outputs.NOWCAST.table()
    years = [
        year for year in paths.years if year <= monthly_counts.newest_year and monthly_counts.has_month(year).any()
    ]
    return outputs.NOWCAST.table(_row(study, fitted, monthly_counts, paths, year) for year in years)


def _row(study: Study, fitted: Cohort, monthly_counts: MonthlyCounts, paths: Paths, year: int) -> NowcastRow:
    band = band_of(paths.cases[:, year - fitted.origin - 1])
    expected = _expected_before_its_months(study, fitted, year)
    kind = monthly_counts.kind_of(year) or 0
    months_with_counts = 1 + np.flatnonzero(monthly_counts.has_month(year))
    return NowcastRow(
        location=study.location.name,
        year=year,
        expected=expected,
        far_above=int(is_far_above(band.median, np.array(expected))),
        series=KINDS[kind],
        counted=round(monthly_counts.so_far[kind, year - monthly_counts.first]),
        to_month=months_with_counts[-1],
        source=_sources(study.future(fitted.origin), year, KINDS[kind]),
        reporting_ratio=round(cases_per_count(monthly_counts, kind, weights.LEARNT), 3),
        **band._asdict(),
    )


def _expected_before_its_months(study: Study, fitted: Cohort, year: int) -> float:
    """The median that the year had with the months of earlier years alone. An area's is its share of its parent's."""
    future = study.future(fitted.origin)
    if isinstance(fitted, AreaFit) and fitted.route:
        disaggregated = fitted.disaggregated(future, year, DRAWS, study.design.seed)
        return round(disaggregated.expected.prior_median[-1, fitted.route[-1]])
    earlier_months = 12 * (year - fitted.origin - 1)
    monthly_counts = (
        monthly_counts_of(future.as_of(fitted.origin, earlier_months), fitted.origin) if earlier_months else None
    )
    paths = replace(fitted.national_fit, monthly_counts=monthly_counts).sample(future, year, DRAWS, study.design.seed)
    return float(band_of(paths.cases[:, -1]).median)


def _sources(location: Location, year: int, column: str) -> str:
    """Return the sources of a year's newest total and of its months: credits, and files without their folders."""

    def of_year(table: pd.DataFrame) -> pd.Series:
        return table.loc[(table["year"] == year) & table[column].notna(), "source"]

    joint = [*of_year(location.to_date).tail(1), *of_year(location.monthly)]
    sources = dict.fromkeys(source for several in joint for source in each_source(several))
    paths = [source.removeprefix(BUNDLED).replace("\\", "/") for source in sources]
    return "; ".join(path.rpartition("/")[-1] for path in paths)
