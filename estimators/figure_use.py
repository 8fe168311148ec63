"""How a model reports the figures that it has read. The code that reads a figure says so beside it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from data.basics.messages import _
from data.schema.columns import CASE_KINDS

# The purposes that several models have. Each completes "They were used for ...".
FIT = _("fitting the forecast")
NOWCAST = _("the nowcast, and any monthly outlook")
HABITS = _("the season, the usual level and the reporting ratio")
IMMUNITY = _("immunity")
COVERAGE_FROM_DOSES = _("coverage, as doses over the target or the births")
PEOPLE = _("population and births")
PUBLISHED_MODELS = _("the published models")


@dataclass(frozen=True)
class Use:
    """Figures that were read for a `purpose`, or else were passed over for a `reason`.

    A count of cases has its kind's column as its measure, such as `lab_confirmed`. A filter that is None lets every
    figure through. `yearly` tells a year's figures from its months and totals to a week.
    """

    places: tuple[str, ...]
    measures: tuple[str, ...] | None
    years: tuple[int, ...] | None = None
    yearly: bool | None = None
    purpose: str = ""
    reason: str = ""


def whole_numbers(years: Iterable[float]) -> tuple[int, ...]:
    return tuple(sorted({int(year) for year in years}))


def fit_to_cases(place: str, years: Iterable[float]) -> Use:
    return Use((place,), CASE_KINDS, whole_numbers(years), yearly=True, purpose=FIT)


def places_and_years(
    names: Sequence[str], years: np.ndarray, is_read: np.ndarray
) -> Iterator[tuple[tuple[str, ...], tuple[int, ...]]]:
    """Yield each group of places for which `is_read[place, year]` holds in the same years, with those years."""
    groups: dict[tuple[int, ...], list[str]] = {}
    for place in np.flatnonzero(is_read.any(axis=1)).tolist():
        groups.setdefault(tuple(years[is_read[place]].tolist()), []).append(names[place])
    for own_years, places in groups.items():
        yield tuple(places), own_years
