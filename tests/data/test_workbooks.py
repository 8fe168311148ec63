"""A workbook is read as a spreadsheet program shows it, in each of its formats."""

import random
import zipfile
from html import escape
from pathlib import Path
from typing import NamedTuple

import pytest
import xlsxwriter
import xlwt

from data import Hints, InputError, load
from data.reading.cells import limits
from data.reading.cells.grids import read_grids
from tests.data.tables import notes, values

HEADER = ["location", "year", "cases"]


class Percent(NamedTuple):
    stored: float


class Sheet(NamedTuple):
    rows: list
    hidden: bool = False
    hidden_row: int | None = None
    hidden_column: int | None = None


def xlsx(*sheets, cells=None):
    with xlsxwriter.Workbook("t.xlsx") as book:
        percent = book.add_format({"num_format": "0.0%"}) if "Percent" in repr(sheets) else None
        for sheet in sheets:
            page = book.add_worksheet()
            for row, row_cells in enumerate(sheet.rows):
                for column, cell in enumerate(row_cells):
                    if isinstance(cell, Percent):
                        page.write(row, column, cell.stored, percent)
                    elif cell == "#DIV/0!":
                        page.write_formula(row, column, "=1/0", None, cell)
                    else:
                        page.write(row, column, cell)
            for address, cell in (cells or {}).items():
                page.write(address, cell)
            if sheet.hidden:
                page.hide()
            if sheet.hidden_row:
                page.set_row(sheet.hidden_row, options={"hidden": True})
            if sheet.hidden_column:
                page.set_column(sheet.hidden_column, sheet.hidden_column, options={"hidden": True})
    return "t.xlsx"


def xls(*sheets):
    book = xlwt.Workbook()
    for number, sheet in enumerate(sheets, 1):
        page = book.add_sheet(f"Sheet{number}")
        for row, row_cells in enumerate(sheet.rows):
            for column, cell in enumerate(row_cells):
                if isinstance(cell, Percent):
                    page.write(row, column, cell.stored, xlwt.easyxf(num_format_str="0.0%"))
                elif cell == "#DIV/0!":
                    page.row(row).set_cell_error(column, cell)
                else:
                    page.write(row, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
        page.visibility = int(sheet.hidden)
        if sheet.hidden_row:
            page.row(sheet.hidden_row).hidden = True
        if sheet.hidden_column:
            page.col(sheet.hidden_column).hidden = True
    book.save("t.xls")
    return "t.xls"


def ods(*sheets):
    def as_xml(cell):
        if isinstance(cell, Percent):
            return f'<table:table-cell office:value-type="percentage" office:value="{cell.stored}"/>'
        if not isinstance(cell, str):
            return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
        if cell == '=""':
            return '<table:table-cell table:formula="of:=&quot;&quot;"><text:p/></table:table-cell>'
        if cell.startswith("="):
            return f'<table:table-cell table:formula="of:{cell}"/>'
        kind = 'office:string-value="" calcext:value-type="error"' if cell.startswith("#") else ""
        comment = "<office:annotation><text:p>a comment</text:p></office:annotation>"
        text = f"<text:p>{escape(cell)}</text:p>"
        return f'<table:table-cell office:value-type="string" {kind}>{comment}{text}</table:table-cell>'

    def visibility(is_hidden):
        return 'table:visibility="collapse"' if is_hidden else ""

    xml = '<style:style style:name="True"><style:table-properties table:display="false"/></style:style>'
    for number, sheet in enumerate(sheets, 1):
        xml += f'<table:table table:name="Sheet{number}" table:style-name="{sheet.hidden}">'
        xml += "".join(f"<table:table-column {visibility(at == sheet.hidden_column)}/>" for at in range(5))
        for at, row in enumerate(sheet.rows):
            xml += (
                f"<table:table-row {visibility(at == sheet.hidden_row)}>{''.join(map(as_xml, row))}</table:table-row>"
            )
        xml += (
            '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row></table:table>'
        )
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr("content.xml", f"<office:document-content>{xml}</office:document-content>")
    return "t.ods"


def read(path, **hints):
    return load([path], bundled=False, hints=Hints(**hints))


every_format = pytest.mark.parametrize("save", [xlsx, xls, ods])


@every_format
@pytest.mark.parametrize("unit", [None, "percent", "fraction"])
def test_a_percentage_is_what_the_cell_shows(save, unit):
    shares = {2019: 0.85, 2020: 1.6, 2021: 0.009, 2022: 0.85125}
    rows = [["location", "year", "mcv1", "births"], *(["X", y, Percent(s), "1.234.567"] for y, s in shares.items())]
    yearly = read(save(Sheet(rows)), coverage_unit=unit).yearly
    assert yearly["mcv1"].tolist() == [85, 160, 0.9, 85.125] and set(yearly["births"]) == {1_234_567}


def test_a_quoted_percent_sign_does_not_multiply():
    with xlsxwriter.Workbook("t.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["location", "year", "mcv1"])
        page.write_row(1, 0, ["X", 2020])
        page.write(1, 2, 85, book.add_format({"num_format": '0"%"'}))
    assert values(read("t.xlsx")) == {("X", 2020, "mcv1"): 85}


@pytest.mark.parametrize("measure", ["cases", "birth_rate"])
def test_a_percentage_is_no_count_or_rate_per_thousand(measure):
    with pytest.raises(InputError, match="2% is a percentage"):
        read(xlsx(Sheet([["location", "year", measure], ["X", 2020, Percent(0.02)]])))


@every_format
def test_what_is_hidden_is_left_out_and_named(save):
    rows = [[*HEADER, "mcv1"], ["X", 2020, 5, 80], ["X", 2021, 999, 81], ["X", 2022, 7, 82]]
    path = save(Sheet(rows, hidden_row=2, hidden_column=3), Sheet([HEADER, ["Y", 2020, 999]], hidden=True))
    dataset = read(path)
    assert values(dataset) == {("X", 2020, "cases"): 5, ("X", 2022, "cases"): 7}
    assert all(part in notes(dataset) for part in ("not read: row 3", "column D is hidden", "Sheet2: it is hidden"))
    assert values(read(path, sheet="Sheet2")) == {("Y", 2020, "cases"): 999}


def test_a_hidden_column_is_named_when_the_table_cannot_do_without_it():
    with pytest.raises(InputError, match=r"(?s)column B is hidden.*no \"year\" column"):
        read(xlsx(Sheet([HEADER, ["X", 2020, 5]], hidden_column=1)))


@every_format
def test_an_error_is_unknown_and_named(save):
    dataset = read(save(Sheet([["location", "cases"], ["X", 5], ["Y", "#DIV/0!"]])), year=2020)
    assert values(dataset) == {("X", 2020, "cases"): 5}
    assert 'row 3, column "cases": the spreadsheet error #DIV/0!' in notes(dataset)


def test_plain_formulas_that_were_never_calculated_are_worked_out():
    rows = [HEADER, ["X", 2020, "=100+20"], ["X", "=B2+1", "=SUM(C1:C2,$C$4)-2*(3+1)/4"], ["X", 2022, "=-C2+125"]]
    dataset = read(xlsx(Sheet(rows)))
    assert dataset.yearly.set_index("year")["cases"].to_dict() == {2020: 120, 2021: 123, 2022: 5}
    assert "C2, B3, C3 and 1 more were never calculated" in notes(dataset)


def test_worked_out_formulas_agree_with_arithmetic():
    rng = random.Random(1)

    def expression(depth):
        if not depth:
            return rng.choice([str(rng.randint(1, 9)), "C2"])
        return f"({expression(depth - 1)}{rng.choice('+*')}{expression(rng.randrange(depth))})"

    formulas = [expression(3) for _ in range(30)]
    rows = [HEADER, ["X", 1980, 7], *(["X", 1981 + at, f"={text}"] for at, text in enumerate(formulas))]
    assert read(xlsx(Sheet(rows))).yearly["cases"].tolist()[1:] == [eval(text, {"C2": 7}) for text in formulas]


@pytest.mark.parametrize("formula", ["=ROUND(1.6,0)", "=C2", "=1/0", "=Other!A1", "=2^3", "=A2+1", "=SUM(D1:Z99999)"])
def test_no_other_formula_is_taken_for_zero(formula):
    with pytest.raises(InputError, match='row 2, column "cases": its formula was never calculated'):
        read(xlsx(Sheet([HEADER, ["X", 2020, formula]])))


def test_a_formula_without_a_result_matters_only_where_it_is_read():
    rows = [[*HEADER, "note"], ["X", 2020, 5, "=TODAY()"]]
    assert values(read(xlsx(Sheet(rows)))) == {("X", 2020, "cases"): 5}
    with pytest.raises(InputError, match='column "location": its formula'):
        read(xlsx(Sheet([HEADER, ['=UPPER("x")', 2020, 5]])))
    with pytest.raises(InputError, match="never calculated"):
        read(ods(Sheet([HEADER, ["X", 2020, "=1+1"]])))
    assert len(read(ods(Sheet([HEADER, ["X", 2020, 5], ["X", 2021, '=""']]))).yearly) == 1
    assert "C3 is empty text or a formula" in notes(read(xls(Sheet([HEADER, ["X", 2020, 5], ["X", 2021, "=1+1"]]))))


def test_stray_cells_are_named_and_empty_rows_are_not_held():
    path = xlsx(*[Sheet([HEADER, ["X", 2020, 5]])] * 12, cells={"Z1048576": "x", "C5000": 9, "XFD2": 1})
    assert [list(grid.rows) for grid in read_grids(Path(path))] == [[1, 2]] * 12
    dataset = read(path)
    assert values(dataset) == {("X", 2020, "cases"): 5}
    assert "Sheet12: the cells XFD2, C5000, Z1048576 lie far from the table" in notes(dataset)


def test_a_full_row_far_below_is_still_the_table_s():
    Path("t.csv").write_text("location,year,cases\nX,2020,5\n" + ",,\n" * 500 + "X,2021,6\n" + "\n" * 500 + ",,7\n")
    dataset = read("t.csv")
    assert dataset.yearly["cases"].tolist() == [5, 6] and "the cell C1004 lies far" in notes(dataset)


@every_format
@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 30), ("MAX_CELLS", 90)])
def test_limits_hold_for_all_sheets_and_all_files_of_an_archive(monkeypatch, save, limit, size):
    sheet = Sheet([HEADER, *(["X", year, 1] for year in range(2000, 2020))])
    monkeypatch.setattr(limits, limit, size)
    path = save(sheet)
    assert len(read(path).yearly) == 20
    with zipfile.ZipFile("two.zip", "w") as archive:
        for name in "ab":
            archive.write(path, name + path)
    for too_large in (save(sheet, sheet), "two.zip"):
        with pytest.raises(InputError, match=f"{too_large} is over the limit of {size} "):
            read(too_large)


def test_a_web_page_that_is_called_a_workbook_is_read_as_its_sheet():
    page = """<html><head><title>x</title><style>td {color: red}</style></head><body><h3>Kasus campak<br>2024</h3>
        <table><tr><th rowspan=2>Kabupaten<th colspan="2">Kasus</tr><tr><th>L<th>P
        <tr><td><b>Sle</b>man&nbsp;</td><td>1.200</td><td>34</td></table><script>let a = "<td>9"</script>"""
    Path("t.xls").write_text(page)
    (grid,) = read_grids(Path("t.xls"))
    assert list(grid.rows.values())[2:] == [["Kabupaten", "Kasus"], ["", "L", "P"], ["Sleman", "1.200", "34"]]
    assert values(read("t.xls")) == {("Sleman", 2024, "cases"): 1234}
    Path("t.csv").write_text(page)
    with pytest.raises(InputError, match="is a web page"):
        read("t.csv")
