"""Figures summed up as series, each with its first and last period. Days and weeks are shown by their months."""

import numpy as np
import pandas as pd

from data.schema.columns import measures_of


def spans(figures: pd.DataFrame, apart: list[str]) -> pd.DataFrame:
    """Return a row for each place, measure, source and kind of period, and for each value of the columns `apart`.

    The periods `first` and `last` are such as `2025`, `2025-03`, or `2025-W07` for a total up to that week.
    """
    to_week = figures["to_week"].where(figures["unit"] != "year", 0)
    figures = figures.assign(
        measure=measures_of(figures),
        has_month=figures["month"] > 0,
        has_week=to_week > 0,
        time=(100 * figures["year"] + figures["month"] + to_week).astype(int),
    )
    series = figures.groupby(["location", "measure", "source", *apart, "has_month", "has_week"], as_index=False)
    table = series.agg(first=("time", "min"), last=("time", "max"))
    patterns = np.select([table.pop("has_month"), table.pop("has_week")], ["{}-{:02}", "{}-W{:02}"], "{}")

    def in_words(times: pd.Series) -> pd.Series:
        names = [pattern.format(*divmod(time, 100)) for pattern, time in zip(patterns.tolist(), times, strict=True)]
        return pd.Series(names, dtype="str")

    return table.assign(year=table["first"] // 100, first=in_words(table["first"]), last=in_words(table["last"]))
