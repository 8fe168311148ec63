"""The parts of a location, side by side in arrays, so that thousands of them can be modelled at once."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.places.regions import SPLITS
from data.schema.columns import SURVEYED_MCV1, VACCINATION
from data.schema.count_records import fingerprint, months_since, whole_year_totals
from data.schema.periods import WHOLE_YEAR

# A round of a campaign, for the ages from `age_from` to below `age_to`. Its month may be NaN.
ROUND = np.dtype([(name, float) for name in ("year", "month", "age_from", "age_to", "doses")])


def rounds_of(campaigns: pd.DataFrame) -> np.ndarray:
    """A `ROUND` for each row of a campaign table."""
    rounds = np.empty(len(campaigns), ROUND)
    for name in ROUND.names or ():
        rounds[name] = campaigns[name].to_numpy()
    return rounds


@dataclass(frozen=True)
class Areas:
    """The figures that a place's areas have of their own, side by side. An area is its position in `names`."""

    names: tuple[str, ...]
    codes: tuple[str, ...]  # of Indonesian regions, and otherwise empty
    years: np.ndarray
    values: Mapping[str, np.ndarray]  # by measure: [area, year], NaN where it has none
    series: str  # the kind of count that `cases` are, which is the country's. Yearly counts of other kinds are totals
    rounds: np.ndarray  # a `ROUND` each
    round_areas: np.ndarray  # by round: the area that held it
    part_years: np.ndarray  # a `COUNT` for each month, week or total of cases
    part_year_areas: np.ndarray  # by each of those: the area that counted it
    complete: bool  # whether a register says that no area is missing
    within: Mapping[str, "Areas"] = field(default_factory=dict)  # by name, the parts of those areas that have some

    def of(self, measure: str) -> np.ndarray:
        """Return a measure's values by `[area, year]`, which are NaN where an area has none."""
        if measure in self.values:
            return self.values[measure]
        return np.full((len(self.names), len(self.years)), np.nan)

    def in_years(self, measure: str, years: np.ndarray) -> np.ndarray:
        """Return a measure's values by `[area, year]` for a run of other `years`."""
        values = np.full((len(self.names), len(years)), np.nan)
        values[:, np.isin(years, self.years)] = self.of(measure)[:, np.isin(self.years, years)]
        return values

    def names_at_every_level(self) -> Iterator[str]:
        yield from self.names
        for parts in self.within.values():
            yield from parts.names_at_every_level()

    def divided(self) -> list[tuple[int, "Areas"]]:
        """Return the position of each area that has parts, with those parts."""
        return [(self.names.index(name), parts) for name, parts in self.within.items()]

    @cached_property
    def last_yearly_count(self) -> int:
        """The last year in which any area has one, at any level below, or 0."""
        years = self.years[~np.isnan(self.of("cases")).all(axis=0)]
        return int(max([years.max(initial=0), *(parts.last_yearly_count for parts in self.within.values())]))

    @cached_property
    def years_in_part(self) -> set[int]:
        """The years for which any area has months or totals, at any level below."""
        return set(self.part_years["year"].tolist()).union(*(parts.years_in_part for parts in self.within.values()))

    @property
    def has_counts(self) -> bool:
        return bool(self.last_yearly_count or self.years_in_part)

    def reporting_since(self, origin: int) -> list[int]:
        """The areas with a count of a later year, or with months of that one."""
        years = self.part_years["year"]
        is_recent = (years > origin) | ((years == origin) & (self.part_years["month"] > 0))
        has_later_year = ~np.isnan(self.of("cases")[:, self.years > origin]).all(axis=1)
        return np.union1d(self.part_year_areas[is_recent], np.flatnonzero(has_later_year)).tolist()

    def report_since(self, origin: int) -> bool:
        """Whether there is such an area, at any level below."""
        return bool(self.reporting_since(origin)) or any(parts.report_since(origin) for parts in self.within.values())

    def records_of(self, area: int, whole_years_after: int) -> np.ndarray:
        """Return one area's counts for parts of a year, and its yearly counts after `whole_years_after` as totals."""
        cases = self.of("cases")[area]
        later = ~np.isnan(cases) & (self.years > whole_years_after)
        totals = whole_year_totals(self.years[later], cases[later], self.series)
        return np.concatenate([self.part_years[self.part_year_areas == area], totals])

    @property
    def splits(self) -> list[list[int]]:
        """Areas that once were one, the one that kept the name first."""
        families = [(old, *new) for old, new in SPLITS.items()]
        present = [codes for codes in families if set(codes) <= set(self.codes)]
        return [[self.codes.index(code) for code in codes] for codes in present]

    def as_of(self, origin: int, months: int | None) -> "Areas":
        return self._cut(origin + 1, is_cut=lambda measure: True, cut_rounds=True, months_kept=months)

    def without_cases_after(self, origin: int, months: int | None) -> "Areas":
        return self._cut(origin + 1, lambda measure: measure == "cases", cut_rounds=False, months_kept=months)

    def without_vaccination_from(self, start: int) -> "Areas":
        return self._cut(
            start, lambda measure: measure in (*VACCINATION, SURVEYED_MCV1), cut_rounds=True, months_kept=np.inf
        )

    def _cut(self, start: int, is_cut: Callable[[str], bool], cut_rounds: bool, months_kept: float | None) -> "Areas":
        """Return the areas without the measures that `is_cut` picks, and perhaps without rounds, from the year `start`.

        The first `months_kept` from then on stay. If that is None, no part of any year does.
        """
        values = dict(self.values)
        for measure in filter(is_cut, self.values):
            values[measure] = np.where(self.years < start, values[measure], np.nan)
        rounds_kept = self.rounds["year"] < (start if cut_rounds else np.inf)
        parts_kept = months_since(start, self.part_years) <= (months_kept or 0)
        if months_kept is None:
            parts_kept &= self.part_years["to_week"] >= WHOLE_YEAR
        return replace(
            self,
            values=values,
            rounds=self.rounds[rounds_kept],
            round_areas=self.round_areas[rounds_kept],
            part_years=self.part_years[parts_kept],
            part_year_areas=self.part_year_areas[parts_kept],
            within={name: parts._cut(start, is_cut, cut_rounds, months_kept) for name, parts in self.within.items()},
        )

    def fingerprint(self) -> bytes:
        """Equal for two sets of areas only if their figures are."""
        labels = repr((self.names, list(self.values), self.series)).encode()
        arrays = self.years, self.rounds, self.round_areas, self.part_year_areas, *self.values.values()
        figures = [array.tobytes() for array in arrays]
        of_parts = [parts.fingerprint() for parts in self.within.values()]
        return b"".join([labels, *figures, fingerprint(self.part_years), *of_parts])
