"""The month of each day or week, and how many of them that month needs to be complete."""

import numpy as np
import pandas as pd

from data.schema import weeks
from data.schema.periods import fills_its_month

_SERIES = ["location", "measure", "kind"]
_NEARLY_EVERY_DAY = 0.9
_NO_DAY_WITHOUT = 5  # cases a day, from which a day without a row is unlikely to be a day without a case
_USUAL_GAP = 0.9  # the quantile of the gaps between a table's dates
_DAYS_FROM_THE_ENDS = 7  # of a year, within which a series must have rows to cover it


def months_of_weeks(rows: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the `month` of each figure by week, that month's `first_week`, and the `parts_needed` to fill it."""
    week = rows["year"].to_numpy(), rows["part"].to_numpy(), rows["calendar"].to_numpy()
    first_week, count = weeks.weeks_of_month(*week)
    return {"month": weeks.month_of_week(*week), "first_week": first_week, "parts_needed": count}


def days_with_months(rows: pd.DataFrame) -> pd.DataFrame:
    """Return figures by day with their `month`, the `parts_needed` to fill it, and whether their series `spans_year`.

    Some tables leave out the days without a case. A month then needs no day in particular, as long as the table's
    dates span it, and a year needs no month in particular. `has_gaps` marks the months for which that was assumed.
    """
    dates = weeks.day_of_year(rows["year"].to_numpy(), rows["part"].to_numpy())
    months = dates.astype("datetime64[M]")
    first_day = months.astype("datetime64[D]").astype(int)
    last_day = (months + 1).astype("datetime64[D]").astype(int) - 1
    rows = rows.assign(day=dates.astype(int), month=weeks.month_of(dates), parts_needed=last_day - first_day + 1)

    days = np.unique(rows["day"])
    margin = np.quantile(np.diff(days), _USUAL_GAP, method="higher") - 1 if len(days) > 1 else 0
    is_spanned = (days[0] - margin <= first_day) & (last_day <= days[-1] + margin)
    skips_empty_days = ~_lists_its_days(rows)
    days_spanned = np.minimum(last_day, days[-1]) - np.maximum(first_day, days[0]) + 1
    has_gaps = is_spanned & skips_empty_days & ~fills_its_month(rows.assign(days_spanned=0))
    rows = rows.assign(days_spanned=days_spanned * skips_empty_days)
    rows = rows.assign(has_gaps=has_gaps, parts_needed=rows["parts_needed"].mask(has_gaps, 0))
    return rows.assign(spans_year=_spans_its_year(rows))


def _lists_its_days(rows: pd.DataFrame) -> pd.Series:
    """Return whether a day without a row is unknown in each figure's series, rather than a day without a case."""
    series = rows.groupby(_SERIES)
    span = series["day"].transform("max") - series["day"].transform("min") + 1
    is_dense = (series["day"].transform("size") >= _NEARLY_EVERY_DAY * span) & (span > 1)
    has_zeros = series["value"].transform("min") == 0
    return is_dense & (has_zeros | (series["value"].transform("median") >= _NO_DAY_WITHOUT))


def _spans_its_year(rows: pd.DataFrame) -> pd.Series:
    """Return whether each figure's series has days at both ends of its year, and no incomplete month between them."""
    years = rows.assign(is_filled=fills_its_month(rows)).groupby([*_SERIES, "year"])
    starts_early = years["part"].transform("min") <= _DAYS_FROM_THE_ENDS
    ends_late = years["part"].transform("max") > 365 - _DAYS_FROM_THE_ENDS
    return starts_early & ends_late & years["is_filled"].transform("all")
