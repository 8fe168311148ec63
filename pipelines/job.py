"""What a run has to do: its data, its brief, and which locations earlier runs have already done."""

import json
import platform
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from data import Dataset, InputError, Location
from data.bundled import indonesia
from data.tables import read_csv
from forecasts.evaluation.windows import choose_windows
from forecasts.report.pages import Provenance
from forecasts.study import Brief
from pipelines.settings import Settings
from pipelines.store.folder import Store
from pipelines.store.runs import StoredRun, digest

BRIEF = TypeAdapter(Brief)
_PACKAGES = ("data", "estimators", "forecasts", "pipelines")
_LIBRARIES = ("campak", "numpy", "scipy", "pandas", "lmfit", "numba", "matplotlib")


@dataclass(frozen=True)
class Order:
    """All that one location's results depend on. `earlier` are past forecasts that its newer counts can score."""

    location: Location
    brief: Brief
    provenance: Provenance
    earlier: pd.DataFrame
    alone: bool

    @property
    def key(self) -> str:
        """File names and reading notes are left out: the same figures from another file are the same data."""
        place = self.location
        tables = (place.yearly.dropna(axis=1, how="all"), place.campaigns, place.projection, place.ages)
        return digest(
            json.dumps([place.name, self.alone, self.provenance.case_kinds, versions()]).encode(),
            BRIEF.dump_json(self.brief),
            self.earlier.to_csv(index=False).encode(),
            *(repr((list(table), table.index.tolist(), table.to_numpy().tolist())).encode() for table in tables),
        )


@dataclass(frozen=True)
class Job:
    """`same` is a stored run that this one would repeat. Otherwise `reusable` says which run holds which location."""

    settings: dict[str, Any]
    dataset: Dataset
    brief: Brief
    orders: list[Order]
    keys: dict[str, str]
    same: StoredRun | None
    reusable: dict[str, StoredRun]

    @property
    def pending(self) -> list[Order]:
        return [order for order in self.orders if order.location.name not in self.reusable]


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


def prepare(settings: Settings, force: bool = False, repeat: str | None = None) -> Job:
    """Read and check everything, and write nothing. `repeat` names a stored run whose inputs and brief are used."""
    store = Store(settings.out)
    if repeat:
        source = store.find(repeat)
        dataset, brief, written = (
            source.dataset(),
            BRIEF.validate_python(source.about["brief"]),
            source.about["settings"],
        )
        past = read_csv(source.folder / "inputs" / "earlier_forecasts.csv")
        runs, earlier = [], dict(list(past.groupby("location")))
    else:
        dataset, runs, written = settings.dataset(), store.runs(), settings.plain()
        del written["out"]
        brief = settings.brief(len(dataset.names), date.today())
        earlier = _earlier_forecasts(dataset, runs)
    orders = list(_orders(dataset, brief, earlier))
    if not orders:
        raise InputError(" ".join(["There are no figures for the chosen location.", *dataset.notes]))
    if len(orders) == 1:
        choose_windows(orders[0].location, brief.train, brief.validate)
    keys = {order.location.name: order.key for order in orders}

    runs = [] if force else runs[::-1]
    for run in runs:
        if run.about["key"] == run_key(keys) and all(run.holds(name, keys[name]) for name in run.about["locations"]):
            return Job(written, dataset, brief, orders, keys, run, {})
    reusable: dict[str, StoredRun] = {}
    for run in runs[:3]:
        reusable |= {name: run for name, key in keys.items() if name not in reusable and run.holds(name, key)}
    return Job(written, dataset, brief, orders, keys, None, reusable)


def _orders(dataset: Dataset, brief: Brief, earlier: dict[str, pd.DataFrame]) -> Iterator[Order]:
    sources: dict[str, dict[str, list[str]]] = {}
    kinds: dict[str, set[str]] = {}
    for row in dataset.sources[["location", "source", "measure", "kind"]].drop_duplicates().itertuples():
        name = row.source.removeprefix("bundled: ") if row.source.startswith("bundled: ") else Path(row.source).name
        sources.setdefault(row.location, {}).setdefault(name, []).append(row.measure)
        kinds.setdefault(row.location, set()).update([row.kind] * (row.measure == "cases"))
    alone, nothing = len(dataset.names) == 1, pd.DataFrame()
    for location in dataset.locations():
        credits = sources.get(location.name, {})
        if len(location.projection):
            credits |= {
                indonesia.CREDITS["who_campaigns"]: ["campaigns"],
                indonesia.CREDITS["un_projection"]: ["projection"],
            }
        provenance = Provenance(credits, sorted(kinds.get(location.name, ())), dataset.notes if alone else ())
        yield Order(location, brief, provenance, earlier.get(location.name, nothing), alone)


def _earlier_forecasts(dataset: Dataset, runs: list[StoredRun]) -> dict[str, pd.DataFrame]:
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
            rows = run.table("quantiles.csv", name)
            due = (rows["origin_date"] == f"{origin}-12-31") & (rows["horizon"] <= latest[name] - origin)
            found.setdefault(name, []).append(rows[due & (rows["scenario_id"] == "continue")].assign(run=run.id))
    return {name: pd.concat(tables) for name, tables in found.items()}
