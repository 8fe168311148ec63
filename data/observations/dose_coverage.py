"""First-dose coverage from the doses given and the infants who were to get them."""

import numpy as np
import pandas as pd

from data.basics.messages import _
from data.basics.numerals import count
from data.basics.text import listing

_PLACE_AND_YEAR = ["location", "year"]
_MOST_PERCENT = 300  # above which the two cannot be of the same children


def with_coverage_from_targets(values: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """For the years that have `doses` and a `target`, but no `mcv1`. `values` has one row per key."""

    def of(measure: str) -> pd.DataFrame:
        return values[values["measure"] == measure]

    if of("target").empty:
        return values
    targets = of("target").loc[lambda rows: rows["value"] > 0, [*_PLACE_AND_YEAR, "value"]]
    doses = of("doses").merge(of("mcv1")[_PLACE_AND_YEAR], how="left_anti", on=_PLACE_AND_YEAR)
    both = doses.merge(targets.rename(columns={"value": "target"}), on=_PLACE_AND_YEAR)
    is_unlike = 100 * both["value"] > _MOST_PERCENT * both["target"]
    if is_unlike.any():
        notes.append(_unlike(both[is_unlike]))
    both = both[~is_unlike]
    percent = 100 * both["value"] / both.pop("target")
    coverage = both.assign(measure="mcv1", kind="administrative", value=percent, figure=np.nan)
    return pd.concat([values, coverage], ignore_index=True)


def _unlike(rows: pd.DataFrame) -> str:
    examples = [
        _(
            "{place} {year}, {doses} doses for a target of {target}",
            place=row.location,
            year=row.year,
            doses=count(row.value),
            target=count(row.target),
        )
        for row in rows.itertuples()
    ]
    return _(
        "No coverage is taken from doses that are over three times their target: {examples}. The target is a count of "
        "infants in a whole year.",
        examples=listing(examples, 3, separator="; "),
    )


def lacks_target(values: pd.DataFrame) -> pd.Series:
    """By row: whether it is of doses, and its place has no target for that year."""
    targets = pd.MultiIndex.from_frame(values.loc[values["measure"] == "target", _PLACE_AND_YEAR])
    return (values["measure"] == "doses") & ~pd.MultiIndex.from_frame(values[_PLACE_AND_YEAR]).isin(targets)
