"""From a place's months and totals since January to its `Evidence`."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from data import Location
from data.observations.choosing_part_years import part_years_of
from data.views.area_arrays import Areas
from estimators.months import faults
from estimators.months.kinds import CASES, HISTORY, KINDS
from estimators.months.monthly_counts import YEARS_BEYOND, Evidence
from estimators.months.season import usual_changes

Mender = Callable[[np.ndarray, np.ndarray, int], Iterable[str]]  # see `faults.mend`


def with_common_season(areas: Sequence[Evidence], of_top: Evidence | None = None) -> list[Evidence]:
    """Each draws its season towards that of them all, and takes the top's reporting ratios if it has none."""
    usual = usual_changes(place.changes(place.newest_kind) for place in [*areas, of_top] if place)
    return [replace(evidence, wider=of_top, changes_of_neighbours=usual) for evidence in areas]


def as_complete(records: np.ndarray, month: int) -> Evidence | None:
    """The monthly counts up to a month, counted from the January of year 0."""
    seen = (records["month"] > 0) & (12 * records["year"] + records["month"] - 1 <= month)
    return gather_months(records[seen]) if seen.any() else None


def gather_months(records: np.ndarray) -> Evidence | None:
    """From nothing but a place's months, with no search for faults."""
    no_yearly_counts = np.full(HISTORY, np.nan)
    return _evidence(records, no_yearly_counts, int(records["year"].max()) - 1, CASES, mend=lambda *_counts: ())


def gather(location: Location, origin: int) -> Evidence | None:
    """For a place that is part of no other."""
    if not (len(location.monthly) or len(location.to_date)):
        return None
    official = location.cases.reindex(range(origin + 1 - HISTORY, origin + 1)).to_numpy()
    records = part_years_of(location.monthly, location.to_date)
    return _evidence(records, official, origin, KINDS.index(location.series), faults.mend)


def evidence_of_areas(areas: Areas, origin: int, of_top: Evidence | None) -> dict[int, Evidence]:
    """By area, for those that report."""
    official = areas.in_years("cases", np.arange(origin + 1 - HISTORY, origin + 1))
    by_area = {}
    for area in areas.reporting_since(origin):
        records = areas.records_of(area, whole_years_after=origin)
        if evidence := _evidence(records, official[area], origin, KINDS.index(areas.series), faults.mend_area):
            by_area[area] = evidence
    return dict(zip(by_area, with_common_season(list(by_area.values()), of_top), strict=True))


def _evidence(
    records: np.ndarray, official: np.ndarray, origin: int, yearly_kind: int, mend: Mender
) -> Evidence | None:
    """From a `PART_YEAR` each, and the history's yearly counts. None without a count from the origin's year on."""
    newest_year = int(records["year"].max(initial=0))
    if newest_year < origin:
        return None
    first_year = origin + 1 - HISTORY
    records = records[records["year"] >= first_year]
    counts = _monthly_counts(records[records["month"] > 0], first_year, newest_year + YEARS_BEYOND)
    notes = tuple(mend(counts, official, first_year))
    is_spread, so_far = _add_totals(counts, records[records["to_week"] > 0], first_year)
    evidence = Evidence(first_year, counts, is_spread, so_far, official, yearly_kind, notes)
    january_of_origin = 12 * (HISTORY - 1)
    return evidence if evidence.last >= january_of_origin else None


def _add_totals(counts: np.ndarray, totals: np.ndarray, first_year: int) -> tuple[np.ndarray, np.ndarray]:
    """Changes `counts` in place, and gives the evidence's `is_spread` and `so_far`."""
    is_spread = np.zeros(counts.shape, dtype=bool)
    reported = np.nan_to_num(counts)
    so_far = reported.sum(axis=2).clip(0)
    has_months = ~np.isnan(counts).all(axis=2)
    for total in np.sort(totals, order="to_week"):
        year = total["year"] - first_year
        for kind, column in enumerate(KINDS):
            if not np.isnan(total[column]):
                changed = _bring_up_to(counts[kind, year], total["to_week"], total[column], has_months[kind, year])
                is_spread[kind, year, changed] |= has_months[kind, year] or len(changed) > 1
                later_months = reported[kind, year, math.ceil(total["to_week"] * 12 / 52) :]
                so_far[kind, year] = max(so_far[kind, year], total[column] + later_months.sum())
    return is_spread, so_far


def _monthly_counts(months: np.ndarray, first_year: int, last_year: int) -> np.ndarray:
    counts = np.full((len(KINDS), last_year + 1 - first_year, 12), np.nan)
    for kind, column in enumerate(KINDS):
        counts[kind, months["year"] - first_year, months["month"] - 1] = months[column]
    return counts


def _bring_up_to(months: np.ndarray, week: float, total: float, were_reported: bool) -> np.ndarray:
    """Bring a year's months up to a total, and give the positions of those that change.

    What they lack goes to the unknown ones. It also goes to the last, if that was reported as a month, and so was
    incomplete. A month that the total covers less than half of is left alone, and the total is scaled to whole months.
    """
    months_elapsed = week * 12 / 52
    whole_months = int(np.clip(round(months_elapsed), 1, 12))
    total = total * whole_months / min(months_elapsed, 12)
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
