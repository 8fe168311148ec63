"""A part of a month is no month, and a date with two readings is never taken in silence."""

from datetime import date, timedelta

import pytest

from tests.data.tables import account_of, lines, months, notes, read, values


def days(first, count, cases=20, without=()):
    dates = (first + timedelta(day) for day in range(count) if day not in without)
    return lines("location,date,cases", (f"Bali,{day},{cases}" for day in dates))


def test_days_that_stop_or_start_within_a_month_do_not_make_that_month():
    dataset = read(days(date(2024, 1, 20), 12 + 29 + 9))
    assert months(dataset) == {(2024, 2): 29 * 20}
    assert "only in part" in notes(dataset) and "Bali 2024-01, Bali 2024-03" in notes(dataset)
    assert account_of(days(date(2024, 1, 20), 50)).rows.counts().read == 50


def test_a_day_without_a_row_is_unknown_unless_days_without_a_case_are_left_out():
    assert months(read(days(date(2024, 1, 1), 60, without=[40]))) == {(2024, 1): 620}
    quiet = read(days(date(2024, 1, 1), 60, cases=1, without=[40]))
    assert months(quiet) == {(2024, 1): 31, (2024, 2): 28} and "count as days without a case" in notes(quiet)


def test_a_year_that_lacks_its_last_days_is_no_year():
    assert values(read(days(date(2023, 1, 1), 365))) == {("Bali", 2023, "cases"): 7300}
    assert values(read(days(date(2023, 1, 1), 361))) == {}


def test_weeks_that_stop_within_a_month_are_named():
    dataset = read(lines("location,year,week,cases", (f"X,2024,{week}.0,10" for week in range(1, 7))))
    assert months(dataset) == {(2024, 1): 40} and "X 2024-02" in notes(dataset)


def test_the_order_of_day_and_month_is_said_and_can_be_given():
    text = lines("location,date,cases", (f"X,{number:02}/01/2024,{number}" for number in (3, 4, 5)))
    taken = read(text)
    assert months(taken) == {(2024, 3): 3, (2024, 4): 4, (2024, 5): 5}
    assert "month first" in notes(taken) and "--date-order dmy" in notes(taken)
    assert "month first" not in notes(read(text, date_order="mdy"))
    whole_january = lines("location,date,cases", (f"X,{day}/1/2024,7" for day in range(1, 32)))
    assert months(read(whole_january)) == {(2024, 1): 217} and account_of(whole_january).questions == []


def test_a_year_of_two_digits_is_not_in_the_future():
    dataset = read("location,date,cases\nX,1/1/68,5\nX,1/1/69,6\n")
    assert values(dataset) == {("X", 1968, "cases"): 5, ("X", 1969, "cases"): 6} and "1968 to 1969" in notes(dataset)


@pytest.mark.parametrize("header", ["date", "bulan", "period"])
def test_excel_s_day_numbers(header):
    serials = [(date(2024, month, 1) - date(1899, 12, 30)).days for month in (1, 2, 3)]
    assert serials[0] == 45292
    dataset = read(lines(f"location,{header},cases", (f"X,{serial},{10 + at}" for at, serial in enumerate(serials))))
    assert months(dataset) == {(2024, 1): 10, (2024, 2): 11, (2024, 3): 12}


@pytest.mark.parametrize("dates", [["2024-03-09"], ["2024-01-01", "2024-04-01", "2024-07-01"]])
def test_dates_that_may_not_stand_for_months_are_said_to(dates):
    assert "whole of its month" in notes(read(lines("location,date,cases", (f"X,{day},12" for day in dates))))


def test_the_usual_spellings_of_months():
    table = "Kabupaten,Pebruari,Ags,Spt,Nop\nSleman,2,8,9,11\n"
    assert months(read(table, year=2025, measure="cases")) == {(2025, month): month for month in (2, 8, 9, 11)}


@pytest.mark.parametrize(("header", "spelling"), [("Minggu", "2024{:02}"), ("Year week", "2024-{:02}")])
def test_a_year_and_a_number_in_a_column_of_weeks_is_a_week(header, spelling):
    rows = [f"Sleman,{spelling.format(week)},{week}" for week in range(1, 18)]
    counts = months(read(lines(f"Kabupaten,{header},Kasus campak", rows)))
    assert (counts[2024, 1], counts[2024, 4]) == (1 + 2 + 3 + 4 + 5, 14 + 15 + 16 + 17)


NUMBERED = "Kabupaten,Bln 1 POS,Bln 2 POS\nSleman,3,7\n"


@pytest.mark.parametrize(("periods", "year"), [(("2025-01", "Februari 2025"), None), (("Jan", "Feb"), 2025)])
def test_a_column_can_be_given_a_period(periods, year):
    answers = [f"Bln {number} POS=lab_confirmed:{period}" for number, period in enumerate(periods, 1)]
    assert months(read(NUMBERED, column=answers, year=year), "lab_confirmed") == {(2025, 1): 3, (2025, 2): 7}


def test_a_further_period_s_column_is_asked_about():
    dataset = read(NUMBERED, column="Bln 1 POS=lab_confirmed:2025-01")
    assert '"Bln 2 POS" is not read. What does it hold, and for which period?' in notes(dataset)


def test_naming_one_month_s_column_does_not_drop_the_others():
    dataset = read("Kasus campak 2025\nKabupaten,Jan,Feb\nSleman,3,7\n", column="Jan=cases")
    assert months(dataset) == {(2025, 1): 3, (2025, 2): 7}


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        ("n=cases:2025-13", "is no period"),
        ("Kabupaten=location:2025", "Only a column of figures"),
        ("n=cases:2025-02", 'its rows have their own, in "Tahun"'),
    ],
)
def test_a_period_that_cannot_be_meant_is_refused(answer, complaint):
    with pytest.raises(ValueError, match=complaint):
        read("Kabupaten,Tahun,n\nSleman,2024,3\n", column=answer)
