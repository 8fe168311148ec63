"""What a place and its areas have counted since their last yearly count, as a report shows it."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from estimators.months.monthly_counts import MonthlyCounts


@dataclass(frozen=True)
class RecentFigures:
    place: str
    this_year: int
    nowcast: pd.DataFrame  # the rows of `nowcast.csv`
    area_rows: pd.DataFrame  # those of `areas.csv`
    nearest_months: MonthlyCounts | None  # its own, or else those of the nearest place above it that has some
    discards: pd.Series  # its country's discarded cases per 100,000 people, by year

    @cached_property
    def areas(self) -> pd.DataFrame:
        """This year's rows of all its areas: the largest immunity gap first, and then the likeliest outbreak."""
        rows = self.area_rows[self.area_rows["year"] == self.this_year]
        order = ["susceptible_share_under_5", "outbreak_probability"]
        return rows.sort_values(order, ascending=False, key=lambda column: column.astype(float).round(3))

    @cached_property
    def own_areas(self) -> pd.DataFrame:
        """The rows of `areas` that are directly below the place."""
        return self.areas[self.areas["parent"] == self.place]

    @cached_property
    def counted(self) -> dict[int, float]:
        """Each year's cases so far: its own count, unless that is of suspects, or its areas' if that is more."""
        own = self.nowcast[self.nowcast["series"] != "suspected_cases"].set_index("year")["counted"]
        of_areas = self.area_rows[self.area_rows["parent"] == self.place].groupby("year")["counted"].sum()
        return pd.concat([own, of_areas[of_areas > 0]]).groupby(level=0).max().to_dict()

    @property
    def notes_on_months(self) -> tuple[str, ...]:
        return self.nearest_months.notes if self.nearest_months else ()
