"""Figures that are the wrong size for what is known beside them. Each note shows both numbers."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from data.basics.messages import _
from data.basics.numerals import count
from data.basics.terms import source_name, term
from data.basics.text import listing
from data.checks.wholes import is_own, parts_against_wholes
from data.views.dataset import Dataset

_EXAMPLES = 4
_OTHER_UNIT = 100  # a factor between two populations of one place, which no growth or new border explains
_OTHER_SIZE = 2
_SLIVER = 1 / 500  # of a place's people, which its areas with a population hardly ever have less of
_SEVERAL = 3


class _Share(NamedTuple):
    """Of a place's people, which a year's count is seldom outside."""

    least: float
    most: float


_OF_AREAS_PEOPLE = {
    "cases": _Share(0, 0.01),
    "births": _Share(0.002, 0.08),
    "target": _Share(0.002, 0.08),
    "doses": _Share(0.0005, 0.08),
}


def _both(rows: Iterable[tuple[str, int, float, float]]) -> str:
    examples = [
        _("{place} {year}, {one} against {other}", place=place, year=year, one=count(one), other=count(other))
        for place, year, one, other in rows
    ]
    return listing(examples, _EXAMPLES, separator="; ")


def _with_nearest_population(values: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """The same rows, with the `people` of their place, from the nearest year that `known` has."""
    types = {"location": "str", "year": "int64"}
    people = known.loc[known["measure"] == "population", ["location", "year", "value"]]
    people = people.rename(columns={"value": "people"}).astype(types).sort_values("year")
    rows = values.astype(types).reset_index(names="index").sort_values("year")
    nearest = pd.merge_asof(rows, people, on="year", by="location", direction="nearest")
    return nearest.set_index("index").loc[values.index]


def _examples(rows: pd.DataFrame) -> str:
    first_of_each = rows.drop_duplicates("location")
    return _both(first_of_each[["location", "year", "value", "people"]].itertuples(index=False))


def without_other_units(own: pd.DataFrame, bundled: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A population in thousands would replace the bundled one. We do not guess its unit, so it is left out."""
    populations = own[(own["measure"] == "population") & own["location"].isin(bundled["location"])]
    if populations.empty:
        return own
    rows = _with_nearest_population(populations, bundled)
    factor = np.exp(abs(np.log(rows["value"] / rows["people"])))
    for source, wrong in rows[factor >= _OTHER_UNIT].groupby("source"):
        notes.append(
            _(
                "{source}: its population is left out, as it seems to be in another unit than the bundled one: "
                '{examples}. If it is in thousands, add "(thousands)" or "(ribu)" to its header.',
                source=source_name(source),
                examples=_examples(wrong),
            )
        )
    for source, far in rows[(factor >= _OTHER_SIZE) & (factor < _OTHER_UNIT)].groupby("source"):
        notes.append(
            _(
                "{source}: its population is used, but is far from the bundled one: {examples}. Check that it counts "
                "everyone in the same place.",
                source=source_name(source),
                examples=_examples(far),
            )
        )
    return own.drop(rows.index[factor >= _OTHER_UNIT])


def check(dataset: Dataset) -> Iterator[str]:
    for mismatch in parts_against_wholes(dataset):
        yield _(
            "The areas of {place} add up to {parts} for {measure} in {period}, against its own {whole}. "
            "Check both, and their units.",
            place=mismatch.location,
            measure=term(mismatch.measure),
            period=mismatch.period,
            parts=count(mismatch.of_parts),
            whole=count(mismatch.of_whole),
        )
    values = dataset.with_relatives("sources")
    own = values[is_own(values["source"])]
    if len(own):
        yield from _against_the_people(own, values, areas=dataset.parents["location"])
        yield from _slivers(own[own["measure"] == "population"].merge(dataset.parents), values)


def _against_the_people(own: pd.DataFrame, values: pd.DataFrame, areas: pd.Series) -> Iterator[str]:
    """Whole countries have reported more cases than that, before the vaccine."""
    counts = own[own["measure"].isin(_OF_AREAS_PEOPLE) & ((own["measure"] != "cases") | own["location"].isin(areas))]
    if counts.empty:
        return
    for measure, rows in _with_nearest_population(counts, values).groupby("measure"):
        share = rows["value"] / rows["people"]
        limits = _OF_AREAS_PEOPLE[measure]
        if len(odd := rows[(share < limits.least) | (share > limits.most)]):
            yield _(
                "The figures for {measure} are an unusual share of the population: {examples}. They are used as they "
                "are, so check their column and unit.",
                measure=term(measure),
                examples=_examples(odd),
            )


def _slivers(populations: pd.DataFrame, values: pd.DataFrame) -> Iterator[str]:
    """Areas that no register lists may be in thousands too."""
    sums = populations.groupby(["parent", "year"], as_index=False).agg(value=("value", "sum"), areas=("value", "size"))
    if (sums := sums[sums["areas"] >= _SEVERAL]).empty:
        return
    sums = _with_nearest_population(sums.rename(columns={"parent": "location"}), values)
    if len(small := sums[sums["value"] < _SLIVER * sums["people"]]):
        yield _(
            "The areas given have very few of their whole's people: {examples}. If they are in thousands, add "
            '"(thousands)" or "(ribu)" to the header.',
            examples=_examples(small),
        )
