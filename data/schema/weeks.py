"""The two calendars of week numbers. In both, a week belongs to the year and the month of its middle day.

`sunday` weeks run from Sunday to Saturday, as in Indonesia's surveillance and the MMWR. `iso` weeks run from Monday.
Functions take arrays, with a calendar for each element.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Calendar = Literal["sunday", "iso"]
Integers = NDArray[np.int64]
Days = NDArray[np.datetime64]


def day_of_year(years: Integers, numbers: Integers | int) -> Days:
    """Return the dates of days that are numbered from 1 in their years."""
    new_year = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return new_year + (numbers - 1)


def year_of(days: Days) -> Integers:
    return days.astype("datetime64[Y]").astype(int) + 1970


def month_of(days: Days) -> Integers:
    """Return each day's month, from 1 to 12."""
    return days.astype("datetime64[M]").astype(int) % 12 + 1


def days_into_week(days: Days, calendars: np.ndarray) -> Integers:
    """Return each day's position in its week, from 0 for the first day to 6 for the last."""
    since_monday = days.astype(int) + 3  # day 0, in 1970, was a Thursday
    return (since_monday + (calendars == "sunday")) % 7


def middle_day(years: Integers, weeks: Integers | int, calendars: np.ndarray) -> Days:
    """Return each week's Wednesday or Thursday. Week 1 is the one that holds 4 January."""
    fourth_of_january = day_of_year(years, 4)
    return fourth_of_january - days_into_week(fourth_of_january, calendars) + 3 + 7 * (weeks - 1)


def week_of(days: Days, calendars: np.ndarray) -> tuple[Integers, Integers]:
    """Return the year and the number of the week that holds each day."""
    middle = days - days_into_week(days, calendars) + 3
    years = year_of(middle)
    return years, (middle - day_of_year(years, 1)).astype(int) // 7 + 1


def weeks_in(years: Integers, calendars: np.ndarray) -> Integers:
    """Return how many weeks each year has: 52 or 53."""
    return np.where(year_of(middle_day(years, 53, calendars)) == years, 53, 52)


def month_of_week(years: Integers, weeks: Integers, calendars: np.ndarray) -> Integers:
    """Return the month of each week's middle day. Week 53 belongs to December, even in a year that has none."""
    return np.where(weeks >= 52, 12, month_of(middle_day(years, weeks, calendars)))


def weeks_of_month(years: Integers, weeks: Integers, calendars: np.ndarray) -> tuple[Integers, Integers]:
    """Return the first week of each week's month, and how many of the weeks 1 to 52 belong to that month."""
    month = month_of_week(years, weeks, calendars)
    neighbours = weeks + np.arange(-5, 5)[:, None]
    in_month = (neighbours >= 1) & (neighbours <= 52) & (month_of_week(years, neighbours, calendars) == month)
    return neighbours[0] + in_month.argmax(axis=0), in_month.sum(axis=0)
