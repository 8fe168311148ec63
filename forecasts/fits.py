"""The fit step: every model of a study, fitted once for validation and once to the present."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

from data import InputError
from data.tables import EVERY_MONTH
from estimators import fit
from estimators.drivers import assumptions
from estimators.results import Fit
from forecasts.burden import has_fatality
from forecasts.study import Study

Do = Callable[..., Any]  # (name, step, *arguments) -> the step's result


def directly(name: str, step: Callable[..., Any], *arguments: Any) -> Any:
    return step(*arguments)


@dataclass(frozen=True)
class Status:
    """`status` is `ok`, `poor`, `skipped` or `failed`."""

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


@contextmanager
def attempt(study: Study, model: str, origin: int, failures: list[Status]) -> Iterator[None]:
    """A model that fails is added to `failures`, and the others go on."""
    try:
        yield
    except InputError as error:
        status = "failed" if study.design.models_chosen else "skipped"
        failures.append(Status(model, origin, status, str(error), bad_input=True))
    except Exception as error:
        failures.append(Status(model, origin, "failed", f"{type(error).__name__}: {error}"))


def fit_models(study: Study, do: Do = directly) -> Fits:
    """Each fit is a step of its own."""
    windows, design = study.windows, study.design
    kinds: dict[int, dict[str, Any]] = {windows.origin: {"first": windows.train[0]}}
    kinds[windows.latest] = {"recent": True, "months": EVERY_MONTH}
    futures, made, statuses = {}, {}, {}
    with study.threads() as pool:
        for model, origin in product(study.models, kinds):
            step = partial(fit, model, study.location, origin=origin, seed=design.seed, **kinds[origin])
            futures[model, origin] = pool.submit(copy_context().run, do, f"fit-{model}-{origin}", step)
    for (model, origin), future in futures.items():
        failures: list[Status] = []
        with attempt(study, model, origin, failures):
            fitted = made[model, origin] = future.result()
            statuses[model, origin] = Status(model, origin, "poor" if fitted.misfit else "ok", fitted.misfit)
        if failures:
            statuses[model, origin] = failures[0]
    # The yardstick alone is no result, unless it is all that was asked for.
    needed = [model for model in study.models if model != "baseline"] or ["baseline"]
    for origin in reversed(kinds):
        if not any((model, origin) in made for model in needed):
            status = statuses[needed[0], origin]
            raise (InputError if status.bad_input else ArithmeticError)(status.message)
    return Fits(made, statuses)


def assumed(study: Study, model: str) -> Iterator[str]:
    """What the current forecast of `model` takes for granted."""
    latest = study.windows.latest
    known = study.future(latest)
    if study.windows.note:
        yield study.windows.note
    if model != "baseline":
        yield from assumptions(known, study.design.until)
    if model == "cohort" and study.school_dose is not None:
        yield f"The school dose has no record after 2013. {study.school_dose:g}% is assumed (--school-dose)."
    if model == "cohort" and not has_fatality(known):
        yield "fatality_under_5 is unknown: deaths come from a regression on the birth and death rates."
    later_coverage = known.yearly.loc[latest + 1 :, ["mcv1", "mcv2"]].notna().any(axis=None)
    if later_coverage or (known.campaigns["year"] > latest).any():
        yield f"The current forecast uses the vaccination recorded after {latest}, the last year with cases."
    if len(known.campaigns) < len(study.location.campaigns):
        yield f"Campaigns from {study.design.start} on are plans and are left out. Put them in a --scenario file."
