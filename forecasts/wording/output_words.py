"""The words of the output files, as people read them. The files themselves keep their English."""

from data.basics.messages import _, joined
from data.basics.terms import SUM, TERMS
from data.bundled import indonesia

CRITERIA = {
    "zero_cases": _("no reported case"),
    "under_1_per_million": _("fewer than 1 reported case per million people"),
    "under_5_per_million": _("fewer than 5 reported cases per million people"),
    "under_1_per_million_3_years": _("three years in a row under 1 reported case per million people"),
}
SHORT_CRITERIA = {
    "zero_cases": _("Zero cases"),
    "under_1_per_million": _("Under 1 per million"),
    "under_5_per_million": _("Under 5 per million"),
    "under_1_per_million_3_years": _("Under 1 per million, three years running"),
    "over_20_per_million": _("Over 20 per million"),
}
SERIES = {
    "cases": _("reported cases"),
    "provisional_cases": _("provisional cases"),
    "lab_confirmed": _("laboratory-confirmed cases"),
    "suspected_cases": _("suspected cases"),
}
MEASURES = {  # for the first page, which names no column
    **SERIES,
    "mcv1": _("first-dose coverage"),
    "mcv2": _("second-dose coverage"),
    "mcv3": _("school-dose coverage"),
    "mcv1_age": _("the age for the first dose"),
    "mcv2_age": _("the age for the second dose"),
    "mcv3_age": _("the age for the school dose"),
    "birth_rate": _("the birth rate"),
    "death_rate": _("the death rate"),
    "measles_deaths": _("deaths from measles"),
    "target": _("infants to be vaccinated"),
    "ever_vaccinated": _("under-fives ever vaccinated"),
    "surveyed_mcv1": _("first-dose coverage in a survey"),
    "children_sampled": _("children in a survey"),
    "fatality_under_5": _("deaths per infection under five"),
    "fatality_from_5": _("deaths per infection from five"),
    "discarded": _("discarded cases"),
}
_SCENARIOS = {
    "continue": _("Continue"),
    "routine-95": _("Routine to 95%"),
    "routine-and-campaigns": _("Routine and campaigns"),
    "decline": _("Decline"),
}
_STATUSES = (_("ok"), _("poor"), _("skipped"), _("failed"), _("inside"), _("above"), _("below"))
_BASES = (_("coverage"), _("survey"), _("none"), _("campaigns"), _("projection"), _("months"))
_OF_PARAMETERS = (
    _("data"),
    _("fixed"),
    _("fitted"),
    _("ratio"),
    _("share"),
    _("switch"),
    _("years"),
    _("people"),
    _("per year"),
    _("per week"),
    _("per day"),
    _("people per year"),
    _("people per week"),
    _("people per day"),
    _("per person per year"),
    _("per person per week"),
    _("per person per day"),
    _("per million people a year"),
    _("people, at the start"),
    _("at the start"),
    _("of the population, at the start"),
    _("of new infections"),
    _("of the outbreak noise"),
    _("of the rate that population and coverage give"),
    _("infections per case"),
    _("deviation of log(1 + cases)"),
    _("log(1 + cases) per root year"),
    _("log share of infections, at one infection per 1,000 people"),
    _("on a bound"),
    _("at its bound"),
    _("cannot be told from others"),
    _("per month"),
    _("not pinned down by the data"),
    _("not pinned down by the data: mostly the shared prior"),
    _("the refits do not vary, so the interval is the whole allowed range"),
    _("follows from the fitted quantities"),
    _("follows from the fitted quantities, some of them flagged"),
    _("shared by all locations"),
    _("the parent's"),
)
_SOURCES = (*indonesia.CREDITS.values(), SUM)
_BY_ENGLISH: dict[str, str] = {word: word for word in (*TERMS, *_STATUSES, *_BASES, *_OF_PARAMETERS, *_SOURCES)}


_BY_ENGLISH |= {column: words for column, words in SERIES.items() if column != "cases"}


def term(cell: object) -> str:
    """A cell of an output file, which may list several terms. A name that a user gave stays as it is."""
    if not isinstance(cell, str):
        return ""
    return joined("; ", [_BY_ENGLISH.get(part, part) for part in cell.split("; ")])


def measure_in_words(measure: str) -> str:
    """Return in words a measure as `evidence.csv` names it."""
    return MEASURES.get(measure) or term(measure)


def scenario_title(name: str) -> str:
    return _SCENARIOS.get(name, name)
