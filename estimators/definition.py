"""What a compartment model's file declares. Everything else is derived from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np

from data import InputError

Values = Mapping[str, Any]  # floats, arrays of them (one per parameter set), or symbols
UNITS_PER_YEAR = {"year": 1.0, "week": 365.25 / 7, "day": 365.25}


@dataclass(frozen=True)
class Flows:
    """The result of a model's equations.

    `change` is each compartment's derivative. `infections` is the part of it that is new infections, for each infected
    compartment that receives some. `immunised` is the flow of people that vaccination protects.
    """

    change: Values
    infections: Values
    immunised: Any = 0


@dataclass(frozen=True)
class Parameter:
    """`unit` may hold `{time}`. Values run from 0 to `most`."""

    meaning: str
    unit: str = "per {time}"
    most: float = np.inf


@dataclass(frozen=True)
class Preset:
    parameters: Mapping[str, float]
    start: Mapping[str, float]
    first_time: int = 0


@dataclass(frozen=True)
class Unknown:
    """A quantity to fit, between two positive bounds."""

    lower: float
    upper: float
    unit: str


@dataclass(frozen=True)
class Conditions:
    """What the data say of a fit's window. Rates are averages over it, per unit of the model's time."""

    population: float  # in the first year
    birth_rate: float
    death_rate: float
    mcv1: float  # as a share
    mcv2: float
    doses: float  # infant doses per time unit
    first_doses: float  # in the first year
    first_cases: float
    fatality: float | None  # measles deaths per case, where the data have them
    age_groups: tuple[float, ...]  # people aged 0-4, 5-9, 10-14 and 15+
    units_per_year: float

    @property
    def births(self) -> float:
        return self.birth_rate * self.population

    def per_days(self, days: float) -> float:
        """The rate of leaving a state that lasts `days`."""
        return 365.25 / self.units_per_year / days


@dataclass(frozen=True)
class Setting:
    """Parameters and starting state (by compartment) for one guess at the unknowns, grouped by where they come from."""

    data: Values
    fixed: Values
    fitted: Values
    reporting: Any = 1.0

    @property
    def values(self) -> dict[str, Any]:
        return {**self.data, **self.fixed, **self.fitted}


@dataclass(frozen=True)
class Calibration:
    """How a model meets yearly data.

    Reported cases are `reporting` times each year's new infections, unless `cases_are` names the compartment that
    stands for them. With `counts_doses`, the `immunised` flow is compared with the doses in the data.
    """

    unknowns: Callable[[Conditions], Mapping[str, Unknown]]
    setting: Callable[[Conditions, SimpleNamespace], Setting]
    cases_are: str | None = None
    counts_doses: bool = False
    whole_population: bool = True


@dataclass(frozen=True)
class Model:
    """A system of differential equations. `equations(x, p)` reads compartments and parameters as attributes.

    It may use arithmetic only, as it is also called with symbols. The first preset is the default. `groups` lists the
    infected compartments, grouped where they infect each other. `in_shares` marks a model whose population grows
    without limit, so that equilibria exist for shares only. `start_copies` are parameters that follow a starting value.
    """

    name: str
    title: str
    compartments: tuple[str, ...]
    groups: tuple[tuple[str, ...], ...]
    parameters: Mapping[str, Parameter]
    equations: Callable[[SimpleNamespace, SimpleNamespace], Flows]
    presets: Mapping[str, Preset]
    vaccination: tuple[str, ...]
    calibration: Calibration
    time_unit: str = "year"
    timed: bool = True  # false where the paper names no time unit; such a model is fitted in `time_unit`
    in_shares: bool = False
    start_copies: Mapping[str, str] = field(default_factory=dict)

    @property
    def infected(self) -> tuple[str, ...]:
        return tuple(name for group in self.groups for name in group)

    def flows(self, state: Any, parameters: Any) -> Flows:
        """The equations, for values in the order of `compartments` and `parameters`."""
        return self.equations(
            SimpleNamespace(**dict(zip(self.compartments, state, strict=True))),
            SimpleNamespace(**dict(zip(self.parameters, parameters, strict=True))),
        )

    def arrays(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Parameters and starting states, a row per parameter set."""
        values = {**{copy: values[name] for copy, name in self.start_copies.items()}, **values}
        names = (*self.parameters, *self.compartments)
        table = np.empty((max(getattr(values[name], "size", 1) for name in names), len(names)))
        for column, name in enumerate(names):
            table[:, column] = values[name]
        return table[:, : len(self.parameters)].copy(), table[:, len(self.parameters) :].copy()

    def preset(self, name: str | None = None) -> Preset:
        if name is not None and name not in self.presets:
            raise InputError(f'{self.name} has no preset "{name}". Choose --preset from: {", ".join(self.presets)}.')
        return self.presets[name or next(iter(self.presets))]

    def values(self, preset: str | None = None, changes: Values | None = None) -> dict[str, Any]:
        """A preset's parameters and starting state, with checked `changes`."""
        chosen = self.preset(preset)
        for name, value in (changes or {}).items():
            if name not in (*self.parameters, *self.compartments):
                raise InputError(
                    f'{self.name} has no parameter "{name}". Choose from: {", ".join(self.parameters)}, or a starting '
                    f"value: {', '.join(self.compartments)}."
                )
            most = self.parameters[name].most if name in self.parameters else np.inf
            if not np.all(np.isfinite(value) & (np.asarray(value) >= 0) & (np.asarray(value) <= most)):
                allowed = f"between 0 and {most:g}" if np.isfinite(most) else "finite and not negative"
                raise InputError(f"{name} of {self.name} must be {allowed}. Change its value.")
        given = {name: np.asarray(value, dtype=float)[()] for name, value in (changes or {}).items()}
        return {**chosen.parameters, **chosen.start, **given}
