"""Any valid table, in any supported dialect, reads back the same."""

import csv
import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data import Hints, InputError, load
from data.reading.cells import limits
from data.schema.columns import MEASURES, typed

HEADERS = {
    "plain": ["location", "year", *MEASURES],
    "words": ["Location", "YEAR", "Measles cases", "MCV1 (%)", "MCV2", "Population", "Birth rate", "Death Rate"],
    "indonesian": [
        "Wilayah", "Tahun", "Jumlah Kasus", "Cakupan Campak 1", "Cakupan Dosis Kedua", "Jumlah Penduduk",
        "Angka Kelahiran", "Angka Kematian",
    ],
}  # fmt: skip
percent = st.none() | st.integers(20, 1100).map(lambda n: n / 10)
rate = st.integers(4000, 55000).map(lambda n: n / 1000)
tables = st.dictionaries(
    st.tuples(st.sampled_from(["IDN", "Aceh", "Kec. Sékar, Barat", 'The "North"']), st.integers(1980, 2024)),
    st.tuples(st.none() | st.integers(0, 400_000), percent, percent, st.integers(10**6, 10**9), rate, st.none() | rate),
    min_size=1,
    max_size=8,
)


@given(
    tables,
    st.sampled_from(list(HEADERS)),
    st.sampled_from([",", ";", "\t", "|", "xlsx", "zip"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from([(".", ""), (".", ","), (",", "."), (",", "\xa0"), (",", "")]),
    st.sampled_from(["", "NA", "..", "-", "n/a"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.permutations(range(8)),
    st.booleans(),
)
def test_any_table_in_any_dialect_reads_back(figures, headers, container, encoding, marks, missing, end, order, framed):
    def written(value):
        return missing if value is None else f"{value:,}".translate({ord("."): marks[0], ord(","): marks[1]})

    rows = [HEADERS[headers], *([name, str(year), *map(written, values)] for (name, year), values in figures.items())]
    rows = [[row[at] for at in order] for row in rows]
    if framed:
        rows = [["Yearly figures"], [], *rows[:2], [""] * 8, *rows[2:], [], ["Source: health office"]]
    path = Path("table.xlsx" if container == "xlsx" else "table.zip" if container == "zip" else "table.csv")
    if container == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=container.replace("zip", ","), lineterminator=end).writerows(rows)
        path.write_bytes(text.getvalue().encode(encoding))
    if container == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("inside.csv", text.getvalue().encode(encoding))
    expected = pd.DataFrame([(*key, *values) for key, values in sorted(figures.items())], columns=HEADERS["plain"])
    pd.testing.assert_frame_equal(load([path], bundled=False).yearly, typed(expected))


def test_another_code_page_must_be_named():
    Path("t.csv").write_bytes("location,year,cases\nМосква,2020,5\n".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        load(["t.csv"], bundled=False)
    assert load(["t.csv"], bundled=False, hints=Hints(encoding="cp1251")).names == ["Москва"]


def workbook(*rows, **cells):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    book.active["A1"] = "Typed by the district office"
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    for address, value in cells.items():
        sheet[address] = value
    book.save("t.xlsx")
    return "t.xlsx"


def test_workbook_with_percent_cells_an_error_and_a_far_stray_cell():
    path = workbook(["location", "year", "mcv1"], ["IDN", 2020, 0.76], ["IDN", 2021, "#DIV/0!"], ZZ9000="x")
    dataset = load([path], bundled=False)
    assert dataset.yearly["mcv1"].tolist() == [76]
    assert any("#DIV/0!" in note for note in dataset.notes)


def test_formulas_without_values_are_not_taken_for_blanks():
    with pytest.raises(InputError, match="never calculated"):
        load([workbook(["location", "year", "cases", "mcv1"], ["IDN", 2020, "=ROUND(1.6,0)", 80])])


def test_cut_off_workbook():
    path = Path(workbook(["location", "year", "cases"], ["IDN", 2020, 1]))
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(InputError, match="cut off"):
        load([path])


@pytest.mark.parametrize(
    ("limit", "unit"),
    [("MAX_FILE_BYTES", "bytes"), ("MAX_UNPACKED_BYTES", "unpacked"), ("MAX_ROWS", "rows"), ("MAX_CELLS", "cells")],
)
def test_limits(monkeypatch, limit, unit):
    path = workbook(["location", "year", "cases"], *(["IDN", year, 1] for year in range(1980, 2020)))
    monkeypatch.setattr(limits, limit, 30)
    with pytest.raises(InputError, match=f"limit of 30 .*{unit}"):
        load([path])
