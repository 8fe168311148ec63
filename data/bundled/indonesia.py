"""The bundled Indonesian figures. `README.md` gives their terms and quirks."""

from functools import cache
from pathlib import Path

import pandas as pd

from data.basics.messages import _
from data.basics.terms import BUNDLED
from data.places.regions import NATION
from data.schema.columns import MONTHLY_KINDS, PEOPLE_BY_AGE, PROJECTED, typed
from data.schema.periods import in_unit

CODE = NATION
CREDITS = {
    "who_cases": _("WHO Global Health Observatory, WHS3_62, July 2025 and July 2026"),
    "wuenic_coverage": _("WHO/UNICEF coverage estimates (WUENIC), 2025 revision"),
    "worldbank_demography": _("World Bank, World Development Indicators, July 2026"),
    "who_campaigns": _("WHO summary of supplementary immunisation activities"),
    "un_projection": _("UN World Population Prospects 2024, medium variant"),
    "un_ages": _("UN World Population Prospects 2024, ages through Gapminder"),
    "who_months": _("WHO provisional monthly data, July 2026"),
    "ministry_totals": _("Kementerian Kesehatan, weeks 7 and 8 of 2026"),
    "bps_population": _("BPS, population by province"),
    "bps_vaccinated": _("BPS, 2022 and 2025 surveys of under-fives ever vaccinated"),
    "dhs_coverage": _("Demographic and Health Surveys, 1997-2012, through Global Data Lab"),
    "province_cases": _("Cases by province in 2019, a third party's copy"),
    "kemendagri_districts": _("Kementerian Dalam Negeri, registered population, 2025"),
    "schedule": _("Indonesia's schedule, after WHO and WUENIC's notes"),
    "portnoy_fatality": _("Modelled deaths per infection, Portnoy et al."),
    "school_dose": _("An assumption (--school-dose)"),
}
# WUENIC counts the school dose until 2013. Its note for 2014 has the dose going on at 92% by administrative figures,
# and it had estimated the same 92% of 2012 as 78%. No later figure was found.
SCHOOL_DOSE = 78.0
SCHOOL_DOSE_FROM = 2014
# From the World Bank's World Development Indicators.
GDP_PER_HEAD = 5060  # US dollars
GDP_YEAR = 2025
LIFE_EXPECTANCY = 71.3  # years, in 2024
_NATIONAL = {
    "schedule": "given",
    "portnoy_fatality": "given",
    "who_cases": "official",
    "wuenic_coverage": "wuenic",
    "worldbank_demography": "given",
}
_REGIONAL = {
    "bps_population": "given",
    "bps_vaccinated": "given",
    "dhs_coverage": "survey",
    "province_cases": "suspected",
    "kemendagri_districts": "given",
}


def table(name: str) -> pd.DataFrame:
    """Return a copy of a bundled table. Its `location` is the nation's code, or a region's."""
    return _table(name).copy()


@cache
def _table(name: str) -> pd.DataFrame:
    figures = pd.read_csv(Path(__file__).with_name(f"{name}.csv"), dtype={"code": "str"})
    figures.insert(0, "location", figures.pop("code") if "code" in figures else CODE)
    return typed(figures)


def source_of(name: str) -> str:
    """Return the source that the figures of a bundled table are given."""
    return BUNDLED + CREDITS[name]


@cache
def _long(name: str, *keys: str) -> pd.DataFrame:
    return table(name).melt(list(keys), var_name="measure").dropna().assign(source=source_of(name))


def figures(school_dose: float) -> pd.DataFrame:
    """Return the yearly figures of the nation and its regions, and the nation's counts for parts of a year."""
    return pd.concat([_yearly(school_dose), _part_years()], ignore_index=True)


@cache
def newest_populations() -> dict[str, float]:
    """Return the people of the nation and of each region, by its key."""
    values = figures(SCHOOL_DOSE)
    return values[values["measure"] == "population"].sort_values("year").groupby("location")["value"].last().to_dict()


def demography() -> pd.DataFrame:
    """Return the nation's projected demography, and its people by age group, a row per value."""
    projected = _long("un_projection", "location", "year").assign(kind=PROJECTED)
    ages = _long("un_ages", "location", "year")
    return in_unit(pd.concat([projected, ages.assign(kind=ages["measure"], measure=PEOPLE_BY_AGE)]), "year")


def _yearly(school_dose: float) -> pd.DataFrame:
    parts = [_long(name, "location", "year").assign(kind=kind) for name, kind in (_NATIONAL | _REGIONAL).items()]
    assumed = {
        "location": CODE,
        "year": SCHOOL_DOSE_FROM,
        "measure": "mcv3",
        "value": school_dose,
        "kind": "assumed",
        "source": source_of("school_dose"),
    }
    parts.append(pd.DataFrame([assumed]))
    return in_unit(pd.concat(parts, ignore_index=True), "year")


def _part_years() -> pd.DataFrame:
    months = _long("who_months", "location", "year", "month")
    totals = _long("ministry_totals", "location", "year", "to_week")
    both = pd.concat([in_unit(months, "month", months["month"]), in_unit(totals, "to_week", totals["to_week"])])
    return both.assign(kind=both["measure"].map(MONTHLY_KINDS), measure="cases")
