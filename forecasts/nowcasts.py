"""The years that monthly figures inform: what each rests on, and whether it runs far above what was expected."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data import Location
from data.bundled.indonesia import BUNDLED
from estimators.cohort.posterior import CohortFit
from estimators.months.evidence import Evidence, gather
from estimators.months.kinds import KINDS
from estimators.results import Paths, band_of
from forecasts import outputs
from forecasts.outputs import NowcastRow
from forecasts.policy.futures import Cohort
from forecasts.study import DRAWS, Study

FAR_ABOVE = 3  # times the expected median
LEAST_EXCESS = 100  # cases above it
_MOST_OF_THE_COUNT = 0.75  # a total that is this share of what was used is what the months were brought up to


def nowcast_table(study: Study, fitted: Cohort, paths: Paths) -> pd.DataFrame:
    """An area has none: see its top's."""
    if not isinstance(fitted, CohortFit) or not fitted.evidence:
        return outputs.NOWCAST.table()
    years = [year for year in fitted.nowcast_years if year <= paths.years[-1]]
    return outputs.NOWCAST.table(_row(study, fitted, fitted.evidence, paths, year) for year in years)


def _row(study: Study, fitted: CohortFit, evidence: Evidence, paths: Paths, year: int) -> NowcastRow:
    band = band_of(paths.cases[:, year - fitted.origin - 1])
    expected = _expected_before_its_months(study, fitted, year)
    counts = evidence.of_year(year)
    kind = evidence.kind_of(year) or 0
    counted, source = _as_published(study.future(fitted.origin), year, KINDS[kind], used=np.nansum(counts[kind]))
    months_with_counts = 1 + np.flatnonzero(~np.isnan(counts).all(axis=0))
    return NowcastRow(
        location=study.location.name,
        year=year,
        expected=expected,
        far_above=int(band.median > max(FAR_ABOVE * expected, expected + LEAST_EXCESS)),
        series=KINDS[kind],
        counted=counted,
        to_month=months_with_counts[-1],
        source=source,
        **band._asdict(),
    )


def _expected_before_its_months(study: Study, fitted: CohortFit, year: int) -> float:
    """The median that the year had with the months of earlier years alone."""
    future = study.future(fitted.origin)
    earlier_months = 12 * (year - fitted.origin - 1)
    evidence = gather(future.as_of(fitted.origin, earlier_months), fitted.origin) if earlier_months else None
    paths = replace(fitted, evidence=evidence).sample(future, year, DRAWS, study.design.seed)
    return float(band_of(paths.cases[:, -1]).median)


def _as_published(location: Location, year: int, column: str, used: float) -> tuple[float, str]:
    """The count and its sources: the newest total, if the months were brought up to it, and otherwise their sum."""

    def of_year(table: pd.DataFrame) -> pd.DataFrame:
        return table[(table["year"] == year) & table[column].notna()]

    newest_total = of_year(location.to_date).tail(1)
    if len(newest_total) and newest_total[column].item() >= _MOST_OF_THE_COUNT * used:
        return newest_total[column].item(), _sources(newest_total)
    return round(used), _sources(of_year(location.monthly))


def _sources(rows: pd.DataFrame) -> str:
    """Credits, and files without their folders."""
    paths = [source.removeprefix(BUNDLED).replace("\\", "/") for source in rows["source"].unique()]
    return "; ".join(path.rpartition("/")[-1] for path in paths)
