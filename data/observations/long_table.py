"""The table of observations: every figure that was read or derived, with what became of it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.schema.columns import FIGURE_DEFAULTS
from data.schema.periods import period_names
from data.schema.statuses import USED

PUBLIC_COLUMNS = (
    "id",
    "location",
    "period",
    "measure",
    "series",
    "value",
    "source",
    "derived_from",
    "complete",
    "status",
    "reason",
)
DESCRIPTION = ["location", "year", "unit", "part", "month", "to_week", "measure", "kind", "value", "source"]
FLAGS = ["bundled", "complete"]
QUALIFIERS = {name: FIGURE_DEFAULTS[name] for name in ("covered", "real_zeros")}  # each with its usual value
OUTCOME = ["status", "reason"]


@dataclass(frozen=True)
class Observations:
    """The figures of a dataset.

    Attributes:
        rows: A row per figure, indexed by its id, with the columns `DESCRIPTION`, `FLAGS`, `QUALIFIERS` and `OUTCOME`.
        links: A row for each derived figure's `id` and the id of a `part` that it was made from.
    """

    rows: pd.DataFrame
    links: pd.DataFrame

    @cached_property
    def is_derived(self) -> np.ndarray:
        return self.rows.index.isin(self.links["id"])

    @cached_property
    def positions(self) -> dict[str, np.ndarray]:
        """The positions of each place's rows, by its name."""
        return self.rows.groupby("location").indices

    @cached_property
    def standing(self) -> pd.DataFrame:
        """The rows that the models are given: the chosen years, and the totals, months and weeks of cases."""
        return self.rows[(self.rows["status"] == USED) & ~is_only_added_up(self.rows)]

    @property
    def in_views(self) -> pd.DataFrame:
        """The rows that a dataset's tables show, which are those that stand, without weeks and part months."""
        return self.standing[(self.standing["unit"] != "week") & self.standing["complete"]]

    def of_places(self, names: Collection[str]) -> "Observations":
        found = [self.positions[name] for name in names if name in self.positions]
        return self._with_rows(self.rows.iloc[np.sort(np.concatenate([np.empty(0, int), *found]))])

    def only(self, wanted: pd.Series) -> "Observations":
        return self._with_rows(self.rows[wanted])

    def _with_rows(self, rows: pd.DataFrame) -> "Observations":
        return Observations(rows, self.links[self.links["id"].isin(rows.index)])

    def fingerprint(self) -> bytes:
        """Return bytes that are equal for equal figures, whatever their order and the files that they came from."""
        figures = self.rows[[*DESCRIPTION, *QUALIFIERS]].drop(columns="source")
        return np.sort(pd.util.hash_pandas_object(figures, index=False)).tobytes()

    def with_outcomes(self, outcomes: pd.DataFrame) -> "Observations":
        """Return the table with a `status` and a `reason` for the figures whose ids index `outcomes`.

        A figure that reaches the models only within sums shares their outcome, if none of them is used.
        """
        rows = self.rows.copy(deep=False)
        rows.loc[outcomes.index, OUTCOME] = outcomes[OUTCOME]
        links = self.links[self.links["part"].isin(rows.index[is_only_added_up(rows)])]
        while len(links := links[rows.loc[links["part"], "status"].to_numpy() == USED]):
            of_sums = rows.loc[links["id"], OUTCOME].set_axis(links["part"])
            in_no_used_sum = of_sums[~of_sums.index.isin(of_sums.index[of_sums["status"] == USED])]
            if in_no_used_sum.empty:
                break
            in_no_used_sum = in_no_used_sum[~in_no_used_sum.index.duplicated(keep="last")]
            rows.loc[in_no_used_sum.index, OUTCOME] = in_no_used_sum
        return replace(self, rows=rows)

    def public(self) -> pd.DataFrame:
        """Return the table as `observations.csv` has it."""
        rows = self.rows
        table = rows.assign(
            period=period_names(rows),
            series=rows["kind"].replace("given", ""),
            derived_from=self._parts_as_text().reindex(rows.index, fill_value=""),
            complete=rows["complete"].astype(int),
        )
        return table.reset_index(names="id")[list(PUBLIC_COLUMNS)]

    def _parts_as_text(self) -> pd.Series:
        """Return the ids of each derived figure's parts, with spaces between them."""
        links = self.links.sort_values(["id", "part"])
        ids, starts = np.unique(links["id"], return_index=True)
        parts = list(map(str, links["part"].tolist()))
        ends = [*starts[1:], len(parts)]
        return pd.Series([" ".join(parts[start:end]) for start, end in zip(starts, ends, strict=False)], ids, "str")


def is_only_added_up(rows: pd.DataFrame) -> pd.Series:
    """Return whether each figure reaches the models only within a sum."""
    is_of_cases = rows["measure"] == "cases"
    is_a_month_of_cases = is_of_cases & (rows["unit"] == "month")
    is_a_week_of_cases = is_of_cases & (rows["unit"] == "week") & (rows["kind"] != "discarded")
    return ~(rows["unit"].isin(["year", "to_week"]) | is_a_month_of_cases | is_a_week_of_cases)
