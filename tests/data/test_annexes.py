"""The standard tables of a Profil Kesehatan, read with no answer."""

from pathlib import Path

import pytest

from data import load
from data.notation.title_places import place_in
from data.reading.files import read_file
from data.reading.tables.hints import Hints
from tests.annexes import as_csv, cases_annex, doses_annex, other_annex, workbook
from tests.data.tables import notes, read, values

SLEMAN = "Kabupaten Sleman"
CASES = [(3, 4), (0, 0), (10, 12), (1, 0)]
DOSES = [(270, 250), (150, 160), (45, 55), (180, 190)]
WAYS = {
    "merged": lambda sheet: workbook("t.xlsx", sheet),
    "unmerged": lambda sheet: workbook("t.xlsx", sheet, merged=False),
    "csv": lambda sheet: as_csv("t.csv", sheet),
}


def of_measure(dataset, measure):
    return {place: value for (place, _year, name), value in values(dataset).items() if name == measure}


def loaded(path):
    contents = read_file(Path(path), Hints())
    assert not any(table.questions for table in contents.account.tables)
    return load([path], bundled=False)


@pytest.mark.parametrize("save", WAYS.values(), ids=WAYS)
def test_a_district_s_cases(save):
    dataset = loaded(save(cases_annex(CASES)))
    assert of_measure(dataset, "cases") == {"Depok I": 7, "Depok II": 0, "Turi": 22, "Puskesmas Sleman": 1, SLEMAN: 30}
    assert set(dataset.sources["kind"]) == {"suspected"} and set(dataset.sources["year"]) == {2024}
    assert dataset.location("Turi").parent.name == SLEMAN


@pytest.mark.parametrize("save", WAYS.values(), ids=WAYS)
@pytest.mark.parametrize(
    ("vaccine", "children", "measure"),
    [("CAMPAK/MR", "BAYI", "mcv1"), ("CAMPAK RUBELA", "BAYI", "mcv1"), ("CAMPAK/MR2", "BADUTA", "mcv2")],
)
def test_a_district_s_coverage(save, vaccine, children, measure):
    coverage = of_measure(loaded(save(doses_annex(DOSES, vaccine, children))), measure)
    assert (coverage["Turi"], coverage[SLEMAN]) == (50, round(100 * 1300 / 1500, 2))


def test_a_centre_without_doses_does_not_lower_the_district_s_coverage():
    dataset = loaded(workbook("t.xlsx", doses_annex([None, *DOSES[1:]])))
    assert of_measure(dataset, "mcv1")[SLEMAN] == pytest.approx(100 * 780 / 920)
    assert "lack their doses or their target: Depok I." in notes(dataset)


def test_a_total_that_differs_from_its_rows_is_reported():
    dataset = loaded(workbook("t.xlsx", cases_annex(CASES, total=33)))
    assert "is 33 in row 17, but the rows add up to 30" in notes(dataset)
    assert of_measure(dataset, "cases")[SLEMAN] == 33


def test_a_province_s_copy_has_districts_under_the_header_of_subdistricts():
    districts = [(name, 20) for name in ("Kulon Progo", "Bantul", "Gunung Kidul", "Sleman", "Kota Yogyakarta")]
    sheet = cases_annex([*CASES, (5, 5)], districts, whole=("PROVINSI", "D.I. YOGYAKARTA"))
    dataset = loaded(workbook("t.xlsx", sheet))
    cases = of_measure(dataset, "cases")
    assert (cases["Sleman"], cases["Daerah Istimewa Yogyakarta"], len(cases)) == (1, 40, 6)


def test_the_total_of_a_few_districts_is_not_their_province_s():
    table = "KASUS CAMPAK PROVINSI JAWA TIMUR 2024\nNo,Kabupaten,Kasus\n1,Sumenep,9\n2,Sampang,4\nJumlah,,13\n"
    assert of_measure(read(table), "cases") == {"Sumenep": 9, "Sampang": 4}


def test_of_a_whole_profile_only_the_tables_that_name_measles_are_read():
    of_measles = [cases_annex(CASES), doses_annex(DOSES), doses_annex(DOSES, "CAMPAK RUBELA 2", "BADUTA", number=40)]
    others = [other_annex(number) for number in range(1, 84) if number not in (39, 40, 61)]
    dataset = loaded(workbook("t.xlsx", *others[:50], *of_measles, *others[50:]))
    year = dataset.location(SLEMAN).yearly.loc[2024]
    assert year.dropna().to_dict() == {"cases": 30, "mcv1": 86.67, "mcv2": 86.67, "doses": 1300, "target": 1500}
    assert "80 of its tables do not name measles" in notes(dataset)


@pytest.mark.parametrize(
    ("title", "place"),
    [
        ("MENURUT KECAMATAN DAN PUSKESMAS KAB. BELITUNG TIMUR TAHUN 2023", "Kabupaten Belitung Timur"),
        ("KABUPATEN/KOTA KOTA BOGOR", "Kota Bogor"),
        ("KABUPATEN/KOTA PALU", "Kota Palu"),
        ("Dinas Kesehatan Kabupaten Sleman, Provinsi DIY", SLEMAN),
        ("Menurut Kabupaten/Kota di Provinsi Papua Barat Daya", "Papua Barat Daya"),
        ("KABUPATEN/KOTA BOGOR PROVINSI JAWA BARAT", None),
        ("Kabupaten Sleman dan Kabupaten Bantul", None),
        ("Dinas Kesehatan Kabupaten Sleman, Puskesmas Turi", None),
    ],
)
def test_the_place_of_a_title(title, place):
    assert getattr(place_in(title), "name", None) == place


def test_a_table_without_places_is_of_its_title_s_unless_the_user_names_another():
    table = "Kasus campak Kabupaten Sleman\nTahun,Kasus\n2024,9\n"
    assert of_measure(read(table), "cases") == {SLEMAN: 9}
    assert "read as Bantul, as you said, but its title names Kabupaten Sleman" in notes(read(table, place="Bantul"))
