"""The fit step: every model of a study, fitted once for validation and once to the present."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

from data import InputError, Location
from data.basics.messages import _, joined, message_of
from data.views.location import EVERY_MONTH
from estimators import fit
from estimators.calibration.choices import Choices
from estimators.definition import Model
from estimators.drivers.lineage import country_of
from estimators.drivers.own_figures import assumptions
from estimators.results import Fit
from forecasts.burden import has_fatality
from forecasts.jobs import Do, Reusable, RunJobs, directly, in_turn
from forecasts.study import Study
from forecasts.windows import Windows


@dataclass(frozen=True)
class Status:
    """How one fit went. Its `status` is `ok`, `poor`, `skipped` or `failed`."""

    model: str
    origin: int
    status: str
    message: str = ""
    bad_input: bool = False


@dataclass(frozen=True)
class Fits:
    """Keyed by model and origin. `statuses` also has those that could not be made."""

    made: Mapping[tuple[str, int], Fit]
    statuses: Mapping[tuple[str, int], Status]

    def models(self, origin: int) -> list[str]:
        return [model for model, fitted_to in self.made if fitted_to == origin]

    def without(self, failures: Iterable[Status]) -> "Fits":
        lost = {(status.model, status.origin): status for status in failures}
        made = {key: fitted for key, fitted in self.made.items() if key not in lost}
        return replace(self, made=made, statuses={**self.statuses, **lost})


class _Attempt(NamedTuple):
    status: Status
    fitted: Fit | None


def unexpected(error: Exception) -> str:
    """An error that is no fault of the input, in words."""
    return joined(": ", [type(error).__name__, message_of(error)])


@contextmanager
def attempt(study: Study, model: str, origin: int, failures: list[Status]) -> Iterator[None]:
    """A model that fails is added to `failures`, and the others go on."""
    try:
        yield
    except InputError as error:
        status = "failed" if study.design.models_chosen else "skipped"
        failures.append(Status(model, origin, status, message_of(error), bad_input=True))
    except Exception as error:
        failures.append(Status(model, origin, "failed", unexpected(error)))


def fit_models(study: Study, do: Do = directly, run_jobs: RunJobs = in_turn) -> Fits:
    """Fit each of a study's models to the training years and to the present. Each fit is a step of its own."""
    origins = sorted({study.windows.origin, study.windows.latest})
    keys = list(product(study.models, origins))
    results = run_jobs([partial(_fit_one, study, model, origin, do) for model, origin in keys])
    attempts: dict[tuple[str, int], _Attempt] = dict(zip(keys, results, strict=True))
    fits = Fits(
        made={key: result.fitted for key, result in attempts.items() if result.fitted},
        statuses={key: result.status for key, result in attempts.items()},
    )
    for origin in reversed(origins):
        _check_any_made(study, fits, origin)
    return fits


def fit_at(model: str | Model, location: Location, windows: Windows, origin: int, seed: int, choices: Choices) -> Fit:
    """The study's fit where `origin` ends the training years, and otherwise the current fit as of `origin`."""
    return _fitting(model, location, windows, origin, seed, choices)()


def _fitting(
    model: str | Model, location: Location, windows: Windows, origin: int, seed: int, choices: Choices
) -> partial[Fit]:
    fit_to_origin = partial(fit, model, location, origin=origin, seed=seed, **dict(choices))
    if windows.validated and origin == windows.origin:
        return partial(fit_to_origin, first=min(windows.train))
    return partial(fit_to_origin, recent=True, months=EVERY_MONTH if origin == windows.latest else None)


def fit_step(study: Study, model: str, origin: int) -> Reusable:
    """Return one fit as a job that is given no figure after its origin. Only the current fit of `cohort` gets those."""
    is_nowcast = (model, origin) == ("cohort", study.windows.latest)
    known = study.location if is_nowcast else study.without_months(model).as_of(origin)
    job = _fitting(study.model(model), known, study.windows, origin, study.design.seed, study.design.choices(model))
    return Reusable("fit", f"{model} ({origin})", job)


def _fit_one(study: Study, model: str, origin: int, do: Do) -> _Attempt:
    failures: list[Status] = []
    with attempt(study, model, origin, failures):
        fitted = do(f"fit-{model}-{origin}", fit_step(study, model, origin))
        return _Attempt(Status(model, origin, "poor" if fitted.misfit else "ok", fitted.misfit), fitted)
    return _Attempt(failures[0], fitted=None)


def _check_any_made(study: Study, fits: Fits, origin: int) -> None:
    """Raise an error if no model could be fitted.

    The baseline alone is no result, unless it is all that was asked for.
    """
    needed = [model for model in study.models if model != "baseline"] or ["baseline"]
    if any((model, origin) in fits.made for model in needed):
        return
    status = fits.statuses[needed[0], origin]
    raise InputError(status.message) if status.bad_input else ArithmeticError(status.message)


def assumed(study: Study, model: str) -> Iterator[str]:
    """What the current forecast of `model` takes for granted."""
    latest = study.windows.latest
    known = study.future(latest)
    if study.windows.note:
        yield study.windows.note
    if model != "baseline":
        yield from assumptions(country_of(known), study.design.until)
    if model == "cohort" and study.school_dose is not None:
        yield _(
            "The school dose has no record after 2013. {percent:g}% is assumed (--school-dose).",
            percent=study.school_dose,
        )
    if model == "cohort" and not has_fatality(known):
        yield _("fatality_under_5 is unknown: deaths come from a regression on the birth and death rates.")
    has_later_coverage = known.yearly.loc[latest + 1 :, ["mcv1", "mcv2"]].notna().any(axis=None)
    has_later_campaigns = (known.campaigns["year"] > latest).any()
    if has_later_coverage or has_later_campaigns:
        yield _(
            "The current forecast uses the vaccination recorded after {year}, the last year with cases.", year=latest
        )
    if len(known.campaigns) < len(study.location.campaigns):
        yield _(
            "Campaigns from {year} on are plans and are left out. Put them in a --scenario file.",
            year=study.design.start,
        )
