"""A value that the modeller frees, as an unknown to search for."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data import InputError
from data.basics.messages import _
from estimators.calibration.choices import Bounds, Choices
from estimators.definition import NEAR_A_BOUND, Model, Prior, Unknown, Values

AT_THE_START = "people, at the start"
_REACH = 1e4  # the factor around its usual size over which a value is searched on the log scale
_LIKELY = 30  # the factor around its start within which other starts are tried, unless it has bounds


@dataclass(frozen=True, kw_only=True)
class Freed(Unknown):
    """An unknown that the modeller freed. It may be 0, so it is searched on the scale log(value + offset).

    Starts are tried between the `likely` values. `excluded` is the model's own value, if the bounds leave that out.
    """

    start: float
    offset: float
    likely: tuple[float, float]
    excluded: float | None = None

    @cached_property
    def log_range(self) -> float:
        return math.log((self.upper + self.offset) / (self.lower + self.offset))

    def value_at(self, position: np.ndarray) -> np.ndarray:
        above_lower = (self.lower + self.offset) * np.expm1(position * self.log_range)
        return np.where(position == 1, self.upper, self.lower + above_lower)

    def position_of(self, value: float) -> float:
        return math.log((value + self.offset) / (self.lower + self.offset)) / self.log_range

    def distance_from_prior(self, value: np.ndarray) -> np.ndarray:
        prior = self.prior_or_range
        return np.log((value + self.offset) / (prior.median + self.offset)) / prior.log_deviation

    def is_at_a_bound(self, position: float) -> bool:
        """Judge nearness by the value, as the range may span many powers of ten."""
        return min(position, 1 - position) * max(self.log_range, 1) < NEAR_A_BOUND

    @property
    def first_value(self) -> float:
        return self.start

    @property
    def likely_values(self) -> tuple[float, float]:
        return self.likely


def freed(model: Model, choices: Choices, usual: Values, own: Mapping[str, Unknown]) -> dict[str, Unknown]:
    """Return an unknown for each name that is free.

    `usual` has the values that the model would otherwise take. An unknown of its `own` keeps its prior, and any bound
    that the modeller does not give.
    """
    return {name: _freed(model, name, choices, usual, own.get(name)) for name in choices.free}


def _freed(model: Model, name: str, choices: Choices, usual: Values, own: Unknown | None) -> Freed:
    given = choices.free[name]
    most = model.parameters[name].most if name in model.parameters else math.inf
    ceiling = given[1] or most
    start = choices.set.get(name, own.prior_or_range.median if own else float(usual.get(name, 0)))
    size = min(start or _size_of_a_zero(model, name, usual, ceiling), ceiling)
    lower, upper = _bounds(given, own, size, most)
    is_inside = lower <= start <= upper
    if not lower < upper <= most or (name in choices.set and not is_inside):
        raise InputError(
            _(
                "The bounds of {name}, {lower:g} to {upper:g}, exclude its start or go beyond what it can be. Give "
                "both in --free.",
                name=name,
                lower=lower,
                upper=upper,
            )
        )
    centre = size if lower <= size < upper else _middle(lower, upper)
    offset = centre / _REACH if lower < centre / _REACH else 0.0
    vague = Prior(median=centre, log_deviation=math.log((upper + offset) / (lower + offset)) / 2)
    return Freed(
        lower=lower,
        upper=upper,
        unit=own.unit if own else unit_of(model, name),
        prior=own.prior if own and own.prior else vague,
        start=start if is_inside else centre,
        offset=offset,
        likely=(lower, upper) if own else _likely_values(given, centre, upper),
        excluded=None if is_inside or own else start,
    )


def _bounds(given: Bounds, own: Unknown | None, size: float, most: float) -> tuple[float, float]:
    """Fill in a bound that was not given: from the model's own unknown, or else as 0 and as far above its size."""
    low, high = given
    if own:
        return own.lower if low is None else low, high or own.upper
    lower = low or 0.0
    return lower, high or min(most, _REACH * max(size, lower))


def _middle(lower: float, upper: float) -> float:
    return math.sqrt(lower * upper) if lower else upper / 2


def _likely_values(given: Bounds, centre: float, upper: float) -> tuple[float, float]:
    """Return the range in which starts are tried: up to the bounds that were given, or else around the centre."""
    low, high = given
    return low or min(centre, upper / _LIKELY) / _LIKELY, high or min(upper, centre * _LIKELY)


def _size_of_a_zero(model: Model, name: str, usual: Values, upper: float) -> float:
    """Return the order of size at which to search for a value that starts at 0."""
    if name in model.compartments:
        return sum(float(usual[compartment]) for compartment in model.compartments) / _REACH
    if math.isfinite(upper):
        return upper / _LIKELY
    raise InputError(
        _(
            "{name} starts at 0, which says nothing of its size. Give it bounds in --free, or a start in --set.",
            name=name,
        )
    )


def unit_of(model: Model, name: str) -> str:
    if name in model.parameters:
        return model.unit_of(name)
    return AT_THE_START if name in model.compartments else "ratio"


def notes_on_starts(unknowns: Mapping[str, Unknown]) -> Iterator[str]:
    for name, unknown in unknowns.items():
        if isinstance(unknown, Freed) and unknown.excluded is not None:
            yield _(
                "The bounds of {name} exclude the model's own value, {value:g}, so it starts at {start:.4g}.",
                name=name,
                value=unknown.excluded,
                start=unknown.start,
            )
