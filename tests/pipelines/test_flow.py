"""The flow gives the same bytes as the plain steps, in one process, in two, and on a Dask cluster."""

import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest

from forecasts import outputs
from tests.processes import CAMPAK, free_port, started, until
from tests.services import services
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


def test_the_flow_matches_the_plain_steps_on_a_closed_server_whatever_prefect_has_saved(expected, client, monkeypatch):
    Path("their-work").mkdir()
    for name in ("PREFECT_API_DATABASE_CONNECTION_URL", "prefect_server_database_connection_url"):
        monkeypatch.setenv(name, f"sqlite+aiosqlite:///{Path('their-work', 'prefect.db').absolute()}")
    with services() as elsewhere:
        Path("prefect-home").mkdir()
        Path("prefect-home/profiles.toml").write_text(
            f'active = "a"\n[profiles.a]\nPREFECT_API_URL = "{elsewhere.url}"'
        )
        Path(".env").write_text(f"PREFECT_API_URL={elsewhere.url}")
        with started([*CAMPAK, *RUN, "--out", "flow", "--workers", 2]) as flow:
            url = f"http://127.0.0.1:{until(lambda: listening(flow))[0]}/api/flows/filter"
            assert until(lambda: client.post(url).status_code) == 401
            assert client.post(url, headers={"Host": "pages.example"}).status_code == 403
            assert flow.wait(400) == 3
        assert elsewhere.requests == 0
    assert list(Path("their-work").iterdir()) == []
    assert "Traceback" not in Path("out.log").read_text()
    assert len(expected) == len([*outputs.ALL, "observations"])
    assert {path.name: path.read_bytes() for path in Path("flow/latest").glob("*.csv")} == expected


def listening(process):
    with suppress(psutil.NoSuchProcess):
        return [c.laddr.port for child in process.children() for c in child.net_connections() if c.status == "LISTEN"]


def test_dask_matches_the_plain_steps(expected):
    pytest.importorskip("distributed")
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
        assert run("--out", "cluster", "--dask", address, "--no-prefect") == expected
        from distributed import Client

        with Client(address) as client:
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
