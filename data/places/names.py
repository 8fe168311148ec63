"""Places as tables print them and as users ask for them."""

import difflib
import re
from collections.abc import Collection

from data.errors import InputError
from data.places.countries import country_code
from data.text import fold, listing, words

_TOTAL = re.compile(r"(grand |sub ?)?(total|totals|jumlah)\b.*|sum|all|semua|nasional|national")


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(words(text)))


def area_name(text: str) -> str:
    """A province or district as statistical tables print it, less its number and letter spacing: `75 M e d a n`."""
    name = re.sub(r"^\d+(\.\d+)*[.)]? +(?=\D)", "", text)
    return name.replace(" ", "") if re.fullmatch(r"(\w ){2,}\w", name) else name


def place_key(name: str) -> str:
    """Equal for two spellings of one place."""
    return fold(name).rstrip(".")


def find(wanted: str, names: Collection[str]) -> str:
    """The one of `names` that a user means by `wanted`."""
    known = {place_key(name): name for name in names}
    if name := known.get(place_key(wanted)) or known.get(place_key(country_code(wanted) or "")):
        return name
    close = [] if country_code(wanted) else difflib.get_close_matches(wanted, names, n=1)  # NGA is no slip for PNG
    raise InputError(
        f'Unknown location "{wanted}".{f" Did you mean {close[0]}?" if close else ""} The data hold '
        f"{listing(sorted(names))}. Choose one with --location, or add its figures with --data."
    )
