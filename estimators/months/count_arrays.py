"""The boundary at which a place's count records become the arrays that the monthly models read."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from data import Location
from data.observations.repairs import Faults, faults_of_a_country, faults_of_an_area
from data.schema.count_records import CASES, is_a_whole_month, of_cases
from data.schema.periods import WHOLE_YEAR, months_elapsed
from data.views.area_arrays import Areas
from data.views.location import part_year_counts
from estimators.months import part_months
from estimators.months.kinds import HISTORY, KINDS
from estimators.months.monthly_counts import YEARS_BEYOND, MonthlyCounts
from estimators.months.season import usual_changes


def with_common_season(areas: Sequence[MonthlyCounts], national: MonthlyCounts | None = None) -> list[MonthlyCounts]:
    """Return the areas' counts, each with its season drawn towards that of them all.

    An area that has no reporting ratios of its own takes those of the `national` counts.
    """
    usual = usual_changes(place.changes(place.newest_kind) for place in [*areas, national] if place)
    return [replace(monthly_counts, wider=national, changes_of_neighbours=usual) for monthly_counts in areas]


def counts_up_to(records: np.ndarray, month: int) -> MonthlyCounts | None:
    """Return the counts of whole months up to a month, which is counted from the January of year 0."""
    seen = is_a_whole_month(records) & (12 * records["year"] + records["month"] - 1 <= month)
    return unrepaired_counts(records[seen]) if seen.any() else None


def unrepaired_counts(records: np.ndarray) -> MonthlyCounts | None:
    """Return the counts of a place that has nothing but these months, with no search for faults."""
    records = records[of_cases(records)]
    return _as_arrays(records, np.full(HISTORY, np.nan), int(records["year"].max(initial=0)) - 1, CASES)


def faults_of(country: Location, origin: int) -> Faults:
    """Return the faults in the monthly counts of a place that is part of no other."""
    yearly_cases = dict(zip(*country.known["cases"], strict=True))
    return faults_of_a_country(part_year_counts(country), yearly_cases, origin)


def monthly_counts_of(location: Location, origin: int) -> MonthlyCounts | None:
    """Return the repaired counts of a place that is part of no other, whose yearly counts end in `origin`."""
    if not len(part_year_counts(location)):
        return None
    official = location.cases.reindex(range(origin + 1 - HISTORY, origin + 1)).to_numpy()
    return _repaired_counts(faults_of(location, origin), official, origin, location.series)


def monthly_counts_of_areas(areas: Areas, origin: int, national: MonthlyCounts | None) -> dict[int, MonthlyCounts]:
    """Return the repaired counts of each area that has reported since `origin`, by its position."""
    by_area = {}
    for area in areas.reporting_since(origin):
        if monthly_counts := _counts_of_an_area(areas, area, origin):
            by_area[area] = monthly_counts
    return dict(zip(by_area, with_common_season(list(by_area.values()), national), strict=True))


def latest_counts_of_areas(areas: Areas, origin: int, national: MonthlyCounts | None) -> dict[int, MonthlyCounts]:
    """Return the repaired counts of each area that has any for part of a year, however long before `origin`."""
    is_for_a_part = areas.part_years["to_week"] < WHOLE_YEAR
    by_area = {}
    for area in np.unique(areas.part_year_areas[is_for_a_part]).tolist():
        own_origin = min(origin, int(areas.part_years["year"][is_for_a_part & (areas.part_year_areas == area)].max()))
        if monthly_counts := _counts_of_an_area(areas, area, own_origin):
            by_area[area] = monthly_counts
    return dict(zip(by_area, with_common_season(list(by_area.values()), national), strict=True))


def _counts_of_an_area(areas: Areas, area: int, origin: int) -> MonthlyCounts | None:
    official = areas.in_years("cases", np.arange(origin + 1 - HISTORY, origin + 1))[area]
    faults = faults_of_an_area(areas.records_of(area, whole_years_after=origin))
    return _repaired_counts(faults, official, origin, areas.series)


def _repaired_counts(faults: Faults, official: np.ndarray, origin: int, series: str) -> MonthlyCounts | None:
    records = faults.repaired()
    notes = tuple(faults.notes(since=origin + 1 - HISTORY))
    return _as_arrays(records[of_cases(records)], official, origin, KINDS.index(series), notes)


def _as_arrays(
    records: np.ndarray, official: np.ndarray, origin: int, yearly_kind: int, notes: tuple[str, ...] = ()
) -> MonthlyCounts | None:
    """Return `COUNT` records as arrays, or None if they end before the year `origin`.

    `official` has the yearly counts of the years of history, which are of the kind `yearly_kind`.
    """
    if not (records["year"] >= origin).any():
        return None
    first_year = origin + 1 - HISTORY
    records = records[records["year"] >= first_year]
    months = records[is_a_whole_month(records)]
    counts = np.full((len(KINDS), records["year"].max() + YEARS_BEYOND + 1 - first_year, 12), np.nan)
    counts[months["kind"], months["year"] - first_year, months["month"] - 1] = months["value"]
    is_spread, so_far = _add_totals(counts, records[records["to_week"] > 0], first_year)
    in_part = _add_part_months(counts, records, first_year)
    monthly_counts = MonthlyCounts(
        first=first_year,
        counts=counts,
        is_spread=is_spread | ~np.isnan(in_part),
        in_part=in_part,
        so_far=so_far + np.nansum(in_part, axis=2),
        official=official,
        yearly_kind=yearly_kind,
        notes=notes,
        records=records,
    )
    january_of_origin = 12 * (HISTORY - 1)
    return monthly_counts if monthly_counts.last >= january_of_origin else None


def _add_part_months(counts: np.ndarray, records: np.ndarray, first_year: int) -> np.ndarray:
    """Estimate in `counts`, in place, each month that is known only in part, and return what was counted of those."""
    in_part = np.full(counts.shape, np.nan)
    for part in records[records["lacking"] > 0]:
        months = counts[part["kind"]].reshape(-1)
        position = 12 * (part["year"] - first_year) + part["month"] - 1
        if np.isnan(months[position]):
            month_before = months[position - 1] if position else np.nan
            months[position] = part["value"] + _rest_at_present_pace(part, records, month_before)
            in_part[part["kind"]].reshape(-1)[position] = part["value"]
    return in_part


def _rest_at_present_pace(part: np.void, records: np.ndarray, month_before: float) -> float:
    """Return the cases that a part month lacks: by its weeks if they are the newest, and otherwise by its count."""
    weeks = records[(records["week"] > 0) & (records["kind"] == part["kind"])]
    is_of_its_month = (weeks["year"] == part["year"]) & (weeks["month"] == part["month"])
    if not is_of_its_month[-1:].any() or part["lacking"] == 1:
        return part_months.at_pace_of_month(part["value"], part["lacking"], month_before)
    weeks_lacking = is_of_its_month.sum() * part["lacking"] / (1 - part["lacking"])
    return part_months.at_pace_of_weeks(weeks["value"], weeks_lacking)


def _add_totals(counts: np.ndarray, totals: np.ndarray, first_year: int) -> tuple[np.ndarray, np.ndarray]:
    """Spread totals since January over the months of `counts`, in place, and return `is_spread` and `so_far`."""
    is_spread = np.zeros(counts.shape, dtype=bool)
    reported = np.nan_to_num(counts)
    so_far = reported.sum(axis=2).clip(0)
    has_months = ~np.isnan(counts).all(axis=2)
    for total in np.sort(totals, order=["to_week", "value"]):
        series = total["kind"], total["year"] - first_year
        elapsed = float(months_elapsed(total["to_week"]))
        changed = _bring_up_to(counts[series], elapsed, total["value"], has_months[series])
        is_spread[series][changed] |= has_months[series] or len(changed) > 1
        later_months = reported[series][math.ceil(elapsed) :]
        so_far[series] = max(so_far[series], total["value"] + later_months.sum())
    return is_spread, so_far


def _bring_up_to(months: np.ndarray, elapsed: float, total: float, were_reported: bool) -> np.ndarray:
    """Bring a year's months up to a total over `elapsed` months, and return the positions of those that change.

    What they lack goes to the unknown ones. It also goes to the last, if that was reported as a month, and so was
    incomplete. A month that the total covers less than half of is left alone, and the total is scaled to whole months.
    """
    whole_months = int(np.clip(round(elapsed), 1, 12))
    total = total * whole_months / elapsed
    covered = months[:whole_months]
    lacking = total - np.nansum(covered)
    if lacking < 0 or (lacking == 0 and not np.isnan(covered).all()):
        return np.empty(0, dtype=int)
    unsettled = np.isnan(covered)
    if were_reported or not unsettled.any():
        last_known = np.flatnonzero(~np.isnan(months))[-1:]
        unsettled |= np.isin(np.arange(whole_months), last_known)
    if not unsettled.any():
        unsettled[:] = True
    covered[unsettled] = (lacking + np.nansum(covered[unsettled])) / unsettled.sum()
    return np.flatnonzero(unsettled)
