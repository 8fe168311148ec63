"""From weeks, days, months and quarters to the periods that our tables keep: years, months, and totals to a week."""

import numpy as np
import pandas as pd

from data.columns import COUNTS
from data.reading import vocabulary as v
from data.reading.table import Table
from data.text import listing

SERIES = ["location", "year", "measure", "kind"]
COLUMNS = [*SERIES, "value", "row", "source", "month", "to_week", "summed"]
_STEADY_RISE = 6  # periods without a fall that look like running totals
_BUSY = 30  # cases a period, above which a closing zero is more likely a report that has not come


def label(table: Table, rows: pd.DataFrame) -> str:
    pairs = rows[["location", "year"]].drop_duplicates().itertuples(index=False)
    return listing(f"{table.account.places[key].name} {year}" for key, year in pairs)


def add_up(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """A value is for a `month`, for January to a week (`to_week`), or else for a year, which may have been `summed`."""
    pieces = [found[found["unit"] == ""]]
    for unit, rows in found[found["unit"] != ""].groupby("unit"):
        rows = rows.sort_values([*SERIES, "part"])
        additive = rows["measure"].isin([measure for measure in COUNTS if measure != "population"])
        if unit == "to_week":
            if len(others := rows[rows["measure"] != "cases"]):
                table.note(f"{listing(others['measure'].unique())} for part of a year is not read.")
            pieces.append(rows[rows["measure"] == "cases"].rename(columns={"part": "to_week"}))
            continue
        pieces.append(_constant(table, rows[~additive], unit))
        if additive.any():
            rows = _per_period(table, rows[additive], unit)
            years = _years(table, rows, unit).merge(pieces[0][SERIES].drop_duplicates(), "left_anti", SERIES)
            pieces += [years.assign(summed=True), _within_the_year(rows[rows["measure"] == "cases"], unit)]
    values = pd.concat(pieces, ignore_index=True).assign(source=table.grid.name).reindex(columns=COLUMNS)
    return values.fillna({"month": 0, "to_week": 0}).assign(summed=values["summed"].notna())


def _constant(table: Table, rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """A population or a rate that is repeated beside each month is the year's."""
    steady = rows.groupby(SERIES)["value"].transform("nunique") == 1
    if not steady.all():
        table.note(f"{listing(rows['measure'][~steady].unique())} by {unit} is not read. Give it by year.")
    return rows[steady].drop_duplicates(SERIES)


def _per_period(table: Table, rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Running totals become counts. Those of a period that follows a gap are unknown, but `total` keeps them."""
    groups, running = rows.groupby(SERIES), rows["running"].astype(bool)
    rise, follows = groups["value"].diff(), groups["part"].diff() == 1
    steps = rows.assign(up=rise > 0, down=rise < 0).groupby(SERIES)[["up", "down"]].transform("sum")
    suspect = ~running & (steps["down"] == 0) & (steps["up"] >= _STEADY_RISE - 1)
    if table.hints.running_totals is None and suspect.sum() > len(rows[rows["value"] > 0]) / 2:
        table.note(
            f"the counts never fall from one {unit} to the next, in {label(table, rows[suspect])}. They are added up. "
            "If they are running totals, give --running-totals."
        )
    if running.any():
        table.explain("The counts are running totals, from January.")
    own = rise.where(follows).mask(rows["part"] == 1, rows["value"])
    rows = rows.assign(
        total=rows["value"].where(running, groups["value"].cumsum()), value=rows["value"].mask(running, own)
    )
    if len(negative := rows[rows["value"] < 0]):
        table.note(f"negative counts are added in as corrections, in {label(table, negative)}.")
    return rows


def _years(table: Table, rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The totals of the years that lack no part. Week 53 is no part that a year needs."""
    parts = v.PARTS_OF_A_YEAR.get(unit, 365)
    years = (
        rows.assign(needed=rows["part"] <= parts, final=rows["value"], odd=rows["value"] % 2)
        .groupby(SERIES, as_index=False)
        .agg(
            value=("total", "last"),
            row=("row", "first"),
            needed=("needed", "sum"),
            start=("part", "first"),
            end=("part", "last"),
            final=("final", "last"),
            running=("running", "first"),
            odd=("odd", "sum"),
        )
    )
    whole = (years["needed"] == parts) | (years["running"].astype(bool) & (years["end"] >= parts))
    if unit == "day":  # days without a case are often left out
        whole = (years["start"] <= 7) & (years["end"] > parts - 7)
    newest = years["year"] == years.groupby(["location", "measure", "kind"])["year"].transform("max")
    whole &= ~(newest & (years["kind"] == "provisional") & (years["final"] == 0) & (years["value"] > _BUSY * parts))
    whole &= years["value"] >= 0
    if len(short := years[~whole & years["kind"].isin(["official", "suspected", "given"])]):
        have = set(rows.merge(short[SERIES].head(1))["part"])
        gap = next((part for part in range(1, parts + 1) if part not in have), parts)
        table.note(
            f"no yearly total for part years, which lack a {unit}: {label(table, short)}. The first lacks {unit} {gap}."
        )
    if len(doubled := years[whole & (years["odd"] == 0) & (years["needed"] >= 12) & (years["value"] >= 200)]):
        table.note(f"every {unit}'s count is even, as if entered twice, in {label(table, doubled)}.")
    return years[whole]


def _within_the_year(rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Months, or for longer periods the total so far. A week belongs to the month of its Thursday."""
    if unit in ("quarter", "semester"):
        unbroken = rows[rows["running"].astype(bool) | (rows.groupby(SERIES).cumcount() + 1 == rows["part"])]
        last = unbroken.drop_duplicates(SERIES, keep="last")
        last = last[last["part"] < v.PARTS_OF_A_YEAR[unit]]
        return last.assign(value=last["total"], to_week=last["part"] * 52 // v.PARTS_OF_A_YEAR[unit])
    rows = rows.dropna(subset="value")
    if unit == "month":
        return rows.rename(columns={"part": "month"})
    years = rows["year"].to_numpy()
    if unit == "day":
        months = _month(years, rows["part"].to_numpy() - 1)
        return (
            rows.assign(month=months).groupby([*SERIES, "month"], as_index=False).agg({"value": "sum", "row": "first"})
        )
    weeks = rows["part"].to_numpy()
    month, before, after = (_month(years, _thursday(years) + 7 * (weeks + step - 1)) for step in (0, -1, 1))
    marks = {"opens": (weeks == 1) | (before != month), "closes": (weeks >= 52) | (after != month)}
    months = (
        rows.assign(month=month, **marks)
        .groupby([*SERIES, "month"], as_index=False)
        .agg(
            value=("value", "sum"),
            row=("row", "first"),
            weeks=("part", "size"),
            start=("part", "min"),
            end=("part", "max"),
            opens=("opens", "any"),
            closes=("closes", "any"),
        )
    )
    return months[months["opens"] & months["closes"] & (months["weeks"] == months["end"] - months["start"] + 1)]


def _new_year(years: np.ndarray) -> np.ndarray:
    return (years - 1970).astype("datetime64[Y]").astype("datetime64[D]")


def _thursday(years: np.ndarray) -> np.ndarray:
    """The days from New Year to the first Thursday. Day 0, in 1970, was one."""
    return -_new_year(years).astype(int) % 7


def _month(years: np.ndarray, days: np.ndarray) -> np.ndarray:
    return (_new_year(years) + days.clip(0, 364)).astype("datetime64[M]").astype(int) % 12 + 1
