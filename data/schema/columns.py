"""The measures and columns of our tables."""

from functools import cache

import pandas as pd

MEASURES = ("cases", "mcv1", "mcv2", "population", "birth_rate", "death_rate")
SCHEDULE = ("mcv1_age", "mcv2_age", "mcv3", "mcv3_age")
FATALITY = ("fatality_under_5", "fatality_from_5")
_OPTIONAL_COUNTS = ("births", "doses", "measles_deaths", "target")
OPTIONAL_MEASURES = (*_OPTIONAL_COUNTS, *SCHEDULE, "ever_vaccinated", *FATALITY)
COUNTS = ("cases", "population", *_OPTIONAL_COUNTS)
COVERAGE = ("mcv1", "mcv2", "mcv3")
VACCINATION = ("mcv1", "mcv2", "doses", "target", *SCHEDULE, "ever_vaccinated")
MONTHLY_KINDS = {  # the columns of counts for part of a year, and the kind of case that each counts
    "cases": "official",
    "provisional_cases": "provisional",
    "suspected_cases": "suspected",
    "lab_confirmed": "lab_confirmed",
    "discarded": "discarded",
}
COLUMN_OF_KIND = {kind: column for column, kind in MONTHLY_KINDS.items()}
CASE_KINDS = ("cases", "provisional_cases", "lab_confirmed", "suspected_cases")  # the nearest to the official first
DEMOGRAPHY = ("population", "birth_rate", "death_rate")
AGE_GROUPS = ("0-4", "5-9", "10-14", "15+")
COLUMNS = {
    "yearly": ("location", "year", *MEASURES),
    "campaigns": ("location", "year", "month", "age_from", "age_to", "doses"),
    "projection": ("location", "year", *DEMOGRAPHY),
    "ages": ("location", "year", *AGE_GROUPS),
    "sources": ("location", "year", "measure", "value", "kind", "source"),
    "monthly": ("location", "year", "month", *MONTHLY_KINDS, "source"),
    "to_date": ("location", "year", "to_week", *MONTHLY_KINDS, "source"),
    "parents": ("location", "parent"),
    "series": ("location", "year", "measure", "first", "last", "source", "left_out_because"),
}
TEXT_COLUMNS = ("location", "parent", "areas", "measure", "kind", "source", "first", "last", "left_out_because")


def typed(table: pd.DataFrame) -> pd.DataFrame:
    """Text as text, years as integers and all else as floats, so that equal tables hash and print alike."""
    changes = {name: _type_of(name) for name, kind in table.dtypes.items() if kind != _type_of(name)}
    return (table.astype(changes) if changes else table).reset_index(drop=True)


def _type_of(column: str) -> str:
    if column in TEXT_COLUMNS:
        return "str"
    return "int64" if column == "year" else "float64"


def empty(name: str) -> pd.DataFrame:
    return _empty(name).copy()


@cache
def _empty(name: str) -> pd.DataFrame:
    return typed(pd.DataFrame(columns=COLUMNS[name]))
