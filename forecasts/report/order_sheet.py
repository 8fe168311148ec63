"""`needs.xlsx`: a plan's needs as a workbook to order from. Text is never a formula."""

import io
from collections.abc import Sequence
from datetime import datetime

import pandas as pd

from data.basics.messages import _, translated
from forecasts.report.plan_words import needs_for_people

_WIDTHS = (30, 8, 18, 30, 16, 16, 16, 20)  # in characters
_COUNTS_FROM = 4  # the position of the first column that counts something
_SUMMED = 3  # the last columns


def order_sheet(needs: pd.DataFrame, currency: str, notes: Sequence[str], language: str) -> bytes:
    """Return a workbook with the needs and their totals, and with the `notes` on a second sheet."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        header = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        count = book.add_format({"num_format": "#,##0"})
        total = book.add_format({"num_format": "#,##0", "bold": True, "top": 1})
        sheet = book.add_worksheet(translated(_("Needs"), language))
        sheet.freeze_panes(1, 0)
        columns = needs_for_people(needs, currency)
        for at, (name, cells) in enumerate(columns.items()):
            sheet.set_column(at, at, _WIDTHS[at], count if at >= _COUNTS_FROM else None)
            sheet.write(0, at, translated(name, language), header)
            sheet.write_column(1, at, [translated(cell, language) for cell in cells])
            if at >= len(columns) - _SUMMED:
                sheet.write(len(needs) + 1, at, sum(cells), total)  # type: ignore[arg-type]
        sheet.write(len(needs) + 1, 0, translated(_("Total"), language), total)

        sheet = book.add_worksheet(translated(_("Notes"), language))
        sheet.set_column(0, 0, 120, book.add_format({"text_wrap": True, "valign": "top"}))
        sheet.write_column(0, 0, [translated(note, language) for note in notes])
    return content.getvalue()
