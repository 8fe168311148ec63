"""Areas that once were one, as Papua's provinces were."""

from typing import NamedTuple

import numpy as np

from data.places.regions import LAST_UNDIVIDED_YEAR
from data.views.area_arrays import Areas


class Undivided(NamedTuple):
    """Areas that once were one, and the years in which the figure of the first of them is of them all."""

    members: np.ndarray
    in_years: np.ndarray


def undivided(areas: Areas, values: np.ndarray, years: np.ndarray) -> list[Undivided]:
    """Return, for each split, the years in which the old area's figure is of all the later ones.

    Those are the years in which only it has a figure, while statistics kept the old borders or no new area has one.
    """
    splits = areas.splits
    new_areas = sum(len(members) - 1 for members in splits)
    has_old_borders = (years <= LAST_UNDIVIDED_YEAR) | (np.isnan(values).sum(axis=0) == new_areas)
    found = []
    for old, *new in splits:
        old_alone = ~np.isnan(values[old]) & np.isnan(values[new]).all(axis=0)
        found.append(Undivided(members=np.array([old, *new]), in_years=old_alone & has_old_borders))
    return found
