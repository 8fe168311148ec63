"""A later file of the same layout is read with the earlier one's answers, as far as those must still be true."""

from pathlib import Path

import pytest

from data import InputError, load
from data.reading.tables.hints import FileHints
from tests.data.tables import months, notes, read, values


def read_after(earlier_header, text, **answers):
    Path("new.csv").write_text(text)
    earlier = FileHints(headers=earlier_header.split(","), **answers)
    return load(["new.csv"], bundled=False, file_hints={"old.csv": earlier})


def test_answers_survive_a_new_month_s_column():
    dataset = read_after(
        "wil,Jan,Feb,Total", "wil,Jan,Feb,Mar,Total\nBali,1,2,3,6\n", column="wil=location", measure="cases", year=2025
    )
    assert months(dataset) == {(2025, 1): 1, (2025, 2): 2, (2025, 3): 3}


def test_a_new_column_s_period_is_asked_for_and_the_others_are_kept():
    table = "Kabupaten,Bln 1 POS,Bln 2 POS\nSleman,3,7\n"
    dataset = read_after("Kabupaten,Bln 1 POS", table, column="Bln 1 POS=cases:2025-01")
    assert months(dataset) == {(2025, 1): 3} and '"Bln 2 POS" is not read' in notes(dataset)


def test_a_period_takes_the_new_file_s_year_or_is_asked_for():
    earlier = {"earlier_header": "Kabupaten,Bln 1 POS", "column": "Bln 1 POS=cases:2024-01"}
    assert months(read_after(text="Tahun 2025\nKabupaten,Bln 1 POS\nSleman,3\n", **earlier)) == {(2025, 1): 3}
    with pytest.raises(InputError, match="Which year"):
        read_after(text="Kabupaten,Bln 1 POS\nSleman,3\n", **earlier)


def test_last_month_is_never_taken_for_this_month():
    with pytest.raises(InputError, match='Which period is "Suspek" for this time'):
        read_after("Kabupaten,Suspek", "Kabupaten,Suspek\nSleman,3\n", column="Suspek=cases:2025-10")


def test_other_years_under_bare_headers_are_another_layout():
    with pytest.raises(InputError, match="does not say what it measures"):
        read_after("Provinsi,2020,2021", "Provinsi,2022,2023\nBali,1,2\n", measure="cases")


@pytest.mark.parametrize(
    ("title", "place"),
    [("Laporan", "Sleman"), ("Kab. Sleman", "Sleman"), ("Dinkes Kabupaten Bantul", "Kabupaten Bantul")],
)
def test_a_place_in_the_title_beats_one_that_was_carried_over(title, place):
    dataset = read_after("tahun,n", f"{title}\ntahun,n\n2024,5\n", column="n=cases", place="Sleman")
    assert values(dataset) == {(place, 2024, "cases"): 5}


@pytest.mark.parametrize("header", ["n", "Suspek campak"])
def test_a_title_that_names_another_disease_stops_a_file_with_known_headers(header):
    with pytest.raises(InputError, match='about "DBD"'):
        read_after(f"tahun,{header}", f"LAPORAN DBD\ntahun,{header}\n2024,5\n", column=f"{header}=cases", place="Bali")


def test_the_user_s_word_on_this_very_file_stands_with_a_warning():
    dataset = read("LAPORAN DBD\ntahun,n\n2024,5\n", column="n=cases", place="Bali")
    assert values(dataset) == {("Bali", 2024, "cases"): 5} and 'about "DBD"' in notes(dataset)
