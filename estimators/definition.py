"""What a compartment model's file declares. Everything else is derived from it."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, Protocol, SupportsIndex

import numpy as np

from data import InputError
from data.basics.messages import _

Values = Mapping[str, Any]  # floats, arrays of them (one per parameter set), or symbols
UNITS_PER_YEAR = {"year": 1.0, "month": 12.0, "week": 365.25 / 7, "day": 365.25}
NEAR_A_BOUND = 2e-3  # of an unknown's range


@dataclass(frozen=True)
class Flows:
    """The result of a model's equations.

    Attributes:
        change: Each compartment's derivative, in people per unit of the model's time.
        infections: The part of it that is new infections, for each infected compartment that receives some.
        immunised: The flow of people that vaccination protects, in the same unit.
    """

    change: Values
    infections: Values
    immunised: Any = 0


@dataclass(frozen=True)
class Parameter:
    """A few words on what it means. `unit` may hold `{time}`, for the model's. Values run from 0 to `most`."""

    meaning: str
    unit: str = "per {time}"
    most: float = np.inf


@dataclass(frozen=True)
class Preset:
    """A value for every parameter, and the people in every compartment at `first_time`, in the model's time unit."""

    parameters: Mapping[str, float]
    start: Mapping[str, float]
    first_time: int = 0


@dataclass(frozen=True)
class Prior:
    """A log-normal belief about a quantity: its median, and the deviation of its log."""

    median: float
    log_deviation: float


@dataclass(frozen=True)
class Unknown:
    """A quantity to fit, between two positive bounds. Only the current fit uses the `prior`."""

    lower: float
    upper: float
    unit: str
    prior: Prior | None = None

    @property
    def log_range(self) -> float:
        """The log of the upper bound over the lower."""
        return math.log(self.upper) - math.log(self.lower)

    @property
    def prior_or_range(self) -> Prior:
        """Its prior, or if it has none a vague one that spans its bounds."""
        return self.prior or Prior(median=math.sqrt(self.lower * self.upper), log_deviation=self.log_range / 2)

    def value_at(self, position: np.ndarray) -> np.ndarray:
        """Return the value at a `position` from 0 at the lower bound to 1 at the upper, on the log scale."""
        return np.exp(math.log(self.lower) + position * self.log_range)

    def position_of(self, value: float) -> float:
        """Return a value's position on the log scale, from 0 at the lower bound to 1 at the upper."""
        return float(np.log(value / self.lower) / self.log_range)

    def is_at_a_bound(self, position: float) -> bool:
        return min(position, 1 - position) < NEAR_A_BOUND

    @property
    def first_value(self) -> float:
        """The value at which a search starts: the prior's median, held within the bounds."""
        return min(max(self.prior_or_range.median, self.lower), self.upper)

    @property
    def likely_values(self) -> tuple[float, float]:
        """The values between which further starts are tried."""
        return self.lower, self.upper

    def distance_from_prior(self, value: np.ndarray) -> np.ndarray:
        """Return how many of the prior's deviations a value lies above the prior's median, on the log scale."""
        prior = self.prior_or_range
        return np.log(value / prior.median) / prior.log_deviation


@dataclass(frozen=True)
class Transfer:
    """A campaign moves people from one compartment to another: of all ages, or of one of `Conditions.age_groups`."""

    susceptible: str
    protected: str
    age_group: int | None = None  # its position, from 0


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
    years: int  # in the window
    usual_cases: float  # a year: the geometric mean of one more than each count

    @property
    def births(self) -> float:
        return self.birth_rate * self.population

    def per_days(self, days: float) -> float:
        """The rate of leaving a state that lasts `days`."""
        return 365.25 / self.units_per_year / days


# For trying a calibration before any data are read.
TYPICAL_CONDITIONS = Conditions(
    population=1e7,
    birth_rate=0.02,
    death_rate=0.007,
    mcv1=0.8,
    mcv2=0.6,
    doses=1.6e5,
    first_doses=1.6e5,
    first_cases=1000,
    fatality=None,
    age_groups=(1e6, 1e6, 1e6, 7e6),
    units_per_year=1,
    years=8,
    usual_cases=1000,
)


@dataclass(frozen=True)
class Setting:
    """Parameters and starting state, by name, for a guess at the unknowns. A value may be an array, for many guesses.

    Attributes:
        data: Those that the location's figures determine.
        fixed: Those taken as known of measles.
        fitted: Those that follow from the unknowns.
        reporting: The share of new infections that is reported.
    """

    data: Values
    fixed: Values
    fitted: Values
    reporting: Any = 1.0

    @property
    def values(self) -> dict[str, Any]:
        """The three groups together."""
        return {**self.data, **self.fixed, **self.fitted}


@dataclass(frozen=True)
class Calibration:
    """How a model meets yearly data.

    Attributes:
        unknowns: From the data's `Conditions` to the quantities to fit, by name, each with its bounds.
        setting: From the conditions, and a guess that has the unknowns as attributes, to a `Setting`.
        cases_are: The compartment that stands for reported cases. Without one, they are the setting's `reporting`
            times each year's new infections.
        counts_doses: Whether the `immunised` flow can be compared with the doses in the data.
        whole_population: Whether the compartments add up to the population.
        campaigns: What a campaign does to the compartments. Without any, the model sees no campaigns.
        frequency_dependent: Whether transmission is divided by the population. The susceptible then grow with it, so
            each year's doses are set against that year's population, and not against the first year's.
        reads_drivers: Whether `setting` reads the location's births, deaths and vaccination.
    """

    unknowns: Callable[[Conditions], Mapping[str, Unknown]]
    setting: Callable[[Conditions, SimpleNamespace], Setting]
    cases_are: str | None = None
    counts_doses: bool = False
    whole_population: bool = True
    campaigns: tuple[Transfer, ...] = ()
    frequency_dependent: bool = False
    reads_drivers: bool = True

    def usual_setting(self, conditions: Conditions) -> Setting:
        """Return the setting in which each unknown is at its prior's median."""
        medians = {name: unknown.prior_or_range.median for name, unknown in self.unknowns(conditions).items()}
        return self.setting(conditions, SimpleNamespace(**medians))


class SourceFile(Protocol):
    """The user's file that a model came from."""

    @property
    def path(self) -> str: ...

    @property
    def text(self) -> str: ...

    def model(self) -> "Model": ...


@dataclass(frozen=True)
class Model:
    """A system of differential equations. `estimators.define` makes one from less, and docs/fitting.md has a whole one.

    Attributes:
        name: As commands take it.
        title: For people.
        compartments: Their names, in the order of every table and array.
        groups: The infected compartments, grouped where they infect each other.
        parameters: By name, likewise in order.
        equations: From the state and the parameters, each as attributes, to `Flows`. It may use arithmetic only, as it
            is also called with symbols.
        presets: Sets of values, by name. The first is the default.
        vaccination: The parameters that stand for it.
        calibration: How the model is fitted.
        time_unit: `year`, `month`, `week` or `day`. Every rate is per this unit.
        timed: False where the paper names no time unit. Such a model is fitted in `time_unit`.
        in_shares: Whether its population grows without limit, so that equilibria exist for shares only.
        start_copies: For each parameter that follows a starting value, that compartment.
        about_r0: Why its R0 without vaccination, once fitted, is not measles' usual 12 to 18.
        file: Filled in when the model is loaded from a user's file.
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
    timed: bool = True
    in_shares: bool = False
    start_copies: Mapping[str, str] = field(default_factory=dict)
    about_r0: str = ""
    file: SourceFile | None = None

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Pickle a user's model as its file's text, which another process runs again.

        Its functions cannot be pickled.
        """
        if self.file and self.file.model() is self:
            return self.file.model, ()
        return super().__reduce_ex__(protocol)

    @property
    def infected(self) -> tuple[str, ...]:
        """The compartments of all `groups`."""
        return tuple(name for group in self.groups for name in group)

    @property
    def uninfected(self) -> tuple[str, ...]:
        """The compartments of no group."""
        return tuple(name for name in self.compartments if name not in self.infected)

    def flows(self, state: Any, parameters: Any) -> Flows:
        """The equations, for values in the order of `compartments` and `parameters`."""
        named_state = dict(zip(self.compartments, state, strict=True))
        named_parameters = dict(zip(self.parameters, parameters, strict=True))
        return self.equations(SimpleNamespace(**named_state), SimpleNamespace(**named_parameters))

    def arrays(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Return `values` as two arrays: `[set, parameter]`, and the starting states `[set, compartment]`."""
        copies = {parameter: values[compartment] for parameter, compartment in self.start_copies.items()}
        values = {**copies, **values}
        sets = max(getattr(values[name], "size", 1) for name in (*self.parameters, *self.compartments))

        def table(names: Collection[str]) -> np.ndarray:
            columns = np.empty((sets, len(names)))
            for at, name in enumerate(names):
                columns[:, at] = values[name]
            return columns

        return table(self.parameters), table(self.compartments)

    def by_name(self, parameters: np.ndarray, states: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns of `[set, parameter]` and `[set, compartment]` by their names."""
        return dict(zip((*self.parameters, *self.compartments), (*parameters.T, *states.T), strict=True))

    def unit_of(self, parameter: str) -> str:
        """Return a parameter's unit in words, with the time unit that the model is fitted in."""
        return self.parameters[parameter].unit.format(time=self.time_unit)

    def preset_of(self, values: Values, year: int) -> Preset:
        """Return a preset of values that hold on 1 January of `year`.

        A model in days or weeks counts them from then.
        """
        return Preset(
            parameters={name: float(values[name]) for name in self.parameters},
            start={name: float(values[name]) for name in self.compartments},
            first_time=year if self.time_unit == "year" else 0,
        )

    def preset(self, name: str | None = None) -> Preset:
        """Return the preset of that name, or the default. Raises `InputError` for an unknown one."""
        if name is None:
            return next(iter(self.presets.values()))
        if name not in self.presets:
            raise InputError(
                _(
                    '{model} has no preset "{name}". Choose --preset from: {known}.',
                    model=self.name,
                    name=name,
                    known=", ".join(self.presets),
                )
            )
        return self.presets[name]

    def values(self, preset: str | None = None, changes: Values | None = None) -> dict[str, Any]:
        """A preset's parameters and starting state, by name, with `changes`. Raises `InputError` for a bad one."""
        chosen = self.preset(preset)
        values: dict[str, Any] = {**chosen.parameters, **chosen.start}
        for name, value in (changes or {}).items():
            self._check_name(name)
            self._check_value(name, np.asarray(value))
            values[name] = np.asarray(value, dtype=float)[()]  # a number stays a number
        return values

    def _check_name(self, name: str) -> None:
        if name not in (*self.parameters, *self.compartments):
            raise InputError(
                _(
                    '{model} has no parameter "{name}". Choose from: {parameters}, or a starting value: '
                    "{compartments}.",
                    model=self.name,
                    name=name,
                    parameters=", ".join(self.parameters),
                    compartments=", ".join(self.compartments),
                )
            )

    def _check_value(self, name: str, value: np.ndarray) -> None:
        most = self.parameters[name].most if name in self.parameters else np.inf
        if np.all(np.isfinite(value) & (value >= 0) & (value <= most)):
            return
        names = {"name": name, "model": self.name}
        if np.isfinite(most):
            raise InputError(
                _("{name} of {model} must be between 0 and {most:g}. Change its value.", most=most, **names)
            )
        raise InputError(_("{name} of {model} must be finite and not negative. Change its value.", **names))
