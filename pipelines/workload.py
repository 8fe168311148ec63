"""The load step: a run's data and design, and which of its studies earlier runs have already done."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from data import Dataset, InputError, Location
from data.basics import clock
from data.basics.messages import _, joined
from data.schema.csv_text import read_csv
from data.views.dataset import observations_of
from estimators.definition import Model
from estimators.figure_use import (
    Use,
)
from estimators.own_models.model_file import Stamp
from forecasts.accounting.run_account import Account, account_for, on_unread_figures
from forecasts.area_map import AreaMap
from forecasts.study import Design, Study
from forecasts.summary import Summary
from pipelines.downloads import lapses
from pipelines.settings import Settings
from pipelines.store.folder import Keeper, Store
from pipelines.store.keys import run_key, study_key, versions
from pipelines.store.repeating import assumed_in_repeat, on_edited_models, own_models_for
from pipelines.store.step_store import StepStore
from pipelines.store.stored_run import Run
from pipelines.store.thinning import thin
from pipelines.studies import earlier_forecasts, maps_of, notes_on_scenarios, places_to_study, studies_of

_RUNS_TO_REUSE = 3  # the newest, which are searched for single locations


@dataclass(frozen=True)
class Workload:
    settings: Settings
    recorded: dict[str, Any]  # the settings to keep with the run
    dataset: Dataset
    design: Design
    studies: list[Study]
    account: Account
    keys: dict[str, str]  # by location
    same: Run | None = None  # a stored run that this one would repeat
    reusable: dict[str, Run] = field(default_factory=dict)  # otherwise, which run holds which location
    steps: StepStore | None = None
    keeper: Keeper = "command"
    follows: Run | None = None  # the last run of that keeper

    @property
    def store(self) -> Store:
        return Store(self.settings.out, self.keeper)

    @property
    def restores(self) -> bool:
        """Whether it would repeat another run than the one that it follows."""
        return bool(self.same and self.follows and self.same.id != self.follows.id)

    @property
    def pending(self) -> list[Study]:
        if self.same:
            return []
        return [study for study in self.studies if study.location.name not in self.reusable]

    def publish(self, run: Run) -> Run:
        """Make a stored run the newest, and clear away what is no longer kept."""
        self.store.publish(run)
        thin(self.store, self.settings.keep_runs)
        if self.steps:
            self.steps.trim()
        return run

    def uses(self, summaries: Mapping[str, Summary]) -> list[Use]:
        """Return what the models of all the locations report that they have read. Those without a summary failed."""
        failed = tuple(name for name in self.keys if name not in summaries)
        of_failed = Use(failed, measures=None, reason=_("the forecast for their place failed"))
        return [of_failed, *dict.fromkeys(use for summary in summaries.values() for use in summary.uses)]

    def concerns(self, summaries: Mapping[str, Summary]) -> tuple[str, ...]:
        """Return what a reader must be told of the figures of all the locations."""
        return (*self.account.sentences(), *on_unread_figures(self.account.own_figures, self.uses(summaries)))


class _Request(NamedTuple):
    """What a run is asked to do."""

    recorded: dict[str, Any]
    dataset: Dataset
    places: list[Location]
    design: Design
    earlier: Mapping[str, pd.DataFrame]
    maps: Mapping[str, AreaMap]
    own_models: Mapping[str, Model]
    made: date  # the date on its pages


def load(settings: Settings, force: bool = False, repeat: str | None = None, keeper: Keeper = "command") -> Workload:
    """Read and check everything, and write nothing. `repeat` names a stored run whose inputs and design are used."""
    store = Store(settings.out, keeper)
    runs = store.runs()
    request = _request_of_run(store.find(repeat), settings) if repeat else _request_of_settings(settings, runs)
    reuses = not (force or repeat)
    steps = None if settings.dask else StepStore.of(settings.out, reads=reuses)  # a cluster has no shared disk
    workload = replace(_workload(settings, request), steps=steps, keeper=keeper, follows=store.own_last(runs))
    return _with_stored_results(workload, newest_first=runs[::-1]) if reuses else workload


def _request_of_settings(settings: Settings, runs: Sequence[Run]) -> _Request:
    today = clock.today()
    recorded = settings.plain()
    del recorded["out"]
    dataset = settings.dataset()
    places = places_to_study(dataset, leave_thin_areas=settings.everywhere and "cohort" in settings.models(["cohort"]))
    has_months = bool((observations_of(dataset).standing[["month", "to_week"]] > 0).any(axis=None))
    design = settings.design(len(places), today, has_months)
    design = replace(design, lapses=lapses(settings.data, today))
    dataset = replace(dataset, notes=(*dataset.notes, *settings.notes_on_fits(design.models)))
    dataset = replace(dataset, notes=(*dataset.notes, *notes_on_scenarios(design.scenarios, places)))
    maps = maps_of(settings.map, dataset, places) if settings.map else {}
    return _Request(
        recorded, dataset, places, design, earlier_forecasts(dataset, runs), maps, settings.own_models(), today
    )


def _request_of_run(source: Run, settings: Settings) -> _Request:
    """Return the request that repeats a stored run.

    Only the present settings that change no figure apply: the hub's publisher, and the language. The settings must
    also name the file of any model of the user's own that the run had.
    """
    dataset = source.dataset()
    design = source.design
    own_models = own_models_for(source, settings.own_models)
    assumed = assumed_in_repeat(source, versions()["code"])
    notes = dict.fromkeys([*assumed, *on_edited_models(source, own_models), *design.repeat_notes])
    design = replace(design, repeat_notes=tuple(notes))
    publisher = settings.model_dump(include={"hub_contact", "hub_repository"}, exclude_none=True)
    recorded = source.about["settings"] | publisher
    if "lang" in settings.model_fields_set:
        design = replace(design, language=settings.lang)
        recorded["lang"] = settings.lang

    everywhere = Settings(location=recorded.get("location", ())).everywhere
    places = places_to_study(dataset, leave_thin_areas=everywhere and "cohort" in design.models)
    earlier = read_csv(source.folder / "inputs" / "earlier_forecasts.csv")
    by_location = dict(list(earlier.groupby("location")))
    return _Request(recorded, dataset, places, design, by_location, source.maps(), own_models, source.created.date())


def _workload(settings: Settings, request: _Request) -> Workload:
    if not request.places:
        raise InputError(joined(" ", [_("There are no figures for the chosen location."), *request.dataset.notes]))
    design = replace(request.design, model_files={name: Stamp.of(one) for name, one in request.own_models.items()})
    account = account_for(request.dataset, request.places, design.start)
    studies = studies_of(request.dataset, request.places, design, request.earlier, account)
    studies = [
        replace(one, map=request.maps.get(one.location.name), own_models=request.own_models, made=request.made)
        for one in studies
    ]
    if len(studies) == 1:
        _windows = studies[0].windows  # refuses impossible ones before a server is started for them
    return Workload(
        settings=settings,
        recorded=request.recorded,
        dataset=request.dataset,
        design=design,
        studies=studies,
        account=account,
        keys={study.location.name: study_key(study) for study in studies},
    )


def _with_stored_results(workload: Workload, newest_first: Sequence[Run]) -> Workload:
    if same := _same_run(workload, newest_first):
        return replace(workload, same=same)
    reusable: dict[str, Run] = {}
    for run in newest_first[:_RUNS_TO_REUSE]:
        for name, key in workload.keys.items():
            if name not in reusable and run.holds(name, key):
                reusable[name] = run
    return replace(workload, reusable=reusable)


def _same_run(workload: Workload, runs: Sequence[Run]) -> Run | None:
    """The first that has the same key, and is intact."""
    key = run_key(workload.keys, workload.recorded)
    for run in runs:
        if run.about["key"] == key and all(run.holds(name, workload.keys[name]) for name in run.about["locations"]):
            return run
    return None
