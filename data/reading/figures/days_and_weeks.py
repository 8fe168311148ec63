"""Which month each day or week belongs to, and whether the table covers that month in full."""

import numpy as np
import pandas as pd

from data.schema import weeks

_SERIES = ["location", "measure", "kind"]
_MONTH = [*_SERIES, "year", "month"]
_NEARLY_EVERY_DAY = 0.9
_NO_DAY_WITHOUT = 5  # cases a day, from which a day without a row is unlikely to be a day without a case
_USUAL_GAP = 0.9  # the quantile of the gaps between a table's dates


def with_months(rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Rows of a `day` or a `week`, with their `month` and whether that `is_covered`."""
    return _of_days(rows) if unit == "day" else _of_weeks(rows)


def _of_days(rows: pd.DataFrame) -> pd.DataFrame:
    """A series that lists its days must have them all. Another need only span the month, as far as the table does."""
    dates = weeks.day_of_year(rows["year"].to_numpy(), rows["part"].to_numpy())
    months = dates.astype("datetime64[M]")
    first_day = months.astype("datetime64[D]").astype(int)
    last_day = (months + 1).astype("datetime64[D]").astype(int) - 1
    rows = rows.assign(day=dates.astype(int), month=weeks.month_of(dates))

    days = np.unique(rows["day"])
    margin = np.quantile(np.diff(days), _USUAL_GAP, method="higher") - 1 if len(days) > 1 else 0
    is_spanned = (days[0] - margin <= first_day) & (last_day <= days[-1] + margin)
    has_every_day = rows.groupby(_MONTH)["value"].transform("count") == last_day - first_day + 1
    lists_its_days = _lists_its_days(rows)
    return rows.assign(
        is_covered=has_every_day.where(lists_its_days, is_spanned), has_gaps=~lists_its_days & ~has_every_day
    )


def _lists_its_days(rows: pd.DataFrame) -> pd.Series:
    """Whether a day without a row is unknown. Some tables leave out the days without a case."""
    series = rows.groupby(_SERIES)
    span = series["day"].transform("max") - series["day"].transform("min") + 1
    is_dense = (series["day"].transform("size") >= _NEARLY_EVERY_DAY * span) & (span > 1)
    has_zeros = series["value"].transform("min") == 0
    return is_dense & (has_zeros | (series["value"].transform("median") >= _NO_DAY_WITHOUT))


def _of_weeks(rows: pd.DataFrame) -> pd.DataFrame:
    """A week belongs to the month of its middle day. December need not have week 53."""
    years = rows["year"].to_numpy()
    numbers = rows["part"].to_numpy()
    middles = weeks.middle_day(years, numbers, rows["calendar"].to_numpy())
    month = np.where(numbers >= 52, 12, weeks.month_of(middles))
    opens_month = (numbers <= 52) & (weeks.month_of(middles - 7) != month)
    closes_month = (numbers >= 52) | (weeks.month_of(middles + 7) != month)
    rows = rows.assign(month=month)
    months = rows.assign(opens=opens_month, closes=closes_month).groupby(_MONTH)
    span = months["part"].transform("max") - months["part"].transform("min") + 1
    has_no_gap = months["value"].transform("count") == span
    is_covered = months["opens"].transform("any") & months["closes"].transform("any") & has_no_gap
    return rows.assign(is_covered=is_covered, has_gaps=False)
