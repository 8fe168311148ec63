"""Rows that something other than place and period tells apart: none is dropped or merged in silence."""

import random

import pytest

from data import InputError
from tests.data.tables import account_of, lines, months, notes, read, values

VILLAGES = """kabupaten,desa,jenis_kelamin,tahun,jumlah_penduduk
Sleman,Satu,LAKI-LAKI,2022,700
Sleman,Satu,PEREMPUAN,2022,800
Sleman,Dua,LAKI-LAKI,2022,900
Sleman,Dua,PEREMPUAN,2022,950
"""
BIRTHS = """kabupaten,keadaan,jenis_kelamin,tahun,jumlah_kelahiran
Bantul,HIDUP,L,2022,6000
Bantul,HIDUP,P,2022,5800
Bantul,MATI,L,2022,30
Bantul,MATI,P,2022,20
Sleman,HIDUP,L,2022,7000
Sleman,HIDUP,P,2022,6900
"""
BY_AGE = "tanggal,kabupaten,penyakit,umur,kasus\n2024-01-08,Gianyar,Suspek Campak,,3\n2024-02-12,Gianyar,Suspek Campak,1-4 tahun,5\n"
REPORTS = "location,month_start,reported,cases\nX,2024-05-01,2024-07-10,52\nX,2024-05-01,2024-06-10,40\nX,2024-06-01,2024-07-10,9\n"


@pytest.mark.parametrize(("header", "first", "second"), [("dose", "MMR1", "MMR2"), ("Dosis", "1", "2"), ("shot", "Dose 1", "Dose 2"), ("jenis", "MR 1", "MR 2")])  # fmt: skip
@pytest.mark.parametrize("hints", [{}, {"column": "coverage=mcv1"}])
def test_a_column_that_names_the_dose_decides_it(header, first, second, hints):
    text = f"location,{header},year,coverage\nX,{first},2022,91\nX,{second},2022,74\nX,{second},2023,76\n"
    assert values(read(text, **hints)) == {("X", 2022, "mcv1"): 91, ("X", 2022, "mcv2"): 74, ("X", 2023, "mcv2"): 76}


def test_second_doses_are_not_counted_as_first_ones():
    dataset = read("location,dose,year,doses given\nX,MR1,2022,900\nX,MR2,2022,700\n")
    assert values(dataset) == {("X", 2022, "doses"): 900} and "not read: MR2" in notes(dataset)


def test_a_row_with_an_age_group_is_added_or_named():
    assert months(read(BY_AGE, add_up=True), "suspected_cases") == {(2024, 1): 3, (2024, 2): 5}
    assert '1 row is left out, as it is for one group of "umur"' in notes(read(BY_AGE))
    assert [question.setting for question in account_of(BY_AGE).questions] == ["add_up"]


def test_the_reason_for_dropping_births_names_the_column_that_splits_them():
    dataset = read(BIRTHS)
    assert values(dataset) == {("Sleman", 2022, "births"): 13900}
    assert 'differ in "keadaan"' in notes(dataset) and "lack one row" not in notes(dataset)
    assert values(read(BIRTHS, rows="keadaan=hidup"))["Bantul", 2022, "births"] == 11800
    assert '"keadaan" (HIDUP, MATI)' in notes(read(BIRTHS, add_up=True))


def test_villages_are_added_up_only_on_request():
    with pytest.raises(InputError, match=r'(?s)differ in "desa".*--add-up'):
        read(VILLAGES)
    assert values(read(VILLAGES, add_up=True)) == {("Sleman", 2022, "population"): 3350}


@pytest.mark.parametrize(
    "totals",
    [
        "Sleman,Jumlah,,2022,3350\n",
        "Sleman,Satu,Total,2022,1500\n",
        "Sleman,Total,LAKI-LAKI,2022,1600\nSleman,Total,PEREMPUAN,2022,1750\n",
        "Sleman,Satu,Total,2022,1500\nSleman,Dua,Total,2022,1850\nSleman,Total,Total,2022,3350\n",
        "Sleman,,,2022,3350\n",
        "Sleman,Sleman,,2022,3350\n",
    ],
)
def test_a_total_is_never_added_to_its_parts(totals):
    assert values(read(VILLAGES + totals, add_up=True)) == {("Sleman", 2022, "population"): 3350}


def test_totals_of_two_kinds_are_refused_and_a_total_that_differs_is_shown():
    text = "location,year,sex,age,cases\nX,2022,M,Total,4\nX,2022,F,Total,5\nX,2022,Total,0-4,6\nX,2022,Total,5+,3\n"
    with pytest.raises(InputError, match="totals of different kinds"):
        read(text, add_up=True)
    dataset = read("location,year,age,cases\nX,2022,0-4,6\nX,2022,5+,3\nX,2022,All ages,12\n", add_up=True)
    assert values(dataset) == {("X", 2022, "cases"): 12} and "is 12, but its parts add up to 9" in notes(dataset)


def test_percentages_are_never_added_and_a_repeated_population_counts_once():
    text = "location,clinic,year,cases,mcv1,population\nX,A,2022,4,80,9000\nX,B,2022,3,60,9000\n"
    dataset = read(text, add_up=True)
    assert values(dataset) == {("X", 2022, "cases"): 7, ("X", 2022, "population"): 9000}
    assert "cannot be added up" in notes(dataset) and "counts once" in notes(dataset)


def test_parts_with_equal_counts_do_not_pass_for_a_repeat_in_silence():
    assert '"clinic" differs' in notes(read("location,clinic,year,cases\nX,A,2022,4\nX,B,2022,4\n"))


def test_the_newest_report_wins_and_none_is_suggested():
    said = {"month_start": "date", "reported": "report_date"}
    assert months(read(REPORTS, column=said)) == {(2024, 5): 52, (2024, 6): 9}
    with pytest.raises(InputError, match=r'"reported=MEANING"$'):
        read(REPORTS, column="month_start=date")


@pytest.mark.parametrize("period", ["year\nX,2022", "year,month\nX,2022,3"])
def test_a_column_given_twice_is_called_a_column(period):
    header, row = period.split("\n")
    with pytest.raises(InputError, match=r"two columns give cases") as error:
        read(f"location,{header},cases,cases\n{row},4,5\n")
    assert "duplicate rows" not in str(error.value)


def test_what_names_measles_and_is_not_read_is_a_warning():
    dataset = read("location,year,population,measles alerts\nX,2022,9000,4\n")
    assert '"measles alerts" names measles, but is not read' in notes(dataset)
    long = "location,year,indicator,value\nX,2022,Measles notifications,5\nX,2022,Measles alerts,6\nX,2022,Mumps notifications,7\n"
    assert values(read(long)) == {("X", 2022, "cases"): 5} and "not read: Measles alerts" in notes(read(long))


def test_a_coded_list_is_counted():
    text = "ID_CASO,EDAD,RESULTADO,FECHA\n1,3,1,15/01/2024\n2,9,2,16/01/2024\n3,4,01,20/01/2024\n4,1,1.0,13/02/2024\n"
    dataset = read(text, column="FECHA=date", rows="RESULTADO=1", measure="lab_confirmed", place="MEX")
    assert months(dataset, "lab_confirmed") == {(2024, 1): 2, (2024, 2): 1}


@pytest.mark.parametrize("seed", range(5))
def test_every_row_is_read_added_or_left_out_and_the_sums_are_right(seed):
    rng = random.Random(seed)
    rows = [
        (rng.choice("XY"), rng.choice([2021, 2022]), f"clinic {at}", rng.choice(["Measles", "Measles", "Cholera"]), rng.choice(["", *range(9)]))
        for at in range(30)
    ]  # fmt: skip
    text = lines("location,year,facility,disease,cases", (",".join(map(str, row)) for row in rows))
    counted = [row for row in rows if row[3] == "Measles" and row[4] != ""]
    expected = {}
    for place, year, _clinic, _disease, cases in counted:
        expected[place, year, "cases"] = expected.get((place, year, "cases"), 0) + cases
    assert values(read(text, add_up=True)) == expected
    counts = account_of(text, add_up=True).rows.counts()
    assert counts.read + counts.added == len(counted)
    other_disease = {number for number, row in enumerate(rows, 2) if row[3] == "Cholera"}
    assert other_disease in [set(numbers) for reason, numbers in counts.left_out.items() if "Cholera" in reason]
    assert sum(map(len, counts.left_out.values())) == len(rows) - len(counted)


def test_columns_that_the_user_gives_one_meaning_are_added_as_sexes_or_on_request():
    by_sex = read("location,year,xx L,xx P\nX,2022,4,5\n", column={"xx L": "cases", "xx P": "cases"})
    assert values(by_sex) == {("X", 2022, "cases"): 9}
    text, said = "location,year,young,old\nX,2022,4,5\n", {"young": "cases", "old": "cases"}
    assert values(read(text, column=said, add_up=True)) == {("X", 2022, "cases"): 9}
    with pytest.raises(InputError, match="two columns"):
        read(text, column=said)


def test_an_unknown_column_is_not_blamed_on_the_sexes():
    with pytest.raises(InputError, match="no column that we know"):
        read("location,year,sex,xx\nX,2022,M,4\nX,2022,F,5\n")
    with pytest.raises(InputError, match=r"--add-up\.$"):
        read("location,year,age,measles cases\nX,2022,0-4,4\nX,2022,5-9,5\n")
