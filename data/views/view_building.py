"""From the chosen observations to the tables of a `Dataset`."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from data.observations.choosing_years import KEY
from data.observations.long_table import Observations
from data.observations.series_spans import spans
from data.observations.stages import Chosen
from data.schema.columns import (
    COLUMNS,
    MEASURES,
    MONTHLY_KINDS,
    OPTIONAL_MEASURES,
    PEOPLE_BY_AGE,
    PROJECTED,
    empty,
    typed,
)
from data.views.dataset import Dataset, with_observations


def dataset_of(
    observations: Observations,
    chosen: Chosen,
    others: Mapping[str, pd.DataFrame],
    rounds_of_areas: pd.DataFrame,
    asked: Collection[str],
    parents: pd.DataFrame,
) -> Dataset:
    """Return the tables of the places that were `asked` for, and apart from them those of their relatives.

    `others` are the tables `campaigns`, `projection` and `ages`, as far as there are any.
    """
    tables = {
        "sources": chosen.yearly,
        "monthly": _by_kind(chosen.parts, "month"),
        "to_date": _by_kind(chosen.parts, "to_week"),
        **others,
    }
    of_asked = {name: table[table["location"].isin(asked)] for name, table in tables.items()}
    of_relatives = {name: table[~table["location"].isin(asked)] for name, table in tables.items()}
    of_relatives["campaigns"] = pd.concat([of_relatives["campaigns"], rounds_of_areas])
    dataset = replace(
        _sorted_tables(of_asked),
        parents=parents,
        relatives=_sorted_tables(of_relatives) if len(parents) else None,
        series=_series(observations, in_sources=chosen.yearly["id"]),
    )
    return with_observations(dataset, observations)


def _by_kind(counts: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Return the counts of a `month`, or `to_week`, with a column for each kind. A row names its first source."""
    key = ["location", "year", unit]
    counts = counts[counts["unit"] == unit]
    by_kind = counts.pivot(index=key, columns="kind", values="value")
    table = by_kind.reindex(columns=list(MONTHLY_KINDS.values())).set_axis(list(MONTHLY_KINDS), axis=1)
    return table.assign(source=counts.groupby(key)["source"].first()).reset_index()


def _sorted_tables(tables: Mapping[str, pd.DataFrame]) -> Dataset:
    sorted_tables = {}
    for name, table in tables.items():
        columns = list(COLUMNS[name])
        order = KEY if name == "sources" else columns
        sorted_tables[name] = typed(table[columns].sort_values(order)) if len(table) else empty(name)
    yearly = sorted_tables["sources"].pivot(index=["location", "year"], columns="measure", values="value")
    measures = [*MEASURES, *(name for name in OPTIONAL_MEASURES if name in yearly)]
    yearly = yearly.reindex(columns=measures).rename_axis(columns=None).reset_index()
    return Dataset(typed(yearly), **sorted_tables)


def _series(observations: Observations, in_sources: pd.Series) -> pd.DataFrame:
    """Return the table `series`: a row for each series and year, or for all its years that one reason leaves out."""
    rows = observations.rows
    rows = rows[~observations.is_derived & ~rows.index.isin(in_sources)]
    rows = rows[(rows["kind"] != PROJECTED) & (rows["measure"] != PEOPLE_BY_AGE)]
    rows = rows.assign(left_out_because=rows["reason"], own_year=rows["year"].where(rows["reason"] == "", 0))
    return typed(spans(rows, apart=["left_out_because", "own_year"])[list(COLUMNS["series"])])
