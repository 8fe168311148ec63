"""An office's own counts on the first page, in the terminal, in a comparison and in a backtest."""

import re
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from tests import offices
from tests.browser import browser_page
from tests.offices import PROVINCE, by_month, by_week, districts_by_month, districts_yearly, quiet

RUN = ("run", "--no-prefect", "--model", "cohort", "--data", "in", "--location")
LATEST = Path("results/latest")

pytestmark = pytest.mark.usefixtures("in_december")


@pytest.fixture
def run(campak):
    def on(location, *tables, flags=()):
        offices.saved(Path("in"), *tables)
        result = campak(*RUN, location, *flags)
        assert result.code == 0, result.err
        return result

    return on


def first_page():
    header = re.search("<header>(.*)</header>", (LATEST / "report.html").read_text("utf-8"), re.DOTALL)[1]
    return " ".join(re.sub("<[^>]+>", " ", header).split())


@pytest.mark.parametrize(("language", "rising"), [("en", "Cases are rising in Banten"), ("id", "Banten")])
def test_a_full_first_page_fits_a_sheet_and_the_terminal_a_screen(run, language, rising):
    yearly = districts_yearly().assign(mcv1=[60, 95, 80, 85, 90, 97, 99, 104])
    result = run(PROVINCE, districts_by_month(silent="Serang"), yearly, flags=("--lang", language))
    assert len((result.out + result.err).split()) < 350
    assert rising in result.out.strip().splitlines()[0] and "report.html" in result.out.splitlines()[-1]
    with browser_page(360) as page:
        page.goto((LATEST / "report.html").absolute().as_uri())
        assert page.evaluate("document.querySelector('header img').getBoundingClientRect().bottom") < 740
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert "Serang" in page.inner_text(".silence") and page.locator(".card.list").count() == 2
        assert page.locator("details.section[open]").count() == 0
        page.evaluate("[...document.querySelectorAll('main > :not(header), footer')].forEach(part => part.remove())")
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1


def test_the_first_page_cautions_about_its_own_place_alone(run):
    counts = pd.concat([by_month("Lebak", quiet(20)), by_month("Sampang", quiet(9))]).astype(object)
    yearly = pd.DataFrame({"location": ["Lebak", "Sampang"], "year": 2025, "mcv1": [111, 122]})
    run("Lebak", counts, yearly)
    page = first_page()
    assert "Counts up to November 2026. Report of 15 December 2026." in page
    assert "111% in Lebak" in page and "Sampang" not in page
    assert "Months are missing" not in page  # though its counts begin in April 2025


def test_months_that_are_missing_after_a_year_with_a_total_are_named(run):
    months = by_month("Lebak", quiet(35), kind="cases")
    total = pd.DataFrame({"location": ["Lebak"], "year": 2024, "cases": months["cases"][:12].sum()})
    run("Lebak", months.query("year != 2025 or month > 3"), total)
    assert "Months are missing: January 2025 to March 2025 in Lebak" in first_page()


def test_a_closing_zero_is_not_yet_reported_until_the_user_says_that_it_is_real(run):
    def status_of_november():
        rows = pd.read_csv(LATEST / "observations.csv").query("location == 'Lebak' and period == '2026-11'")
        return rows["status"].item()

    table = by_month("Lebak", [*quiet(20, mean=40), 0])
    assert "--real-zeros" in run("Lebak", table).err
    assert "reports that have not come" in first_page() and "Counts up to October 2026" in first_page()
    assert status_of_november() != "used"
    run("Lebak", table, flags=["--real-zeros"])
    assert "reports that have not come" not in first_page() and "Counts up to November 2026" in first_page()
    assert status_of_november() == "used"


def test_a_comparison_runs_forwards_and_leads_with_the_new_signal(run, campak):
    weeks = quiet(60, mean=1)
    run("Lebak", by_week("Lebak", weeks, last=48))
    run("Lebak", by_week("Lebak", [*weeks, 31]))
    shown = campak("runs", "latest", "previous").out
    assert shown == campak("runs", "previous", "latest").out
    assert shown.splitlines()[1].startswith("Weekly signal in Lebak (31 in week 49")
    assert re.search(r"suspected_cases, week 49 +- +31\n", shown)
    assert not re.search(r" (\S+) +\1\n", shown)


def test_a_past_weeks_signal_does_not_depend_on_later_weeks(campak):
    def signals(counts):
        table = pd.DataFrame({"location": "Hill", "year": 2020, "week": range(1, len(counts) + 1), "cases": counts})
        assert campak("backtest", "--signals", "--data", offices.saved(Path("in"), table)).code == 0
        return pd.read_csv("backtest/signals.csv")

    early = signals([*quiet(20, mean=2), 15])
    assert early["signal"].tolist() == [0] * 20 + [1]
    assert signals([*quiet(20, mean=2), 15, 900, 0, 0, 0]).head(21).equals(early)
    Path("in/counts-0.csv").unlink()
    by_month("Lebak", quiet(5)).to_csv("in/months.csv", index=False)
    assert "needs counts by week" in campak("backtest", "--signals", "--data", "in").err


def test_from_the_target_year_on_the_page_says_why_there_are_no_scenarios(campak, monkeypatch):
    monkeypatch.setattr("data.basics.clock.today", lambda: date(2030, 3, 1))
    assert campak("run", "--no-prefect", "--model", "cohort").code == 0
    section = re.search('id="scenarios"(.*?)</details>', (LATEST / "report.html").read_text("utf-8"), re.DOTALL)[1]
    assert "2031" in section and "<table" not in section
    assert "It is overdue" in first_page()
