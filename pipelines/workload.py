"""The load step: a run's data and design, and which of its studies earlier runs have already done."""

import json
import platform
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from data import Dataset, InputError, Location
from data.bundled import indonesia
from data.columns import read_csv
from estimators.areas.lineage import is_part, top
from estimators.drivers import missing_columns
from forecasts import outputs
from forecasts.hub import Publisher
from forecasts.study import Design, Study
from pipelines.serving.downloads import lapses
from pipelines.settings import Settings
from pipelines.store.folder import Store
from pipelines.store.repeating import assumed_in_repeat
from pipelines.store.runs import Run, digest

DESIGN = TypeAdapter(Design)
_BUNDLED_TABLES = {"who_campaigns": "campaigns", "un_projection": "projection"}
_PACKAGES = ("data", "estimators", "forecasts", "pipelines")
_LIBRARIES = ("campak", "numpy", "scipy", "pandas", "lmfit", "numba", "matplotlib")


@dataclass(frozen=True)
class Workload:
    """`same` is a stored run that this one would repeat. Otherwise `reusable` says which run holds which location.

    `recorded` are the settings to keep with the run. `keys` are by location. `restores` is true if `same` is an older
    run than the latest, whose place it will take.
    """

    settings: Settings
    recorded: dict[str, Any]
    dataset: Dataset
    design: Design
    studies: list[Study]
    keys: dict[str, str]
    same: Run | None
    reusable: dict[str, Run]
    restores: bool = False

    @property
    def pending(self) -> list[Study]:
        return [study for study in self.studies if not self.same and study.location.name not in self.reusable]


def study_key(study: Study) -> str:
    """File names and reading notes are left out: the same figures from another file are the same data."""
    place = study.location
    return digest(
        json.dumps(
            [place.name, study.alone, study.listed_above, study.school_dose, study.case_kinds, versions()]
        ).encode(),
        DESIGN.dump_json(study.design),
        study.earlier.to_csv(index=False).encode(),
        *_figures(place),
    )


def _figures(place: Location) -> Iterator[bytes]:
    """An area's results depend on those of its parent and its siblings too."""
    parts = (table.drop(columns="source") for table in (place.monthly, place.to_date) if len(table))
    for table in (place.yearly.dropna(axis=1, how="all"), place.campaigns, place.projection, place.ages, *parts):
        yield repr((list(table), table.index.tolist())).encode() + table.to_numpy(dtype=float).tobytes()
    if place.parent:
        yield from _figures(place.parent)
    elif place.areas:
        yield place.areas.fingerprint()


def hub_publisher(recorded: dict[str, Any]) -> Publisher:
    return Publisher(recorded.get("hub_contact"), recorded.get("hub_repository"))


def run_key(keys: dict[str, str], recorded: dict[str, Any]) -> str:
    """Another publisher makes another run, though no location needs a refit for it."""
    return digest(*map(str.encode, keys.values()), repr(hub_publisher(recorded)).encode())


@cache
def versions() -> dict[str, str]:
    """`code` is a hash of the source, so an edit counts as a new version even without a release."""
    root = Path(__file__).parent.parent
    paths = [
        p
        for name in _PACKAGES
        for p in sorted((root / name).rglob("*"))
        if p.suffix in (".py", ".html", ".css", ".svg", ".toml") or p.name == "regions.csv"
    ]
    found = {"code": digest(*map(Path.read_bytes, paths))[:16], "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def load(settings: Settings, force: bool = False, repeat: str | None = None) -> Workload:
    """Read and check everything, and write nothing. `repeat` names a stored run whose inputs and design are used."""
    store = Store(settings.out)
    if repeat:
        source = store.find(repeat)
        dataset, design = source.dataset(), _design_to_repeat(source)
        publisher = settings.model_dump(include={"hub_contact", "hub_repository"}, exclude_none=True)
        written = source.about["settings"] | publisher
        past = read_csv(source.folder / "inputs" / "earlier_forecasts.csv")
        runs, earlier = [], dict(list(past.groupby("location")))
    else:
        dataset, runs, written = settings.dataset(), store.runs(), settings.plain()
        del written["out"]
        monthly = any(len(dataset.with_relatives(name)) for name in ("monthly", "to_date"))
        design = settings.design(
            len(_chosen(dataset, settings.everywhere and "cohort" in settings.models(["cohort"]))),
            date.today(),
            monthly,
        )
        design = replace(design, lapses=lapses(settings.data, date.today()))
        earlier = _earlier_forecasts(dataset, runs)
    everywhere = Settings(location=written.get("location", ())).everywhere
    studies = list(_studies(dataset, _chosen(dataset, everywhere and "cohort" in design.models), design, earlier))
    if not studies:
        raise InputError(" ".join(["There are no figures for the chosen location.", *dataset.notes]))
    if len(studies) == 1:
        _ = studies[0].windows  # refuses impossible windows before a server is started for them
    keys = {study.location.name: study_key(study) for study in studies}

    runs = [] if force else runs[::-1]
    whole_key = run_key(keys, written)
    for run in runs:
        if run.about["key"] == whole_key and all(run.holds(name, keys[name]) for name in run.about["locations"]):
            restores = store.latest_id() not in (None, run.id)
            return Workload(settings, written, dataset, design, studies, keys, run, {}, restores)
    reusable: dict[str, Run] = {}
    for run in runs[:3]:
        reusable |= {name: run for name, key in keys.items() if name not in reusable and run.holds(name, key)}
    return Workload(settings, written, dataset, design, studies, keys, None, reusable)


def _design_to_repeat(source: Run) -> Design:
    design = DESIGN.validate_python(source.about["brief"])
    notes = dict.fromkeys([*assumed_in_repeat(source, versions()["code"]), *design.repeat_notes])
    return replace(design, repeat_notes=tuple(notes))


def _chosen(dataset: Dataset, everywhere: bool) -> list[Location]:
    """Under `--location all`, an area that could not stand on its own figures is left to its parent's `areas.csv`."""
    places, names = list(dataset.locations()), set(dataset.names)
    if not everywhere:
        return places
    return [p for p in places if not (is_part(p) and top(p).name in names and (len(p.cases) < 5 or missing_columns(p)))]


def _studies(
    dataset: Dataset, places: list[Location], design: Design, earlier: dict[str, pd.DataFrame]
) -> Iterator[Study]:
    values = dataset.with_relatives("sources")
    sources: dict[str, list[tuple[str, str]]] = {}
    kinds: dict[str, set[str]] = {}
    for row in values[["location", "source", "measure", "kind"]].drop_duplicates().itertuples():
        sources.setdefault(row.location, []).append((row.source, row.measure))
        if row.measure == "cases":
            kinds.setdefault(row.location, set()).add(row.kind)
    assumed = dict(values.loc[values["kind"] == "assumed", ["location", "value"]].to_numpy())
    names, nothing = {place.name for place in places}, pd.DataFrame()
    for place in places:
        whole, above = top(place), place.parent
        while above and above.name not in names:
            above = above.parent
        used = [
            pair
            for name in (place.name, whole.name, *(place.areas.names if place.areas else ()))
            for pair in sources.get(name, ())
        ]
        used += [(source, "months") for table in (whole.monthly, whole.to_date) for source in table["source"].unique()]
        if len(whole.projection):
            used += [(f"bundled: {indonesia.CREDITS[name]}", what) for name, what in _BUNDLED_TABLES.items()]
        credits: dict[str, list[str]] = {}
        for source, what in dict.fromkeys(used):
            name = source.removeprefix("bundled: ") if source.startswith("bundled: ") else Path(source).name
            credits.setdefault(name, []).append(what)
        yield Study(
            place,
            design,
            credits,
            sorted(kinds.get(whole.name, ())),
            dataset.notes if len(places) == 1 else (),
            earlier.get(place.name, nothing),
            alone=len(places) == 1,
            listed_above=above is not None,
            school_dose=assumed.get(whole.name),
        )


def _earlier_forecasts(dataset: Dataset, runs: list[Run]) -> dict[str, pd.DataFrame]:
    """For each location and earlier origin, the newest run's current forecasts of years that now have a count."""
    latest = dataset.yearly.dropna(subset="cases").groupby("location")["year"].max().to_dict()
    made = {
        (name, headline["origin"]): run
        for run in runs
        for name, headline in run.about["locations"].items()
        if headline["origin"] < latest.get(name, 0)
    }
    found: dict[str, list[pd.DataFrame]] = {}
    for (name, origin), run in sorted(made.items()):
        with suppress(OSError, ValueError):  # a damaged run cannot be scored
            rows = run.table(outputs.QUANTILES, name)
            due = (rows["origin_date"] == f"{origin}-12-31") & (rows["horizon"] <= latest[name] - origin)
            found.setdefault(name, []).append(rows[due & (rows["scenario_id"] == "continue")].assign(run=run.id))
    return {name: pd.concat(tables) for name, tables in found.items()}
