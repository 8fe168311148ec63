"""The app stores the tables that it read, and nothing else of a file."""

import io
import os
import random
import shutil
from pathlib import Path

import openpyxl
import pytest

from pipelines.app.figures_only import surplus_in
from tests.app_user import User, words
from tests.patients import MARK, files_with_a_detail, recap_with_details, shows_a_detail
from tests.releases.test_0_2_0 import APP_FOLDER

SEEDS = range(int(os.environ.get("CAMPAK_FUZZ", 24)))


def cases_in(campak):
    table = campak("data", "--no-bundled").table
    return dict(zip(table["location"], table["cases"], strict=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_byte_that_the_app_writes_holds_a_detail(campak, seed):
    Path("campak.toml").write_text("bundled = false\n")
    user = User().logged_in()
    rng = random.Random(seed)
    for recap in (recap_with_details(rng), recap_with_details(rng)):
        user.add(recap.name, recap.content, **recap.answers)
        assert cases_in(campak) == recap.cases
        (stored,) = Path("my-data").iterdir()
        assert "campak-" not in stored.name and "assumed" not in campak("data").err
        assert list(surplus_in(user.desk.workspace)) == [] and files_with_a_detail(".") == []
        user.post("/files/remove", name=stored.name)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_a_file_that_was_stored_whole_is_found_and_reduced(campak, seed):
    recap = recap_with_details(random.Random(seed))
    Path("my-data").mkdir()
    Path("my-data", recap.name).write_bytes(recap.content)
    answers = "".join(f'[files."{recap.name}"]\nsheet = "{sheet}"\n' for sheet in recap.answers.values())
    Path("campak.toml").write_text(f'bundled = false\ndata = "my-data"\nprefer = ["{recap.name}"]\n{answers}')
    user = User().logged_in()
    assert "may hold more" in words(user.client.get("/")) or not shows_a_detail(recap.content)
    assert "may hold more" not in words(user.post("/files/reduce", name=recap.name))
    assert files_with_a_detail(".") == [] and cases_in(campak) == recap.cases
    assert user.desk.workspace.settings().prefer == tuple(path.name for path in Path("my-data").iterdir())


def test_a_folder_of_the_last_release_is_cleared_of_its_patients(campak):
    shutil.copytree(APP_FOLDER, ".", dirs_exist_ok=True)
    Path("my-data/.rekap.xlsx.4242").write_text(MARK)
    Path("earlier-files/20260101-000000-000000").mkdir()
    Path("earlier-files/20260101-000000-000000/list.csv").write_text(f"Nama,Umur\n{MARK},3\n")
    before = campak("data", "--monthly").out
    user = User().logged_in()
    user.desk.workspace.clear_old_drafts()
    in_use, earlier, unreadable = surplus_in(user.desk.workspace)
    assert (in_use.name, earlier.name, unreadable.can_be_read) == ("rekap.xlsx", "rekap.xlsx", False)
    user.post("/files/reduce", name=in_use.name)
    user.post("/files/reduce", version=earlier.version)
    assert "may hold more" not in words(user.post("/files/delete", version=unreadable.version))
    assert files_with_a_detail(".") == [] and campak("data", "--monthly").out == before
    newest, _oldest = user.desk.workspace.earlier()
    assert "Kulon Progo Jan 2026 2 " in words(user.post("/files/bring-back", version=newest))


def test_a_list_that_was_put_into_the_folder_becomes_its_counts(campak):
    Path("my-data").mkdir()
    Path("my-data/list.csv").write_text(f"Nama,Kabupaten,Tanggal\n{MARK},Sleman,2025-01-13\n")
    Path("campak.toml").write_text(
        'data = "my-data"\n[files."list.csv"]\ncolumn = "Tanggal=date"\nrows = "all"\nheaders = []\n'
    )
    User().logged_in().post("/files/reduce", name="list.csv")
    assert files_with_a_detail(".") == [] and campak("data", "--monthly").table["cases"].tolist() == [1]


def test_a_plain_workbook_raises_no_alarm_and_keeps_its_other_numbers_and_unused_weeks():
    rows = [["Provinsi", "Tahun", "Minggu", "Kasus Campak", "DBD"], *(["Bali", 2025, w, w % 3, 7] for w in range(1, 8))]
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    user = User().logged_in()
    user.add("a.xlsx", content.getvalue())
    assert [list(row) for row in openpyxl.load_workbook("my-data/a.xlsx").active.values] == rows
    Path("my-data/a.xlsx").write_bytes(content.getvalue())
    assert list(surplus_in(user.desk.workspace)) == []
