"""What was read from a file, as tables of our own layout. Of a list of patients, this is all that need be kept."""

import pandas as pd

from data.observations.hierarchy import family_of
from data.observations.ledger import measures_of
from data.places.regions import regions
from data.reading.files import Contents
from data.reading.tables.account import Account
from data.schema.csv_text import to_csv


def as_own_tables(contents: Contents) -> dict[str, str]:
    """CSV text, by the kind of table. A year that was added up from its months is added up again when they are read."""
    family = family_of(Account(places=contents.account.places, mentioned=contents.account.mentioned), bundled=False)
    names = {**family.names, **{code: region.name for code, region in regions().items()}}
    parents = {key: names[parent] for key, parent in family.parents.items()}

    def as_text(table: pd.DataFrame) -> str:
        if table["location"].isin(parents).any():
            table.insert(1, "parent", table["location"].map(parents))
        return to_csv(table.assign(location=table["location"].map(names)))

    tables = _by_period(pd.concat(contents.values)) if contents.values else {}
    if contents.campaigns:
        tables["rounds"] = pd.concat(contents.campaigns).drop(columns="source")
    return {kind: as_text(table) for kind, table in tables.items() if len(table)}


def _by_period(values: pd.DataFrame) -> dict[str, pd.DataFrame]:
    values = values.assign(measure=measures_of(values.reset_index(drop=True)).to_numpy())
    is_yearly = (values["month"] == 0) & (values["to_week"] == 0)

    def wide(rows: pd.DataFrame, *period: str) -> pd.DataFrame:
        table = rows.pivot_table(
            index=["location", "year", *period], columns="measure", values="value", aggfunc="first"
        )
        return table.rename_axis(columns=None).reset_index()

    return {
        "monthly": wide(values[values["month"] > 0], "month"),
        "to-date": wide(values[values["to_week"] > 0], "to_week"),
        "yearly": wide(values[is_yearly & ~values["summed"]]),
    }
