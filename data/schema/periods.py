"""The periods of figures.

A period is a `year`, a `unit` and the number of its `part` in the year. The unit is `year`, `semester`, `quarter`,
`month`, `week`, `day`, or `to_week` for a total from January to that week. Two more columns place a figure within its
year, and are 0 where they do not apply: the `month` that it lies in, and the week that a total runs `to_week`.
"""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

PERIOD = ["year", "unit", "part"]
WHOLE_YEAR = 52  # weeks
PARTS_OF_A_YEAR = {"semester": 2, "quarter": 4, "month": 12, "week": WHOLE_YEAR}
SHORTER_THAN_A_MONTH = ("day", "week")
LONGER_THAN_A_MONTH = ("quarter", "semester")


def is_yearly(figures: pd.DataFrame) -> pd.Series:
    return figures["unit"] == "year"


def in_unit(figures: pd.DataFrame, unit: str, part: ArrayLike = 0) -> pd.DataFrame:
    """Return the figures as those of a `year`, of the `month` numbered `part`, or of a total `to_week` that number."""
    return figures.assign(
        unit=unit,
        part=np.asarray(part, dtype=int),
        month=np.asarray(part if unit == "month" else 0, dtype=float),
        to_week=np.asarray(part if unit == "to_week" else 0, dtype=float),
    )


def months_elapsed(to_week: ArrayLike) -> np.ndarray:
    """Return how many months, with their fraction, a total from January to that week covers."""
    return np.minimum(to_week, WHOLE_YEAR) * 12 / WHOLE_YEAR


def last_month(figures: pd.DataFrame | np.ndarray) -> np.ndarray:
    """Return the month, from 1 to 12, that each figure lies in, or in which its total ends."""
    return figures["month"] + np.ceil(months_elapsed(figures["to_week"]))


def start_of(figures: pd.DataFrame) -> pd.Series:
    """Return roughly when each figure's period starts, in years. A total to a week goes by that week."""
    parts_in_year = figures["unit"].map({**PARTS_OF_A_YEAR, "week": 53, "to_week": 53, "day": 366}).astype(float)
    return figures["year"] + ((figures["part"] - 1) / parts_in_year).fillna(0)


def share_of_its_month(figures: pd.DataFrame) -> pd.Series:
    """Return the share of its month that each day or week covers, together with the others of its series.

    A figure says how many make a month in `parts_needed`. Week 53 is not one of them, as some offices do not report it.
    """
    is_needed = (figures["unit"] == "day") | (figures["part"] <= WHOLE_YEAR)
    months = figures.assign(found=is_needed).groupby(["location", "measure", "kind", "year", "month"])
    found = np.maximum(months["found"].transform("sum"), months["days_spanned"].transform("max"))
    needed = months["parts_needed"].transform("min")
    return (found / needed).where(found < needed, 1.0)


def fills_its_month(figures: pd.DataFrame) -> pd.Series:
    return share_of_its_month(figures) == 1


def period_name(year: int, unit: str, part: int) -> str:
    """Return a name such as `2025`, `2025-03`, `2025-W12` or `2025-03-14`, or a span such as `2026-W01/2026-W08`."""
    if unit in LONGER_THAN_A_MONTH:
        months = 12 // PARTS_OF_A_YEAR[unit]
        return f"{year}-{months * (part - 1) + 1:02}/{year}-{months * part:02}"
    if unit == "day":
        return (date(year, 1, 1) + timedelta(part - 1)).isoformat()
    if unit == "to_week":
        return f"{year}-W01/{year}-W{part:02}"
    if unit == "week":
        return f"{year}-W{part:02}"
    return f"{year}-{part:02}" if unit == "month" else str(year)


def period_names(figures: pd.DataFrame) -> np.ndarray:
    """Return the `period_name` of each figure."""
    periods = figures.groupby(PERIOD)
    names = [period_name(int(year), unit, int(part)) for year, unit, part in periods.size().index]
    return np.array(names, dtype=object)[periods.ngroup().to_numpy()]
