"""The parts of a location, side by side in arrays, so that thousands of them can be modelled at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from data.columns import VACCINATION
from data.places import place_key
from data.places.regions import NATION, SPLITS, parts_of, region

# A round of a campaign, for the ages from `age_from` to below `age_to`. Its month may be NaN.
ROUND = np.dtype([(name, float) for name in ("year", "month", "age_from", "age_to", "doses")])
MONTHLY_COUNT = np.dtype([("area", int), ("year", int), ("month", int), ("cases", float)])


def _records(table: pd.DataFrame, fields: np.dtype) -> np.ndarray:
    records = np.empty(len(table), fields)
    for name in fields.names or ():
        records[name] = table[name].to_numpy()
    return records


def rounds_of(campaigns: pd.DataFrame) -> np.ndarray:
    """A `ROUND` for each row of a campaign table."""
    return _records(campaigns, ROUND)


@dataclass(frozen=True)
class Areas:
    """Only what each area has of its own. An area is its position in `names`."""

    names: tuple[str, ...]
    codes: tuple[str, ...]  # of Indonesian regions, and otherwise empty
    years: np.ndarray
    values: Mapping[str, np.ndarray]  # by measure: [area, year], NaN where it has none
    comparable: np.ndarray  # by area: whether it counts the same kind of case as the whole
    rounds: np.ndarray  # a `ROUND` each
    round_areas: np.ndarray  # by round: the area that held it
    months: np.ndarray  # a `MONTHLY_COUNT` each
    complete: bool  # whether a register says that no area is missing
    within: Mapping[str, "Areas"] = field(default_factory=dict)  # by name, the parts of those areas that have some

    def of(self, measure: str) -> np.ndarray:
        """`[area, year]`"""
        if measure in self.values:
            return self.values[measure]
        return np.full((len(self.names), len(self.years)), np.nan)

    @property
    def years_with_cases(self) -> np.ndarray:
        """Those in which any area has a count."""
        return self.years[~np.isnan(self.of("cases")).all(axis=0)]

    @property
    def splits(self) -> list[list[int]]:
        """Areas that once were one, the one that kept the name first."""
        families = [(old, *new) for old, new in SPLITS.items()]
        present = [codes for codes in families if set(codes) <= set(self.codes)]
        return [[self.codes.index(code) for code in codes] for codes in present]

    def as_of(self, origin: int, months: int | None) -> "Areas":
        return self._cut(origin + 1, is_cut=lambda measure: True, cut_rounds=True, months_kept=months or 0)

    def without_cases_after(self, origin: int, months: int | None) -> "Areas":
        return self._cut(origin + 1, lambda measure: measure == "cases", cut_rounds=False, months_kept=months or 0)

    def without_vaccination_from(self, start: int) -> "Areas":
        return self._cut(start, lambda measure: measure in VACCINATION, cut_rounds=True, months_kept=np.inf)

    def _cut(self, start: int, is_cut: Callable[[str], bool], cut_rounds: bool, months_kept: float) -> "Areas":
        """Without some measures, and perhaps the rounds, from the year `start`, but with its first months."""
        values = dict(self.values)
        for measure in filter(is_cut, self.values):
            values[measure] = np.where(self.years < start, values[measure], np.nan)
        rounds_kept = self.rounds["year"] < (start if cut_rounds else np.inf)
        months_since_start = 12 * (self.months["year"] - start) + self.months["month"]
        return replace(
            self,
            values=values,
            rounds=self.rounds[rounds_kept],
            round_areas=self.round_areas[rounds_kept],
            months=self.months[months_since_start <= months_kept],
            within={name: parts._cut(start, is_cut, cut_rounds, months_kept) for name, parts in self.within.items()},
        )

    def fingerprint(self) -> bytes:
        """Equal for two sets of areas only if their figures are."""
        labels = repr((self.names, list(self.values))).encode()
        arrays = self.years, self.comparable, self.rounds, self.round_areas, self.months, *self.values.values()
        figures = [array.tobytes() for array in arrays]
        of_parts = [parts.fingerprint() for parts in self.within.values()]
        return b"".join([labels, *figures, *of_parts])


def gather_areas(
    parents: pd.DataFrame, values: pd.DataFrame, campaigns: pd.DataFrame, monthly: pd.DataFrame
) -> dict[str, Areas]:
    """By name, the areas of every location that has some. The tables are a `Dataset`'s; `values` is `sources`."""
    gatherer = _Gatherer(parents, values, campaigns, monthly)
    tops = set(parents["parent"]) - set(parents["location"])
    for name in sorted(tops):
        gatherer.gather(name, code=place_key(name), kind_at_top=None)
    return gatherer.gathered


class _RowsByParent:
    """A table, from which the rows of one parent's areas can be taken quickly."""

    def __init__(self, table: pd.DataFrame, parent_of: Mapping[str, str]) -> None:
        self.table = table
        self.positions = table.groupby(table["location"].map(parent_of)).indices

    def of(self, parent: str, names: list[str]) -> pd.DataFrame:
        """With a column `area`, the position of the row's location in `names`."""
        rows = self.table.iloc[self.positions.get(parent, [])]
        position = {name: at for at, name in enumerate(names)}
        return rows.assign(area=rows["location"].map(position).astype(int))


class _Gatherer:
    """Works down from a place at the top, and keeps the areas of every place on its way."""

    def __init__(
        self, parents: pd.DataFrame, values: pd.DataFrame, campaigns: pd.DataFrame, monthly: pd.DataFrame
    ) -> None:
        parent_of = dict(zip(parents["location"], parents["parent"], strict=True))
        cases = values[values["measure"] == "cases"]
        self.names_within = parents.groupby("parent")["location"].agg(sorted).to_dict()
        self.kind_of_cases = cases.groupby("location")["kind"].last().to_dict()
        self.values = _RowsByParent(values, parent_of)
        self.campaigns = _RowsByParent(campaigns, parent_of)
        self.months = _RowsByParent(_best_monthly_counts(monthly), parent_of)
        self.gathered: dict[str, Areas] = {}

    def gather(self, parent: str, code: str, kind_at_top: str | None) -> Areas:
        """`code` is the parent's. `kind_at_top` is that of the cases which all the areas share out."""
        names = self.names_within[parent]
        codes = [_code_of(name, parent_code=code) for name in names]
        kind_at_top = kind_at_top or self.kind_of_cases.get(parent)
        within = {
            name: self.gather(name, own_code, kind_at_top)
            for name, own_code in zip(names, codes, strict=True)
            if name in self.names_within
        }
        years, values = _by_area_and_year(self.values.of(parent, names), len(names))
        rounds, round_areas = _with_rounds_of_parts(self.campaigns.of(parent, names), names, within)
        kind_of_parent = self.kind_of_cases.get(parent, kind_at_top)
        registered = set(parts_of(code))
        self.gathered[parent] = Areas(
            names=tuple(names),
            codes=tuple(codes),
            years=years,
            values=values,
            comparable=np.array([self.kind_of_cases.get(name, kind_at_top) == kind_of_parent for name in names]),
            rounds=rounds,
            round_areas=round_areas,
            months=_records(self.months.of(parent, names), MONTHLY_COUNT),
            complete=bool(registered) and registered <= set(codes),
            within=within,
        )
        return self.gathered[parent]


def _best_monthly_counts(monthly: pd.DataFrame) -> pd.DataFrame:
    """With `cases` the official count, or else the provisional one, or else the suspected cases."""
    cases = monthly["cases"].fillna(monthly["provisional_cases"]).fillna(monthly["suspected_cases"])
    return monthly.assign(cases=cases).dropna(subset="cases")


def _code_of(name: str, parent_code: str) -> str:
    """Empty unless it is a province of Indonesia, or a district of that province."""
    if not parts_of(parent_code):
        return ""
    found = region(name, "province") if parent_code == NATION else region(name, "district", parent_code)
    return found.code if found else ""


def _by_area_and_year(rows: pd.DataFrame, areas: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The years that `rows` span, and an array for each measure in them."""
    if rows.empty:
        return np.array([2000]), {}  # any one year will do, as it has no figure
    years = np.arange(rows["year"].min(), rows["year"].max() + 1)
    values = {}
    for measure, figures in rows.groupby("measure"):
        values[measure] = np.full((areas, len(years)), np.nan)
        values[measure][figures["area"], figures["year"] - years[0]] = figures["value"]
    return years, values


def _with_rounds_of_parts(
    campaigns: pd.DataFrame, names: list[str], within: Mapping[str, Areas]
) -> tuple[np.ndarray, np.ndarray]:
    """Rounds, and the area of each. A round in an area's parts counts as the area's, unless it lists one that year."""
    own_rounds = rounds_of(campaigns)
    own_areas = campaigns["area"].to_numpy()
    rounds = [own_rounds]
    areas = [own_areas]
    for name, parts in within.items():
        area = names.index(name)
        listed_years = own_rounds["year"][own_areas == area]
        unlisted = parts.rounds[~np.isin(parts.rounds["year"], listed_years)]
        rounds.append(unlisted)
        areas.append(np.full(len(unlisted), area))
    return np.concatenate(rounds), np.concatenate(areas)
