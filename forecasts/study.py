"""One location's two fits of every model: what a run asks for, and what came of it."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import product

import numpy as np
import pandas as pd

from data import InputError, Location
from estimators import fit
from estimators.drivers import assumptions
from estimators.results import Fit
from forecasts.evaluation.windows import Span, Windows, choose_windows
from forecasts.policy.scenarios import Scenario
from forecasts.target import TARGET_YEAR

DRAWS = 4000


@dataclass(frozen=True)
class Brief:
    """What is asked of every location. `models_chosen` is false for the defaults, which thin data may skip.

    Without `detailed`, only `cohort` is backtested and the page has a single figure.
    """

    models: tuple[str, ...]
    models_chosen: bool
    train: Span | None
    validate: Span | None
    until: int
    seed: int
    start: int
    today: date
    scenarios: tuple[Scenario, ...] = ()
    language: str = "en"
    detailed: bool = True


@dataclass(frozen=True)
class Status:
    """`status` is `ok`, `poor`, `skipped` or `failed`."""

    model: str
    origin: int
    status: str
    message: str = ""
    bad_input: bool = False


@dataclass
class Study:
    """Filled in step by step. `fits` and `statuses` are keyed by model and origin; `tables` by file name."""

    location: Location
    brief: Brief
    windows: Windows
    fits: dict[tuple[str, int], Fit] = field(default_factory=dict)
    statuses: dict[tuple[str, int], Status] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def headline(self) -> str:
        """`cohort`, or else the first model asked for that has a current fit."""
        current = [model for model, origin in self.fits if origin == self.windows.latest]
        return "cohort" if "cohort" in current else current[0]

    @property
    def target_year(self) -> int:
        return TARGET_YEAR if self.windows.latest < TARGET_YEAR <= self.brief.until else self.brief.until

    def future(self, origin: int) -> Location:
        return (
            known_now(self.location, self.brief.start) if origin == self.windows.latest else self.location.as_of(origin)
        )

    def add(self, name: str, rows: list[tuple[object, ...]], columns: str) -> None:
        self.tables[name] = pd.DataFrame(
            [(self.location.name, *row) for row in rows], columns=["location", *columns.split()]
        )

    @contextmanager
    def attempt(self, model: str, origin: int) -> Iterator[None]:
        """A model that fails is recorded and dropped, and the others go on."""
        try:
            yield
        except Exception as error:
            bad_input = isinstance(error, InputError)
            status = "skipped" if bad_input and not self.brief.models_chosen else "failed"
            message = str(error) if bad_input else f"{type(error).__name__}: {error}"
            self.statuses[model, origin] = Status(model, origin, status, message, bad_input)
            self.fits.pop((model, origin), None)


def known_now(location: Location, start: int) -> Location:
    """For the current forecast: projections and the vaccination already on record, but no plans from `start` on."""
    yearly = location.yearly.copy()
    yearly.loc[start:, [name for name in ("mcv1", "mcv2", "doses") if name in yearly]] = np.nan
    return replace(location, yearly=yearly, campaigns=location.campaigns[location.campaigns["year"] < start])


def threads(brief: Brief) -> ThreadPoolExecutor:
    """The solver releases the interpreter's lock, so a second thread helps, unless other locations fill the cores."""
    return ThreadPoolExecutor(2 if brief.detailed else 1)


def fit_models(location: Location, brief: Brief) -> Study:
    windows = choose_windows(location, brief.train, brief.validate)
    if brief.until <= windows.latest:
        raise InputError(
            f"--until {brief.until} is not after {location.name}'s last cases, of {windows.latest}. Raise it."
        )
    study = Study(location, brief, windows)
    wanted = list(product(brief.models, ((windows.train[0], windows.origin), (None, windows.latest))))
    with threads(brief) as pool:
        futures = [
            pool.submit(fit, model, location, first=first, origin=origin, seed=brief.seed)
            for model, (first, origin) in wanted
        ]
        for (model, (_, origin)), future in zip(wanted, futures, strict=True):
            with study.attempt(model, origin):
                fitted = study.fits[model, origin] = future.result()
                study.statuses[model, origin] = Status(model, origin, "poor" if fitted.misfit else "ok", fitted.misfit)
    # The yardstick alone is no result, unless it is all that was asked for.
    needed = [model for model in brief.models if model != "baseline"] or ["baseline"]
    for origin in (windows.latest, windows.origin):
        if not any((model, origin) in study.fits for model in needed):
            status = study.statuses[needed[0], origin]
            raise (InputError if status.bad_input else ArithmeticError)(status.message)
    study.notes += [*filter(None, [windows.note]), *_notes(study)]
    return study


def _notes(study: Study) -> Iterator[str]:
    known, latest = study.future(study.windows.latest), study.windows.latest
    if study.headline != "baseline":
        yield from assumptions(known, study.brief.until)
    if (
        known.yearly.loc[latest + 1 :, ["mcv1", "mcv2"]].notna().any(axis=None)
        or (known.campaigns["year"] > latest).any()
    ):
        yield f"The current forecast uses the vaccination recorded after {latest}, the last year with cases."
    if len(known.campaigns) < len(study.location.campaigns):
        yield f"Campaigns from {study.brief.start} on are plans and are left out. Put them in a --scenario file."
