"""All that is written about one fit, in one form for a table and for a location."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data import InputError, Location
from data.basics.messages import _
from estimators.calibration.freeing import notes_on_starts
from estimators.calibration.study_fit import StudyFit
from estimators.calibration.table_fit import TableFit
from estimators.calibration.thresholds import Thresholds, thresholds_of
from estimators.definition import Model, Values
from estimators.results import INTERVAL, relative_errors

Span = tuple[float, float]
TRAIN = "train"
VALIDATE = "validate"
_POINTS_ON_A_CURVE = 200
_MOST_WHOLE_TIMES = 2000


@dataclass(frozen=True)
class Material:
    """A fit with its windows, errors and course.

    Attributes:
        location: Its name, or empty for a table.
        time_column: `time` for the model's own unit, or else the unit of the times.
        observed: `quantity, time, window, observed`. The window is empty for a row that is in neither.
        errors: The rows that are in a window, with `predicted` and `relative_error`.
        curves: `time, compartment, value, lower_90, upper_90`, at times that are close enough to draw.
        listed_times: Those of them that belong in a table.
        values: The best fit's parameters and starting state.
    """

    fit: StudyFit | TableFit
    location: str
    time_column: str
    observed: pd.DataFrame
    errors: pd.DataFrame
    curves: pd.DataFrame
    listed_times: np.ndarray
    values: Values
    thresholds: Thresholds
    notes: Sequence[str]

    @property
    def model(self) -> Model:
        return self.fit.model

    def span_of(self, window: str) -> Span | None:
        times = self.errors.loc[self.errors["window"] == window, "time"]
        return (times.min(), times.max()) if len(times) else None


def of_table(fit: TableFit, validate: Span | None, until: float | None) -> Material:
    """Return what a paper needs of a fit to a table.

    Without `validate`, every row after the fitted ones is held out.
    """
    observations = fit.observations
    times = observations.times
    is_held_out = (times > fit.origin) & _is_within(times, validate or (-math.inf, math.inf))
    windows = np.select([fit.in_window, is_held_out], [TRAIN, VALIDATE], "")
    if validate and not is_held_out.any():
        raise InputError(_("--validate holds no row of the table. Move it."))
    first = observations.clock.first
    last = times.max() if until is None else until
    if not first < last < math.inf:
        raise InputError(_("--until must be after the model's start, which is {first:g}.", first=first))
    whole_times = np.arange(math.ceil(first), math.floor(last) + 1, max(1, (last - first) // _MOST_WHOLE_TIMES))
    listed_times = np.union1d(whole_times, [*times[times <= last], last])
    drawn_times = np.union1d(listed_times, np.linspace(first, last, _POINTS_ON_A_CURVE))
    states = fit.problem.states(fit.points, drawn_times)
    is_listed = (fit.errors["window"] == TRAIN) | fit.errors["time"].isin(times[is_held_out])
    return Material(
        fit=fit,
        location="",
        time_column=observations.clock.column,
        observed=pd.DataFrame(
            {"quantity": observations.compartments, "time": times, "window": windows, "observed": observations.values}
        ),
        errors=fit.errors[is_listed],
        curves=_curves(fit.model.compartments, drawn_times, states),
        listed_times=listed_times,
        values=fit.problem.values(fit.optimum.best[None]),
        thresholds=thresholds_of(fit.model, fit.at_origin()),
        notes=[*fit.notes, *_on_unused(times[windows == ""])],
    )


def of_location(fit: StudyFit, location: Location, validate: Span, until: int) -> Material:
    """Return what a paper needs of a fit to a location. Its course knows nothing after the fit's origin."""
    first = fit.problem.first
    cases = location.cases.loc[first : max(until, int(validate[1]))]
    years = np.arange(first, max(until, cases.index[-1]) + 1)
    course = fit.project(np.vstack([fit.best, fit.replicates]), location.as_of(fit.origin), int(years[-1]))
    names = fit.model.compartments
    series = fit.problem.yearly_states(course)
    if not fit.model.calibration.cases_are:
        names = ("cases", *names)
        series = np.dstack([course.cases, np.broadcast_to(series, (len(course.cases), *series.shape[1:]))])
    curves = _curves(names, years, series)
    windows = np.select([cases.index <= fit.origin, _is_within(cases.index, validate)], [TRAIN, VALIDATE], "")
    observed = pd.DataFrame({"quantity": "cases", "time": cases.index, "window": windows, "observed": cases.to_numpy()})
    predicted = course.cases[0, cases.index - first]
    errors = observed.assign(predicted=predicted, relative_error=relative_errors(cases, predicted))
    return Material(
        fit=fit,
        location=location.name,
        time_column="year",
        observed=observed.assign(quantity=fit.model.calibration.cases_are or "cases"),
        errors=errors[windows != ""],
        curves=curves,
        listed_times=years,
        values=fit.problem.setting(fit.best[None]).values,
        thresholds=thresholds_of(fit.model, fit.at_origin()),
        notes=list(notes_on_starts(fit.problem.unknowns)),
    )


def _is_within(times: np.ndarray, span: Span) -> np.ndarray:
    return (times >= span[0]) & (times <= span[1])


def _on_unused(times: np.ndarray) -> list[str]:
    if not len(times):
        return []
    return [_("Some rows are in neither window, and are only drawn. The first is at {time:g}.", time=times.min())]


def _curves(names: Sequence[str], times: np.ndarray, series: np.ndarray) -> pd.DataFrame:
    """Return the best fit's curves with their 90% bands, from `series[set, time, name]`, whose first is the best."""
    best = series[0]
    if not np.isfinite(best).all():
        raise InputError(
            _(
                "The fitted model cannot be solved as far as {time:g}: its solution blows up or goes negative. Lower "
                "--until, or check the equations.",
                time=times[np.isfinite(best).all(axis=1).argmin()],
            )
        )
    lower, upper = np.quantile(series[np.isfinite(series).all(axis=(1, 2))], INTERVAL, axis=0)
    return pd.DataFrame(
        {
            "time": np.tile(times, len(names)),
            "compartment": np.repeat(names, len(times)),
            "value": best.T.ravel(),
            "lower_90": np.minimum(lower, best).T.ravel(),
            "upper_90": np.maximum(upper, best).T.ravel(),
        }
    )
