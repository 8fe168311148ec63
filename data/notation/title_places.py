"""The province or district that a table's title names."""

import re
from collections.abc import Iterator

from data.basics.text import words
from data.notation import vocabulary
from data.places.regions import Region, region

_LEVEL = re.compile(r"\b(?:(?P<either>kab(?:upaten)? kota)|kab(?:upaten)?|kota|pro[vp]insi|prov) ")
_LONGEST_NAME = 5  # words


def district_in(title: str) -> Region | None:
    """Return the district of a title that names just one, as in `KABUPATEN SLEMAN TAHUN 2026`."""
    return _the_only({one for one in _regions_in(title) if one.kind != "province"})


def province_in(title: str) -> Region | None:
    return _the_only({one for one in _regions_in(title) if one.kind == "province"})


def names_a_smaller_place(title: str) -> bool:
    """Return whether a title names one health centre, subdistrict or the like, as in `PUSKESMAS TURI`."""
    return bool(re.search(vocabulary.ONE_SMALL_PLACE, words(title)))


def place_in(title: str) -> Region | None:
    """Return the place that a title is about: its district, or else its province."""
    if names_a_smaller_place(title):
        return None
    has_a_district = any(one.kind != "province" for one in _regions_in(title))
    return district_in(title) if has_a_district else province_in(title)


def _the_only(found: set[Region]) -> Region | None:
    return next(iter(found)) if len(found) == 1 else None


def _regions_in(title: str) -> Iterator[Region]:
    """Yield the regions whose names follow the word for their level.

    A form's own label `KABUPATEN/KOTA` says neither, so `Bogor` after it is both the regency and the city.
    """
    text = words(title)
    for match in _LEVEL.finditer(text):
        following = text[match.end() :].split()[:_LONGEST_NAME]
        for level in ("kabupaten", "kota") if match["either"] else (match[0],):
            names = (" ".join([level, *following[:length]]) for length in range(len(following), 0, -1))
            if found := next(filter(None, map(region, names)), None):
                yield found
