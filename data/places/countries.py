"""Countries by code or name, and the aggregates that are not places."""

import re
from functools import cache

import pycountry

from data.basics.text import fold, words

# Spellings of WHO, the World Bank, UNICEF and Our World in Data, and Indonesian ones, that ISO 3166 does not list.
_ALIASES = {
    "BHS": "Bahamas The",
    "BOL": "Bolivia",
    "BRN": "Brunei",
    "CHN": "Tiongkok|Cina",
    "CIV": "Ivory Coast",
    "COD": "Democratic Republic of the Congo|Democratic Republic of Congo|Congo Dem Rep|DR Congo",
    "COG": "Congo Rep",
    "CPV": "Cape Verde",
    "EGY": "Egypt Arab Rep|Mesir",
    "FSM": "Micronesia|Micronesia Fed Sts|Micronesia country",
    "GMB": "Gambia The|The Gambia",
    "HKG": "Hong Kong SAR China|China Hong Kong SAR",
    "IDN": "Republik Indonesia",
    "IRN": "Iran Islamic Rep",
    "JPN": "Jepang",
    "KHM": "Kamboja",
    "KOR": "Korea Rep|Republic of Korea|Korea Selatan",
    "LAO": "Lao PDR",
    "MAC": "Macao SAR China|China Macao SAR",
    "NLD": "Netherlands Kingdom of the|Belanda",
    "PHL": "Filipina",
    "PNG": "Papua Nugini",
    "PRK": "Korea Dem People's Rep",
    "PSE": "Palestine|State of Palestine|West Bank and Gaza"
    "|occupied Palestinian territory|occupied Palestinian territory including east Jerusalem",
    "RUS": "Russia",
    "SGP": "Singapura",
    "SOM": "Somalia Fed Rep",
    "SWZ": "Swaziland",
    "TLS": "East Timor",
    "TUR": "Turkey",
    "USA": "Amerika Serikat",
    "VEN": "Venezuela RB",
    "VIR": "United States Virgin Islands",
    "XKX": "Kosovo|OWID_KOS|XKX",
    "YEM": "Yemen Rep",
}
_AGGREGATE = re.compile(
    r"(world|global|dunia|wld|owid \w+|(afr|amr|emr|eur|sear|wpr)o?|asean|arab world|euro area|european union.*"
    r"|oecd members|not classified|.*small states|.*demographic dividend|.*\b(low|middle|high) income.*|(ida|ibrd) .*"
    r"|fragile and conflict.*|heavily indebted.*|least developed.*|.* who|latin america.*|middle east.*"
    r"|((sub saharan|east|eastern|west|western|north|northern|south|southern|south east|central) )?"
    r"(africa|asia|europe|america|oceania|pacific|mediterranean)( (and|eastern|western|central|pacific|region)\b.*)?"
    r"|(african|european) region|(region of the )?americas)"
)


@cache
def _countries() -> dict[str, str]:
    codes = {
        words(name): country.alpha_3
        for country in pycountry.countries
        for field, name in country
        if field in ("alpha_3", "name", "common_name", "official_name")
    }
    return codes | {words(name): code for code, names in _ALIASES.items() for name in names.split("|")}


def country_code(text: str) -> str | None:
    """The ISO3 code of a country given by code or name."""
    if not re.match(r"\w", fold(text)):
        return None
    text = re.sub(r"^([A-Z]{3}): .*", r"\1", text)  # "IDN: Indonesia"
    return _countries().get(re.sub(r"^st ", "saint ", words(text)))


def country_from_alpha_2(text: str) -> str | None:
    return getattr(pycountry.countries.get(alpha_2=text.upper()), "alpha_3", None)


def display_name(location: str) -> str:
    country = pycountry.countries.get(alpha_3=location) if location.isupper() else None
    return dict(country).get("common_name", country.name) if country else location


def is_aggregate(text: str) -> bool:
    return bool(_AGGREGATE.fullmatch(words(text))) and not country_code(text)
