"""An empty workbook for an office to fill in. The reader needs no answer to read it, in either language."""

import io
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from data.basics.messages import _, translated
from data.places.regions import NATION, parts_of, regions
from data.schema.weeks import weeks_in
from forecasts.wording.numbers import month_alone

_YEARS_BACK = 3
_KINDS = (_("Suspected measles cases"), _("Lab confirmed measles cases"), _("Discarded measles cases"))
_YEARLY = (
    _("Measles cases"),
    _("Target infants"),
    _("Number vaccinated MR1"),
    _("MR2 coverage (%)"),
    _("Population"),
    _("MR1 coverage (%)"),
    _("To week (if the year has not ended)"),
)


def blank_workbook(code: str, language: str, today: date) -> bytes:
    """Return a workbook to fill in, for the provinces of the nation or the districts of a province."""
    places = [regions()[part].name for part in parts_of(code)]
    level = _("Province") if code == NATION else _("District")
    recent = (today.year - 1, today.year)
    by_month = [(place, year, month_alone(month)) for year in recent for month in range(1, 13) for place in places]
    by_year = [(place, year) for year in range(today.year - _YEARS_BACK, today.year + 1) for place in places]
    by_week = [(place, year, week) for year in recent for week in _weeks_of(year) for place in places]
    sheets: list[tuple[str, Sequence[str], Sequence[Sequence[object]]]] = [
        (_("By month"), [level, _("Year"), _("Month"), *_KINDS], by_month),
        (_("By year"), [level, _("Year"), *_YEARLY], by_year),
        (_("By week"), [level, _("Year"), _("Week"), *_KINDS], by_week),
    ]
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        for title, headers, rows in sheets:
            _fill(book.add_worksheet(translated(title, language)), headers, rows, bold, language)
    return content.getvalue()


def _weeks_of(year: int) -> range:
    return range(1, int(weeks_in(np.array(year), np.array("sunday"))) + 1)


def _fill(sheet: Any, headers: Sequence[str], rows: Sequence[Sequence[object]], bold: Any, language: str) -> None:
    sheet.freeze_panes(1, 1)
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, len(headers), 18)
    sheet.autofilter(0, 0, len(rows), len(headers) - 1)
    sheet.write_row(0, 0, [str(translated(header, language)) for header in headers], bold)
    for number, row in enumerate(rows, 1):
        sheet.write_row(number, 0, [translated(cell, language) for cell in row])
