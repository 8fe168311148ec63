"""`results.xlsx`: a summary, the tables that people read, and the rest hidden. Text is never a formula or a link."""

import io
import math
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from data.basics.messages import _, translated
from data.places import display_name
from forecasts.summary import Card, Summary

MOST_ROWS = 20_000  # of a table in the workbook, which is for reading by eye
_SHOWN = ("forecast", "situation", "outlook", "areas", "scenarios")  # the other tables' sheets are hidden
_SUMMARY_WIDTHS = (36, 20, 100)  # in characters


def workbook(summaries: Mapping[str, Summary], tables: Mapping[str, pd.DataFrame | None], language: str) -> bytes:
    """Return `results.xlsx`. A table that is None is too long for it. The same results give the same bytes."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True, "valign": "top"})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        sheet = book.add_worksheet(translated(_("Summary"), language))
        for column, width in enumerate(_SUMMARY_WIDTHS):
            sheet.set_column(column, column, width)
        for row, line in enumerate(_summary_lines(summaries, tables)):
            for column, text in enumerate(line or ()):
                sheet.write_string(row, column, translated(text, language), wrapped if column else bold)
        for name in dict.fromkeys((*_SHOWN, *tables)):
            table = tables[name]
            if table is not None and len(table):
                sheet = book.add_worksheet(name)
                _write_table(sheet, table, bold)
                if name not in _SHOWN:
                    sheet.hide()
    return content.getvalue()


def _summary_lines(
    summaries: Mapping[str, Summary], tables: Mapping[str, pd.DataFrame | None]
) -> Iterator[Card | None]:
    """Yield the lines of the workbook's first sheet. None is an empty line."""
    for name, summary in summaries.items():
        yield Card(question=display_name(name), answer="", detail=summary.sentence)
        yield from summary.cards
        yield from (Card(question="", answer="", detail=caution) for caution in summary.cautions)
        yield None
    yield Card(
        question="",
        answer="",
        detail=_("The other tables are hidden sheets. To see one, right-click a tab and choose Unhide."),
    )
    if too_long := [f"{name}.csv" for name, table in tables.items() if table is None]:
        yield Card(
            question="",
            answer="",
            detail=_("Too long for this workbook, and only in CSV files: {files}.", files=", ".join(too_long)),
        )


def _write_table(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    for column, (name, values) in enumerate(table.items()):
        is_numeric = pd.api.types.is_numeric_dtype(values)
        width_of_cells = 11 if is_numeric else min(40, values.str.len().max() + 1)
        sheet.set_column(column, column, max(len(name) + 3, width_of_cells))
        sheet.write_string(0, column, name, bold)
        write = sheet.write_number if is_numeric else sheet.write_string
        for row, cell in enumerate(values.tolist(), 1):
            if isinstance(cell, str) or math.isfinite(cell):
                write(row, column, cell)
