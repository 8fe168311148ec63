"""Counts for parts of a year, made into monthly series."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from estimators.months import faults
from estimators.months.kinds import HISTORY, KINDS

YEARS_BEYOND = 2  # that of the last month, for which the nowcast speaks
_LEAST_MONTHS = 10  # of a year, for its total to be compared with the official count
_OVERLAP_MONTHS = 24  # over which two kinds of count are compared


class ReportingRatios(NamedTuple):
    """By year of the history: the log of the official count over the monthly ones, and its weight, from 0 to 1."""

    log_ratio: np.ndarray
    weight: np.ndarray


@dataclass(frozen=True)
class Evidence:
    """`counts[kind, year, month]` starts in the year `first`, and is NaN where unknown. `official` is by year."""

    first: int
    counts: np.ndarray
    official: np.ndarray
    notes: tuple[str, ...]

    @property
    def last(self) -> int:
        """The newest month with a count, from January of `first`, or -1."""
        has_count = ~np.isnan(self.counts).all(axis=0)
        return int(np.flatnonzero(has_count).max(initial=-1))

    def of_year(self, year: int) -> np.ndarray:
        """`[kind, month]`"""
        return self.counts[:, year - self.first]

    def kind_of(self, year: int) -> int | None:
        """The kind that a year rests on: the best of those that cover at least half as many months as any."""
        months_known = (~np.isnan(self.of_year(year))).sum(axis=1)
        if not months_known.any():
            return None
        return int(np.argmax(2 * months_known >= months_known.max()))

    def reporting_ratios(self, kind: int) -> ReportingRatios:
        """A year of few cases weighs less, as its ratio is mostly chance."""
        counts = self.counts[kind, :HISTORY]
        months_known = (~np.isnan(counts)).sum(axis=1)
        yearly_total = np.nansum(counts, axis=1).clip(0) * 12 / np.maximum(months_known, 1)
        usable = (months_known >= _LEAST_MONTHS) & ~np.isnan(self.official)
        log_ratio = np.log((self.official + 1) / (yearly_total + 1))
        cases = np.nan_to_num(np.maximum(yearly_total, self.official))
        return ReportingRatios(log_ratio=np.where(usable, log_ratio, 0), weight=usable * cases / (cases + 20))

    def series(self, kind: int) -> np.ndarray:
        """By month, in that kind. Its gaps are filled from other kinds, at the ratio between them in recent months."""
        by_kind = self.counts.reshape(len(KINDS), -1)
        own = by_kind[kind]
        series = own.copy()
        for other in by_kind:
            gaps = np.isnan(series) & ~np.isnan(other)
            if gaps.any():
                overlap = np.flatnonzero(~np.isnan(own + other))[-_OVERLAP_MONTHS:]
                own_total = own[overlap].clip(0).sum()
                other_total = other[overlap].clip(0).sum()
                series[gaps] = other[gaps] * (own_total + 5) / (other_total + 5)
        return series

    def season(self, kind: int) -> np.ndarray:
        """By calendar month: its share of a year's cases, times 12, shrunk towards 1 and smoothed."""
        history = self.series(kind).reshape(-1, 12)[:HISTORY].clip(0)
        whole_years = history[~np.isnan(history).any(axis=1)]
        totals = whole_years.sum(axis=1, keepdims=True)
        weights = totals / (totals + 100)
        weighted_shares = weights * 12 * whole_years / np.maximum(totals, 1)
        shares = (weighted_shares.sum(axis=0) + 1) / (weights.sum() + 1)
        return (np.roll(shares, 1) + 2 * shares + np.roll(shares, -1)) / 4


def gather(location: Location, origin: int) -> Evidence | None:
    """None unless there is a count for the origin's year or a later one."""
    tables = [table for table in (location.monthly, location.to_date) if len(table)]
    newest_year = max((int(table["year"].max()) for table in tables), default=0)
    if newest_year < origin:
        return None
    first_year = origin + 1 - HISTORY
    counts = _monthly_counts(location.monthly, first_year, newest_year + YEARS_BEYOND)
    official = location.cases.reindex(range(first_year, origin + 1)).to_numpy()
    notes = tuple(faults.mend(counts, official, first_year))
    _add_totals(counts, location.to_date, first_year)
    evidence = Evidence(first=first_year, counts=counts, official=official, notes=notes)
    january_of_origin = 12 * (HISTORY - 1)
    return evidence if evidence.last >= january_of_origin else None


def _monthly_counts(monthly: pd.DataFrame, first_year: int, last_year: int) -> np.ndarray:
    counts = np.full((len(KINDS), last_year + 1 - first_year, 12), np.nan)
    years = monthly["year"].to_numpy(dtype=int) - first_year
    months = monthly["month"].to_numpy(dtype=int) - 1
    recent = years >= 0
    for kind, column in enumerate(KINDS):
        counts[kind, years[recent], months[recent]] = monthly[column].to_numpy()[recent]
    return counts


def _add_totals(counts: np.ndarray, to_date: pd.DataFrame, first_year: int) -> None:
    if to_date.empty:
        return
    for kind, column in enumerate(KINDS):
        for year, week, total in zip(to_date["year"], to_date["to_week"], to_date[column], strict=True):
            if year >= first_year and not np.isnan(total):
                _bring_up_to(counts[kind, int(year) - first_year], week, total)


def _bring_up_to(months: np.ndarray, week: float, total: float) -> None:
    """Bring a year's months up to a total. What they lack goes to the unknown ones and the last, which was incomplete.

    A month that the total covers less than half of is left alone, and the total is scaled to whole months.
    """
    months_elapsed = week * 12 / 52
    whole_months = int(np.clip(round(months_elapsed), 1, 12))
    total = total * whole_months / min(months_elapsed, 12)
    covered = months[:whole_months]
    lacking = total - np.nansum(covered)
    if lacking < 0 or (lacking == 0 and not np.isnan(covered).all()):
        return
    last_known = np.flatnonzero(~np.isnan(months))[-1:]
    unsettled = np.isnan(covered) | np.isin(np.arange(whole_months), last_known)
    if not unsettled.any():
        unsettled[:] = True
    covered[unsettled] = (lacking + np.nansum(covered[unsettled])) / unsettled.sum()
