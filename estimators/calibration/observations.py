"""A table of observed compartments, checked and laid out for a fit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data import InputError
from data.basics.messages import _
from data.basics.text import listing
from data.reading.time_series import TIME_COLUMNS, columns_of
from estimators.definition import UNITS_PER_YEAR, Model


@dataclass(frozen=True)
class Clock:
    """The table's time. `column` is `time` for the model's own unit, or else names the unit. It starts at `first`."""

    column: str
    first: float
    model_units: float  # in one of its own

    def elapsed(self, times: np.ndarray) -> np.ndarray:
        """Return the model's time since its start."""
        return (times - self.first) * self.model_units


@dataclass(frozen=True)
class Observations:
    """Arrays have an entry for each value that was observed, by compartment and then by time."""

    clock: Clock
    compartments: np.ndarray  # their names
    times: np.ndarray
    values: np.ndarray
    notes: tuple[str, ...]

    def place_of(self, at: int) -> str:
        return _(
            "{name} at {column} {time:g}", name=self.compartments[at], column=self.clock.column, time=self.times[at]
        )


def observations_in(table: pd.DataFrame, model: Model) -> Observations:
    """Return a table's observations. Raises `InputError` if it has no times or compartments, or an impossible value."""
    if table.index.name is not None and table.index.name not in table:
        table = table.reset_index()
    headers = [str(header) for header in table.columns]
    positions = columns_of(headers, model.compartments, source=_("The table"))
    numbers = {name: _numbers(table.iloc[:, at], name) for name, at in positions.items()}
    (time_column,) = numbers.keys() & set(TIME_COLUMNS) - set(model.compartments)
    times = numbers.pop(time_column)
    values = np.array([numbers[name] for name in model.compartments if name in numbers])
    _check_times(times[~np.isnan(values).all(axis=0)], time_column)
    order = np.argsort(times)
    columns, rows = np.nonzero(~np.isnan(values[:, order]))
    clock = _clock(model, time_column, times[order][rows])
    unread = [header for at, header in enumerate(headers) if at not in positions.values()]
    observations = Observations(
        clock=clock,
        compartments=np.array([name for name in model.compartments if name in numbers])[columns],
        times=times[order][rows],
        values=values[:, order][columns, rows],
        notes=tuple(_notes(model, clock, times[order][rows], unread)),
    )
    if len(bad := np.flatnonzero((observations.values < 0) | np.isinf(observations.values))):
        raise InputError(_("{place} is negative or infinite. Correct it.", place=observations.place_of(bad[0])))
    return observations


def _numbers(column: pd.Series, name: str) -> np.ndarray:
    try:
        if column.dtype.kind in "Mm":
            raise TypeError
        return column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(_('The column "{name}" must hold plain numbers.', name=name)) from None


def _check_times(times: np.ndarray, column: str) -> None:
    """Raise `InputError` unless the rows that have an observation each have a time of their own."""
    if not len(times):
        raise InputError(_("The table has no observation."))
    if not np.isfinite(times).all():
        raise InputError(_('A row has figures but no "{column}". Fill it in.', column=column))
    distinct, counts = np.unique(times, return_counts=True)
    if (counts > 1).any():
        raise InputError(
            _("{column} {time:g} stands in more than one row. Keep one.", column=column, time=distinct[counts.argmax()])
        )


def _clock(model: Model, column: str, times: np.ndarray) -> Clock:
    """Return how a table's times map to the model's. A model that counts from 0 starts in its first calendar year."""
    first = float(model.preset().first_time)
    if column == "year" and not first and times.min() > 1000:
        first = float(times.min())
    if times.min() < first:
        raise InputError(
            _(
                "The table begins at {column} {time:g}, and {model} only at {first:g}. Give an earlier --first-time, "
                "and set or free its starting values.",
                column=column,
                time=times.min(),
                model=model.name,
                first=first,
            )
        )
    return Clock(column, first, 1.0 if column == "time" else UNITS_PER_YEAR[model.time_unit] / UNITS_PER_YEAR[column])


def _notes(model: Model, clock: Clock, times: np.ndarray, unread: list[str]) -> Iterator[str]:
    if unread:
        yield _("These columns are no compartments, and are not read: {headers}.", headers=listing(unread))
    if clock.first != model.preset().first_time:
        yield _("The model starts in the table's first year, {year:g}.", year=clock.first)
    if times.min() - clock.first > max(np.ptp(times), 1):
        yield _(
            "The model starts at {first:g}, long before the table does, at {time:g}. If that is wrong, give "
            "--first-time.",
            first=clock.first,
            time=times.min(),
        )
