"""Reading the polygons of a GeoJSON file."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from data.basics.errors import InputError
from data.basics.messages import _
from data.basics.text import decode, tidy
from data.reading.cells.limits import MAX_FILE_BYTES


class Feature(NamedTuple):
    properties: dict[str, str]
    rings: list[np.ndarray]  # each by [point, x or y]. A feature that is no polygon has none


def read_features(path: Path) -> list[Feature]:
    document = _document(path)
    try:
        listed = document["features"] if document["type"] == "FeatureCollection" else [document]
        features = [Feature(_properties(feature), _rings(feature["geometry"])) for feature in listed]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise _not_geojson(path) from None
    if not any(feature.rings for feature in features):
        raise InputError(
            _("{path} holds no polygon. A map needs the areas' boundaries, not points or lines.", path=path)
        )
    return features


def _document(path: Path) -> Any:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                _("{path} is over 100 MB. Simplify its boundaries, or keep only your own areas.", path=path)
            )
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(
            _("{path} cannot be read: {cause}. Check the path.", path=path, cause=error.strerror)
        ) from None
    try:
        return json.loads(decode(raw, str(path)))
    except (InputError, ValueError, RecursionError):
        raise _not_geojson(path) from None


def _not_geojson(path: Path) -> InputError:
    return InputError(
        _("{path} is not valid GeoJSON. Export the boundaries as GeoJSON, and give that to --map.", path=path)
    )


def _properties(feature: dict[str, Any]) -> dict[str, str]:
    """Return a feature's properties as text. A code such as 11.10 may have been saved as a number."""
    given = {"id": feature.get("id"), **(feature.get("properties") or {})}
    texts = {}
    for name, value in given.items():
        if isinstance(value, float):
            texts[name] = f"{value:.2f}".removesuffix(".00")
        elif isinstance(value, str | int):
            texts[name] = tidy(str(value))
    return texts


def _rings(geometry: dict[str, Any] | None) -> list[np.ndarray]:
    if not geometry:
        return []
    match geometry["type"]:
        case "GeometryCollection":
            return [ring for part in geometry["geometries"] for ring in _rings(part)]
        case "Polygon":
            return [_points(ring) for ring in geometry["coordinates"] if ring]
        case "MultiPolygon":
            return [_points(ring) for polygon in geometry["coordinates"] for ring in polygon if ring]
    return []


def _points(ring: list[list[float]]) -> np.ndarray:
    """Return a ring's points as longitude and latitude, without any heights."""
    points = np.array([(x, y) for x, y, *_height in ring], dtype=float)
    if not np.isfinite(points).all():
        raise ValueError(ring)
    return points
