import io

import openpyxl
import pandas as pd
import pytest

from forecasts.report.order_sheet import order_sheet


@pytest.mark.parametrize("text", ["=1+1", "{=1+1}", "https://example.org"])
def test_a_name_or_note_stays_text(text):
    amounts = {"children": 100, "doses": 90, "doses_to_order": 100, "cost": 270}
    needs = pd.DataFrame(
        [{"location": text, "year": 2027, "activity": "campaign", "age_from": 1, "age_to": 5, **amounts}]
    )

    book = openpyxl.load_workbook(io.BytesIO(order_sheet(needs, "USD", [text], "en")))

    for cell in (book["Needs"]["A2"], book["Notes"]["A1"]):
        assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)
    assert [cell.value for cell in book["Needs"][2][4:]] == list(amounts.values())
