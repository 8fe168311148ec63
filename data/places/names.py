"""Places as tables print them and as users ask for them."""

import difflib
import re
from collections.abc import Collection

from data.basics.errors import InputError
from data.basics.messages import _, joined
from data.basics.text import fold, listing, words
from data.places.countries import country_code
from data.places.regions import region

UNKNOWN_PLACE = "~"  # begins the key of a place that is neither a country nor an Indonesian region
_TOTAL = re.compile(r"(grand |sub ?)?(total|totals|jumlah)\b.*|sum|all|semua|nasional|national")


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(words(text)))


def is_known(name: str) -> bool:
    """Whether it is a country, or an Indonesian province or district by name or code."""
    return bool(country_code(name) or region(name) or region(name, "district"))


def area_name(text: str) -> str:
    """A province or district as statistical tables print it, less its number and letter spacing: `75 M e d a n`."""
    name = re.sub(r"^\d+(\.\d+)*[.)]? +(?=\D)", "", text)
    return name.replace(" ", "") if re.fullmatch(r"(\w ){2,}\w", name) else name


def place_key(name: str) -> str:
    """Return a key that is equal for two spellings of one place.

    That of a country or an Indonesian region is its code.
    """
    known = region(name)
    return country_code(name) or (known.code if known else plain_key(name))


def plain_key(name: str) -> str:
    """The key of a place that we do not know. A regency is the same with and without its title; a city is not."""
    bare = re.sub(r"^(kabupaten|kab\.?) +|^kab\.", "", fold(name).rstrip("."))
    return UNKNOWN_PLACE + re.sub(r"\bkep\b\.? *", "kepulauan ", bare)


def without_footnote(name: str) -> str:
    if "(" not in name:
        name = re.sub(r"(?<=[^\W\d]) ?\d\)$", "", name)
    return re.sub(r"(?<=\w) ?(\*+\)?|[¹²³⁰-⁹]+[)⁾]?|\[\d\])$", "", name)


def province_called(name: str) -> str | None:
    """Return the code of the province that a name means when nothing else is known, if it means one."""
    known = region(name)
    return known.code if known and known.kind == "province" else None


def find(wanted: str, names: Collection[str], first: Collection[str] = ()) -> str:
    """The one of `names` that a user means by `wanted`: as it is spelt, or as the same place. Some come `first`.

    A province's name never means the regency that adds a title to it.
    """
    keys = (fold, place_key) if province_called(wanted) else (fold, place_key, plain_key)
    for among in (first, names):
        if wanted in among:
            return wanted
        for key in keys:
            sought = key(wanted)
            if name := next((name for name in sorted(among) if key(name) == sought), None):
                return name
    raise InputError(_unknown_location(wanted, names, first))


def _unknown_location(wanted: str, names: Collection[str], first: Collection[str]) -> str:
    sentences = [_('Unknown location "{name}".', name=wanted)]
    close = difflib.get_close_matches(wanted, names, n=1)
    if close and not country_code(wanted):  # NGA is no slip for PNG
        sentences.append(_("Did you mean {close}?", close=close[0]))
    held = sorted(names, key=lambda name: (name not in first, not country_code(name), name))
    sentences.append(
        _("The data hold {places}. Choose one with --location, or add its figures with --data.", places=listing(held))
    )
    return joined(" ", sentences)
