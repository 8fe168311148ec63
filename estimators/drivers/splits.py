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
    """For each split. Later than statistics kept the old borders, that is so only if no new area has a figure."""
    splits = areas.splits
    new_areas = sum(len(members) - 1 for members in splits)
    has_old_borders = (years <= LAST_UNDIVIDED_YEAR) | (np.isnan(values).sum(axis=0) == new_areas)
    found = []
    for old, *new in splits:
        old_alone = ~np.isnan(values[old]) & np.isnan(values[new]).all(axis=0)
        found.append(Undivided(members=np.array([old, *new]), in_years=old_alone & has_old_borders))
    return found
