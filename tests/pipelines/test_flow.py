"""The flow gives the same bytes as the plain steps, in one process, in two, and on a Dask cluster."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.processes import CAMPAK, free_port, started
from tests.synthetic import save, yearly

RUN = ["run", "--no-bundled", "--data", "data", "--location", "all", "--model", "cohort", "--model", "svir"]


def run(*flags):
    result = subprocess.run([*CAMPAK, *RUN, *flags], capture_output=True, text=True, timeout=400, check=False)
    assert result.returncode == 3, result.stderr
    assert "Traceback" not in result.stderr and len(result.stderr.splitlines()) < 25
    return {path.name: path.read_bytes() for path in Path(flags[1], "latest").glob("*.csv")}


@pytest.fixture
def expected():
    """Also a folder with packages of the user's own, named like ours."""
    save("data/t.csv", *(yearly(f"Place {n}", first=2010, seed=n) for n in range(8)), yearly("Short", first=2023))
    Path("forecasts").mkdir()
    Path("forecasts/__init__.py").write_text("raise SystemExit('the wrong package')")
    return run("--out", "plain", "--no-prefect", "--workers", "1")


def test_flow_and_dask_match_the_plain_steps(expected):
    assert len(expected) == 13 and run("--out", "flow", "--workers", "2") == expected
    pytest.importorskip("prefect_dask")
    address = f"tcp://127.0.0.1:{free_port()}"
    dask = [sys.executable, "-P", "-m"]
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(
            started([*dask, "distributed.cli.dask_scheduler", *quiet, "--port", address.rpartition(":")[2]], "dask.log")
        )
        for _ in range(2):
            stack.enter_context(
                started(
                    [*dask, "distributed.cli.dask_worker", address, *quiet, "--nthreads", 1, "--no-nanny"], "dask.log"
                )
            )
        assert run("--out", "cluster", "--dask", address) == expected
        from distributed import Client

        with Client(address) as client:
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
