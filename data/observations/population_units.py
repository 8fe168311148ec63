"""Populations that are too far from the bundled ones to be in the same unit."""

import numpy as np
import pandas as pd

from data.basics.messages import _
from data.basics.numerals import count
from data.basics.terms import source_name
from data.basics.text import listing
from data.observations.ledger import Ledger
from data.schema.statuses import LEFT_OUT, Reason

OTHER_UNIT = Reason(LEFT_OUT, _("they seem to be in another unit than the bundled ones"))
_EXAMPLES = 4
_UNIT_FACTOR = 100  # a factor between two populations of one place, which no growth or new border explains
_SIZE_FACTOR = 2


def with_nearest_population(values: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """The same rows, with the `people` of their place, from the nearest year that `known` has."""
    types = {"location": "str", "year": "int64"}
    people = known.loc[known["measure"] == "population", ["location", "year", "value"]]
    people = people.rename(columns={"value": "people"}).astype(types).sort_values("year")
    rows = values.astype(types).reset_index(names="index").sort_values("year")
    nearest = pd.merge_asof(rows, people, on="year", by="location", direction="nearest")
    return nearest.set_index("index").loc[values.index]


def against_people(rows: pd.DataFrame) -> str:
    """Return a few examples in words, each of a place's `value` beside its `people`."""
    examples = [
        _(
            "{place} {year}, {one} against {other}",
            place=row.location,
            year=row.year,
            one=count(row.value),
            other=count(row.people),
        )
        for row in rows.drop_duplicates("location").itertuples()
    ]
    return listing(examples, _EXAMPLES, separator="; ")


def without_other_units(own: pd.DataFrame, bundled: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Leave out the user's populations that differ a hundredfold from the bundled ones. Their unit is not guessed."""
    populations = own[(own["measure"] == "population") & own["location"].isin(bundled["location"])]
    if populations.empty:
        return own
    rows = with_nearest_population(populations, bundled)
    factor = np.exp(abs(np.log(rows["value"] / rows["people"])))
    for source, wrong in rows[factor >= _UNIT_FACTOR].groupby("source"):
        notes.append(
            _(
                "{source}: its population is left out, as it seems to be in another unit than the bundled one: "
                '{examples}. If it is in thousands, add "(thousands)" or "(ribu)" to its header.',
                source=source_name(source),
                examples=against_people(wrong),
            )
        )
    for source, far in rows[(factor >= _SIZE_FACTOR) & (factor < _UNIT_FACTOR)].groupby("source"):
        notes.append(
            _(
                "{source}: its population is used, but is far from the bundled one: {examples}. Check that it counts "
                "everyone in the same place.",
                source=source_name(source),
                examples=against_people(far),
            )
        )
    return ledger.keep(own, ~own.index.isin(rows.index[factor >= _UNIT_FACTOR]), OTHER_UNIT)
