"""Warnings about figures that are possible but suspicious."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data.columns import COVERAGE
from data.errors import InputError
from data.text import listing

# A change by this factor from one known year to the next looks like a change of unit. Outbreaks alone move cases
# a hundredfold.
_JUMPS = {"population": 3, "births": 3, "birth_rate": 3, "death_rate": 8, "mcv1": 40, "mcv2": 40, "cases": 500}


def check(values: pd.DataFrame, yearly: pd.DataFrame) -> Iterator[str]:
    for row in yearly[yearly["cases"] > yearly["population"]].itertuples():
        source = values[(values["location"] == row.location) & (values["year"] == row.year)]["source"].unique()
        raise InputError(
            f"{listing(source)}: {row.location} has more cases ({row.cases:.0f}) than people ({row.population:.0f}) in "
            f'{row.year}. Check the columns; if population is in thousands, add "(thousands)" to its header.'
        )
    for measure in yearly.columns.intersection(COVERAGE):
        if len(over := yearly[yearly[measure] > 100]):
            shown = (f"{row['location']} {row['year']} ({row[measure]:g})" for _, row in over.head(4).iterrows())
            yield f"{measure} is above 100% in {len(over)} year(s): {listing(shown)}. The models cap it at 100."
    for measure, factor in _JUMPS.items():
        if measure not in yearly:
            continue
        known = yearly.loc[yearly[measure] > (10 if measure == "cases" else 0), ["location", "year", measure]]
        before = known.groupby("location").shift()
        jumps = known[np.abs(np.log(known[measure] / before[measure])) >= np.log(factor)]
        if len(jumps):
            shown = (
                f"{row['location']} {row['year']} ({before.at[at, measure]:.12g} to {row[measure]:.12g})"
                for at, row in jumps.head(4).iterrows()
            )
            yield f"{measure} jumps {len(jumps)} time(s) as if its unit had changed: {listing(shown)}."
