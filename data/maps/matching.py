"""Which place each shape is. The properties that hold names and codes are found by what they hold.

A name comes before a code, since BPS and the Ministry of Home Affairs give some codes to different districts.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from data.basics.text import words
from data.maps.geojson import Feature
from data.places import area_name, place_key, plain_key
from data.places.regions import region, region_of_code

_CODE = re.compile(r"(?:IDN?)?(\d\d(?:\.?\d\d)?)")
_NEARLY_ALL = 0.9
Recognise = Callable[[str], str]  # gives a place's key, or nothing


class Shape(NamedTuple):
    label: str
    key: str  # of its place, or empty if that cannot be told
    rings: list[np.ndarray]


@dataclass(frozen=True)
class Boundaries:
    shapes: list[Shape]
    by_code_alone: bool

    @property
    def has_districts(self) -> bool:
        """Whether any shape is one of Indonesia's districts."""
        return any(re.fullmatch(r"\d\d\.\d\d", shape.key) for shape in self.shapes)


def identify(features: Sequence[Feature], own_places: Collection[str] = ()) -> Boundaries:
    """Return the features' shapes, each identified as a region of Indonesia or as one of `own_places` if it can be."""
    features = [feature for feature in features if feature.rings]
    own_keys = {plain_key(name): place_key(name) for name in own_places}

    def own_place(text: str) -> str:
        return own_keys.get(plain_key(text), "")

    readings = [(recognise, _best_property(features, recognise)) for recognise in (_province, _district, own_place)]
    recognise, names = max(readings, key=lambda reading: _distinct(reading[1], reading[0]))
    codes = _codes(features)
    keys = _districts(features, names, codes) if recognise is _district else list(map(recognise, names))
    by_code_alone = not any(keys)
    keys = _completed_by_codes(keys, codes)
    labels = _labels(features, names if not by_code_alone else codes)
    shapes = [Shape(label, key, feature.rings) for label, key, feature in zip(labels, keys, features, strict=True)]
    return Boundaries(shapes, by_code_alone)


def _region_named(text: str, level: str, province: str = "", city: bool = False) -> str:
    found = None if _CODE.fullmatch(text) else region(area_name(text), level, province, city)
    return found.code if found else ""


def _province(text: str) -> str:
    return _region_named(text, "province")


def _district(text: str) -> str:
    return _region_named(text, "district")


def _region_coded(text: str) -> str:
    code = _CODE.fullmatch(text)
    found = region_of_code(code[1]) if code else None
    return found.code if found else ""


def _distinct(texts: Sequence[str], recognise: Recognise) -> int:
    return len({recognise(text) for text in set(texts)} - {""})


def _columns(features: Sequence[Feature]) -> list[list[str]]:
    """Return a list for each property, with its text in every feature."""
    names = dict.fromkeys(name for feature in features for name in feature.properties)
    return [[feature.properties.get(name, "") for feature in features] for name in names]


def _best_property(features: Sequence[Feature], recognise: Recognise) -> list[str]:
    """The texts of the one that tells most places apart."""
    return max([[""] * len(features), *_columns(features)], key=lambda texts: _distinct(texts, recognise))


def _codes(features: Sequence[Feature]) -> list[str]:
    """Return each feature's region code as digits. Row numbers look like codes too, but too few are of a province."""

    def digits(text: str) -> str:
        code = _CODE.fullmatch(text)
        return code[1].replace(".", "") if code and region_of_code(code[1][:2]) else ""

    columns = [[digits(text) for text in texts] for texts in _columns(features)]
    complete = [codes for codes in columns if sum(map(bool, codes)) >= _NEARLY_ALL * len(codes)]
    return max(complete, key=lambda codes: len(set(codes)), default=[""] * len(features))


def _districts(features: Sequence[Feature], names: Sequence[str], codes: Sequence[str]) -> list[str]:
    """Return each feature's district. Namesakes need a province or the word Kota, in a property or within a code."""
    columns = [texts for texts in _columns(features) if all(map(_province, texts))]
    provinces = [_province(text) for text in columns[0]] if columns else [code[:2] for code in codes]
    keys = []
    shared_names = set()
    for feature, name, code, province in zip(features, names, codes, provinces, strict=True):
        is_city = code[2:3] == "7" or any(words(text) in ("kota", "city") for text in feature.properties.values())
        key = _region_named(name, "district", province, is_city) or _region_named(name, "district", city=is_city)
        if key != _region_named(name, "district", province, city=True):
            shared_names.add(key)
        keys.append(key)
    claims = Counter(keys)
    return ["" if key in shared_names and claims[key] > 1 else key for key in keys]


def _completed_by_codes(keys: Sequence[str], codes: Sequence[str]) -> list[str]:
    """Return the keys, with gaps filled from region codes, provided that those agree with the known keys."""
    coded = [_region_coded(code) for code in codes]
    if any(key and by_code and key != by_code for key, by_code in zip(keys, coded, strict=True)):
        return list(keys)
    return [key or by_code for key, by_code in zip(keys, coded, strict=True)]


def _labels(features: Sequence[Feature], names: Sequence[str]) -> list[str]:
    """Return each feature's name, or else its first text or its number."""
    return [
        name or next(filter(None, feature.properties.values()), f"#{number}")
        for number, (feature, name) in enumerate(zip(features, names, strict=True), 1)
    ]
