"""Run history: reuse, repetition, comparison, and what survives a failure."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import make_dataclass
from pathlib import Path

import pandas as pd
import pytest

from forecasts import outputs
from pipelines import export as export_step
from pipelines import settings, workload
from pipelines.export import export
from pipelines.flow import carry_out
from pipelines.running import run_to_store
from pipelines.store import disk, thinning
from pipelines.store.folder import Store
from pipelines.store.stored_run import Run
from tests.processes import unprivileged
from tests.synthetic import save, yearly

RUN = ("run", "--no-prefect", "--no-bundled", "--data", "in", "--location", "all", "--workers", 1, "--model", "cohort")
STORE = Store(Path("results"))


@pytest.fixture(autouse=True)
def brief_pages(monkeypatch):
    monkeypatch.setattr(settings, "MOST_DETAILED", 0)
    save("in/a.csv", yearly("A", first=2012))


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def tables(folder="results/latest"):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}


def latest():
    """The id of `latest`, which must be a whole copy of a stored run."""
    run = Run.open(STORE.latest)
    assert contents(STORE.latest) == contents(STORE.out / "runs" / run.id)
    return run.id


def test_nothing_changed_makes_no_run(campak):
    campak(*RUN)
    first = tables()
    Path("in/a.csv").rename("in/renamed.csv")
    Path("results/latest/forecast.csv").unlink()
    assert "Nothing has changed" in campak(*RUN).out and len(STORE.runs()) == 1 and tables() == first
    campak(*RUN, "--force")
    for name in ("evidence.csv", "observations.csv"):
        first[name] = first[name].replace(b"a.csv", b"renamed.csv")
    assert len(STORE.runs()) == 2 and tables() == first
    campak(*RUN, "--seed", 5)
    assert len(STORE.runs()) == 3 and tables() != first


def test_a_new_year_refits_that_location_alone_and_scores_its_earlier_forecast(campak):
    save("in/b.csv", yearly("B", first=2012))
    campak(*RUN)
    Path("in/new.csv").write_text("location,year,cases\nB,2025,900000\n")
    assert campak(*RUN).code == 0
    assert STORE.find("latest").about["refitted"] == ["B"]
    record = pd.read_csv("results/latest/track_record.csv")
    assert record[["location", "origin", "year", "verdict"]].to_numpy().tolist() == [["B", 2024, 2025, "above"]]
    assert "outside the 90% interval" in (STORE.latest / STORE.find("latest").summaries["B"].page).read_text("utf-8")
    comparison = campak("runs", "previous", "latest").out
    assert all(word in comparison for word in ("900000", "log_reporting", "2030 median", "2030 probability"))
    assert campak("runs").out.count("2 locations") == 2
    reused = tables()
    assert "Nothing has changed" in campak(*RUN).out
    campak(*RUN, "--force")
    assert tables() == reused
    shutil.rmtree("in")
    assert (
        campak("run", "--no-prefect", "--workers", 1, "--repeat", STORE.find("latest").folder, "--out", "again").code
        == 0
    )
    assert tables("again/latest") == reused


class WithoutDataTo(outputs.Output):
    def of_columns(self, data_to, **values):
        return super().of_columns(**values)


@pytest.mark.parametrize("stored_without_the_column", [False, True])
def test_the_track_record_tells_a_nowcast_from_a_forecast(campak, monkeypatch, stored_without_the_column):
    Path("in/months.csv").write_text("location,year,month,provisional_cases\nA,2025,1,31\nA,2025,2,40\n")
    with monkeypatch.context() as patch:
        if stored_without_the_column:  # as version 0.1.1 stored its runs
            old_row = make_dataclass("OldRow", outputs.QUANTILES.columns[:-1], kw_only=True)
            patch.setattr(outputs, "QUANTILES", WithoutDataTo("quantiles", old_row))
            patch.setattr(export_step, "_workbook_and_hub", lambda *_: {})
        campak(*RUN, "--model", "baseline")
    assert ("data_to" in pd.read_csv("results/latest/quantiles.csv")) != stored_without_the_column
    Path("in/new.csv").write_text("location,year,cases\nA,2025,900000\n")
    assert "from data to February 2025" in campak(*RUN).out
    record = pd.read_csv("results/latest/track_record.csv").set_index("model")
    assert record["data_to"].to_dict() == {"baseline": "2024-12", "cohort": "2025-02"}
    assert "do not compare them" in Path("results/latest/report.html").read_text("utf-8")


def test_a_new_file_that_changes_nothing_is_explained(campak):
    campak(*RUN)
    forecast = tables()["forecast.csv"]
    Path("in/new.csv").write_text("location,year,cases\nA,2099,5\n")
    result = campak(*RUN)
    assert tables()["forecast.csv"] == forecast and "has not ended" in result.err
    for shown in (result.out, (STORE.latest / "report.html").read_text("utf-8").partition("</header>")[0]):
        assert "not used: reported cases of A, 2099" in shown
    assert b"A,cases,2099,2099," in tables()["evidence.csv"]


def test_previous_is_the_run_that_was_latest_before_even_when_the_data_go_back(campak):
    def run_with(cases):
        Path("in/new.csv").write_text(f"location,year,cases\nA,2011,{cases}\n")
        return campak(*RUN[:-1], "baseline").out, latest()

    ids = {cases: run_with(cases)[1] for cases in (100, 200, 300)}
    for before, now in ((300, 200), (200, 100), (100, 200)):
        said, shown = run_with(now)
        assert shown == ids[now] and "again those of run" in said
        assert campak("runs", "previous", "latest").out.startswith(f"From {ids[before]} to {ids[now]}")
    assert "Nothing has changed" in run_with(200)[0] and STORE.find("previous").id == ids[100]
    assert "nothing to compare" in campak("runs", "latest").out


def test_a_damaged_run_is_not_reused(campak):
    campak(*RUN)
    good = tables()
    (STORE.runs()[0].folder / "forecast.csv").write_text("saved from a spreadsheet")
    campak(*RUN)
    assert len(STORE.runs()) == 2 and tables() == good


def test_a_bad_file_keeps_the_last_good_forecast(campak):
    campak(*RUN)
    before = contents("results")
    Path("in/new.csv").write_text("location,year,cases\nA,2025,-1\n")
    assert campak(*RUN).code == 2 and contents("results") == before


def test_one_location_s_failure_exits_3_and_the_rest_are_ranked(campak):
    save("in/b.csv", yearly("Short", first=2022), yearly("Worst", cases=50_000))
    result = campak(*RUN)
    assert result.code == 3 and "Short failed: Too few years" in result.err
    index = Path("results/latest/index.html").read_text("utf-8")
    assert index.index(">Worst<") < index.index(">A<") < index.index("Too few years")


def test_edits_in_latest_are_kept(campak):
    campak(*RUN)
    Path("results/latest/my notes.txt").write_text("mine")
    campak(*RUN, "--force")
    assert [path.read_text() for path in Path("results/kept").glob("*/*")] == ["mine"] and latest()


@pytest.mark.parametrize("call", ["write", "flush", "copyfile"])
def test_a_full_disk(campak, monkeypatch, call):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    campak(*RUN)
    old = latest()
    with monkeypatch.context() as patch:
        patch.setattr(shutil if call == "copyfile" else disk, call, full)
        result = campak(*RUN, "--seed", 5)
    assert result.code == 1 and latest() == old
    assert result.err.splitlines()[-1] == (
        "Error: No space left on device. Free some space, and run again. Earlier results are untouched."
    )
    assert campak(*RUN, "--seed", 5).code == 0 and latest() != old


def test_a_file_held_open_as_windows_refuses_it(campak, monkeypatch):
    rename = Path.rename

    def refuse(source, target):
        if source.name == "latest":
            raise PermissionError(errno.EACCES, "in use")
        return rename(source, target)

    campak(*RUN)
    old = latest()
    monkeypatch.setattr(disk, "exchange", lambda *_: False)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", refuse)
        result = campak(*RUN, "--seed", 5)
    assert result.code == 1 and "Excel" in result.err and latest() == old
    assert campak(*RUN, "--seed", 5).code == 0 and latest() != old and len(STORE.runs()) == 2


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_kill_at_any_file_operation(campak, monkeypatch, can_exchange):
    """A child publishes a second run and is killed at every third file operation, and around every rename."""
    campak(*RUN)
    old = latest()
    work = workload.load(settings.Settings(data=["in"], bundled=False, model=["baseline"]))
    finished = [carry_out(study) for study in work.pending]
    if not can_exchange:
        monkeypatch.setattr(disk, "exchange", lambda *_: False)
    shutil.copytree("results", "pristine")
    # Making these only reads, and takes most of a child's time. They are still written by each child.
    whole = export(work, finished)
    workbook_and_hub = export_step._workbook_and_hub(whole.folder, whole.summaries, work)
    monkeypatch.setattr(export_step, "_workbook_and_hub", lambda *_: workbook_and_hub)
    account = export_step._account_of_figures(work, whole.summaries)
    monkeypatch.setattr(export_step, "_account_of_figures", lambda *_: account)
    inputs = work.dataset.csv()
    monkeypatch.setattr(type(work.dataset), "csv", lambda _dataset: inputs)

    def publish(fatal):
        counted = [0, 0]

        def audit(event, arguments):
            if event in ("open", "os.rename", "os.mkdir", "os.remove", "os.rmdir"):
                counted[0] += 1
                counted[1] += counted[0] % 3 == 0 or event == "os.rename"
                if counted[1] == fatal:
                    os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(audit)
        with STORE.locked():
            export(work, finished)

    survivors, status = [], 1
    while status:
        shutil.rmtree("results")
        shutil.copytree("pristine", "results")
        if not (child := os.fork()):
            try:
                publish(len(survivors) + 1)
                os._exit(0)
            finally:
                os._exit(1)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        assert STORE.latest.exists() or not can_exchange  # two renames leave a gap, which the next start closes
        survivor = latest() if STORE.latest.exists() else old
        with STORE.locked():
            assert latest() == survivor
        assert all(run.findings("A") for run in STORE.runs())
        survivors.append(survivor == old)
    assert len(survivors) > 40 and survivors[0] and not survivors[-1]


def test_two_runs_at_once_make_one():
    command = [sys.executable, "-m", "pipelines", *map(str, RUN[:-1]), "baseline"]
    both = [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait(200) for process in both] == [0, 0]
    assert [run.id for run in STORE.runs()] == [latest()]


def test_a_version_1_run_opens_whole(campak):
    """Written by version 0.1.0, in the brief form of a large run, with a made-up projection in place of the UN's."""
    shutil.copytree(Path(__file__).with_name("version_1"), "results")
    (old,) = STORE.runs()
    assert old.findings("IDN").summary.origin == 2024 and old.dataset().location("IDN").cases[2024] == 6328
    for output in outputs.ALL.values():
        assert tuple(old.table(output)) == output.columns
    for path in old.folder.glob("*.csv"):
        assert len(old.table(outputs.ALL[path.stem])) == len(pd.read_csv(path))
    assert old.id in campak("runs").out
    Path("new.csv").write_text("location,year,cases\nIDN,2025,4000\n")
    assert campak("run", "--no-prefect", "--model", "baseline", "--data", "new.csv").code == 0
    assert set(pd.read_csv("results/latest/track_record.csv")["run"]) == {old.id}
    assert "4000" in campak("runs", old.id).out
    repeated = campak("run", "--no-prefect", "--repeat", old.id)
    assert repeated.code == 0
    for told in (repeated.out, STORE.find("latest").findings("IDN").files["report.html"].decode()):
        assert all(words in told for words in (old.id, "fatality", "no school dose", "no prices", "end in 2024"))


def test_a_run_without_fatality_figures_says_where_its_deaths_come_from(campak):
    assert "deaths come from a regression" in campak(*RUN, "--verbose").err
    assert "This repeats" not in campak("run", "--no-prefect", "--repeat", "latest").out
    Path("in/b.csv").write_text("location,year,fatality_under_5\nA,2020,1.5\n")
    assert "regression" not in campak(*RUN, "--verbose").err


def test_a_newer_format_is_refused_by_name(campak):
    disk.write(Path("results/runs/future/run.json"), json.dumps({"format_version": 99}).encode())
    assert "format version 99" in campak("runs", "future").err


@pytest.mark.parametrize(
    ("command", "closed"),
    [("run", "out"), ("run", "out/runs"), ("backtest", "out"), ("plan", "out"), ("serve", "out")],
)
def test_a_read_only_folder_exits_2_with_the_remedy(command, closed):
    Path(closed).mkdir(parents=True, mode=0o555)
    line = unprivileged([sys.executable, "-m", "pipelines", command, "--out", "out"])
    result = subprocess.run(line, capture_output=True, text=True, timeout=200, check=False)
    assert result.returncode == 2 and "choose another --out" in result.stderr


def test_old_runs_are_thinned_only_when_asked_and_the_track_record_keeps_its_own(campak, monkeypatch):
    def run_with(rows, *flags):
        Path("in/new.csv").write_text(f"location,year,cases\n{rows}\n")
        return campak(*RUN[:-1], "baseline", *flags), latest()

    _first, last_from_2024 = (run_with(f"A,2011,{cases}")[1] for cases in (1, 2))
    monkeypatch.setattr(thinning, "LARGE_BYTES", 1000)
    assert "keep_runs = 30" in run_with("A,2025,5")[0].err and len(STORE.runs()) == 3

    said, newest = run_with("A,2025,6", "--keep-runs", 1)
    assert [run.id for run in STORE.runs()] == [last_from_2024, newest] and "keep_runs" not in said.err
    run_with("A,2025,7", "--keep-runs", 1)
    assert pd.read_csv("results/latest/track_record.csv")["run"].tolist() == [last_from_2024]


def test_the_app_and_serve_each_follow_their_own_last_run():
    def run_as(keeper, place):
        chosen = settings.Settings(data=["in"], bundled=False, location=[place], model=["baseline"], prefect=False)
        return run_to_store(chosen, server=None, keeper=keeper)

    save("in/b.csv", yearly("B", first=2012))
    (STORE.out / ".campak-serve").mkdir(parents=True)
    served = run_as("serve", "A")[1]
    of_app = run_as("app", "B")[1]
    assert latest() == served.id and STORE.previous() is None
    again = run_as("serve", "A")[0]
    assert again.same and not again.restores

    save("in/a.csv", yearly("A", first=2012, seed=1))
    assert run_as("app", "A")[0].follows.id == of_app.id and latest() == served.id
    catching_up, run = run_as("serve", "A")  # the app's run stands, but its warnings are new to the schedule
    assert catching_up.restores and catching_up.follows.id == served.id == STORE.previous().id and latest() == run.id
