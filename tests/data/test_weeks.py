"""Weeks are in the calendar of their place, and become the right months."""

from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from epiweeks import Week, Year

from data.schema import weeks
from tests.data.tables import lines, months, notes, read

SYSTEMS = {"sunday": "cdc", "iso": "iso"}
FIRST_WEEKS = [f"2026,{week},{week}" for week in range(1, 10)]


@pytest.mark.parametrize("calendar", SYSTEMS)
def test_the_calendars_agree_with_epiweeks(calendar):
    days = np.arange("1995-01-01", "2036-01-01", dtype="datetime64[D]")
    calendars = np.full(len(days), calendar)
    expected = [Week.fromdate(day, SYSTEMS[calendar]) for day in days.tolist()]
    years, numbers = weeks.week_of(days, calendars)
    assert list(zip(years, numbers, strict=True)) == [week.weektuple() for week in expected]
    assert weeks.middle_day(years, numbers, calendars).tolist() == [w.startdate() + timedelta(3) for w in expected]
    assert weeks.weeks_in(years, calendars).tolist() == [Year(w.year, w.system).totalweeks() for w in expected]


@pytest.mark.parametrize("calendar", SYSTEMS)
@pytest.mark.parametrize("day", [None, 0, 3, 6])
def test_numbered_and_dated_weeks_give_the_same_months(calendar, day):
    all_weeks = [week for year in range(2019, 2026) for week in Year(year, SYSTEMS[calendar]).iterweeks()]
    expected = Counter()
    rows = []
    for count, week in enumerate(all_weeks):
        middle = week.startdate() + timedelta(3)
        expected[middle.year, middle.month] += count % 11
        period = f"{week.year}W{week.week:02}" if day is None else week.startdate() + timedelta(day)
        rows.append(f"X,{period},{count % 11}")
    assert months(read(lines("location,period,cases", rows), weeks=calendar)) == expected


@pytest.mark.parametrize(
    ("place", "hints", "january"),
    [
        ("Aceh", {}, 10),
        ("Indonesia", {}, 10),
        ("Utara", {"parent": "Sleman"}, 10),
        ("Aceh", {"weeks": "iso"}, 15),
        ("Niger", {}, 15),
        ("Utara", {}, 15),
        ("Niger", {"weeks": "sunday"}, 10),
    ],
)
def test_indonesia_s_first_week_of_2026_began_on_4_january(place, hints, january):
    dataset = read(lines("location,year,week,cases", (f"{place},{row}" for row in FIRST_WEEKS)), **hints)
    assert months(dataset)[2026, 1] == january


def test_an_unknown_place_in_an_indonesian_table_has_sunday_weeks():
    assert months(read(lines("lokasi,tahun,minggu,kasus", (f"Utara,{row}" for row in FIRST_WEEKS))))[2026, 1] == 10


def test_each_place_s_calendar_is_explained(campak):
    rows = (f"{place},{row}" for place in ("Indonesia", "Niger") for row in FIRST_WEEKS)
    Path("t.csv").write_text(lines("location,year,week,cases", rows))
    told = campak("data", "--data", "t.csv", "--explain").out
    assert "in IDN (--weeks sunday)" in told and "in NER (--weeks iso)" in told
    assert "--weeks sunday" not in campak("data", "--data", "t.csv", "--explain", "--weeks", "ISO").out


def test_signs_of_the_other_calendar_are_noted():
    def told(place, year, last):
        return notes(
            read(lines("location,year,week,cases", (f"{place},{year},{w},{w % 3}" for w in range(1, last + 1))))
        )

    assert "lacks week 53 of 2025" in told("Aceh", 2025, 52) and "week 53" not in told("Aceh", 2025, 53)
    assert "no week 53 in 2025" in told("Niger", 2025, 53)
    sundays = [f"Niger,{date(2023, 1, 1) + timedelta(7 * week)},{week % 3}" for week in range(12)]
    assert "dated by Sundays" in notes(read(lines("location,date,cases", sundays)))
