"""No patient's details leave the reader, and tables of places are still read as such."""

import csv
import os
import random
import shlex
from pathlib import Path

import openpyxl
import pytest

from data import Hints, InputError, load
from data.reading.explaining import explain
from data.reading.files import read_file
from tests.data.tables import account_of
from tests.patients import MARK, files_with_a_detail, line_list, shows_a_detail

WITH_DOSES = f"""No,Nama,NIK,Alamat,Kecamatan,Kabupaten,Tanggal Kasus,Hasil IgM,Jumlah Dosis
1,{MARK} A,77310001,Jalan {MARK} 1,Depok,Sleman,2026-01-05,Positif,0
2,{MARK} B,77310002,Jalan {MARK} 2,Mlati,Sleman,2026-02-09,Positif,2
3,{MARK} C,77310003,Jalan {MARK} 3,Mlati,Sleman,2026-02-11,Positif,1
4,{MARK} D,77310004,Jalan {MARK} 4,Mlati,Sleman,2026-02-12,Negatif,1
5,{MARK} E,77310005,,,Jalan {MARK} 5,2026-02-13,Positif,1
"""
TO_COUNT = {"column": ["Tanggal Kasus=date"], "rows": "Hasil IgM=Positif", "measure": "lab_confirmed"}


def save(rows, name="t.csv"):
    if name.endswith(".xlsx"):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(name)
    else:
        with Path(name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    return name


def everything_told(path, **hints):
    """Whether the file was read, and all that the reader gives of it."""
    told = list(explain([path], Hints(**hints), {}))
    try:
        dataset = load([path], bundled=False, hints=Hints(**hints))
    except InputError as error:
        return False, "\n".join([*told, str(error)])
    return True, "\n".join([*told, *dataset.notes, *dataset.csv().values()])


def read(text, **hints):
    Path("t.csv").write_text(text, encoding="utf-8")
    return load(["t.csv"], bundled=False, hints=Hints(**hints))


def months(dataset, kind="lab_confirmed"):
    return {(row["location"], row["month"]): row[kind] for row in dataset.monthly.to_dict("records")}


def test_no_marked_cell_of_a_generated_list_leaves_the_reader():
    outcomes = []
    for seed in range(int(os.environ.get("CAMPAK_FUZZ", 300))):
        rng = random.Random(seed)
        rows, hints = line_list(rng)
        title = rng.choice([[], [], [["Daftar kasus 2025"], []]])
        was_read, told = everything_told(save(title + rows, "t.csv" if seed % 10 else "t.xlsx"), **hints)
        assert not shows_a_detail(told), (seed, rows, hints, told)
        outcomes.append(was_read)
    assert 0.1 < sum(outcomes) / len(outcomes) < 0.9


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        (f"{MARK} A,2026-01-05,Campak,Konfirmasi\n{MARK} B,2026-01-09,Campak,Suspek\n", {}),
        (f"{MARK} A,2026-01-05,Campak,Konfirmasi\n", {}),
        (f"{MARK} A,,Positif\n{MARK} B,2026-01-09,Positif\n", {}),
        (f"{MARK} A,46027,Positif\n{MARK} B,46030,Positif\n", {"header_row": 1, "column": "#2=date", "rows": "all"}),
        (f"Nama,Alamat,Umur\n{MARK} A,Jalan {MARK},dua\n{MARK} B,Jalan {MARK},3\n", {"header_row": 2}),
        (f"Nama Anak,,Tanggal\n{MARK} A,{MARK},\n{MARK} B,3,2026-01-09\n", {"column": "Tanggal=date", "rows": "all", "place": "IDN"}),
        (f"Kecamatan,Kasus Campak\nDepok,30\n\nNama Anak,Umur\n{MARK} A,3\n", {"year": 2025}),
        (f"Nama,Umur\n{MARK} DBD,3\n\nKecamatan,Tahun,Kasus\nDepok,2025,30\n", {}),
        (f"Tanggal,Lokasi,Kasus\n2026-01-05,{MARK} 1,1\n2026-01-09,{MARK} 2,1\n", {}),
        (f"Tanggal,Lokasi,Kasus\n2026-01-05,{MARK} 1,2\n2026-01-09,{MARK} 2,1\n", {}),
        (f"No Kasus,Tanggal,Lokasi\n2601,2026-01-05,{MARK} 1\n2607,2026-01-09,{MARK} 2\n", {}),
        (f"Lokasi,Tahun,Tanggal,Umur,Jumlah Dosis\n{MARK} 1,2026,2026-01-05,3,1\n{MARK} 2,2026,2026-01-09,4,2\n", {}),
        (f"Nama,Tahun,Kasus\n{MARK} A,2025,1\n{MARK} B,2025,2\n", {}),
    ],
    ids=[
        *("no header", "no header and one row", "no header or first date", "no header, with day numbers"),
        *("a patient named as the header", "a first row without numbers", "a list below", "a list above"),
        *("a tally", "a code", "case numbers", "like a campaign", "names without dates"),
    ],
)  # fmt: skip
def test_lists_that_look_like_something_else(text, hints):
    Path("t.csv").write_text(text, encoding="utf-8")
    assert not shows_a_detail(everything_told("t.csv", **hints)[1])


def test_a_sheet_without_a_header_is_not_passed_over_in_silence():
    book = openpyxl.Workbook()
    for row in (["location", "year", "cases"], ["Chad", 2025, 40]):
        book.active.append(row)
    patients = book.create_sheet("Daftar")
    for day in (5, 9):
        patients.append([f"{MARK} {day}", f"2026-01-0{day}", "Campak", "Konfirmasi"])
    book.save("t.xlsx")
    was_read, told = everything_told("t.xlsx")
    assert was_read and "sheet Daftar: not read" in told and not shows_a_detail(told)


def test_a_column_of_doses_does_not_make_a_list_a_table_of_totals():
    dataset = read(WITH_DOSES, **TO_COUNT)
    assert months(dataset) == {("Sleman", 1): 1, ("Sleman", 2): 2, ("Unknown", 1): 0, ("Unknown", 2): 1}
    notes = " ".join(dataset.notes)
    assert '"Kabupaten" names no place that we know in row 6' in notes
    assert '"Kecamatan" is not read' in notes and "are not read: Jumlah Dosis" in notes
    assert months(read(WITH_DOSES, **TO_COUNT, place="IDN")) == {("IDN", 1): 1, ("IDN", 2): 3}


def test_the_column_that_the_user_names_as_the_place_is_kept():
    dataset = read(WITH_DOSES, **TO_COUNT | {"column": ["Tanggal Kasus=date", "Kecamatan=location"]})
    assert months(dataset)["Mlati", 2] == 2 and ["Mlati", "Kabupaten Sleman"] in dataset.parents.to_numpy().tolist()
    assert not shows_a_detail(" ".join([*dataset.notes, *dataset.csv().values()]))


def test_a_list_in_codes_is_counted():
    text = "REG,EDAD,DX,FECHA\n1,3,1,17/02/2025\n2,30,1,18/02/2025\n3,25,3,20/02/2025\n"
    told = {"column": "FECHA=date", "rows": "DX=1", "measure": "lab_confirmed", "place": "MEX"}
    assert months(read(text, **told)) == {("MEX", 2): 2}


def test_rows_that_were_named_for_another_file_do_not_count_every_patient():
    Path("other.csv").write_text(WITH_DOSES.replace("Hasil IgM", "Hasil Lab"), encoding="utf-8")
    Path("t.csv").write_text(WITH_DOSES, encoding="utf-8")
    with pytest.raises(InputError, match=r"other\.csv is a line list"):
        load(["t.csv", "other.csv"], hints=Hints(**TO_COUNT))


@pytest.mark.parametrize(
    ("text", "hints", "expected"),
    [
        ("name,date,cases\nChad,2025-01-01,2\nChad,2025-02-01,3\n", {}, {("TCD", 1): 2, ("TCD", 2): 3}),
        ("name,year,month,cases\nUtara,2025,1,20\n", {}, {("Utara", 1): 20}),
        ("date,location,cases\n2025-01-01,Utara,2\n2025-02-01,Utara,0\n", {}, {("Utara", 1): 2, ("Utara", 2): 0}),
        ("date,location,cases\n2025-01-01,Utara,2\n2025-02-01,Barat,40\n", {}, {("Utara", 1): 2, ("Barat", 2): 40}),
        ("date,location,cases\n2025-01-01,Utara,1\n2025-02-01,Utara,1\n", {}, {("Utara", 1): 1, ("Utara", 2): 1}),
        ("Nama Puskesmas,Kecamatan,Tahun,Bulan,Kasus\nA,Utara,2025,1,2\n", {}, {("Utara", 1): 2}),
        ("Nama Petugas,Kabupaten,Tanggal,Kasus\nA,Sleman,2025-01-01,2\nB,Sleman,2025-02-01,3\n", {}, {("Sleman", 1): 2, ("Sleman", 2): 3}),
        ("tgl,Kabupaten,Diagnosis,Jumlah\n2025-01-01,Sleman,Campak,4\n2025-01-01,Sleman,DBD,7\n", {"column": "tgl=date", "rows": "Diagnosis=Campak", "measure": "cases"}, {("Sleman", 1): 4}),
        ("tgl,Kabupaten,jenis,n\n2025-01-01,Sleman,a,4\n2025-01-01,Sleman,b,7\n", {"column": "tgl=date", "rows": "jenis=a", "measure": "cases"}, {("Sleman", 1): 4}),
    ],
)  # fmt: skip
def test_totals_are_still_read_as_totals(text, hints, expected):
    assert months(read(text, **hints), "cases") == expected


@pytest.mark.parametrize(
    "text", [f"Nama Petugas,Kecamatan,Tahun,Kasus\n{MARK},Utara,2025,4\n", "Nama,Tahun,Kasus\nUtara,2025,4\n"]
)
def test_unknown_places_that_may_be_people_are_read_once_the_user_names_them(campak, text):
    Path("t.csv").write_text(text, encoding="utf-8")
    refused = campak("data", "--data", "t.csv")
    assert refused.code == 2 and "row 2" in refused.err and "Utara" not in refused.err
    table = campak("data", "--data", "t.csv", *shlex.split(refused.err.splitlines()[-1])).table
    assert table[["location", "cases"]].to_numpy().tolist() == [["Utara", 4]]


def test_no_suggested_line_makes_names_into_places_or_a_place_into_the_nation(campak):
    def suggested(first, second):
        Path("t.csv").write_text(f"tgl,wil,kss\n2025-01-01,{first},3\n2025-02-01,{second},2\n", encoding="utf-8")
        return campak("data", "--data", "t.csv").err.partition("\n  ")[2]

    assert "wil=MEANING" in suggested("Utara", "Utara")
    assert suggested(f"{MARK} A", f"{MARK} B") == '--place NAME --column "tgl=MEANING" --column "kss=MEANING"\n'


def test_no_file_of_a_run_holds_a_detail(campak):
    Path("t.csv").write_text(WITH_DOSES, encoding="utf-8")
    flags = "--column", "Tanggal Kasus=date", "--rows", "Hasil IgM=Positif", "--measure", "lab_confirmed"
    result = campak("run", "--no-prefect", "--model", "cohort", "--data", "t.csv", *flags)
    assert result.code == 0 and not shows_a_detail(result.out + result.err)
    assert "Sleman" in Path("results/latest/inputs/relatives_monthly.csv").read_text("utf-8")
    assert files_with_a_detail("results") == []


def test_the_account_of_a_list_does_not_call_its_names_the_place():
    account = account_of(f"Nama,NIK,Tanggal,Hasil IgM\n{MARK},1,2025-01-13,Positif\n")
    assert [column.meanings for column in account.columns] == [()] * 4 and MARK not in repr(account)


@pytest.mark.parametrize(
    ("header", "form"),
    [("Almt", "{} {}"), ("x1", "{} {}"), ("Nama", "{} {}"), ("Lokasi", "Jl. {} {}"), ("Desa", "{} RT 0{}")],
)
def test_the_user_s_word_makes_no_places_of_names_or_addresses(header, form):
    rows = [
        [header, "Tanggal Kasus", "Hasil IgM"],
        *([form.format(MARK, n), f"2026-01-1{n}", "Positif"] for n in range(4)),
    ]
    was_read, told = everything_told(save(rows), **TO_COUNT | {"column": ["Tanggal Kasus=date", f"{header}=location"]})
    assert not was_read and "cannot be the place" in told and not shows_a_detail(told)


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("number", [["NIP. 19700101 199001 1 001"], ["197001011990011001"], ["NIP", "1970"]])
@pytest.mark.parametrize("second_page", [False, True])
def test_a_signature_is_passed_over_and_never_quoted(column, number, second_page):
    header = ["Kabupaten", "Indikator", "Tahun", "Nilai", ""]
    signature = [[""] * column + cells for cells in (["Mengetahui"], [f"dr. {MARK}"], number)]
    rows = [header, ["Sleman", "kasus campak", 2025, 10], [], *signature]
    rows += [header, ["Bantul", "kasus campak", 2025, 3]] if second_page else []
    was_read, told = everything_told(save(rows, "t.xlsx"))
    assert was_read and not shows_a_detail(told) and MARK not in repr(read_file(Path("t.xlsx"), Hints()).account)
    assert load(["t.xlsx"], bundled=False).yearly["cases"].sum() == (13 if second_page else 10)
