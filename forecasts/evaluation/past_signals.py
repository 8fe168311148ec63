"""The weekly signal in every past week."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data import Dataset
from data.observations.repaired_table import counts_by_place
from data.views.dataset import observations_of
from estimators.months.kinds import own_kind_among
from estimators.situation.own_counts import curve_of_weeks
from estimators.situation.weekly_signal import signals_of
from forecasts import outputs
from forecasts.situation import signal_columns


def past_signals(dataset: Dataset) -> pd.DataFrame:
    """Return the rows of `signals.csv` for every week of the chosen places and their areas."""
    return outputs.SIGNALS.of_parts(list(_by_place(dataset)))


def _by_place(dataset: Dataset) -> Iterator[dict[str, np.ndarray]]:
    parent_of = dict(zip(dataset.parents["location"], dataset.parents["parent"], strict=True))
    chosen = {*dataset.names, *dataset.monthly["location"]}

    def is_wanted(name: str) -> bool:
        return name in chosen or name not in parent_of or _is_within(name, chosen, parent_of)

    for name, records in sorted(counts_by_place(observations_of(dataset)).items()):
        weeks_by_kind = np.bincount(records["kind"][records["week"] > 0], minlength=1)
        kind = own_kind_among(np.flatnonzero(2 * weeks_by_kind >= weeks_by_kind.max()))
        if is_wanted(name) and (weeks := curve_of_weeks(records[records["kind"] == kind])):
            yield signal_columns(name, parent_of.get(name, ""), kind, weeks, signals_of(weeks.counted))


def _is_within(name: str, places: set[str], parent_of: dict[str, str]) -> bool:
    return name in parent_of and (parent_of[name] in places or _is_within(parent_of[name], places, parent_of))
