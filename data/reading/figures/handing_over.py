"""The form in which figures leave the reader, whether they stand or were left out."""

import numpy as np
import pandas as pd

from data.reading.figures.days_and_weeks import months_of_weeks
from data.reading.tables.table import Table
from data.schema import weeks
from data.schema.columns import FIGURE_COLUMNS, FIGURE_DEFAULTS
from data.schema.periods import LONGER_THAN_A_MONTH, PARTS_OF_A_YEAR, WHOLE_YEAR
from data.schema.statuses import Reason


def as_figures(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Return a table's rows with their source, and with the columns that `FIGURE_COLUMNS` explains."""
    units = rows["unit"].replace("", "year")
    parts = rows["part"].where(units != "year", 0)
    optional = {name: _filled(rows.get(name), default) for name, default in FIGURE_DEFAULTS.items()}
    optional["real_zeros"] = bool(table.hints.real_zeros)
    figures = rows.assign(**optional, source=str(table.grid.name), unit=units, part=parts)[FIGURE_COLUMNS]
    for unit, of_unit in figures.groupby("unit").indices.items():
        for name, values in _position_in_year(rows.iloc[of_unit], unit).items():
            figures.iloc[of_unit, figures.columns.get_loc(name)] = values
    return figures


def _filled(column: pd.Series | None, default: float) -> np.ndarray | float:
    return default if column is None else np.where(column.isna(), default, column).astype(type(default))


def _position_in_year(rows: pd.DataFrame, unit: str) -> dict[str, np.ndarray]:
    """Return the `month` or the `to_week` of figures of one unit, and for weeks what their month needs."""
    parts = rows["part"].to_numpy()
    if unit == "week":
        return months_of_weeks(rows)
    if unit == "day":
        return {"month": weeks.month_of(weeks.day_of_year(rows["year"].to_numpy(), parts))}
    if unit in LONGER_THAN_A_MONTH:
        return {"to_week": parts * WHOLE_YEAR // PARTS_OF_A_YEAR[unit]}
    return {} if unit == "year" else {unit: parts}


def leave_out(table: Table, rows: pd.DataFrame, reason: Reason) -> None:
    """Record that figures are not passed on, and why. Of rows that may be people, only the place and year are kept."""
    if rows.empty:
        return
    table.record.rows.drop(rows["row"], reason.text)
    if table.private:
        rows = rows.assign(unit="", value=np.nan).drop_duplicates(["location", "year", "measure", "kind"])
    figures = as_figures(table, rows.reset_index(drop=True))
    table.account.left_out.append(figures.assign(status=reason.status, reason=str(reason.text)))
