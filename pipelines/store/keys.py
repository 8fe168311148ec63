"""What results depend on, as a hash. Two studies with the same key have the same results."""

import json
import platform
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from data import Location
from data.schema.count_records import fingerprint
from estimators.months.count_arrays import faults_of
from forecasts.hub import Publisher
from forecasts.study import Study
from pipelines.store.stored_run import design_as_json, digest

_PACKAGES = ("data", "estimators", "forecasts", "pipelines")
_SOURCE_SUFFIXES = (".py", ".html", ".css", ".svg", ".toml", ".po")
_LIBRARIES = ("campak", "numpy", "scipy", "pandas", "lmfit", "numba", "matplotlib")


def study_key(study: Study) -> str:
    """File names and reading notes are left out: the same figures from another file are the same data."""
    circumstances = {
        "name": study.location.name,
        "alone": study.alone,
        "listed_above": study.listed_above,
        "school_dose": study.school_dose,
        "case_kinds": study.case_kinds,
        "concerns": [*study.concerns, *study.concerns_elsewhere],
        "map": repr(study.map),
        "design": design_as_json(study.design),
        "versions": versions(),
    }
    earlier = study.earlier.to_csv(index=False)
    own_figures = study.own_figures.fingerprint() if study.own_figures else b""
    return digest(json.dumps(circumstances).encode(), earlier.encode(), own_figures, *_figures(study.location))


def _figures(place: Location) -> Iterator[bytes]:
    """An area's results depend on those of its parent and its siblings too."""
    part_years = [table.drop(columns="source") for table in (place.monthly, place.to_date) if len(table)]
    yearly = place.yearly.dropna(axis=1, how="all")
    for table in (yearly, place.campaigns, place.projection, place.ages, *part_years):
        labels = repr((list(table.columns), table.index.tolist()))
        yield labels.encode() + table.to_numpy(dtype=float).tobytes()
    if part_years and len(place.cases):  # the same months are repaired otherwise if their sources differ
        yield fingerprint(faults_of(place, int(place.cases.index[-1])).repaired())
    if place.parent:
        yield from _figures(place.parent)
    elif place.areas:
        yield place.areas.fingerprint()


def hub_publisher(recorded: Mapping[str, Any]) -> Publisher:
    return Publisher(contact=recorded.get("hub_contact"), repository=recorded.get("hub_repository"))


def run_key(keys: Mapping[str, str], recorded: Mapping[str, Any]) -> str:
    """Another publisher makes another run, though no location needs a refit for it."""
    return digest(*map(str.encode, keys.values()), repr(hub_publisher(recorded)).encode())


@cache
def versions() -> dict[str, str]:
    """Return the versions that results depend on. `code` is a hash of the source, so any edit is a new version."""
    code = digest(*(path.read_bytes() for path in _source_files()))
    found = {"code": code[:16], "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def _source_files() -> Iterator[Path]:
    root = Path(__file__).parents[2]
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*")):
            if path.suffix in _SOURCE_SUFFIXES or path.name == "regions.csv":
                yield path
