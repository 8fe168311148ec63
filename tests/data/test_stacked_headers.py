"""Headers of several rows, with and without merged cells."""

import pytest
import xlsxwriter

from data import load
from tests.data.tables import account_of, months, notes, read, values


def test_a_heading_ends_where_the_one_above_it_does():
    table = """Kasus 2024
Kabupaten,Difteri,,,Campak,,
,Kasus,,Meninggal,,,
,L,P,,L,P,L+P
Sleman,1,2,0,30,40,70
"""
    headers = [column.header for column in account_of(table).columns]
    assert headers[1:] == [
        "Difteri Kasus L",
        "Difteri Kasus P",
        "Difteri Meninggal",
        "Campak L",
        "Campak P",
        "Campak L+P",
    ]
    assert values(read(table)) == {("Sleman", 2024, "cases"): 70}


def test_a_merged_heading_stands_over_its_range_alone():
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet("2024")
        sheet.merge_range("A1:A2", "Kabupaten")
        sheet.merge_range("B1:C1", "Kasus campak")
        sheet.write_row("B2", ["L", "P", "Penduduk"])
        sheet.write_row("A3", ["Sleman", 30, 40, 1_000_000])
    dataset = load(["t.xlsx"], bundled=False)
    assert values(dataset) == {("Sleman", 2024, "cases"): 70, ("Sleman", 2024, "population"): 1_000_000}


@pytest.mark.parametrize(
    "numbers", ["1,2,3,4,5", "-1,-2,-3,-4,-5", "(1),(2),(3),(4),(5)=(3)+(4)", "1,2,3,4,6", "1.0,2.0,3.0,4.0,#REF!"]
)
def test_a_row_of_column_numbers_is_no_place(numbers):
    table = f"No,Kabupaten,Campak L,Campak P,Campak L+P\n{numbers}\n1,Sleman,14,11,25\n"
    dataset = read(table, year=2025)
    assert values(dataset) == {("Sleman", 2025, "cases"): 25} and "not read" not in notes(dataset)


def test_a_first_row_of_small_counts_is_no_row_of_column_numbers():
    table = "bulan,suspek campak,campak lab\n1,2,3\n2,5,1\n"
    assert months(read(table, year=2025, place="Sleman"), "suspected_cases") == {(2025, 1): 2, (2025, 2): 5}


@pytest.mark.parametrize(
    "header",
    [
        "Kabupaten,Januari,,,Februari,,\n,L,P,L+P,L,P,L+P",
        "Kabupaten,Jumlah Kasus per Bulan,,,,,\n,Jan,,,Feb,,\n,L,P,Jumlah,L,P,Jumlah",
    ],
)
def test_months_over_sexes(header):
    dataset = read(f"KASUS CAMPAK 2025\n\n{header}\nSleman,1,2,3,10,20,30\n")
    assert months(dataset) == {(2025, 1): 3, (2025, 2): 30}


def test_numbered_months_under_their_word():
    dataset = read("KASUS CAMPAK 2025\nKabupaten,Bulan,,,\n,1,2,3,Jumlah\nSleman,4,5,6,15\n")
    assert months(dataset) == {(2025, 1): 4, (2025, 2): 5, (2025, 3): 6}


def test_a_stacked_header_may_stand_again_on_a_second_page():
    header = "No,Kabupaten,Campak,\n,,L,P\n1,2,3,4\n"
    dataset = read(f"{header}1,Sleman,14,11\n{header}2,Bantul,9,8\n", year=2025)
    assert values(dataset) == {("Sleman", 2025, "cases"): 25, ("Bantul", 2025, "cases"): 17}
