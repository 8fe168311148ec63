"""What one place has counted, in its own kind of count."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from data.schema.count_records import SUSPECTED, is_a_month, months_since
from data.schema.periods import WHOLE_YEAR
from estimators.months import weights
from estimators.months.kinds import own_kind_among
from estimators.months.monthly_counts import MonthlyCounts
from estimators.months.nowcast import cases_per_count
from estimators.months.outlook import LAGS
from estimators.results import Band, band_of
from estimators.situation.curves import Curve, Period, aligned
from estimators.situation.month_paths import (
    DRAWS,
    IN_PART,
    MONTHS_SIMULATED,
    NOT_COUNTED,
    SHARE_OF_A_TOTAL,
    WHOLE,
    Months,
    Simulation,
)
from estimators.situation.trends import Change, change_in, is_clearly_more
from estimators.situation.weekly_signal import Signals, signals_of

_LEAST_MONTHS_FOR_A_TOTAL = 9  # of its year, for a place without an outlook. With fewer, the range held too rarely


@dataclass(frozen=True)
class Counts:
    """A place's counts up to the period `last`. All are of one `kind`, a position in `KINDS`."""

    kind: int
    last: Period
    so_far: float  # in the year of `last`
    a_year_earlier: float  # in the same periods of the year before, or NaN
    curves: Mapping[str, Curve]  # by unit, as far as it has counts of single weeks, months or years
    months: Months | None = None
    signals: Signals | None = None  # for each week of its curve
    is_from_areas: bool = False
    error_of_estimates: np.ndarray = field(default_factory=lambda: np.zeros(DRAWS))  # for areas that lack counts
    uncounted: float = 0.0  # the estimate for those areas, if its counts are yearly

    @cached_property
    def change(self) -> Change | None:
        """The change up to its last period, if that was counted by itself."""
        curve = self.curves.get(self.last.unit)
        return change_in(curve) if curve else None

    @property
    def is_of_a_whole_year(self) -> bool:
        return self.last.end % 12 == 0 and not (self.months and self.months.is_running)

    @property
    def has_gaps(self) -> bool:
        """Whether `so_far` lacks an area, or some of the time from January to its last period."""
        if not (months := self.months):
            return self.uncounted > 0
        bases = months.at(months.basis, np.arange(12 * self.last.year, months.first_to_come))
        return bool(np.isin(bases, [NOT_COUNTED, IN_PART]).any())

    def year_paths(self, simulation: Simulation) -> np.ndarray:
        """Return the year's total on each path. It is NaN if too little of the year is known."""
        total = np.full(DRAWS, self.so_far + self.uncounted)
        if months := self.months:
            of_its_year = 12 * self.last.year + np.arange(12)
            total = simulation.course(months, of_its_year).sum(axis=1)
            is_nearly_over = (months.at(months.basis, of_its_year) == WHOLE).sum() >= _LEAST_MONTHS_FOR_A_TOTAL
            if not (months.can_be_forecast or is_nearly_over or months.first_to_come > of_its_year[-1]):
                total[:] = np.nan
        return np.maximum(total + self.error_of_estimates, self.so_far).round()

    def year_total(self, simulation: Simulation) -> Band:
        return band_of(self.year_paths(simulation))


def newest_counts(monthly_counts: MonthlyCounts | None, yearly: np.ndarray) -> Counts | None:
    """Return a place's counts by month or week, unless its `yearly` ones run later. Those are `COUNT` records."""
    by_year = _by_year(yearly) if len(yearly) else None
    if not monthly_counts:
        return by_year
    by_month = _by_month(monthly_counts)
    if by_year and (by_month.last.unit == "year" or by_year.last.end > by_month.last.end):
        return by_year
    return replace(by_month, curves={**by_month.curves, **_curve_of_years(yearly, by_month.kind)})


def _curve_of_years(yearly: np.ndarray, kind: int) -> dict[str, Curve]:
    of_kind = yearly[yearly["kind"] == kind]
    return {"year": Curve.of("year", 100 * of_kind["year"], of_kind["value"])} if len(of_kind) else {}


def _by_year(yearly: np.ndarray) -> Counts:
    year = int(yearly["year"].max())
    kind = own_kind_among(yearly["kind"][yearly["year"] == year])
    curves = _curve_of_years(yearly, kind)
    *_earlier, before, newest = np.nan, *curves["year"].counted
    return Counts(kind, Period(year, "year"), so_far=newest, a_year_earlier=before, curves=curves)


def _by_month(monthly_counts: MonthlyCounts) -> Counts:
    kind = monthly_counts.own_kind
    records = monthly_counts.records[monthly_counts.records["kind"] == kind]
    months = months_of(monthly_counts)
    last = _last_period(records)
    so_far = float(monthly_counts.so_far[kind, last.year - monthly_counts.first])
    curves = curve_of_months(months)
    if weeks := curve_of_weeks(records):
        curves["week"] = weeks
    return Counts(
        kind=kind,
        last=last,
        so_far=so_far,
        a_year_earlier=_a_year_earlier(curves, last.year, so_far),
        curves=curves,
        months=months,
        signals=signals_of(weeks.counted) if weeks else None,
    )


def months_of(monthly_counts: MonthlyCounts) -> Months:
    """Return a place's months in its own kind of count."""
    kind = monthly_counts.own_kind
    positions = monthly_counts.last - LAGS

    def by_lag(values: np.ndarray) -> np.ndarray:
        return np.where(positions >= 0, values.ravel()[positions.clip(min=0)], np.nan)

    counts = by_lag(monthly_counts.counts[kind])
    in_part = by_lag(monthly_counts.in_part[kind])
    is_spread = by_lag(monthly_counts.is_spread[kind]) == 1
    basis = np.select(
        [np.isnan(counts), ~np.isnan(in_part), is_spread], [NOT_COUNTED, IN_PART, SHARE_OF_A_TOTAL], WHOLE
    )
    counted = np.where(basis == IN_PART, in_part, counts)

    # The models had scaled a total to whole months. Its newest month takes the difference back.
    of_newest_year = slice(monthly_counts.last % 12 + 1)
    difference = monthly_counts.so_far[kind, monthly_counts.last // 12] - np.nansum(counted[of_newest_year])
    counted[np.flatnonzero(basis[of_newest_year] == SHARE_OF_A_TOTAL)[:1]] += difference

    records = monthly_counts.records[monthly_counts.records["kind"] == kind]
    newest_record = records[np.argmax(months_since(0, records))]
    return Months(
        last=monthly_counts.newest_month,
        counted=counted,
        basis=basis,
        level=by_lag(monthly_counts.series(kind)).clip(min=0),
        log_season=monthly_counts.log_season(kind),
        changes_of_neighbours=monthly_counts.changes_of_neighbours,
        is_running=bool(basis[0] == IN_PART),
        ends_in_real_zero=bool(newest_record["real_zeros"] and counted[0] == 0),
        is_bundled=bool(newest_record["bundled"]),
        single_months=monthly_counts.months_of_its_own,
        cases_per_count=cases_per_count(monthly_counts, kind, weights.LEARNT) if kind == SUSPECTED else 1.0,
        counted_later=np.zeros(MONTHS_SIMULATED),
    )


def curve_of_weeks(records: np.ndarray) -> Curve | None:
    """Return the curve of the weeks among `COUNT` records of one kind, if there are any."""
    weeks = records[records["week"] > 0]
    return Curve.of("week", 100 * weeks["year"] + weeks["week"], weeks["value"]) if len(weeks) else None


def curve_of_months(months: Months) -> dict[str, Curve]:
    """Return the curve of the months that were counted singly, under its unit.

    A running month is on it only if it has already far outgrown the month before.
    """
    is_compared = months.basis == WHOLE
    is_compared[0] |= months.is_running and is_clearly_more(months.counted[0], than=months.counted[1])
    numbers = months.last - LAGS[is_compared]
    if not len(numbers):
        return {}
    return {"month": Curve.of("month", 100 * (numbers // 12) + numbers % 12 + 1, months.counted[is_compared])}


def _last_period(records: np.ndarray) -> Period:
    """Return the newest period among `COUNT` records of one kind. A month gives way to its own weeks."""
    months = records[is_a_month(records)]
    weeks = records[records["week"] > 0]
    newest_month = max(months[["year", "month"]].tolist(), default=(0, 0))
    periods = []
    if len(weeks) and max(weeks[["year", "month"]].tolist()) >= newest_month:
        year, week = max(weeks[["year", "week"]].tolist())
        periods.append(Period(year, "week", week))
    elif len(months):
        periods.append(Period(newest_month[0], "month", newest_month[1]))
    for year, week in records[records["to_week"] > 0][["year", "to_week"]].tolist():
        periods.append(Period(year, "year") if week >= WHOLE_YEAR else Period(year, "to_week", int(week)))
    return max(periods, key=lambda period: period.end)


def _a_year_earlier(curves: Mapping[str, Curve], year: int, so_far: float) -> float:
    """Return the cases of the year before, in the months or weeks that make up `so_far`, or NaN if one lacks."""
    for curve in reversed(list(curves.values())):
        is_counted = (curve.labels // 100 == year) & curve.is_whole
        if curve.counted[is_counted].sum() == so_far:
            labels = curve.labels[is_counted & (curve.labels % 100 <= WHOLE_YEAR)]
            return float(aligned(curve.labels, curve.counted, onto=labels - 100).sum()) if len(labels) else np.nan
    return np.nan
