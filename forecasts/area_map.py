"""A location's areas as outlines on a page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from data import Location
from data.maps.matching import Boundaries
from data.places import place_key
from data.views.area_arrays import Areas

WIDTH = 1000  # of the drawing, in its own units, of which only whole ones are used
MOST_HEIGHT = 800


class Outline(NamedTuple):
    path: str  # as SVG has it
    label_x: int
    label_y: int


@dataclass(frozen=True)
class AreaMap:
    """A map of a place's areas.

    `outlines` are by area, and `strays` are the labels of shapes that are no known place.
    """

    outlines: dict[str, Outline] = field(default_factory=dict)
    height: int = 0
    without_shape: tuple[str, ...] = ()
    strays: tuple[str, ...] = ()
    by_code_alone: bool = False


def area_map(boundaries: Boundaries, location: Location) -> AreaMap:
    """Return the map of the level below a place in which most areas have a shape. It has no outlines if none has."""
    rings_by_key: dict[str, list[np.ndarray]] = {}
    for shape in boundaries.shapes:
        rings_by_key.setdefault(shape.key, []).extend(shape.rings)
    levels = list(_levels([location.areas] if location.areas else []))
    names = max(levels, key=lambda level: sum(place_key(name) in rings_by_key for name in level), default=[])
    rings = {name: rings_by_key[place_key(name)] for name in names if place_key(name) in rings_by_key}
    if not rings:
        return AreaMap()
    drawn = _on_the_page(rings)
    return AreaMap(
        outlines={name: _outline(of_area) for name, of_area in drawn.items()},
        height=int(max(ring[:, 1].max() for of_area in drawn.values() for ring in of_area)) + 1,
        without_shape=tuple(name for name in names if name not in rings),
        strays=tuple(shape.label for shape in boundaries.shapes if not shape.key),
        by_code_alone=boundaries.by_code_alone,
    )


def _levels(families: Sequence[Areas]) -> Iterator[list[str]]:
    while families:
        yield [name for areas in families for name in areas.names]
        families = [parts for areas in families for parts in areas.within.values()]


def _on_the_page(rings: dict[str, list[np.ndarray]]) -> dict[str, list[np.ndarray]]:
    """Return rings in the page's coordinates, with north up.

    Degrees of longitude shrink with the latitude, and other units are taken as flat.
    """
    points = np.concatenate([ring for of_area in rings.values() for ring in of_area])
    are_degrees = (abs(points) <= (360, 90)).all()
    stretch = np.array([np.cos(np.radians(points[:, 1].mean())) if are_degrees else 1, -1])
    top_left = (points * stretch).min(axis=0)
    width, height = np.ptp(points * stretch, axis=0).clip(min=1e-9)
    scale = min(WIDTH / width, MOST_HEIGHT / height)
    centring = ((WIDTH - scale * width) / 2, 0)
    return {
        name: [((ring * stretch - top_left) * scale + centring).round().astype(int) for ring in of_area]
        for name, of_area in rings.items()
    }


def _outline(rings: list[np.ndarray]) -> Outline:
    """Return an area's outline as an SVG path, with its label in the middle of the largest ring."""
    paths = []
    for ring in rings:
        moves = np.diff(ring, axis=0)
        lines = " ".join(f"{right} {down}" for right, down in moves[moves.any(axis=1)].tolist())
        paths.append(f"M{ring[0, 0]} {ring[0, 1]}l{lines or '0 0'}z")
    largest = max(rings, key=lambda ring: np.ptp(ring, axis=0).prod())
    label_x, label_y = ((largest.min(axis=0) + largest.max(axis=0)) // 2).tolist()
    return Outline("".join(paths), label_x, label_y)
