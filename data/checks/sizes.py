"""Figures that are the wrong size for what is known beside them. Each note shows both numbers."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from data.basics.messages import _
from data.basics.numerals import count
from data.basics.terms import term
from data.checks.wholes import is_own, parts_against_wholes
from data.observations.population_units import against_people, with_nearest_population
from data.views.dataset import Dataset

_SLIVER = 1 / 500  # of a place's people, which its areas with a population hardly ever have less of
_SEVERAL = 3


class _Share(NamedTuple):
    """The shares of a place's people between which a year's count nearly always lies."""

    least: float
    most: float


_OF_AREAS_PEOPLE = {
    "cases": _Share(0, 0.01),
    "births": _Share(0.002, 0.08),
    "target": _Share(0.002, 0.08),
    "doses": _Share(0.0005, 0.08),
}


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
    own = values[is_own(values)]
    if len(own):
        yield from _against_the_people(own, values, areas=dataset.parents["location"])
        yield from _slivers(own[own["measure"] == "population"].merge(dataset.parents), values)


def _against_the_people(own: pd.DataFrame, values: pd.DataFrame, areas: pd.Series) -> Iterator[str]:
    """Yield a note on counts that are an unusual share of their place's people.

    Cases are judged only in areas, as whole countries reported more than that before the vaccine.
    """
    counts = own[own["measure"].isin(_OF_AREAS_PEOPLE) & ((own["measure"] != "cases") | own["location"].isin(areas))]
    if counts.empty:
        return
    for measure, rows in with_nearest_population(counts, values).groupby("measure"):
        share = rows["value"] / rows["people"]
        limits = _OF_AREAS_PEOPLE[measure]
        if len(odd := rows[(share < limits.least) | (share > limits.most)]):
            yield _(
                "The figures for {measure} are an unusual share of the population: {examples}. They are used as they "
                "are, so check their column and unit.",
                measure=term(measure),
                examples=against_people(odd),
            )


def _slivers(populations: pd.DataFrame, values: pd.DataFrame) -> Iterator[str]:
    """Yield a note if several areas together have a tiny share of their parent's people, as if given in thousands."""
    sums = populations.groupby(["parent", "year"], as_index=False).agg(value=("value", "sum"), areas=("value", "size"))
    if (sums := sums[sums["areas"] >= _SEVERAL]).empty:
        return
    sums = with_nearest_population(sums.rename(columns={"parent": "location"}), values)
    if len(small := sums[sums["value"] < _SLIVER * sums["people"]]):
        yield _(
            "The areas given have very few of their whole's people: {examples}. If they are in thousands, add "
            '"(thousands)" or "(ribu)" to the header.',
            examples=against_people(small),
        )
