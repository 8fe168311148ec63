"""From a dataset's tables to the `Areas` of every place that has some."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from data.basics.terms import BUNDLED
from data.places import place_key
from data.places.regions import NATION, parts_of, region
from data.schema.columns import COLUMN_OF_KIND, COVERAGE, SURVEYED_MCV1
from data.schema.count_records import NO_COUNTS, of_cases, whole_year_totals
from data.views.area_arrays import Areas, rounds_of

_NEARLY_ALL = 0.9


def gather_areas(
    parents: pd.DataFrame, values: pd.DataFrame, campaigns: pd.DataFrame, part_years: Mapping[str, np.ndarray]
) -> dict[str, Areas]:
    """Return the areas of each parent, by its name.

    `values` is a `Dataset`'s `sources`, and `part_years` has each place's `COUNT` records.
    """
    gatherer = _Gatherer(parents, values, campaigns, part_years)
    countries = set(parents["parent"]) - set(parents["location"])
    for name in sorted(countries):
        gatherer.gather(name, code=place_key(name), national_kind=None)
    return gatherer.gathered


class _RowsByParent:
    """A table, from which the rows of one parent's areas can be taken quickly."""

    def __init__(self, table: pd.DataFrame, parent_of: Mapping[str, str]) -> None:
        self.table = table
        self.positions = table.groupby(table["location"].map(parent_of)).indices

    def of(self, parent: str, names: list[str]) -> pd.DataFrame:
        """Return the rows of one parent's areas, with a column `area` for the position of their location in `names`."""
        rows = self.table.iloc[self.positions.get(parent, [])]
        position = {name: at for at, name in enumerate(names)}
        return rows.assign(area=rows["location"].map(position).astype(int))


class _Gatherer:
    """Works down from a country, and keeps the areas of every place on its way."""

    def __init__(
        self, parents: pd.DataFrame, values: pd.DataFrame, campaigns: pd.DataFrame, part_years: Mapping[str, np.ndarray]
    ) -> None:
        parent_of = dict(zip(parents["location"], parents["parent"], strict=True))
        cases = values[values["measure"] == "cases"]
        self.names_within = parents.groupby("parent")["location"].agg(sorted).to_dict()
        self.kind_of_cases = cases.groupby("location")["kind"].last().to_dict()
        is_surveyed = (values["measure"] == "mcv1") & (values["kind"] == "survey")
        values = values.assign(measure=values["measure"].mask(is_surveyed, SURVEYED_MCV1))
        self.values = _RowsByParent(values, parent_of)
        self.campaigns = _RowsByParent(campaigns, parent_of)
        self.part_years = part_years
        self.gathered: dict[str, Areas] = {}

    def gather(self, parent: str, code: str, national_kind: str | None) -> Areas:
        """Return the areas of a parent, whose own `code` is given, and keep those of every place below it.

        `national_kind` is the kind of the cases that all the areas share out.
        """
        names = self.names_within[parent]
        codes = [_code_of(name, parent_code=code) for name in names]
        national_kind = national_kind or self.kind_of_cases.get(parent)
        within = {
            name: self.gather(name, own_code, national_kind)
            for name, own_code in zip(names, codes, strict=True)
            if name in self.names_within
        }
        rows = self.values.of(parent, names)
        rows = _with_coverage_of_parts(rows, names, within)
        kind = national_kind or "official"
        is_other_kind = (rows["measure"] == "cases") & (rows["kind"] != kind)
        years, values = _by_area_and_year(rows[~is_other_kind], len(names))
        by_area = [self.part_years.get(name, NO_COUNTS) for name in names]
        part_years, part_year_areas = _with_yearly_totals(by_area, rows[is_other_kind])
        rounds, round_areas = _with_rounds_of_parts(self.campaigns.of(parent, names), names, within)
        registered = set(parts_of(code))
        self.gathered[parent] = Areas(
            names=tuple(names),
            codes=tuple(codes),
            years=years,
            values=values,
            series=COLUMN_OF_KIND[kind],
            rounds=rounds,
            round_areas=round_areas,
            part_years=part_years,
            part_year_areas=part_year_areas,
            complete=bool(registered) and registered <= set(codes),
            within=within,
        )
        return self.gathered[parent]


def _with_coverage_of_parts(rows: pd.DataFrame, names: list[str], within: Mapping[str, Areas]) -> pd.DataFrame:
    """Return the rows with an area's coverage added as the mean of its parts', in the years in which it has none.

    The mean is weighted by people, and the parts that have a figure must hold nine tenths of them.
    """
    means = []
    for name, parts in within.items():
        doses = [dose for dose in COVERAGE if dose in parts.values and parts.complete]
        for dose in doses:
            people = np.nan_to_num(np.fmax.reduce(parts.of("population"), axis=1), nan=1)
            with_a_figure = people @ ~np.isnan(parts.of(dose))
            usable = with_a_figure >= _NEARLY_ALL * people.sum()
            total = people @ np.nan_to_num(parts.of(dose)).clip(max=100)
            mean = {"year": parts.years[usable], "value": total[usable] / with_a_figure[usable]}
            means.append(pd.DataFrame({"area": names.index(name), "measure": dose, **mean}))
    return pd.concat([rows, *means]).drop_duplicates(["area", "year", "measure"]) if means else rows


def _with_yearly_totals(by_area: list[np.ndarray], yearly_counts: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the areas' counts of cases for parts of a year, then their yearly ones as totals, and the area of each."""
    records = [counts[of_cases(counts)] for counts in by_area]
    areas = [np.repeat(np.arange(len(records)), [len(counts) for counts in records])]
    for kind, rows in yearly_counts.groupby("kind"):
        totals = whole_year_totals(rows["year"].to_numpy(), rows["value"].to_numpy(), COLUMN_OF_KIND[kind])
        totals["bundled"] = rows["source"].str.startswith(BUNDLED)
        records.append(totals)
        areas.append(rows["area"].to_numpy())
    return np.concatenate(records), np.concatenate(areas)


def _code_of(name: str, parent_code: str) -> str:
    """Return the code of a province of Indonesia, or of a district of that province. Any other place's is empty."""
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
