"""The measures and columns of our tables."""

from functools import cache

import pandas as pd

MEASURES = ("cases", "mcv1", "mcv2", "population", "birth_rate", "death_rate")
SCHEDULE = ("mcv1_age", "mcv2_age", "mcv3", "mcv3_age")
FATALITY = ("fatality_under_5", "fatality_from_5")
_OPTIONAL_COUNTS = ("births", "doses", "measles_deaths", "target")
OPTIONAL_MEASURES = (*_OPTIONAL_COUNTS, *SCHEDULE, "ever_vaccinated", *FATALITY)
# Measures that only areas have: `mcv1` as a survey of one-year-olds found it, and how many children that saw.
SURVEYED_MCV1 = "surveyed_mcv1"
SAMPLE_SIZE = "children_sampled"
# Measures of observations whose values have tables of their own: a round's doses, and the people in an age group.
CAMPAIGNS = "campaigns"
PEOPLE_BY_AGE = "people_by_age"
PROJECTED = "projected"  # as the kind of a figure for demography
COUNTS = ("cases", "population", *_OPTIONAL_COUNTS)
OF_A_DISTRICTS_PARTS = ("cases", "doses", "target")  # what its health centres or subdistricts add up to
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
# A figure as it leaves the reader. `periods.py` explains the columns of its period.
FIGURE_DEFAULTS = {
    "month": 0.0,
    "to_week": 0.0,
    "row": 0,  # in its file
    "parts_needed": 0,  # of a day or a week: how many of those make its month complete
    "days_spanned": 0,  # of a day's month, by a table that leaves out the days without a case
    "first_week": 0,  # of a week's month
    "spans_year": False,  # whether its series covers the year, although it may leave out months without a case
    "summed": False,  # whether it is a year's figure that comes from parts of the year
    "complete": True,  # false for a sum that lacks a part
    "covered": 1.0,  # of a month that is added up from days or weeks: the share of it that those cover
    "real_zeros": False,  # whether the user has said that the zeros at the end of its series are real
}
FIGURE_COLUMNS = ["location", "year", "unit", "part", "measure", "kind", "value", "source", *FIGURE_DEFAULTS]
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


def measures_of(figures: pd.DataFrame) -> pd.Series:
    """Return each figure's measure. A count of cases goes by its kind's column, such as `lab_confirmed`."""
    return figures["measure"].mask(figures["measure"] == "cases", figures["kind"].map(COLUMN_OF_KIND))
