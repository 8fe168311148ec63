import gc
import io
import os
from pathlib import Path
from typing import NamedTuple

import httpx
import pandas as pd
import pytest
from hypothesis import settings

import pipelines
from data import load
from pipelines.cli import execute
from tests import offices

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(*pipelines.FEWER_COLLECTIONS)
# As in a user's install, which has no pyarrow. The tests that start a process of their own get pyarrow's text.
pd.options.mode.string_storage = "python"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


SLOWEST = (
    *("serving", "store", "app_figures_only", "reuse", "flow", "app_in_a_browser", "app_routine", "table_fit"),
    *("every_figure", "app", "counted_first", "fit", "app_folder", "people", "commands", "other_tables", "exports"),
)


def pytest_collection_modifyitems(items):
    """A worker takes a whole file, so the slowest go first. Otherwise one would still run when the others are done."""
    order = {f"test_{name}.py": position for position, name in enumerate(SLOWEST)}
    items.sort(key=lambda item: order.get(item.path.name, len(order)))


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def table(self):
        assert self.code == 0, self.err
        return pd.read_csv(io.StringIO(self.out))


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every test starts in an empty folder, with none of the user's Prefect set-up."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name in ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_PROFILE")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect-home"))


@pytest.fixture
def in_december(monkeypatch):
    """Stops the clock on the day that the made-up offices' counts are of."""
    monkeypatch.setattr("data.basics.clock.today", lambda: offices.TODAY)


@pytest.fixture
def campak(capfd):
    """Runs the command line in this process."""

    def run(*arguments):
        capfd.readouterr()
        return Result(execute([str(argument) for argument in arguments]), *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def indonesia():
    return load().location("IDN")


@pytest.fixture(scope="session")
def real_data():
    """A folder with the publishers' files in `downloads/` and many countries in `panel/`. They are not ours to ship."""
    if not (folder := os.environ.get("CAMPAK_TEST_DATA")):
        pytest.skip("CAMPAK_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture
def client():
    with httpx.Client(timeout=60, trust_env=False, follow_redirects=True) as opened:
        yield opened
