"""Indonesia's 38 provinces and 514 districts, with the Ministry of Home Affairs' codes of 2025."""

import csv
import re
from difflib import get_close_matches
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from data.basics.text import words

NATION = "IDN"
SPLITS = {"91": ("93", "94", "95"), "92": ("96",)}  # provinces that were divided in 2022, and the new ones
LAST_UNDIVIDED_YEAR = 2023  # statistics kept the old borders until then

_SPELLINGS = {
    "11": "NAD|Nanggroe Aceh Darussalam|DI Aceh",
    "12": "Sumut|North Sumatra",
    "13": "Sumbar|West Sumatra",
    "16": "Sumsel|South Sumatra",
    "19": "Babel|Bangka Belitung|Kep Babel|Bangka Belitung Islands",
    "21": "Kepri|Riau Islands",
    "31": "DKI Jakarta|DKI|Jakarta|DK Jakarta|Daerah Khusus Jakarta|Jakarta Raya",
    "32": "Jabar|West Java",
    "33": "Jateng|Central Java",
    "34": "DI Yogyakarta|DIY|Yogyakarta|Jogjakarta|DI Jogjakarta|Special Region of Yogyakarta",
    "35": "Jatim|East Java",
    "52": "NTB|West Nusa Tenggara",
    "53": "NTT|East Nusa Tenggara",
    "61": "Kalbar|West Kalimantan",
    "62": "Kalteng|Central Kalimantan",
    "63": "Kalsel|South Kalimantan",
    "64": "Kaltim|East Kalimantan",
    "65": "Kaltara|North Kalimantan",
    "71": "Sulut|North Sulawesi",
    "72": "Sulteng|Central Sulawesi",
    "73": "Sulsel|South Sulawesi",
    "74": "Sultra|Southeast Sulawesi",
    "76": "Sulbar|West Sulawesi",
    "82": "Malut|North Maluku",
    "92": "West Papua|Irian Jaya Barat",
    "93": "South Papua",
    "94": "Central Papua",
    "95": "Highland Papua",
    "96": "Southwest Papua",
    "12.77": "Padang Sidempuan",
    "13.07": "50 Kota",
    "16.01": "OKU",
    "16.02": "OKI",
    "16.08": "OKU Timur",
    "16.09": "OKU Selatan",
    "16.12": "PALI",
    "33.72": "Solo",
    "64.11": "Mahakam Hulu",
    "71.09": "Siau Tagulandang Biaro|Sitaro",
    "73.01": "Selayar",
    "73.10": "Pangkep|Pangkajene Kepulauan",
    "73.14": "Sidrap",
}
_FORMER_NAMES = {  # of districts that were renamed. Some of them had lost a part by then
    "Kabupaten Toba Samosir": "12.12",
    "Kabupaten Sawahlunto Sijunjung": "13.03",
    "Kabupaten Kepulauan Riau": "21.01",
    "Kabupaten Pontianak": "61.02",
    "Kabupaten Pasir": "64.01",
    "Kabupaten Kutai": "64.02",
    "Kabupaten Sangihe Talaud": "71.03",
    "Kota Ujung Pandang": "73.71",
    "Kabupaten Kendari": "74.02",
    "Kabupaten Mamuju Utara": "76.01",
    "Kabupaten Polewali Mamasa": "76.04",
    "Kabupaten Maluku Tenggara Barat": "81.03",
    "Kabupaten Yapen Waropen": "91.05",
}
_ISLANDS = {  # the provinces of each, by how their codes begin
    "sumatera": ("1", "2"),
    "jawa": ("3",),
    "java": ("3",),
    "nusatenggara": ("52", "53"),
    "kalimantan": ("6",),
    "sulawesi": ("7",),
    "tanahpapua": ("9",),
}
_PREFIX = re.compile(r"(?:(pro[vp]insi|prov)|(kabupaten|kab)|(kota|kotamadya|kodya))( administrasi| adm)? (?=.)")
_SUFFIX = re.compile(r" (?:(province)|(regency)|(city))$")
_KINDS = ("province", "regency", "city")


class Region(NamedTuple):
    code: str
    name: str

    @property
    def kind(self) -> str:
        _province, _dot, district = self.code.partition(".")
        if not district:
            return "province"
        return "city" if district.startswith("7") else "regency"

    @property
    def parent(self) -> str:
        """The code of a district's province, or for a province the nation's."""
        return NATION if len(self.code) == 2 else self.code[:2]


@cache
def regions() -> dict[str, Region]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        return {row["code"]: Region(**row) for row in csv.DictReader(file)}


@cache
def parts_of(code: str) -> tuple[str, ...]:
    """The codes of the nation's provinces, or of a province's districts."""
    return tuple(one.code for one in regions().values() if one.parent == code)


def _squashed(label: str) -> str:
    label = re.sub(r"\bkep\b", "kepulauan", label).replace("sumatra", "sumatera")
    return label.replace(" ", "")


def _parsed(text: str) -> tuple[str, str]:
    """The kind of region that `text` states, if any, and the bare name."""
    label = words(text)
    if match := _PREFIX.match(label) or _SUFFIX.search(label):
        kind = next(kind for kind, word in zip(_KINDS, match.groups(), strict=False) if word)
        return kind, _squashed(label.replace(match[0], "", 1))
    return "", _squashed(label)


@cache
def by_bare_name() -> dict[str, list[Region]]:
    """Provinces come before regencies, and those before cities."""
    found: dict[str, list[Region]] = {}
    for one in sorted(regions().values(), key=lambda one: _KINDS.index(one.kind)):
        for name in filter(None, (one.name, *_SPELLINGS.get(one.code, "").split("|"))):
            found.setdefault(_parsed(name)[1], []).append(one)
    return found


def island(text: str) -> list[str]:
    """The codes of the provinces of the island or group that `text` names, if it names one."""
    return [code for code in parts_of(NATION) if code.startswith(_ISLANDS.get(_squashed(words(text)), ()))]


def region_of_code(text: str) -> Region | None:
    digits = text.replace(".", "")
    return regions().get(f"{digits[:2]}.{digits[2:]}".removesuffix(".00").rstrip("."))


@lru_cache(maxsize=65536)
def region(text: str, level: str = "", province: str = "", city: bool = False) -> Region | None:
    """The region that `text` names. `level` (`province` or `district`), a `province`'s code and `city` narrow it down.

    A name that several share means the province, and then the regency, unless it says Kota.
    """
    if re.fullmatch(r"\d\d\.\d\d", text) or (level and re.fullmatch(r"\d\d(\d\d)?", text)):
        return region_of_code(text)
    if both := re.fullmatch(r"(.+) \((.+)\)", text):  # Banjar (Jawa Barat)
        within = region(both[2], "province")
        return region(both[1], "district", within.code, city) if within else None
    if not text[:1].isalnum():
        return None
    found = _regions_called(text)
    if level:
        found = [one for one in found if (one.kind == "province") == (level == "province")]
    if province:
        found = [one for one in found if one.parent in (province, *SPLITS.get(province, ()))]
    cities = [one for one in found if city and one.kind == "city"]
    return next(iter(cities or found), None)


def _regions_called(text: str) -> list[Region]:
    kind, bare = _parsed(text)
    found = [one for one in by_bare_name().get(bare, ()) if kind in ("", one.kind)]
    found = found or by_bare_name().get(_squashed(words(text)), [])  # Kota Baru is the regency of Kotabaru
    return found or _formerly_called(kind, bare)


@cache
def _former_names() -> dict[str, Region]:
    return {_parsed(name)[1]: regions()[code] for name, code in _FORMER_NAMES.items()}


def _formerly_called(kind: str, bare: str) -> list[Region]:
    former = _former_names().get(bare)
    return [former] if former and kind in ("", former.kind) else []


def is_former_name(text: str, of: Region) -> bool:
    return of in _formerly_called(*_parsed(text))


def similar(text: str) -> Region | None:
    """A region of which `text` may be a misspelling. A regency is none of a city."""
    kind, bare = _parsed(text)
    close = get_close_matches(bare, by_bare_name(), n=1, cutoff=0.85)
    return next((one for name in close for one in by_bare_name()[name] if kind in ("", one.kind)), None)
