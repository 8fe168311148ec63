"""Compiled code is cached in one place, and no state of that place stops a run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import estimators
from estimators import cache
from tests.processes import unprivileged


@pytest.fixture
def folder(monkeypatch):
    monkeypatch.setenv("CAMPAK_CACHE", "cache")
    return Path("cache")


def doubling(source="one"):
    def double(x):
        return 2 * x

    function = cache.compiler(source)(double)
    assert function(21) == 42
    return "loaded" if function.stats.cache_hits else "compiled"


def test_code_is_reused_until_its_source_changes(folder):
    assert [doubling(), doubling(), doubling("two")] == ["compiled", "loaded", "compiled"]
    assert len(list(folder.iterdir())) == 2


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:500], lambda old: old[:500] + b"?" + old[501:]])
def test_a_damaged_entry_is_rebuilt(folder, damage):
    doubling()
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [doubling(), doubling()] == ["compiled", "loaded"]


def test_no_writable_folder_at_all(folder, monkeypatch):
    def refuse():
        raise FileNotFoundError("no usable temporary directory")

    folder.write_text("a file, so no folder can have this name")
    monkeypatch.setattr(cache, "_temporary_folder", refuse)
    assert [doubling(), doubling()] == ["compiled", "compiled"]


def test_cohort_runs_from_a_read_only_install_and_notices_any_edit(folder):
    for package in ("data", "estimators"):
        source = Path(estimators.__file__).parents[1] / package
        shutil.copytree(source, Path("install", package), ignore=shutil.ignore_patterns("__pycache__"))
    Path("install/home").mkdir()
    for path in [Path("install"), *Path("install").rglob("*/")]:
        path.chmod(0o555)
    script = "import data, estimators; print(estimators.fit('cohort', data.load().location('IDN')).estimates[3].value)"
    places = {"PYTHONPATH": "install", "HOME": "install/home", "XDG_CACHE_HOME": "install/home"}
    environment = os.environ | {name: str(Path(path).absolute()) for name, path in places.items()}

    def persistence():
        return float(subprocess.check_output(unprivileged([sys.executable, "-c", script]), env=environment))

    assert 0 < persistence() < 1 and len(list(folder.iterdir())) == 1
    with Path("install/estimators/cohort/immunity.py").open("a") as file:
        file.write("# an edit in a file that the function depends on\n")
    assert 0 < persistence() < 1 and len(list(folder.iterdir())) == 2
