"""The app's pages, without a browser or a port."""

import io
import re
import threading
import tomllib
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from starlette.testclient import TestClient

from data.reading.cells import limits
from pipelines.app import visits
from pipelines.app.workspace import safe_name
from pipelines.settings import Settings, with_saved_answers
from tests.app_user import User, words
from tests.patients import MARK, files_with_a_detail, shows_a_detail

UNKNOWN = "wil,th,kss\nBali,2023,41\nRiau,2023,57\n"
ANSWERS = {"wil": "location", "th": "year", "kss": "cases"}


@pytest.fixture
def user():
    return User().logged_in()


def test_only_the_secret_link_logs_in_and_only_our_own_pages_may_post():
    user = User()
    client, gate = user.client, user.desk.gate
    paths = ("/", "/?token=", "/?token=guess", "/static/app.css", "/runs/x/files/report.html")
    assert {client.get(path).status_code for path in paths} == {403}
    assert user.drop("a.csv", UNKNOWN).status_code == 403
    ticket = gate.ticket
    assert client.get(f"/?token={ticket}").status_code == 200
    assert TestClient(client.app, base_url="http://127.0.0.1").get(f"/?token={ticket}").status_code == 403
    for foreign in ({"Host": "pages.example"}, {"Origin": "http://pages.example"}, {"Origin": "http://127.0.0.1:9"}):
        assert client.post("/runs", data={"form_token": gate.form_token}, headers=foreign).status_code == 403
    assert client.post("/runs", data={"form_token": "forged"}).status_code == 403
    assert not user.desk.runner.status.is_busy and gate.secret not in client.get("/").text
    assert user.post("/language", language="id", back="//pages.example").url == "http://127.0.0.1/"


def test_nothing_is_used_until_its_figures_were_seen_and_the_answers_serve_the_command_line(user, campak):
    Path("campak.toml").write_text("# our office\nseed = 7  # lucky\n")
    page = user.drop("januari.csv", UNKNOWN)
    assert 'What does "kss" hold?' in words(page) and "--column" not in page.text
    unseen = user.answer(page, "use", ANSWERS)
    assert "Check the figures again" in words(unseen) and not Path("my-data").exists()
    user.answer(page, "use", ANSWERS)
    saved = Path("campak.toml").read_text()
    assert saved.startswith("# our office\nseed = 7  # lucky\n") and Path("my-data/januari.csv").read_text() == UNKNOWN

    next_month = UNKNOWN.replace("2023", "2024").replace("kss", "KSS")
    page = user.drop("februari.csv", next_month)
    assert "Questions" not in words(page) and '<option value="cases" selected>' in page.text
    Path("my-data/maret.csv").write_text(next_month)
    assert campak("data", "--location", "Bali").table.set_index("year")["cases"].dropna().to_dict() == {
        2023: 41,
        2024: 41,
    }
    assert "januari.csv" in with_saved_answers(Settings(), Path("campak.toml")).files


def test_what_was_inferred_is_saved_as_said_once_it_is_confirmed(user):
    user.add("a.csv", "Provinsi,Tahun,BCG,Campak,Catatan\nBali,2022,97,93,baik\n")
    assert tomllib.loads(Path("campak.toml").read_text())["files"]["a.csv"]["column"] == [
        "Campak=mcv1",
        "Catatan=ignore",
    ]


def test_a_wrong_unit_stands_beside_the_known_figure(user):
    shown = words(user.drop("a.csv", "provinsi,tahun,penduduk\nAceh,2025,5626\n"))
    assert "Aceh 2025 5,626 5,626,000 (2025)" in shown and "another unit" in shown


def test_of_a_list_of_patients_only_headers_are_shown_and_only_counts_kept(user, campak):
    rows = [f"{MARK} {day},Jalan {MARK},Sleman,2025-0{1 + day // 3}-1{day},Positif" for day in range(4)]
    text = "\n".join(["Nama,Alamat,Kabupaten,Tanggal,Hasil", *rows, ""])
    fields = {"rows_column": "Hasil", "rows_value": "positif", "measure": "lab_confirmed", "overlap": "replace"}
    user.add("list.csv", "provinsi,tahun,kasus campak\nBali,2023,5\n")  # which the list takes the place of
    page = user.drop("list.csv", text)
    shown = user.answer(page, "show", {"Tanggal": "date"}, **fields)
    assert 'value="location"' not in page.text.partition('aria-label="Nama"')[2].partition("</select>")[0]
    assert "Alamat" in page.text and not shows_a_detail(page.text + shown.text)
    user.answer(page, "use", {"Tanggal": "date"}, **fields)
    assert [path.name for path in Path("my-data").iterdir()] == ["list-campak-monthly.csv"]
    assert files_with_a_detail(".") == [] and user.desk.uploads.names() == {}
    assert campak("data", "--monthly").table[["location", "lab_confirmed"]].to_numpy().tolist() == [
        ["Kabupaten Sleman", 3],
        ["Kabupaten Sleman", 1],
    ]
    assert "Questions" not in words(user.drop("next.csv", text))


def test_a_replaced_or_removed_file_can_be_brought_back_with_its_answers(user):
    user.add("a.csv", UNKNOWN, ANSWERS)
    user.add("A.CSV", "provinsi,tahun,kasus campak\nBali,2023,5\n", overlap="replace")
    assert [path.name for path in Path("my-data").iterdir()] == ["a.csv"]
    user.post("/files/remove", name="a.csv")
    assert not list(Path("my-data").iterdir())
    _newer, older = user.desk.workspace.earlier()
    page = user.post("/files/bring-back", version=older)
    user.answer(page, "use", ANSWERS)
    assert Path("my-data/a.csv").read_text() == UNKNOWN and len(user.desk.workspace.earlier()) == 2


def test_a_file_that_disagrees_with_another_wins_only_on_the_user_s_word(user, campak):
    user.add("a.csv", "provinsi,tahun,kasus campak\nBali,2023,5\n")
    page = user.drop("b.csv", "provinsi,tahun,kasus campak\nBali,2023,9\n")
    assert "Bali 2023 reported cases 5 9 9" in words(page) and "Say below whether" in words(user.answer(page, "use"))
    user.answer(page, "use", overlap="add")
    assert campak("data").table.set_index("year").at[2023, "cases"] == 9


def test_two_tabs_lose_nothing():
    users = [User().logged_in() for _tab in range(2)]
    tabs = [
        threading.Thread(target=user.add, args=[f"{at}.csv", UNKNOWN.replace("2023", f"202{at}"), ANSWERS])
        for at, user in enumerate(users)
    ]
    for tab in tabs:
        tab.start()
    for tab in tabs:
        tab.join()
    saved = tomllib.loads(Path("campak.toml").read_text())
    assert set(saved["files"]) == {"0.csv", "1.csv"} and saved["data"] == ["my-data"]


@pytest.mark.parametrize("name", ["../../up.csv", "..\\..\\up.csv", "C:\\x\\up.csv", "/etc/.up.csv", "CON.csv", "*[a].csv", "~$up.csv"])  # fmt: skip
def test_a_name_stays_in_its_folder_and_is_no_pattern(name):
    assert re.fullmatch(r"(up|_CON|__a_|__up)\.csv", safe_name(name))


def test_bad_files_say_what_to_do_and_cells_stay_text(user, monkeypatch):
    assert "Save it from Excel" in words(user.drop("a.pdf", "%PDF"))
    assert "correct the file in Excel" in words(user.drop("a.xlsx", b"PK\x03\x04 cut off"))
    page = user.drop("<i>.csv", "location,year,cases,<b>x</b>\n<script>y</script>,2023,4,<u>\n")
    assert "&lt;script&gt;y" in page.text and not re.search("<(script>y|b>x|u>|i>)", page.text)
    assert "use this file" in words(user.drop("world.csv", "country,year,cases\nChad,2023,x\nIndonesia,2023,18063\n"))
    monkeypatch.setattr(visits, "_LARGEST_POST", 1000)
    assert f"over {limits.MAX_FILE_BYTES // 10**6} MB" in words(user.drop("a.csv", "x" * 2000))
    assert user.client.get("/").status_code == 200 and not Path("my-data").exists()


@pytest.mark.parametrize("language", ["en", "id"])
def test_the_blank_workbook_is_read_without_a_question(user, campak, in_december, language):
    user.post("/language", language=language)
    book = openpyxl.load_workbook(io.BytesIO(user.client.get("/blank?province=34").content))
    monthly, yearly, weekly = book.worksheets
    assert monthly["A2"].value == "Kabupaten Kulon Progo" and monthly.max_row == 1 + 5 * 24
    typed = {
        monthly: {"D2": 30, "E2": 12, "F2": 6},
        yearly: {
            "C2": 40,
            "D2": 5000,
            "E2": 4500,
            "F2": 77.5,
            "G2": 450_000,
            "H3": 93.5,
            "C17": 9,
            "G17": 460_000,
            "I17": 8,
        },
        weekly: {"D3": 4},
    }
    for sheet, cells in typed.items():
        for address, value in cells.items():
            sheet[address] = value
    content = io.BytesIO()
    book.save(content)
    page = user.drop("filled.xlsx", content.getvalue())
    assert 'class="unsure"' not in page.text and 'class="notice">\n<h2>' not in page.text
    user.add("filled.xlsx", content.getvalue())
    rows = campak("data", "--observations").table.query("source.str.contains('filled') and status == 'used'")
    found = {
        (row.period, row.measure, row.series if row.measure == "cases" else ""): row.value for row in rows.itertuples()
    }
    assert (
        found.items()
        >= {
            ("2025-01", "cases", "lab_confirmed"): 12,
            ("2025-01", "cases", "discarded"): 6,
            ("2025-W01", "cases", "suspected"): 4,
            ("2023", "cases", "official"): 40,
            ("2023", "mcv2", ""): 77.5,
            ("2026-W01/2026-W08", "cases", "official"): 9,
            ("2026", "population", ""): 460_000,
        }.items()
    )
    assert sorted(rows.loc[rows["measure"] == "mcv1", "value"]) == [90, 93.5]
    assert 30 in rows.loc[rows["series"] == "suspected", "value"].tolist()


def fields_of(page):
    return dict(re.findall(r'<input (?:type="hidden" )?name="(\w+)" value="([^"]*)"', page.text))


@pytest.mark.parametrize(("language", "other", "routine", "campaign"), [("id", "en", "95.000", "42.000,5"), ("en", "id", "95,000", "42000.5")])  # fmt: skip
def test_a_switch_of_language_keeps_the_meaning_of_what_was_typed(user, language, other, routine, campaign):
    user.post("/language", language=language)
    typed = {"routine_price": routine, "campaign_price": campaign, "currency": "IDR", "mcv1": "97,5", "name": "a.100"}
    before = fields_of(user.client.get("/plan?place=Bali")) | typed
    after = fields_of(user.post("/plan", **before, language=other))
    assert after == before | {"typed_in": other, "routine_price": {"en": "95,000", "id": "95.000"}[other]}
    for form in (after, before | {"name": "from a tab that is still in the first language"}):
        assert user.post("/plan", **form, do="save").url.path == "/runs"
        settings = user.desk.workspace.settings()
        assert (settings.routine_price, settings.campaign_price) == (95_000, 42_000.5)


def test_a_price_in_fractions_of_a_rupiah_is_refused(user):
    prices = {"routine_price": "95.000", "campaign_price": "42000", "currency": "Rp"}
    page = user.post("/plan", place="Bali", mcv1="97", do="save", name="a", **prices)
    assert "can mean 95 or 95000 rupiah" in words(page) and not Path("campak.toml").exists()


def test_a_switch_of_language_keeps_answers_and_choices_and_starts_nothing(user):
    page = user.answer(user.drop("a.csv", UNKNOWN), "", ANSWERS, language="id")
    assert '<html lang="id">' in page.text and '<option value="cases" selected>' in page.text
    assert '<option value="Bali" selected>' in user.post("/runs", place="Bali", language="en").text
    assert not user.desk.runner.status.is_busy and not Path("my-data").exists()


def test_a_plan_shows_the_command_line_s_effect_and_a_failed_run_leaves_the_last(user, campak):
    Path("campak.toml").write_text('model = "cohort"\n')
    prices = {"routine_price": "95.000", "campaign_price": "42.000", "currency": "IDR"}
    user.post("/language", language="id")
    assert "isikan persentase" in words(user.post("/plan", place="Bali", mcv1="0,95"))
    budget = {"place": "Bali", "way": "budget", "budget": "2.000.000.000", **prices}
    assert "dengan IDR 2.000.000.000" in words(user.post("/plan", **budget))
    user.post("/plan", do="save", name="../dana", **budget)
    assert "sudah tersimpan" in words(user.post("/plan", do="save", name="../Dana", **budget))
    campak("plan", "--location", "Bali", "--budget", 2_000_000_000)
    saved, by_command = (tomllib.loads(Path(path).read_text()) for path in ("scenarios/_dana.toml", "plan/plan.toml"))
    assert saved == by_command | {"name": "../dana"}

    user.post("/language", language="en")
    own = {"place": "Bali", "campaign_year": str(date.today().year + 1), "age_from": "9", "age_to": "5", "reach": "80"}
    effect = words(user.post("/plan", **own))
    user.post("/plan", do="save", name="mine", **own)
    result = user.run(place="Bali", scenario="mine")
    assert "The forecast for Bali" in words(result)
    table = pd.read_csv(io.StringIO(user.client.get(f"{result.url.path}/files/scenarios.csv").text))
    cost = table.loc[table["scenario"] == "mine", "cost"].iloc[-1]
    assert f"Cost to 2030 IDR {cost:,.0f}" in effect
    assert user.client.get(f"{result.url.path}/files/..%2F..%2F..%2Fcampak.toml").status_code == 404

    assert "could not be made" in words(user.run(place="Atlantis"))
    assert Path("results/latest/run.json").read_bytes() == user.client.get(f"{result.url.path}/files/run.json").content
    user.add("a.csv", "provinsi,tahun,kasus campak\nBali,2025,4000\n")
    newer = user.run(place="Bali")
    since = result.url.path.rpartition("/")[2]
    assert "Bali 2025 reported cases – 4,000" in words(user.client.get(f"{newer.url.path}/changes?since={since}"))


def test_a_double_click_starts_one_run_and_a_run_without_a_result_stays_in_the_list(user):
    Path("my-data").mkdir()
    Path("my-data/bad.csv").write_text("location,year,cases\nBali,2023,many\n")
    Path("campak.toml").write_text('data = ["my-data"]\n')
    clicks = [user.post("/runs", place="Bali") for _click in range(2)]
    assert [click.status_code for click in clicks] == [200, 200]

    after_a_power_cut = words(User().logged_in().client.get("/runs"))
    assert after_a_power_cut.count("It was interrupted") == 1

    user.desk.runner.run_next()
    after_the_failure = words(User().logged_in().client.get("/runs"))
    assert after_the_failure.count('"many" is not a number') == 1 and "interrupted" not in after_the_failure
