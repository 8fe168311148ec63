"""Which health centres or subdistricts make up a district. No register lists them, so the user's files do."""

from collections.abc import Iterator, Mapping

import pandas as pd

from data.basics.messages import _, as_aside
from data.basics.text import listing
from data.observations.hierarchy import Hierarchy
from data.observations.ledger import KEY
from data.places.regions import regions
from data.schema.columns import OF_A_DISTRICTS_PARTS
from data.schema.periods import period_name

_YEAR = ["parent", "year"]
_SERIES = [*_YEAR, "subject"]
_MOST_PEOPLE = 0.8  # of a district's, below which its listed areas are plainly not all


def summed_districts(figures: pd.DataFrame, hierarchy: Hierarchy) -> set[str]:
    """Return the keys of the districts that have several areas with cases or doses. Places are given by their keys."""
    areas = figures.loc[figures["measure"].isin(OF_A_DISTRICTS_PARTS), "location"].drop_duplicates()
    parents = areas.map(hierarchy.parents).value_counts()
    return {key for key in parents.index[parents > 1] if key in regions() and regions()[key].kind != "province"}


def parts_of_districts(
    figures: pd.DataFrame, hierarchy: Hierarchy, people: Mapping[str, float], notes: list[str]
) -> pd.DataFrame:
    """Return the figures of districts' areas, with their `area` and `parent` by key, and how many are `needed`.

    `people` are the districts' populations, as far as they are known.
    """
    keyed = hierarchy.keyed(figures)
    figures = figures.assign(area=keyed["location"], parent=keyed["location"].map(hierarchy.parents).astype("str"))
    districts = summed_districts(keyed, hierarchy) - _listed_in_part(figures, people)
    parts = figures[figures["parent"].isin(districts) & figures["measure"].isin(OF_A_DISTRICTS_PARTS)]
    parts = parts.assign(subject=parts["kind"].where(parts["measure"] == "cases", "coverage"))
    parts = _of_one_level(parts, hierarchy)
    parts = _with_pairs_alone(parts, figures[figures["area"].isin(districts)], hierarchy, notes)
    rosters = _rosters(parts)
    parts = parts.merge(rosters.groupby(_SERIES, as_index=False).agg(needed=("area", "size"), roster=("area", set)))
    return parts[parts["needed"] > 1]


def _listed_in_part(figures: pd.DataFrame, people: Mapping[str, float]) -> set[str]:
    """Return the parents whose areas all have a population, and together far fewer people than they."""
    populations = figures[figures["measure"] == "population"].sort_values("year").groupby("area")["value"].last()
    areas = figures.drop_duplicates("area")
    of_areas = areas["area"].map(populations).groupby(areas["parent"]).sum(skipna=False)
    of_parents = of_areas.index.map({**people, **populations.to_dict()}).astype(float)
    return set(of_areas.index[of_areas < _MOST_PEOPLE * of_parents])


def _of_one_level(parts: pd.DataFrame, hierarchy: Hierarchy) -> pd.DataFrame:
    """Return the figures without those of subdistricts where health centres, which count the same people, have some."""
    is_subdistrict = parts["area"].isin(hierarchy.subdistricts)
    has_centres = ~is_subdistrict.groupby([parts[name] for name in _SERIES]).transform("all").astype(bool)
    return parts[~(is_subdistrict & has_centres)]


def _with_pairs_alone(parts: pd.DataFrame, own: pd.DataFrame, hierarchy: Hierarchy, notes: list[str]) -> pd.DataFrame:
    """Return the figures without a lone target or lone doses, if other areas give both and the district neither."""
    is_of_coverage = parts["subject"] == "coverage"
    is_paired = is_of_coverage & (parts.groupby([*_SERIES, "area"])["measure"].transform("nunique") == 2)
    others_are_paired = is_paired.groupby([parts[name] for name in _YEAR]).transform("any").astype(bool)
    own_years = pd.MultiIndex.from_frame(own.loc[own["measure"].isin(["doses", "target"]), ["area", "year"]])
    has_own = pd.MultiIndex.from_frame(parts[_YEAR]).isin(own_years)
    is_lone = is_of_coverage & ~is_paired & others_are_paired & ~has_own
    for (district, year), lone in parts[is_lone].groupby(_YEAR):
        notes.append(
            _(
                "The coverage of {district} in {year} leaves out these areas, which lack their doses or their target: "
                "{areas}.",
                district=hierarchy.names[district],
                year=year,
                areas=listing(lone["location"].unique()),
            )
        )
    return parts[~is_lone]


def _rosters(parts: pd.DataFrame) -> pd.DataFrame:
    """Return the areas that owe a figure in each year: those that have one in it, or had one in the December before."""
    is_by_month = parts["month"] > 0
    years_by_month = parts.loc[is_by_month, _SERIES].drop_duplicates()
    carried = parts[parts["month"] == 12].assign(year=lambda rows: rows["year"] + 1).merge(years_by_month)
    return pd.concat([parts, carried])[[*_SERIES, "area"]].drop_duplicates()


def notes_on_districts(parts: pd.DataFrame, hierarchy: Hierarchy) -> Iterator[str]:
    """Yield what each district's sums are made of, and who has not reported. `parts` bear their district's name."""
    for district, of_district in parts.groupby("location"):
        yield as_aside(
            _(
                "{district} is the sum of the {count} areas that have figures. If it has more, that is too low.",
                district=district,
                count=of_district["area"].nunique(),
            )
        )
        if lacking := _first_gaps(of_district[of_district["found"] < of_district["needed"]], hierarchy):
            yield _(
                "{district} has no sum where these areas lack a report: {areas}. Write 0 where there was no case.",
                district=district,
                areas=listing(lacking),
            )


def _first_gaps(parts: pd.DataFrame, hierarchy: Hierarchy) -> list[str]:
    """Return each area that some sum lacks, with the first such period."""
    sums = parts.groupby(KEY, as_index=False).agg(roster=("roster", "first"), present=("area", set))
    gaps: dict[str, str] = {}
    for one in sums.assign(is_yearly=sums["unit"] == "year").sort_values(["is_yearly", "year", "part"]).itertuples():
        for area in sorted(one.roster - one.present):
            gaps.setdefault(area, period_name(one.year, one.unit, one.part))
    named = {hierarchy.names[area]: period for area, period in gaps.items()}
    return [_("{area} (first missing in {period})", area=area, period=period) for area, period in named.items()]
