"""`results.xlsx`: a summary sheet, then the tables. Numbers are numbers, and text is never a formula or a link."""

import io
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from forecasts.report.language import Language

MOST_ROWS = 20_000  # of a table in the workbook, which is for reading by eye
_INFINITE = (float("inf"), float("-inf"))
_FIRST = ("forecast", "nowcast", "areas", "scenarios", "burden", "target")


def workbook(
    summaries: Mapping[str, Mapping[str, Any]], tables: Mapping[str, pd.DataFrame | None], say: Language
) -> bytes:
    """A table that is None is too long. The same results give the same bytes."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold, wrapped = (
            book.add_format({"bold": True, "valign": "top"}),
            book.add_format({"text_wrap": True, "valign": "top"}),
        )
        sheet, lines = book.add_worksheet(say("summary")), []
        for name, summary in summaries.items():
            lines += [(say.place(name), "", summary["sentence"]), *summary["brief"]]
            lines += [*(("", "", caution) for caution in summary["cautions"]), ()]
        if long := [f"{name}.csv" for name, table in tables.items() if table is None]:
            lines.append(("", "", say("tables_left_out", files=", ".join(long))))
        for column, width in enumerate((36, 20, 100)):
            sheet.set_column(column, column, width)
        for row, cells in enumerate(lines):
            for column, text in enumerate(cells):
                sheet.write_string(row, column, text, wrapped if column else bold)
        for name in dict.fromkeys((*_FIRST, *tables)):
            if (table := tables[name]) is not None and len(table):
                _write(book.add_worksheet(name), table, bold)
    return content.getvalue()


def _write(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    for column, (name, values) in enumerate(table.items()):
        numeric = pd.api.types.is_numeric_dtype(values)
        write, cells = sheet.write_number if numeric else sheet.write_string, values.tolist()
        sheet.set_column(column, column, max(len(name) + 3, 11 if numeric else min(40, values.str.len().max() + 1)))
        sheet.write_string(0, column, name, bold)
        for row, cell in enumerate(cells, 1):
            if cell == cell and cell not in _INFINITE:
                write(row, column, cell)
