"""A second table under the first."""

import pytest

from tests.data.tables import notes, read, values

FIRST = "SUSPEK CAMPAK KABUPATEN SLEMAN 2024\nPuskesmas,Kasus\nDepok,25\nTuri,17\n"
SLEMAN = "Kabupaten Sleman"


@pytest.mark.parametrize("between", ["", "\n", "Sumber: Dinkes 2023\n\n", "\nKepala Dinas\nNama Contoh\n\n\n"])
def test_each_table_has_its_own_title(between):
    found = values(read(f"{FIRST}{between}SUSPEK CAMPAK 2025\nPuskesmas,Kasus\nDepok,61\nTuri,40\n"))
    assert (found[SLEMAN, 2024, "cases"], found[SLEMAN, 2025, "cases"]) == (42, 101)


def test_a_table_with_other_headers_takes_the_sheet_s_year_and_place():
    found = values(read(f"{FIRST}\nB. Imunisasi\nNo,Puskesmas,Cakupan MR1\n1,Depok,91\n2,Turi,88\n"))
    assert (found["Turi", 2024, "cases"], found["Turi", 2024, "mcv1"]) == (17, 88)


def test_a_table_on_another_disease_is_named_and_not_read():
    dataset = read(f"{FIRST}\nDBD 2024\nPuskesmas,Kasus\nDepok,300\nTuri,200\n")
    assert values(dataset)[SLEMAN, 2024, "cases"] == 42 and "nothing to use in the table at row 7" in notes(dataset)


def test_a_second_page_is_no_second_table():
    dataset = read(f"{FIRST}\nLanjutan\nPuskesmas,Kasus\nMlati,8\nJumlah,50\n")
    assert values(dataset)[SLEMAN, 2024, "cases"] == 50 and "add up to" not in notes(dataset)


def test_tables_with_unknown_headers_are_told_apart_too():
    table = "Campak 2024\nwil,n\nBali,3\n\nCampak 2025\nwil,n\nBali,5\n"
    assert values(read(table, column=["wil=location", "n=cases"])) == {
        ("Bali", 2024, "cases"): 3,
        ("Bali", 2025, "cases"): 5,
    }
