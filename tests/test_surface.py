"""Everything that a release has promised still works, and the manual lists what a run writes."""

import inspect
import re
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from forecasts import outputs
from pipelines.settings import Settings

RELEASED = tomllib.loads(Path(__file__).with_name("released.toml").read_text("utf-8"))


@pytest.mark.parametrize(("command", "flags"), RELEASED["flags"].items())
def test_flags(campak, monkeypatch, command, flags):
    monkeypatch.setenv("COLUMNS", "300")
    assert set(flags.split()) <= set(re.findall(r"--[\w-]+", campak(command, "--help").out))


def test_settings():
    assert set(RELEASED["settings"].split()) <= {field.alias or name for name, field in Settings.model_fields.items()}


@pytest.mark.parametrize(("path", "arguments"), RELEASED["names"].items())
def test_names_and_arguments(path, arguments):
    package, _, name = path.rpartition(".")
    module, old = import_module(package), arguments.split()
    assert name in getattr(module, "__all__", vars(module))
    if old:
        parameters = list(inspect.signature(getattr(module, name)).parameters.values())
        positional = [p.name for p in parameters if p.kind != p.KEYWORD_ONLY]
        assert set(old) <= {p.name for p in parameters}
        assert positional[: len(old)] == old[: len(positional)]
        assert all(p.default is not p.empty for p in parameters if p.name not in old)


@pytest.mark.parametrize(("name", "columns"), RELEASED["columns"].items())
def test_columns_keep_their_places(name, columns):
    output, old = outputs.ALL[name], tuple(columns.split())
    assert output.columns[: len(old)] == old and set(output.columns[len(old) :]) <= set(output.added)


def test_the_manual_lists_every_table_and_column():
    manual = (Path(__file__).parents[1] / "docs/outputs.md").read_text("utf-8")
    listed = {
        name: tuple(columns.split(", ")) for name, columns in re.findall(r"(?m)^\| `(\w+)\.csv` \| `(.*?)`", manual)
    }
    assert listed == {name: output.columns for name, output in outputs.ALL.items()}
