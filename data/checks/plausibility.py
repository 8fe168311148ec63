"""Warnings about figures that are possible but suspicious."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data.basics.errors import InputError
from data.basics.messages import _, ngettext
from data.basics.terms import source_name, term
from data.basics.text import listing
from data.schema.columns import COVERAGE

# A change by this factor from one known year to the next looks like a change of unit. Outbreaks alone move cases
# a hundredfold.
_JUMPS = {"population": 3, "births": 3, "birth_rate": 3, "death_rate": 8, "mcv1": 40, "mcv2": 40, "cases": 500}
_FEW_CASES = 10  # from which any rise is ordinary
_EXAMPLES = 4


def check(values: pd.DataFrame, yearly: pd.DataFrame) -> Iterator[str]:
    _refuse_more_cases_than_people(values, yearly)
    for measure in yearly.columns.intersection(COVERAGE):
        yield from _above_100_percent(yearly, measure)
    for measure in _JUMPS:
        if measure in yearly and yearly[measure].count() > 1:
            yield from _jumps(yearly, measure)


def _refuse_more_cases_than_people(values: pd.DataFrame, yearly: pd.DataFrame) -> None:
    for row in yearly[yearly["cases"] > yearly["population"]].itertuples():
        of_that_year = (values["location"] == row.location) & (values["year"] == row.year)
        sources = listing(map(source_name, values.loc[of_that_year, "source"].unique()))
        raise InputError(
            _(
                "{sources}: {place} has more cases ({cases:.0f}) than people ({people:.0f}) in {year}. Check the "
                'columns; if population is in thousands, add "(thousands)" to its header.',
                sources=sources,
                place=row.location,
                cases=row.cases,
                people=row.population,
                year=row.year,
            )
        )


def _above_100_percent(yearly: pd.DataFrame, measure: str) -> Iterator[str]:
    above = yearly[yearly[measure] > 100].rename(columns={measure: "value"})
    if len(above):
        examples = listing(f"{row.location} {row.year} ({row.value:g})" for row in above.head(_EXAMPLES).itertuples())
        yield ngettext(
            "{measure} is above 100% in {count} year: {examples}. The models cap it at 100.",
            "{measure} is above 100% in {count} years: {examples}. The models cap it at 100.",
            len(above),
            measure=measure,
            examples=examples,
        )


def _jumps(yearly: pd.DataFrame, measure: str) -> Iterator[str]:
    least = _FEW_CASES if measure == "cases" else 0
    known = yearly[yearly[measure] > least].rename(columns={measure: "value"})
    known = known.assign(before=known.groupby("location")["value"].shift())
    jumps = known[np.abs(np.log(known["value"] / known["before"])) >= np.log(_JUMPS[measure])]
    if len(jumps):
        examples = listing(
            _(
                "{place} {year} ({before:.12g} to {after:.12g})",
                place=row.location,
                year=row.year,
                before=row.before,
                after=row.value,
            )
            for row in jumps.head(_EXAMPLES).itertuples()
        )
        yield ngettext(
            "{measure} jumps {count} time as if its unit had changed: {examples}.",
            "{measure} jumps {count} times as if its unit had changed: {examples}.",
            len(jumps),
            measure=term(measure),
            examples=examples,
        )
