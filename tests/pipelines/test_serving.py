"""`campak serve` with a real Prefect server."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from pipelines.store.private_files import kept_secret
from tests.browser import browser_page
from tests.patients import MARK, files_with_a_detail, shows_a_detail
from tests.processes import CAMPAK, alive, free_port, started, until
from tests.services import services
from tests.synthetic import save, yearly

SECRET = Path("results/.campak-serve/secret")


def origin():
    return json.loads(Path("results/latest/run.json").read_text())["locations"]["IDN"]["origin"]


@pytest.mark.parametrize(
    ("flag", "value"), [("--cron", "daily"), ("--timezone", "Mars/Olympus"), ("--data", "nowhere")]
)
def test_bad_settings_stop_the_start(flag, value):
    result = subprocess.run([*CAMPAK, "serve", flag, value], capture_output=True, text=True, timeout=120, check=False)
    assert result.returncode == 2 and value in result.stderr


def login():
    return tuple(SECRET.read_text().split(":"))


def add_a_line_list():
    rows = [
        f"{MARK} {day},Jalan {MARK},{place},2022-03-0{day},{day}"
        for day, place in enumerate(["Sleman", "Bantul", MARK], 1)
    ]
    Path("data/list.csv").write_text("\n".join(["Nama,Alamat,Kabupaten,Tanggal,Jumlah Dosis", *rows, ""]))
    Path("campak.toml").write_text('location = "IDN"\n[files."list.csv"]\ncolumn = "Tanggal=date"\nrows = "all"\n')


def check_closed(client, port, serve):
    url, token = f"http://127.0.0.1:{port}/api/flows/filter", login()[1]
    assert [client.post(url, auth=auth).status_code for auth in (None, ("campak", "guess"), login())] == [401, 401, 200]
    for foreign in ({"Origin": "http://pages.example"}, {"Origin": "http://127.0.0.1:1"}, {"Host": "pages.example"}):
        assert client.post(url, auth=login(), headers=foreign).status_code == 403
        assert client.options(url, headers=foreign | {"Access-Control-Request-Method": "POST"}).status_code == 403
    with pytest.raises(InvalidStatus):
        connect(
            f"ws://127.0.0.1:{port}/api/events/in", origin="http://pages.example", subprotocols=["prefect"], proxy=None
        )
    assert not SECRET.stat().st_mode & 0o077 and not SECRET.parent.stat().st_mode & 0o077
    assert "secret" in Path("out.log").read_text()
    for member in serve.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            assert token not in " ".join(member.cmdline())
    for path in [*Path().rglob("*.log"), *Path("results/latest").glob("*.json"), *SECRET.parent.glob("prefect.db*")]:
        assert token.encode() not in path.read_bytes()


def check_login(port):
    with browser_page() as page:
        page.set_default_timeout(200_000)
        page.goto(f"http://127.0.0.1:{port}/")
        page.fill("input[type=password]", SECRET.read_text())
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Deployments").first.click()
        assert page.get_by_text("refit-").first.inner_text().startswith("refit-")


def check_as_the_user_s_own_server(port, runs):
    def run(secret):
        named = {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api", "PREFECT_API_AUTH_STRING": secret}
        line = [*CAMPAK, "run", "--model", "baseline", "--out", "other"]
        return subprocess.run(line, env=os.environ | named, capture_output=True, text=True, timeout=300, check=False)

    refused, before = run("campak:guess"), len(runs("COMPLETED"))
    assert refused.returncode == 2 and "HTTP 401" in refused.stderr and "PREFECT_API_AUTH_STRING" in refused.stderr
    assert run(SECRET.read_text()).returncode == 0 and len(runs("COMPLETED")) > before


def check_forgetting(port, read):
    """A process that takes the server for its own, and keeps one flow run, leaves nothing of the others."""
    script = (
        "from pipelines.serving import forgetting as f; f.KEPT_FLOW_RUNS = 1; f.NAMED_SERVER = ''\n"
        "f.forget_old_flow_runs()"
    )
    named = {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api", "PREFECT_API_AUTH_STRING": SECRET.read_text()}

    def flow_runs_in(what):
        return {one["flow_run_id"] for one in read(what)}

    assert all(len(flow_runs_in(what)) > 1 for what in ("artifacts", "task_runs", "logs"))
    subprocess.run([sys.executable, "-c", script], env=os.environ | named, check=True, timeout=120)
    until(lambda: all(len(flow_runs_in(what)) <= 1 for what in ("artifacts", "task_runs", "logs")), 30)


def test_a_secret_that_others_could_read_is_replaced():
    file = Path("secret")
    first = kept_secret(file)
    assert kept_secret(file) == first
    file.chmod(0o644)
    assert kept_secret(file) != first or os.name == "nt"


@pytest.mark.parametrize(
    ("system", "expected"), [({}, {}), ({"https": "http://office:8"}, {"https": "http://office:8", "no": "127.0.0.1"})]
)
def test_the_system_s_proxy_survives(system, expected):
    """Python asks Windows and macOS for their proxy only while no proxy variable is set."""
    script = (
        f"import urllib.request as u; u.getproxies = lambda: u.getproxies_environment() or {system}\n"
        "import pipelines.serving.environment, json; print(json.dumps(u.getproxies()))"
    )
    bare = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    assert json.loads(subprocess.check_output([sys.executable, "-c", script], env=bare)) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_schedule_watch_kill_and_catch_up(client):
    port = free_port()
    command = [*CAMPAK, "serve", "--no-bundled", "--data", "data", "--model", "baseline", "--port", port, "--settle", 1]

    def read(what, **query):
        return (
            client.post(f"http://127.0.0.1:{port}/api/{what}/filter", json=query, auth=login())
            .raise_for_status()
            .json()
        )

    def runs(state):
        return read("flow_runs", flow_runs={"state": {"type": {"any_": [state]}}})

    save("data/a.csv", yearly("IDN", last=2022))
    add_a_line_list()
    with started([*command, "--cron", "* * * * *"]) as serve:
        assert until(origin) == 2022
        check_closed(client, port, serve)
        check_login(port)

        Path("data/~$b.xlsx").write_text("lock")
        Path("data/b.csv").write_text("location,year,cases\nIDN,2023,900000\n")
        until(lambda: origin() == 2023)
        until(lambda: {"summary", "validation", "surprises"} <= {artifact["key"] for artifact in read("artifacts")})
        names = {
            "load",
            "fit-baseline-2016",
            "reused-fit-baseline-2016",
            "fit-baseline-2023",
            "validate",
            "forecast",
            "export",
        }
        until(lambda: names <= {task["name"] for task in read("task_runs")})
        until(lambda: any("Refitted: baseline (2023)" in str(artifact["data"]) for artifact in read("artifacts")))
        until(lambda: any(run["name"].startswith("new-data") for run in runs("COMPLETED")))
        until(lambda: any(run["auto_scheduled"] for run in runs("COMPLETED")))
        spans = sorted((run["start_time"], run["end_time"]) for run in until(lambda: runs("COMPLETED")))
        assert all(earlier[1] <= later[0] for earlier, later in pairwise(spans))

        Path("data/c.csv").write_text("location,year,cases\nIDN,2024,-4\n")
        until(lambda: any("is negative" in run["state"]["message"] for run in runs("FAILED")))
        assert origin() == 2023

        Path("data/c.csv").write_text("location,year,mcv1\nIDN,2024,80\n")
        until(lambda: runs("RUNNING") or runs("PENDING"))
        area_drivers = serve.children(recursive=True)
        serve.kill()
        until(lambda: not alive(area_drivers), 40)

    Path("data/c.csv").write_text("location,year,cases\nIDN,2024,4\n")
    with services() as web:
        web.fault = 404  # a failed download must not stop the refit
        with started([*command, "--cron", "0 0 1 1 *", "--fetch", *web.flags]) as serve:
            until(lambda: origin() == 2024)
            until(lambda: not runs("RUNNING") and not runs("PENDING"))
            assert web.requests == 6
            until(lambda: "Warning: Downloads have failed" in Path("out.log").read_text())
            until(lambda: any(task["name"] == "fetch" and task["state_type"] == "FAILED" for task in read("task_runs")))
            assert any("Downloads have failed" in str(artifact["data"]) for artifact in read("artifacts"))
            assert any("a line list" in log["message"] for log in read("logs"))
            check_as_the_user_s_own_server(port, runs)
            check_forgetting(port, read)
            area_drivers = serve.children(recursive=True)
            serve.send_signal(signal.SIGTERM)
            assert serve.wait(60) == 0
            until(lambda: not alive(area_drivers), 5)  # the system needs a moment to carry out a kill
    assert "Traceback" not in Path("out.log").read_text()
    assert not shows_a_detail(Path("out.log").read_text()) and files_with_a_detail("results") == []
