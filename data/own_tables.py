"""What was read from a file, as tables of our own layout. Of a list of patients, this is all that need be kept."""

import pandas as pd

from data.observations.hierarchy import hierarchy_of
from data.observations.ledger import KEY, Ledger
from data.observations.period_sums import with_months, with_period_sums
from data.places.regions import regions
from data.reading.files import Contents
from data.reading.tables.account import Account
from data.schema.columns import measures_of
from data.schema.csv_text import to_csv
from data.schema.periods import LONGER_THAN_A_MONTH


def as_own_tables(contents: Contents) -> dict[str, str]:
    """Return a file's figures as CSV text, by the kind of table. Days and weeks are kept as their complete months."""
    hierarchy = hierarchy_of(
        Account(places=contents.account.places, mentioned=contents.account.mentioned), bundled=False
    )
    names = {**hierarchy.names, **{code: region.name for code, region in regions().items()}}
    parents = {key: names[parent] for key, parent in hierarchy.parents.items()}

    def as_text(table: pd.DataFrame) -> str:
        if table["location"].isin(parents).any():
            table.insert(1, "parent", table["location"].map(parents))
        return to_csv(table.assign(location=table["location"].map(names)))

    tables = _by_period(_by_month(contents)) if contents.values else {}
    if contents.campaigns:
        tables["rounds"] = pd.concat(contents.campaigns).drop(columns="source")
    return {kind: as_text(table) for kind, table in tables.items() if len(table)}


def _by_period(values: pd.DataFrame) -> dict[str, pd.DataFrame]:
    values = values.assign(measure=measures_of(values.reset_index(drop=True)).to_numpy())

    def wide(rows: pd.DataFrame, *period: str) -> pd.DataFrame:
        table = rows.pivot_table(
            index=["location", "year", *period], columns="measure", values="value", aggfunc="first"
        )
        return table.rename_axis(columns=None).reset_index()

    tables = {
        "monthly": wide(values[values["unit"] == "month"], "month"),
        "to-date": wide(values[values["unit"] == "to_week"], "to_week"),
        "yearly": wide(values[values["unit"] == "year"]),
    }
    for unit in LONGER_THAN_A_MONTH:
        tables[f"by-{unit}"] = wide(values[values["unit"] == unit].rename(columns={"part": unit}), unit)
    return tables


def with_own_sums(contents: Contents) -> pd.DataFrame:
    """Return one file's figures, and the complete months and years that they add up to, which are marked `is_sum`."""
    ledger = Ledger()
    figures = _entered(contents, ledger)
    sums = with_period_sums(figures, ledger, notes=[])
    return pd.concat([figures.assign(is_sum=False), sums.assign(is_sum=True)]).drop_duplicates(KEY)


def _entered(contents: Contents, ledger: Ledger) -> pd.DataFrame:
    return ledger.enter(pd.concat(contents.values).assign(bundled=False, precedence=0, is_relative=True))


def _by_month(contents: Contents) -> pd.DataFrame:
    """Return one file's figures, with complete months in the place of its days and weeks."""
    ledger = Ledger()
    figures = with_months(_entered(contents, ledger), ledger, notes=[])
    return figures[figures["complete"]]
