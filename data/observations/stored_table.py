"""The table of observations in a stored run's inputs, and its stand-in for runs that were stored without one."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from data.basics.terms import BUNDLED
from data.observations.ledger import Ledger
from data.observations.long_table import DESCRIPTION, FLAGS, OUTCOME, QUALIFIERS, Observations
from data.schema.columns import CAMPAIGNS, MONTHLY_KINDS
from data.schema.csv_text import read_csv, to_csv
from data.schema.periods import in_unit
from data.schema.statuses import LEFT_OUT, Reason

OBSERVATIONS_FILE = "observations.csv"
_OF_THE_PERIOD = ["year", "unit", "part", "month", "to_week"]
_TEXT = ["location", "unit", "measure", "kind", "source", *OUTCOME]


def as_text(observations: Observations) -> str:
    """Return exact CSV text, with the public columns and then the others. `read_table` reverses it."""
    periods = observations.rows[[*_OF_THE_PERIOD, *QUALIFIERS]].reset_index(drop=True)
    return to_csv(observations.public().join(periods))


def read_table(file: Path) -> Observations:
    table = read_csv(file).set_index("id").rename_axis(None)
    parts = table["derived_from"].dropna().str.split().explode()
    rows = table.assign(
        kind=table["series"].astype("str").fillna("given"),
        reason=table["reason"].astype("str").fillna(""),
        bundled=table["source"].str.startswith(BUNDLED),
        complete=table["complete"] == 1,
    )
    types = dict.fromkeys(_TEXT, "str") | dict.fromkeys(["month", "to_week", "value", "covered"], "float")
    links = pd.DataFrame({"id": parts.index, "part": parts.to_numpy()}).astype(int)
    return Observations(rows[[*DESCRIPTION, *FLAGS, *QUALIFIERS, *OUTCOME]].astype(types), links)


def from_views(tables: Mapping[str, pd.DataFrame]) -> Observations:
    """Return the observations that a dataset's tables show, given by their names.

    Campaigns and the figures that were left out are known only from `series`. The first and the last period of each
    such series get a row without a value.
    """
    ledger = Ledger()

    def enter(figures: pd.DataFrame) -> pd.DataFrame:
        sources = figures["source"].astype("str").fillna("")
        return ledger.enter(figures.assign(source=sources, bundled=sources.str.startswith(BUNDLED), complete=True))

    enter(in_unit(tables["sources"], "year"))
    for name, unit in {"monthly": "month", "to_date": "to_week"}.items():
        table = tables[name].reindex(columns=["location", "year", unit, "source", *MONTHLY_KINDS])
        counts = table.melt(["location", "year", unit, "source"], var_name="measure").dropna(subset="value")
        enter(_with_kinds(in_unit(counts, unit, counts[unit])))
    series = tables["series"].astype({"left_out_because": "str"}).fillna({"left_out_because": ""})
    for reason, rows in series.groupby("left_out_because"):
        ends = enter(_ends_of(rows if reason else rows[rows["measure"] == CAMPAIGNS]))
        if reason:
            ledger.set_aside(ends, Reason(LEFT_OUT, reason))
    return ledger.table()


def _ends_of(series: pd.DataFrame) -> pd.DataFrame:
    ends = series.melt(["location", "measure", "source"], ["first", "last"], value_name="period")
    ends = ends.drop(columns="variable").drop_duplicates()
    period = ends["period"].astype("str").str.extract(r"(?P<year>\d+)(?:-(?P<month>\d+)|-W(?P<to_week>\d+))?")
    period = period.astype(float).fillna(0).astype({"year": int})
    units = np.select([period["month"] > 0, period["to_week"] > 0], ["month", "to_week"], "year")
    parts = (period["month"] + period["to_week"]).astype(int)
    return _with_kinds(ends.assign(**period, unit=units, part=parts, value=np.nan))


def _with_kinds(figures: pd.DataFrame) -> pd.DataFrame:
    """Return figures whose `measure` may be a column such as `lab_confirmed` as cases of that kind."""
    kinds = figures["measure"].map(MONTHLY_KINDS)
    return figures.assign(measure=figures["measure"].where(kinds.isna(), "cases"), kind=kinds.fillna("given"))
