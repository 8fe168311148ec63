"""From the table of observations to each place's count records, and from their repairs back to the table."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from data.observations.choosing_years import OTHER_FILE, REPLACED
from data.observations.long_table import Observations, is_only_added_up
from data.observations.repairs import (
    DOUBLED,
    LABORATORY_ONLY,
    NOT_YET_REPORTED,
    Faults,
    faults_of_a_country,
    faults_of_an_area,
)
from data.schema.count_records import records_of
from data.schema.statuses import USED, Reason


def counts_by_place(observations: Observations) -> dict[str, np.ndarray]:
    """Return each place's months, weeks and totals to a week, with the months that another source's replaced."""
    rows = observations.rows
    is_for_part_of_a_year = (rows["month"] > 0) | (rows["to_week"] > 0)
    rows = rows[is_for_part_of_a_year & ~is_only_added_up(rows) & (rows["measure"] == "cases") & rows["value"].notna()]
    was_replaced = rows["reason"].isin([OTHER_FILE.text, REPLACED.text]) & (rows["unit"] != "week")
    rows = rows[(rows["status"] == USED) | was_replaced]
    records = records_of(rows, chosen=rows["status"] == USED)
    by_place = rows.groupby("location").indices.items()
    in_time = ["year", "month", "week", "to_week", "kind"]
    return {name: np.sort(records[positions], order=in_time) for name, positions in by_place}


def with_repairs(
    observations: Observations, counts: Mapping[str, np.ndarray], parent_of: Mapping[str, str]
) -> Observations:
    """Return the table with the repairs of its `counts_by_place`. A halved count is a new row."""
    ids_by_fault: dict[Reason, list[int]] = {NOT_YET_REPORTED: [], LABORATORY_ONLY: [], DOUBLED: []}
    for faults in _faults_of_each(observations, counts, parent_of):
        is_unmarked = faults.records["chosen"].copy()
        found = (faults.not_yet_reported, faults.laboratory_only, faults.doubled)
        for ids, has_fault in zip(ids_by_fault.values(), found, strict=True):
            ids += faults.records["id"][has_fault & is_unmarked].tolist()
            is_unmarked &= ~has_fault
    if not any(ids_by_fault.values()):
        return observations

    rows = observations.rows
    doubled = rows.loc[ids_by_fault[DOUBLED]]
    halved = doubled.assign(value=doubled["value"] / 2).set_axis(rows.index.max() + 1 + np.arange(len(doubled)))
    links = pd.concat([observations.links, pd.DataFrame({"id": halved.index, "part": doubled.index})])
    outcomes = [
        pd.DataFrame({"status": status, "reason": str(text)}, ids) for (status, text), ids in ids_by_fault.items()
    ]
    return replace(observations, rows=pd.concat([rows, halved]), links=links).with_outcomes(pd.concat(outcomes))


def _faults_of_each(
    observations: Observations, counts: Mapping[str, np.ndarray], parent_of: Mapping[str, str]
) -> Iterator[Faults]:
    standing = observations.standing
    yearly = standing[(standing["measure"] == "cases") & (standing["unit"] == "year") & (standing["to_week"] == 0)]
    positions = yearly.groupby("location").indices

    def is_an_area(name: str) -> bool:
        return name in parent_of and (parent_of[name] in positions or is_an_area(parent_of[name]))

    for name, records in counts.items():
        if is_an_area(name):
            yield faults_of_an_area(records)
        else:
            own = yearly.iloc[positions.get(name, [])]
            cases = dict(zip(own["year"], own["value"], strict=True))
            yield faults_of_a_country(records, cases, origin=max(cases, default=records["year"].max()))
