"""`campak serve` with a real Prefect server."""

import json
import signal
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import httpx
import pytest

from tests.processes import CAMPAK, alive, free_port, started, until
from tests.services import services
from tests.synthetic import save, yearly


def origin():
    return json.loads(Path("results/latest/run.json").read_text())["locations"]["IDN"]["origin"]


@pytest.mark.parametrize(
    ("flag", "value"), [("--cron", "daily"), ("--timezone", "Mars/Olympus"), ("--data", "nowhere")]
)
def test_bad_settings_stop_the_start(flag, value):
    result = subprocess.run([*CAMPAK, "serve", flag, value], capture_output=True, text=True, timeout=120, check=False)
    assert result.returncode == 2 and value in result.stderr


@pytest.fixture
def client():
    with httpx.Client(timeout=60, trust_env=False, follow_redirects=True) as opened:
        yield opened


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_schedule_watch_kill_and_catch_up(client):
    port = free_port()
    command = [*CAMPAK, "serve", "--no-bundled", "--data", "data", "--model", "baseline", "--port", port, "--settle", 1]

    def read(what, **query):
        return client.post(f"http://127.0.0.1:{port}/api/{what}/filter", json=query).raise_for_status().json()

    def runs(state):
        return read("flow_runs", flow_runs={"state": {"type": {"any_": [state]}}})

    save("data/a.csv", yearly("IDN", last=2022))
    with started([*command, "--cron", "* * * * *"]) as serve:
        assert until(origin) == 2022
        assert "<html" in until(lambda: client.get(f"http://127.0.0.1:{port}/").text)

        Path("data/~$b.xlsx").write_text("lock")
        Path("data/b.csv").write_text("location,year,cases\nIDN,2023,900000\n")
        until(lambda: origin() == 2023)
        until(lambda: {"summary", "validation", "surprises"} <= {artifact["key"] for artifact in read("artifacts")})
        names = {"load", "fit", "validate", "forecast", "export"}
        until(lambda: names <= {task["name"].partition("-")[0] for task in read("task_runs")})
        until(lambda: any(run["name"].startswith("new-data") for run in runs("COMPLETED")))
        until(lambda: any(run["auto_scheduled"] for run in runs("COMPLETED")))
        spans = sorted((run["start_time"], run["end_time"]) for run in until(lambda: runs("COMPLETED")))
        assert all(earlier[1] <= later[0] for earlier, later in pairwise(spans))

        Path("data/c.csv").write_text("location,year,cases\nIDN,2024,-4\n")
        until(lambda: any("is negative" in run["state"]["message"] for run in runs("FAILED")))
        assert origin() == 2023

        Path("data/c.csv").write_text("location,year,mcv1\nIDN,2024,80\n")
        until(lambda: runs("RUNNING") or runs("PENDING"))
        family = serve.children(recursive=True)
        serve.kill()
        until(lambda: not alive(family), 40)

    Path("data/c.csv").write_text("location,year,cases\nIDN,2024,4\n")
    with services() as web:
        web.fault = 404  # a failed download must not stop the refit
        with started([*command, "--cron", "0 0 1 1 *", "--fetch", *web.flags]) as serve:
            until(lambda: origin() == 2024)
            until(lambda: not runs("RUNNING") and not runs("PENDING"))
            assert web.requests == 6
            family = serve.children(recursive=True)
            serve.send_signal(signal.SIGTERM)
            assert serve.wait(60) == 0
            until(lambda: not alive(family), 5)  # the system needs a moment to carry out a kill
    assert "Traceback" not in Path("out.log").read_text()
