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

from data import Dataset, InputError
from data.bundled import indonesia
from data.columns import read_csv
from forecasts import outputs
from forecasts.study import Design, Study
from pipelines.serving.downloads import lapses
from pipelines.settings import Settings
from pipelines.store.folder import Store
from pipelines.store.runs import Run, digest

DESIGN = TypeAdapter(Design)
_PACKAGES = ("data", "estimators", "forecasts", "pipelines")
_LIBRARIES = ("campak", "numpy", "scipy", "pandas", "lmfit", "numba", "matplotlib")


@dataclass(frozen=True)
class Workload:
    """`same` is a stored run that this one would repeat. Otherwise `reusable` says which run holds which location.

    `recorded` are the settings to keep with the run. `keys` are by location.
    """

    settings: Settings
    recorded: dict[str, Any]
    dataset: Dataset
    design: Design
    studies: list[Study]
    keys: dict[str, str]
    same: Run | None
    reusable: dict[str, Run]

    @property
    def pending(self) -> list[Study]:
        return [study for study in self.studies if not self.same and study.location.name not in self.reusable]


def study_key(study: Study) -> str:
    """File names and reading notes are left out: the same figures from another file are the same data."""
    place = study.location
    tables = (place.yearly.dropna(axis=1, how="all"), place.campaigns, place.projection, place.ages)
    return digest(
        json.dumps([place.name, study.alone, study.case_kinds, versions()]).encode(),
        DESIGN.dump_json(study.design),
        study.earlier.to_csv(index=False).encode(),
        *(repr((list(table), table.index.tolist(), table.to_numpy().tolist())).encode() for table in tables),
    )


def run_key(keys: dict[str, str]) -> str:
    return digest(*map(str.encode, keys.values()))


@cache
def versions() -> dict[str, str]:
    """`code` is a hash of the source, so an edit counts as a new version even without a release."""
    root = Path(__file__).parent.parent
    paths = [
        p
        for name in _PACKAGES
        for p in sorted((root / name).rglob("*"))
        if p.suffix in (".py", ".html", ".css", ".toml")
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
        dataset, design, written = (
            source.dataset(),
            DESIGN.validate_python(source.about["brief"]),
            source.about["settings"],
        )
        past = read_csv(source.folder / "inputs" / "earlier_forecasts.csv")
        runs, earlier = [], dict(list(past.groupby("location")))
    else:
        dataset, runs, written = settings.dataset(), store.runs(), settings.plain()
        del written["out"]
        design = replace(settings.design(len(dataset.names), date.today()), lapses=lapses(settings.data, date.today()))
        earlier = _earlier_forecasts(dataset, runs)
    studies = list(_studies(dataset, design, earlier))
    if not studies:
        raise InputError(" ".join(["There are no figures for the chosen location.", *dataset.notes]))
    if len(studies) == 1:
        _ = studies[0].windows  # refuses impossible windows before a server is started for them
    keys = {study.location.name: study_key(study) for study in studies}

    runs = [] if force else runs[::-1]
    for run in runs:
        if run.about["key"] == run_key(keys) and all(run.holds(name, keys[name]) for name in run.about["locations"]):
            return Workload(settings, written, dataset, design, studies, keys, run, {})
    reusable: dict[str, Run] = {}
    for run in runs[:3]:
        reusable |= {name: run for name, key in keys.items() if name not in reusable and run.holds(name, key)}
    return Workload(settings, written, dataset, design, studies, keys, None, reusable)


def _studies(dataset: Dataset, design: Design, earlier: dict[str, pd.DataFrame]) -> Iterator[Study]:
    sources: dict[str, dict[str, list[str]]] = {}
    kinds: dict[str, set[str]] = {}
    for row in dataset.sources[["location", "source", "measure", "kind"]].drop_duplicates().itertuples():
        name = row.source.removeprefix("bundled: ") if row.source.startswith("bundled: ") else Path(row.source).name
        sources.setdefault(row.location, {}).setdefault(name, []).append(row.measure)
        if row.measure == "cases":
            kinds.setdefault(row.location, set()).add(row.kind)
    alone, nothing = len(dataset.names) == 1, pd.DataFrame()
    for location in dataset.locations():
        credits = sources.get(location.name, {})
        if len(location.projection):
            credits |= {
                indonesia.CREDITS["who_campaigns"]: ["campaigns"],
                indonesia.CREDITS["un_projection"]: ["projection"],
            }
        case_kinds, notes = sorted(kinds.get(location.name, ())), dataset.notes if alone else ()
        yield Study(location, design, credits, case_kinds, notes, earlier.get(location.name, nothing), alone)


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
