"""`campak app` as a process, from an empty folder, in Chromium."""

import re
import signal
import sys
from datetime import date
from pathlib import Path

import pytest

from tests.browser import browser_page
from tests.processes import CAMPAK, alive, started, until

MONTHS = [(date.today().year * 12 + date.today().month - 1 - back) for back in range(6, 0, -1)]
OUTBREAK = "wil;thn;bln;kss;obat\n" + "".join(
    f"Kab. Sumenep;{month // 12};{month % 12 + 1};{400 + 100 * at};9\n" for at, month in enumerate(MONTHS)
)


def link():
    found = re.search(r"http://127\.0\.0\.1:\d+/\?token=\S+", Path("out.log").read_text())
    return found and found[0]


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_from_a_file_with_unknown_headers_to_the_district_s_report(campak):
    Path("downloads").mkdir()
    Path("downloads/laporan.csv").write_text(OUTBREAK)
    with started([*CAMPAK, "app", "--no-browser"]) as app, browser_page(width=1024, locale="id-ID") as page:
        page.set_default_timeout(300_000)
        complaints = []
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.goto(until(link))
        page.get_by_role("button", name="English").press("Enter")
        page.get_by_label("Drop an Excel").set_input_files("downloads/laporan.csv")

        page.get_by_label("kss", exact=True).select_option("births")
        page.get_by_role("button", name="Show the figures").press("Enter")
        page.get_by_label("kss", exact=True).select_option("cases")
        page.get_by_role("button", name="Show the figures").press("Enter")
        page.get_by_role("button", name="use this file").first.press("Enter")
        page.get_by_role("link", name="Make a forecast").press("Enter")
        page.get_by_label("Place").select_option("Kabupaten Sumenep")
        page.get_by_role("button", name="Make the forecast").press("Enter")
        page.get_by_role("link", name="Read the report").press("Enter")
        page.get_by_role("heading", name="Measles in").wait_for()
        assert "Kab. Sumenep (at least 3,900 against 24)" in page.locator(".warning").first.inner_text()

        page.go_back()
        page.get_by_role("link", name="3. Plan").press("Enter")
        page.get_by_label("First-dose coverage to reach").fill("97")
        page.locator("#effect").get_by_text("Deaths averted by 2030").wait_for()
        page.get_by_label("Price of a routine dose").fill("95,000")
        page.get_by_role("button", name="Bahasa Indonesia").press("Enter")
        page.get_by_role("button", name="English").wait_for()
        assert page.locator("[name=routine_price]").input_value() == "95.000"
        with page.expect_navigation():
            page.locator("[name=mcv1]").press("Enter")  # which must not press the switch
        assert page.locator("html").get_attribute("lang") == "id"
        assert page.locator("[name=mcv1]").input_value() == "97"
        assert complaints == []

        area_drivers = app.children(recursive=True)
        app.send_signal(signal.SIGINT)
        assert area_drivers and app.wait(60) == 0
        until(lambda: not alive(area_drivers), 10)
    assert "Traceback" not in Path("out.log").read_text()
    assert campak("run", "--no-prefect", "--location", "Sumenep", "--out", "again").code == 0
    for name in ("forecast.csv", "nowcast.csv", "warnings.csv"):
        assert Path("again/latest", name).read_text() == Path("results/latest", name).read_text()


def recap(title, rows):
    """A district's table of the three months up to the last, as far as the rows go."""
    months = [f"{month // 12}-{month % 12 + 1:02}" for month in MONTHS[-3:]][: len(rows["Depok I"])]
    lines = [f"{centre};{';'.join(map(str, counts))}" for centre, counts in rows.items()]
    return "\n".join([title, "KABUPATEN SLEMAN", f"Puskesmas;{';'.join(months)}", *lines, ""]).encode()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_three_months_with_a_correction_a_gap_and_a_wrong_file():
    def drop(name, content):
        with page.expect_navigation():  # as the page that is left may have the same field
            page.get_by_role("link", name="1. Files").click()
        page.get_by_label("Drop an Excel").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})
        page.get_by_role("heading", name=f"Check {name}").wait_for()

    def confirm(choice=None):
        if choice:
            page.get_by_label(choice).check()
        page.get_by_role("button", name="These are right").click()
        page.get_by_text("The file is saved").wait_for()

    def latest_counts(place):
        page.get_by_role("link", name="See the figures in use").click()
        row = page.locator("table.months").first.get_by_role("row").filter(has_text=place)
        return re.findall(r">(≥?\d+)<sup>", row.inner_html().replace("</td>", ""))

    Path("campak.toml").write_text('model = "cohort"\n')
    with started([*CAMPAK, "app", "--no-browser", "--no-prefect"]), browser_page() as page:
        page.set_default_timeout(200_000)
        page.goto(until(link))
        drop("rekap.csv", recap("LAPORAN BULANAN", {"Depok I": [2], "Turi": [1]}))
        page.get_by_label("What do its figures measure?").select_option("suspected_cases")
        page.get_by_role("button", name="Show the figures").click()
        confirm()

        drop("rekap.csv", recap("LAPORAN BULANAN", {"Depok I": [3, 20], "Turi": [1, 4]}))
        assert page.get_by_role("heading", name="Questions").count() == 0
        assert "Figures that differ: 1." in page.locator("fieldset.notice").inner_text()
        confirm("It replaces it")

        drop("salah.csv", recap("LAPORAN BULANAN DBD", {"Depok I": [90, 80, 70], "Turi": [9, 8, 7]}))
        assert "DBD" in page.get_by_role("alert").inner_text()
        assert page.get_by_role("button", name="These are right").count() == 0
        page.get_by_role("button", name="Do not use this file").click()

        drop("rekap baru.csv", recap("LAPORAN BULANAN", {"Depok I": [3, 20, 45], "Turi": [1, 4, ""]}))
        confirm("It replaces it")
        assert latest_counts("Kabupaten Sleman")[-1] == "≥45"

        drop("susulan.csv", recap("LAPORAN BULANAN", {"Depok I": ["", "", 44], "Turi": ["", "", 6]}))
        confirm("It adds to it")
        assert latest_counts("Kabupaten Sleman")[-1] == "50"

        page.get_by_role("link", name="2. Forecast").click()
        page.get_by_label("Place").select_option("Kabupaten Sleman")
        page.get_by_role("button", name="Make the forecast").click()
        page.get_by_role("link", name="Read the report").wait_for()
        assert page.locator(".card li").first.inner_text().startswith("Depok I")
