"""First-dose coverage from the doses given and the infants who were to get them."""

import numpy as np
import pandas as pd

_PLACE_AND_YEAR = ["location", "year"]


def with_coverage_from_targets(values: pd.DataFrame) -> pd.DataFrame:
    """For the years that have `doses` and a `target`, but no `mcv1`. `values` has one row per key."""

    def of(measure: str) -> pd.DataFrame:
        return values[values["measure"] == measure]

    targets = of("target").loc[lambda rows: rows["value"] > 0, [*_PLACE_AND_YEAR, "value"]]
    doses = of("doses").merge(of("mcv1")[_PLACE_AND_YEAR], how="left_anti", on=_PLACE_AND_YEAR)
    both = doses.merge(targets.rename(columns={"value": "target"}), on=_PLACE_AND_YEAR)
    percent = 100 * both["value"] / both.pop("target")
    coverage = both.assign(measure="mcv1", kind="administrative", value=percent, figure=np.nan)
    return pd.concat([values, coverage], ignore_index=True)


def lacks_target(values: pd.DataFrame) -> pd.Series:
    """By row: whether it is of doses, and its place has no target for that year."""
    targets = pd.MultiIndex.from_frame(values.loc[values["measure"] == "target", _PLACE_AND_YEAR])
    return (values["measure"] == "doses") & ~pd.MultiIndex.from_frame(values[_PLACE_AND_YEAR]).isin(targets)
