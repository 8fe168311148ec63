"""Each change of the app's folder is made whole or not at all, and leaves a folder that works."""

import errno
import itertools
import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest

from data.reading.tables.hints import FileHints
from forecasts.scenario import Scenario
from pipelines.app.saved_scenarios import SavedScenarios
from pipelines.app.workspace import Kept, Workspace, safe_name
from pipelines.settings import read_settings
from pipelines.store import all_or_nothing
from tests.app_user import User, words

WORKSPACE = Workspace(Path("office/campak.toml"), flags={})


def upload(name, year):
    return Kept({name: f"location,cases\nBali,{year - 2000}\n".encode()}, name, FileHints(year=year, headers=()))


CHANGES = {
    "replace": lambda: WORKSPACE.keep(upload("a.csv", 2026), "a.csv", wins=True),
    "replace by another name": lambda: WORKSPACE.keep(upload("b.csv", 2026), "a.csv", wins=False),
    "remove": lambda: WORKSPACE.remove("a.csv"),
    "reduce": lambda: WORKSPACE.reduce(WORKSPACE.file("a.csv"), upload("b.csv", 2025)),
    "reduce earlier": lambda: WORKSPACE.reduce_earlier(*WORKSPACE.earlier().values(), upload("a.csv", 2020)),
    "scenario": lambda: SavedScenarios(WORKSPACE).save(Scenario(name="plan", start=2030), "mine", {"currency": "USD"}),
}


def state():
    """Every file of the folder, whatever the time in the name of an earlier file's folder."""
    files = [path for path in Path("office").rglob("*") if path.is_file() and path.name != ".campak-app-lock"]
    return sorted((re.sub(r"\d{8}-[\d-]+", "TIME", path.as_posix()), path.read_bytes()) for path in files)


def status_with_a_fault(change, at, fault):
    """Runs the change in a child whose write numbered `at` fails. The status is 0 if there was no such write."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    writes = [0]

    def write(*_arguments):
        writes[0] += 1
        if fault == "kill" and writes[0] == at:
            os.kill(os.getpid(), signal.SIGKILL)
        if writes[0] == at or (fault == "lasting" and writes[0] > at):
            raise OSError(errno.ENOSPC, "No space left on device")

    def audit(event, arguments):
        if event in ("os.rename", "os.mkdir", "os.remove") or (event == "open" and "w" in str(arguments[1])):
            write()

    status = 3
    try:
        os.fsync = write
        sys.addaudithook(audit)
        change()
        status = 1 if writes[0] >= at else 0
    except OSError:
        status = 2
    finally:
        os._exit(status)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("fault", ["once", "lasting", "kill"])
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_fault_at_any_write_leaves_the_old_folder_or_the_new(change, fault):
    for year in (2024, 2025):
        WORKSPACE.keep(upload("a.csv", year), "a.csv", wins=True)
    shutil.copytree("office", "pristine")
    old = state()
    change()
    new = state()
    outcomes = set()
    for at in itertools.count(1):
        shutil.rmtree("office")
        shutil.copytree("pristine", "office")
        status = status_with_a_fault(change, at, fault)
        if status == 2 and fault == "once":
            assert state() == old
        read_settings({}, WORKSPACE.config)  # as any command does
        left = state()
        assert left in {2: [old], 1: [new], 0: [new], -signal.SIGKILL: [old, new]}[status], at
        outcomes.add(left == new)
        if not status:
            break
    assert old != new and outcomes == {False, True} and at > 8


def test_an_edit_after_a_kill_is_not_undone(monkeypatch):
    WORKSPACE.keep(upload("a.csv", 2025), "a.csv", wins=False)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(all_or_nothing, "recover", lambda _folder: None)
        patch.setattr(Path, "with_suffix", lambda *_: 1 / 0)
        WORKSPACE.keep(upload("a.csv", 2026), "a.csv", wins=False)
    Path("office/my-data/a.csv").write_text("mine")
    assert WORKSPACE.settings().files["a.csv"].year == 2025
    assert (
        Path("office/my-data/a.csv").read_text() == "mine"
        and "Bali,25" in Path("office/my-data/a.csv.before").read_text()
    )


def bali(cases):
    return f"provinsi,tahun,kasus campak\nBali,2023,{cases}\n"


def test_removing_the_winner_asks_which_of_the_others_is_right(campak):
    user = User().logged_in()
    user.add("a.csv", bali(5))
    user.add("b.csv", bali(9), overlap="add")
    Path("my-data/c.csv").write_text(bali(9))
    asked = words(user.post("/files/remove", name="b.csv"))
    assert "a.csv is right" in asked and "c.csv is right" in asked and Path("my-data/b.csv").exists()
    user.post("/files/remove", name="b.csv", winner="c.csv")
    assert campak("data").table.set_index("year").at[2023, "cases"] == 9 and not Path("my-data/b.csv").exists()


def test_a_disagreement_that_stands_is_settled_on_the_files_page(campak):
    user = User().logged_in()
    user.add("a.csv", bali(5))
    Path("my-data/b.csv").write_text(bali(9))
    assert "b.csv is right" in words(user.client.get("/"))
    assert "is right" not in words(user.post("/files/let-win", winner="a.csv"))
    assert campak("data").table.set_index("year").at[2023, "cases"] == 5


def test_long_names_stay_apart():
    names = [f"Laporan bulanan surveilans campak rubela {place} dinas kesehatan tahun 2026.csv" for place in ("A", "B")]
    user = User().logged_in()
    for name, year in zip(names, ("2022", "2023"), strict=True):
        user.add(name, bali(5).replace("2023", year))
    assert {path.name for path in Path("my-data").iterdir()} == set(map(safe_name, names))
    assert all(len(Path(name).stem) <= 60 and safe_name(name) == name for name in map(safe_name, names))
    assert len(set(map(safe_name, names))) == 2 and not user.desk.workspace.earlier()
