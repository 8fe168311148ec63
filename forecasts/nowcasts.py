"""The years that monthly figures inform: what each rests on, and whether it runs far above what was expected."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data import Location
from estimators.cohort.posterior import CohortFit
from estimators.months.evidence import gather
from estimators.months.kinds import KINDS
from estimators.results import Paths
from forecasts import outputs
from forecasts.policy.futures import Cohort
from forecasts.study import DRAWS, Study

FAR_ABOVE, LEAST_EXCESS = 3, 100  # times the expected median, and cases above it


def nowcast_table(study: Study, fitted: Cohort, paths: Paths) -> pd.DataFrame:
    """`expected` is the median that the year had before its own months. An area has none: see its top's."""
    rows: list[outputs.Row] = []
    if isinstance(fitted, CohortFit) and (evidence := fitted.evidence):
        future, bands = study.future(fitted.origin), paths.quantiles((0.5, 0.05, 0.95)).T
        for year in (year for year in fitted.nowcast_years if year <= paths.years[-1]):
            at, kind = year - fitted.origin - 1, evidence.kind_of(year) or 0
            before = gather(future.as_of(fitted.origin, 12 * at), fitted.origin) if at else None
            expected = (
                replace(fitted, evidence=before).sample(future, year, DRAWS, study.design.seed).quantiles([0.5])[0, -1]
            )
            far_above = bands[at, 0] > max(FAR_ABOVE * expected, expected + LEAST_EXCESS)
            months = evidence.counts[kind, year - evidence.first]
            counted, source = _as_published(future, year, KINDS[kind], np.nansum(months))
            last = np.flatnonzero(~np.isnan(evidence.counts[:, year - evidence.first]).all(0))[-1] + 1
            rows.append((year, *bands[at], expected, int(far_above), KINDS[kind], counted, last, source))
    return outputs.NOWCAST.table(study.location.name, rows)


def _as_published(location: Location, year: int, column: str, used: float) -> tuple[float, str]:
    """The count and its source: a total if that is what the months were brought up to."""
    totals, months = (
        table[(table["year"] == year) & table[column].notna()] for table in (location.to_date, location.monthly)
    )
    rows = totals.tail(1) if len(totals) and totals[column].iloc[-1] >= 0.75 * used else months
    names = (name.removeprefix("bundled: ").replace("\\", "/").rpartition("/")[2] for name in rows["source"].unique())
    return totals[column].iloc[-1] if rows is not months else round(used), "; ".join(names)
