"""An office's files in the app, month after month."""

import re
from pathlib import Path

import pytest
from babel.messages.pofile import read_po

from data.basics.messages import already_translated, catalogue_path, translated
from pipelines.app.plain_words import plain
from tests.annexes import cases_annex, doses_annex, other_annex, workbook
from tests.app_user import User, words
from tests.patients import MARK, files_with_a_detail

pytestmark = pytest.mark.usefixtures("in_december")
FOR_PROGRAMS = re.compile(r"(^|\s)--[a-z]|\bmcv\d\b|\b[a-z]+_[a-z]+\b")


@pytest.fixture
def user():
    return User().logged_in()


def recap(**months):
    rows = [
        f"{centre},{','.join(str(counts[at]) for counts in months.values())}"
        for at, centre in enumerate(["Mlati", "Turi"])
    ]
    return "\n".join(["SUSPEK CAMPAK KABUPATEN SLEMAN 2026", f"Puskesmas,{','.join(months)}", *rows, ""])


def in_use(campak, place, kind="suspected_cases"):
    table = campak("data", "--monthly").table.query("location == @place and year == 2026")
    return dict(zip(table["month"], table[kind], strict=True))


def test_a_file_that_replaces_another_withdraws_its_figures(user, campak):
    user.add("a.csv", recap(Sep=(2, 1), Okt=(9, 4)))
    page = user.drop("b.csv", recap(Sep=(3, 1), Okt=("", 4), Nov=(5, 5)))
    assert "Figures that differ: 1. Only in the earlier file: 1. Only in this one: 2." in words(page)
    assert "Mlati Oct 2026 suspected cases 9 withdrawn 9" in words(page)
    user.answer(page, "use", overlap="replace")
    assert in_use(campak, "Mlati") == {9: 3, 11: 5} and in_use(campak, "Kabupaten Sleman") == {9: 4, 11: 10}
    assert [earlier.path.name for earlier in user.desk.workspace.earlier().values()] == ["a.csv"]


def test_the_newest_correction_wins_and_the_district_follows(user, campak):
    user.add("rekap.csv", recap(Sep=(2, 1), Okt=(9, 4)))
    for count in (7, 8):
        user.add("rekap.csv", recap(Okt=(count, "")), overlap="add")
        assert in_use(campak, "Kabupaten Sleman") == {9: 3, 10: count + 4}
    assert sorted(path.name for path in Path("my-data").iterdir()) == ["rekap (2).csv", "rekap (3).csv", "rekap.csv"]


def test_files_of_other_months_and_a_second_look_raise_no_question(user):
    user.add("september.csv", recap(Sep=(2, 1)))
    user.add("oktober.csv", recap(Okt=(9, 4)))
    user.add("koreksi.csv", recap(Okt=(8, 4)), overlap="add")
    assert "replace" not in words(user.post("/files/reopen", name="oktober.csv"))


@pytest.mark.parametrize(("overlap", "expected"), [("add", {9: 1, 10: 3, 11: 1}), ("replace", {10: 1, 11: 1})])
def test_a_list_of_new_patients_adds_to_the_month(user, campak, overlap, expected):
    def patients(*dates):
        return "Nama,Tanggal,Hasil\n" + "".join(f"{MARK} {day},2026-{day},Positif\n" for day in dates)

    answers = {"rows_column": "Hasil", "rows_value": "Positif", "measure": "lab_confirmed", "place": "Sleman"}
    user.add("pasien.csv", patients("09-20", "10-02", "10-09"), {"Tanggal": "date"}, **answers)
    user.add("pasien.csv", patients("10-25", "11-03"), {"Tanggal": "date"}, overlap=overlap, **answers)
    assert in_use(campak, "Kabupaten Sleman", "lab_confirmed") == expected and files_with_a_detail(".") == []


def test_a_column_s_period_is_typed_once_and_only_the_new_column_is_asked_about(user, campak):
    user.add("a.csv", "Kabupaten,Bln 9 POS\nSleman,3\n", {"Bln 9 POS": "lab_confirmed"}, period="September 2026")
    page = user.drop("b.csv", "Kabupaten,Bln 9 POS,Bln 10 POS\nSleman,3,7\n")
    assert 'value="September 2026"' in page.text and '"Bln 10 POS" is not read' in words(page)
    answers = {
        "meanings": {"Bln 9 POS": "lab_confirmed", "Bln 10 POS": "lab_confirmed"},
        "period": ["September 2026", "2026-10"],
    }
    user.answer(page, "show", **answers)
    user.answer(page, "use", overlap="replace", **answers)
    assert in_use(campak, "Sleman", "lab_confirmed") == {9: 3, 10: 7}


def test_a_file_on_another_disease_cannot_be_used_with_last_month_s_answers(user):
    user.add("a.csv", "Laporan\nwil,tahun,n\nBali,2024,5\n", {"wil": "location", "n": "cases"})
    page = user.drop("b.csv", "Laporan DBD\nwil,tahun,n\nBali,2025,500\n")
    assert 'is about "DBD"' in words(page) and "These are right" not in words(page)


def test_a_whole_profile_is_stored_as_its_measles_tables(user, campak):
    sheets = [*map(other_annex, range(1, 9)), cases_annex([(1, 2)] * 4), doses_annex([(90, 90)] * 4)]
    content = Path(workbook("profil.xlsx", *sheets)).read_bytes()
    page = user.drop("profil.xlsx", content)
    assert "Questions" not in words(page) and 'class="unsure"' not in page.text
    user.add("profil.xlsx", content)
    assert [path.name for path in Path("my-data").iterdir()] == ["profil.xlsx"]
    assert "may hold more" not in words(user.client.get("/"))
    district = campak("data", "--location", "Kabupaten Sleman").table.set_index("year").loc[2024]
    assert (district["cases"], district["mcv1"]) == (12, 48)


def test_the_page_of_figures_shows_gaps_sources_and_statuses(user):
    user.add("a.csv", recap(Sep=(2, 1), Okt=(9, "")))
    user.add("b.csv", recap(Sep=(3, "")), overlap="add")
    page = user.client.get("/figures")
    turi = re.search(r">Turi</a></th>(.*?)</tr>", page.text, re.DOTALL)[1]
    assert turi.count("no report") == 10 and "Kabupaten Sleman" in words(page)
    assert "Mlati Sep 2026 suspected cases 3 b.csv in use" in words(page)
    assert "Mlati Sep 2026 suspected cases 2 a.csv replaced, as another file" in words(page)
    assert "Oct 2026 suspected cases 9 the sum of its areas not used, as some of the areas have no count" in words(page)


def test_the_preview_has_every_figure_with_the_newest_week_first(user):
    rows = "".join(f"P{centre},2026,{week},{week}\n" for centre in range(15) for week in range(1, 50))
    page = user.drop("a.csv", f"Kabupaten Sleman\nPuskesmas,Tahun,Minggu,Suspek campak\n{rows}")
    assert "P0 week 49 of 2026 49" in words(page)
    last = user.client.get(f"{page.url.path}/figures?after=500")
    assert "P14 week 1 of 2026 suspected cases 1 689 These are the figures 501 to 735 of 735." in words(last)


@pytest.mark.parametrize("language", ["en", "id"])
def test_no_page_of_a_troublesome_file_has_a_flag_or_a_column_s_name(user, language):
    user.post("/language", language=language)
    tables = [
        "provinsi,tahun,cakupan campak\nBali,2024,0.9\nRiau,2024,450\n",
        "provinsi,tahun,kasus campak,cakupan MR2\nBali,2026,5,104\n",
        "provinsi,tahun,kasus campak,diterima\nBali,2024,5,2025-01-01\nBali,2024,6,2025-02-01\n",
        "provinsi,tahun,BCG,Campak,angka kelahiran\nBali,2024,97,93,20\n",
    ]
    for table in tables:
        assert not FOR_PROGRAMS.search(words(user.drop("a.csv", table))), table
    assert not FOR_PROGRAMS.search(words(user.client.get("/figures?place=IDN&year=2024")))


@pytest.mark.parametrize("language", ["en", "id"])
def test_every_message_of_the_reader_says_something_without_its_flags(language):
    with catalogue_path("id").open("rb") as file:
        messages = [one for one in read_po(file) if any(path.startswith("data/") for path, _line in one.locations)]
    for_the_terminal = re.compile("services|time_series|geojson|replies|terms|tables/answers|folders")
    only_remedies = re.compile(
        r"Check --|The year is|An earlier --|To use them|Remove one, or|There are no figures, and"
    )
    for message in messages:
        english, indonesian = (text if isinstance(text, str) else text[0] for text in (message.id, message.string))
        if for_the_terminal.search(message.locations[0][0]) or only_remedies.match(english):
            continue
        texts = [re.sub(r"\{.*?\}", "X", text) for text in (english, indonesian)]
        shown = translated(plain(already_translated(texts[0], {"id": texts[1]})), language)
        assert not FOR_PROGRAMS.search(shown), shown
