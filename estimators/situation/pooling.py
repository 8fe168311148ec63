"""A parent's counts from those of its areas, with an estimate for each area that lacks some.

An area that has stopped reporting goes on by its own paths. One that has no months at all is taken to have the others'
cases per person. Estimates enter the outlook and the year's total, and never what is said to be counted.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimators.months.outlook import LAGS
from estimators.months.season import Changes, log_season
from estimators.results import generator
from estimators.situation.curves import Curve, Period, aligned, consecutive, sum_of_known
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
from estimators.situation.own_counts import Counts
from estimators.situation.trends import LONG_WINDOW
from estimators.situation.weekly_signal import Signals

_ENOUGH_PEOPLE = 1 / 3  # as a share of the parent's, for its areas to speak for it
_HALF_A_MONTH = 0.5


class Member(NamedTuple):
    """An area, or what a parent has besides its areas. `share` is that of the parent's people."""

    share: float
    counts: Counts | None
    is_silent: bool


def of_parent(own: Counts | None, members: Sequence[Member], least_areas: int, simulation: Simulation) -> Counts | None:
    """Return a parent's `own` counts, or its areas' together if enough of those run later or add the weeks."""
    kind = _commonest_kind(members)
    members = [one if one.counts and one.counts.kind == kind else one._replace(counts=None) for one in members]
    leader = _last_reached_by_enough(members, least_areas)
    if not leader or (own and not _adds_to(own, leader)):
        return own
    pool = _Pool(members, leader, own if own and own.kind == kind else None, simulation)
    return pool.by_month() if leader.months else pool.by_year()


def _commonest_kind(members: Sequence[Member]) -> int | None:
    shares: dict[int, float] = {}
    for member in members:
        if member.counts:
            shares[member.counts.kind] = shares.get(member.counts.kind, 0) + member.share
    return max(shares, key=lambda kind: shares[kind], default=None)


def _last_reached_by_enough(members: Sequence[Member], least_areas: int) -> Counts | None:
    """Return the counts whose last period is the parent's: reached by enough people, and by most that report."""
    with_counts = [(member.counts, member) for member in members if member.counts]
    with_counts.sort(key=lambda pair: (pair[0].last.end, pair[0].last.number), reverse=True)
    reporting = sum(not member.is_silent for _counts, member in with_counts)
    people = 0.0
    for areas, (counts, member) in enumerate(with_counts, 1):
        people += member.share
        if people >= _ENOUGH_PEOPLE and areas >= least_areas and 2 * areas > reporting:
            return counts
    return None


def _adds_to(own: Counts, of_area: Counts) -> bool:
    """Return whether an area's counts run later than its parent's, or give the same time by week."""
    adds_weeks = of_area.last.unit == "week" != own.last.unit and of_area.kind == own.kind
    return of_area.last.end > own.last.end - _HALF_A_MONTH * adds_weeks


@dataclass(frozen=True)
class _Pool:
    members: Sequence[Member]
    leader: Counts  # whose last period is the parent's
    own: Counts | None  # the parent's earlier counts of the same kind, which stand
    simulation: Simulation

    @cached_property
    def shares(self) -> np.ndarray:
        return np.array([member.share for member in self.members])

    @cached_property
    def with_counts(self) -> list[Counts]:
        return [member.counts for member in self.members if member.counts]

    def by_year(self) -> Counts:
        year = np.array([100 * self.leader.last.year])
        cases = np.array([self._on_curve(member.counts, "year", year) for member in self.members])
        a_year_earlier = np.array([self._on_curve(member.counts, "year", year - 100) for member in self.members])
        so_far = float(np.nansum(cases))
        return Counts(
            kind=self.leader.kind,
            last=self.leader.last,
            so_far=so_far,
            a_year_earlier=float(a_year_earlier[~np.isnan(cases)].sum()),
            curves=self._curves(),
            is_from_areas=True,
            error_of_estimates=self._error_of_others_rates(cases),
            uncounted=float(self._scaled_to_everyone(cases)[0]) - so_far,
        )

    def by_month(self) -> Counts:
        months, error = self._months()
        year = self.leader.last.year
        so_far = float(np.nansum(months.at(months.counted, 12 * year + np.arange(12)))) + self._counted_early(months)
        of_that_year = [counts for counts in self.with_counts if counts.last.year == year]
        is_their_sum = so_far == sum(counts.so_far for counts in of_that_year)
        curves = self._curves()
        return Counts(
            kind=self.leader.kind,
            last=self.leader.last,
            so_far=so_far,
            a_year_earlier=sum(counts.a_year_earlier for counts in of_that_year) if is_their_sum else np.nan,
            curves=curves,
            months=months,
            signals=self._signals(curves["week"]) if "week" in curves else None,
            is_from_areas=True,
            error_of_estimates=error,
        )

    def _counted_early(self, months: Months) -> float:
        """Return what areas have counted in those months of the parent's year that follow its last."""
        later = months.last + 1 + np.arange(MONTHS_SIMULATED)
        return float(months.counted_later[later // 12 == self.leader.last.year].sum())

    def _months(self) -> tuple[Months, np.ndarray]:
        """Return the parent's months, and on each path the error of their estimates in its year."""
        leading = self.leader.months
        assert leading
        wanted = leading.last - LAGS
        counted, basis = self._counted(wanted)
        levels, error = self._levels_of_areas(wanted)
        level = self._scaled_to_everyone(levels)
        is_estimated = wanted // 12 == self.leader.last.year
        if own := self.own and self.own.months:
            stands = (own.at(own.basis, wanted) == WHOLE) | np.isnan(level)
            level = np.where(stands, own.at(own.level, wanted), level)
            counted = np.where(stands, own.at(own.counted, wanted), counted)
            basis = np.where(stands, np.nan_to_num(own.at(own.basis, wanted)), basis).astype(int)
            is_estimated &= ~stands
        each = [counts.months for counts in self.with_counts if counts.months]
        later = leading.last + 1 + np.arange(MONTHS_SIMULATED)
        months = replace(
            leading,
            counted=counted,
            basis=basis,
            level=level,
            log_season=_log_season(level, leading.last, (own or leading).changes_of_neighbours),
            ends_in_real_zero=leading.ends_in_real_zero and counted[0] == 0,
            single_months=int((np.isin(basis, [WHOLE, IN_PART]) & ~np.isnan(level)).sum()) - leading.is_running,
            cases_per_count=own.cases_per_count if own else float(np.median([one.cases_per_count for one in each])),
            counted_later=np.nansum([one.at(one.counted, later) for one in each], axis=0),
        )
        return months, error + self._error_of_others_rates(levels[:, is_estimated])

    def _counted(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what the areas have counted together in the `wanted` months, and the basis of each sum."""
        counted = np.full((len(self.members), len(wanted)), np.nan)
        bases = counted.copy()
        for area, member in enumerate(self.members):
            if months := member.counts and member.counts.months:
                counted[area] = months.at(months.counted, wanted)
                bases[area] = months.at(months.basis, wanted)
        total = sum_of_known(counted)
        conditions = [np.isnan(total), (bases == WHOLE).all(axis=0), ~np.isin(bases, [WHOLE, IN_PART]).any(axis=0)]
        return total, np.select(conditions, [NOT_COUNTED, WHOLE, SHARE_OF_A_TOTAL], IN_PART)

    def _levels_of_areas(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the cases by `[area, month]`, with the medians of an area's paths after its last month.

        The second array has the error of those medians in the parent's year, on each path.
        """
        levels = np.full((len(self.members), len(wanted)), np.nan)
        error = np.zeros(DRAWS)
        rng = generator(self.simulation.seed, "silence")
        for area, member in enumerate(self.members):
            if not (months := member.counts and member.counts.months):
                continue
            levels[area] = months.at(months.level_without_gaps, wanted)
            if (is_later := wanted > months.last).any():
                course = self.simulation.course(months, wanted[is_later])
                levels[area, is_later] = np.median(course, axis=0)
                is_in_year = wanted[is_later] // 12 == self.leader.last.year
                error += rng.permutation(np.nansum((course - levels[area, is_later])[:, is_in_year], axis=1))
        return levels, error

    def _scaled_to_everyone(self, cases: np.ndarray) -> np.ndarray:
        """Return the parent's cases from `cases[area, period]`. They are NaN where too few areas' are known."""
        known_share = self.shares @ ~np.isnan(cases)
        known_share[known_share < _ENOUGH_PEOPLE] = np.nan
        return np.nansum(cases, axis=0) * self.shares.sum() / known_share

    def _error_of_others_rates(self, cases: np.ndarray) -> np.ndarray:
        """Return on each path by how much `_scaled_to_everyone` errs, if an unknown area is like a random known one."""
        is_unknown = np.isnan(cases)
        known = ~is_unknown.any(axis=1)
        lacking = np.flatnonzero(~known)
        if not (known.any() and len(lacking)):
            return np.zeros(DRAWS)
        chances = self.shares[known] / self.shares[known].sum()
        rates = cases[known] / self.shares[known, None]
        errors = (is_unknown[lacking] * self.shares[lacking, None]) @ (rates - chances @ rates).T  # [lacking, known]
        alike = generator(self.simulation.seed, "unknown").choice(len(chances), (DRAWS, len(lacking)), p=chances)
        return errors[np.arange(len(lacking)), alike].sum(axis=1)

    @staticmethod
    def _on_curve(counts: Counts | None, unit: str, labels: np.ndarray) -> np.ndarray:
        curve = counts.curves.get(unit) if counts else None
        return aligned(curve.labels, curve.counted, onto=labels) if curve else np.full(len(labels), np.nan)

    def _curves(self) -> dict[str, Curve]:
        return {unit: self._curve(unit, curve.period(-1)) for unit, curve in self.leader.curves.items()}

    def _curve(self, unit: str, last: Period) -> Curve:
        """Return the sum of the areas' curves. It is compared over those areas that have all the newest periods."""
        each = [counts.curves[unit] for counts in self.with_counts if unit in counts.curves]
        labels = consecutive(unit, np.unique(np.concatenate([curve.labels for curve in each])))
        labels = labels[labels <= 100 * last.year + last.number]
        counted = np.array([aligned(curve.labels, curve.counted, onto=labels) for curve in each])
        are_whole = np.array([aligned(curve.labels, curve.is_whole, onto=labels) == 1 for curve in each])
        comparable = np.array([aligned(curve.labels, curve.comparable, onto=labels) for curve in each])
        periods_known = (~np.isnan(comparable[:, ::-1])).cumprod(axis=1).sum(axis=1)  # without a gap, from the newest
        is_compared = periods_known >= min(2 * LONG_WINDOW[unit], periods_known.max())
        return Curve(
            unit=unit,
            labels=labels,
            counted=sum_of_known(counted),
            is_whole=are_whole.sum(axis=0) == len(self.members),
            comparable=comparable[is_compared].sum(axis=0),
        )

    def _signals(self, weeks: Curve) -> Signals:
        """Return the parent's signals. Each week's is of those areas that have both a count and a usual week."""
        each = [(counts.curves["week"].labels, counts.signals) for counts in self.with_counts if counts.signals]
        recent = np.array([aligned(labels, signals.recent, onto=weeks.labels) for labels, signals in each])
        usual = np.array([aligned(labels, signals.usual, onto=weeks.labels) for labels, signals in each])
        has_both = ~np.isnan(recent + usual)
        recent = np.where(has_both.any(axis=0), (np.nan_to_num(recent) * has_both).sum(axis=0), weeks.counted)
        return Signals(recent=recent, usual=sum_of_known(np.where(has_both, usual, np.nan)))


def _log_season(level: np.ndarray, last: int, changes_of_neighbours: np.ndarray | None) -> np.ndarray:
    """Return the season of the months `level`, which run backwards from the month `last`."""
    rest_of_year = np.full(11 - last % 12, np.nan)
    before = np.full(-(len(level) + len(rest_of_year)) % 12, np.nan)
    return log_season(Changes.of(np.concatenate([before, level[::-1], rest_of_year])), changes_of_neighbours)
