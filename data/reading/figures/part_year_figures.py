"""From weeks, days, months and quarters to the periods that our tables keep: years, months, and totals to a week."""

import pandas as pd

from data.basics.messages import _
from data.basics.terms import term
from data.basics.text import listing
from data.notation import vocabulary as v
from data.reading.figures.days_and_weeks import with_months
from data.reading.tables.account import Question
from data.reading.tables.table import Table
from data.schema.columns import COUNTS

SERIES = ["location", "year", "measure", "kind"]
COLUMNS = [*SERIES, "value", "row", "source", "month", "to_week", "summed"]
ADDABLE = COUNTS  # over places and people
_ADDITIVE = [measure for measure in COUNTS if measure != "population"]  # over time
_STEADY_RISE = 6  # periods without a fall that look like running totals
_BUSY = 30  # cases a period, above which a closing zero is more likely a report that has not come


def label(table: Table, rows: pd.DataFrame) -> str:
    """The places and years of `rows`, for a note."""
    pairs = rows[["location", "year"]].drop_duplicates().itertuples(index=False)
    return listing(f"{table.account.places[key].name} {year}" for key, year in pairs)


def _measures(rows: pd.DataFrame) -> str:
    return listing(map(term, rows["measure"].unique()))


def add_up(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """A value is for a `month`, for January to a week (`to_week`), or else for a year, which may have been `summed`."""
    yearly = found[found["unit"] == ""]
    pieces = [yearly]
    for unit, rows in found[found["unit"] != ""].groupby("unit"):
        rows = rows.sort_values([*SERIES, "part"])
        pieces += [_totals_to_a_week(table, rows)] if unit == "to_week" else _of_parts(table, rows, unit, yearly)
    values = pd.concat(pieces, ignore_index=True).assign(source=str(table.grid.name)).reindex(columns=COLUMNS)
    return values.fillna({"month": 0, "to_week": 0}).assign(summed=values["summed"].notna())


def _totals_to_a_week(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    is_cases = rows["measure"] == "cases"
    if not is_cases.all():
        table.record.rows.drop(rows["row"][~is_cases], _("they are for part of a year"))
        table.note(_("{measures} for part of a year is not read.", measures=_measures(rows[~is_cases])))
    return rows[is_cases].rename(columns={"part": "to_week"})


def _of_parts(table: Table, rows: pd.DataFrame, unit: str, yearly: pd.DataFrame) -> list[pd.DataFrame]:
    """Yearly values, unless the table gives the same as `yearly` too, and the cases within each year."""
    additive = rows["measure"].isin(_ADDITIVE) & ~_is_the_years_target(table, rows, unit)
    constants = _constant(table, rows[~additive], unit)
    if not additive.any():
        return [constants]
    counts = _per_period(table, rows[additive], unit)
    if unit in ("day", "week"):
        counts = with_months(counts, unit)
    totals = _whole_years(table, counts, unit).merge(yearly[SERIES].drop_duplicates(), how="left_anti", on=SERIES)
    cases = counts[counts["measure"] == "cases"]
    if unit in ("day", "week"):
        _account_for_months(table, cases, unit, whole_years=totals)
    return [constants, totals.assign(summed=True), _within_the_year(cases, unit)]


def _account_for_months(table: Table, cases: pd.DataFrame, unit: str, whole_years: pd.DataFrame) -> None:
    if (cases["has_gaps"] & cases["is_covered"]).any():
        table.note(_("days without a row count as days without a case."))
    in_part = cases[~cases["is_covered"]]
    if in_part.empty:
        return
    unused = in_part.merge(whole_years[SERIES], how="left_anti", on=SERIES)
    table.record.rows.drop(unused["row"], _("they cover only a part of their month"))
    months = in_part[["location", "year", "month"]].drop_duplicates().itertuples(index=False)
    table.note(
        _(
            "left out the months that its figures by {unit} cover only in part: {months}.",
            unit=term(unit),
            months=listing(f"{table.account.places[key].name} {year}-{month:02}" for key, year, month in months),
        )
    )


def _is_the_years_target(table: Table, rows: pd.DataFrame, unit: str) -> pd.Series:
    """Offices write the year's target beside each month's doses."""
    is_repeated = (rows["measure"] == "target") & (rows.groupby(SERIES)["value"].transform("nunique") == 1)
    if is_repeated.any():
        table.note(_("the target is the same in every {unit}, and is taken as that of the year.", unit=term(unit)))
    return is_repeated


def _constant(table: Table, rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """A population or a rate that is repeated beside each month is the year's."""
    steady = rows.groupby(SERIES)["value"].transform("nunique") == 1
    if not steady.all():
        table.record.rows.drop(rows["row"][~steady], _("they are for part of a year"))
        table.note(
            _("{measures} by {unit} is not read. Give it by year.", measures=_measures(rows[~steady]), unit=term(unit))
        )
    return rows[steady].drop_duplicates(SERIES)


def _per_period(table: Table, rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Running totals become counts. Those of a period that follows a gap are unknown, but `total` keeps them."""
    series = rows.groupby(SERIES)
    running = rows["running"].astype(bool)
    rise = series["value"].diff()
    if table.hints.running_totals is None:
        _note_steady_rises(table, rows.assign(rise=rise), unit)
    if running.any():
        table.explain(_("The counts are running totals, from January."))

    follows_directly = series["part"].diff() == 1
    own_count = rise.where(follows_directly).mask(rows["part"] == 1, rows["value"])
    total = rows["value"].where(running, series["value"].cumsum())
    rows = rows.assign(total=total, value=rows["value"].mask(running, own_count))
    if len(negative := rows[rows["value"] < 0]):
        table.note(_("negative counts are added in as corrections, in {places}.", places=label(table, negative)))
    return rows


def _note_steady_rises(table: Table, rows: pd.DataFrame, unit: str) -> None:
    """If most of the table looks like running totals that nobody has called so."""
    moves = rows.assign(up=rows["rise"] > 0, down=rows["rise"] < 0).groupby(SERIES)[["up", "down"]].transform("sum")
    suspect = ~rows["running"].astype(bool) & (moves["down"] == 0) & (moves["up"] >= _STEADY_RISE - 1)
    if suspect.sum() > (rows["value"] > 0).sum() / 2:
        text = _(
            "The counts never fall from one {unit} to the next, in {places}, and are added up. Are they running "
            "totals since January?",
            unit=term(unit),
            places=label(table, rows[suspect]),
        )
        table.ask(Question(text, "running_totals"))


def _whole_years(table: Table, rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The totals of the years that lack no part. Week 53 is no part that a year needs."""
    parts = v.PARTS_OF_A_YEAR.get(unit, 365)
    years = (
        rows.assign(needed=rows["part"] <= parts, final=rows["value"], odd=rows["value"] % 2)
        .assign(covered=rows["is_covered"] if unit == "day" else True)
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
            covered=("covered", "all"),
        )
    )
    whole = _is_whole(years, unit, parts)
    unused = rows.merge(years.loc[~whole & (years["measure"] != "cases"), SERIES])  # only cases are kept by month
    table.record.rows.drop(unused["row"], _("they are for part of a year"))
    short = years[~whole & years["kind"].isin(["official", "suspected", "given"])]
    if len(short):
        present = set(rows.merge(short[SERIES].head(1))["part"])
        gap = min(set(range(1, parts + 1)) - present, default=parts)
        table.note(
            _(
                "no yearly total for part years, which lack a {unit}: {places}. The first lacks {unit} {number}.",
                unit=term(unit),
                places=label(table, short),
                number=gap,
            )
        )
    doubled = years[whole & (years["odd"] == 0) & (years["needed"] >= 12) & (years["value"] >= 200)]
    if len(doubled):
        table.note(
            _(
                "every {unit}'s count is even, as if entered twice, in {places}.",
                unit=term(unit),
                places=label(table, doubled),
            )
        )
    return years[whole]


def _is_whole(years: pd.DataFrame, unit: str, parts: int) -> pd.Series:
    if unit == "day":  # days without a case are often left out
        complete = (years["start"] <= 7) & (years["end"] > parts - 7) & years["covered"]
    else:
        runs_to_the_end = years["running"].astype(bool) & (years["end"] >= parts)
        complete = (years["needed"] == parts) | runs_to_the_end
    newest = years["year"] == years.groupby(["location", "measure", "kind"])["year"].transform("max")
    ends_in_a_sudden_zero = (years["final"] == 0) & (years["value"] > _BUSY * parts)
    awaits_a_report = newest & (years["kind"] == "provisional") & ends_in_a_sudden_zero
    return complete & ~awaits_a_report & (years["value"] >= 0)


def _within_the_year(rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Months, or for longer periods the total so far."""
    if unit in ("quarter", "semester"):
        return _total_so_far(rows, v.PARTS_OF_A_YEAR[unit])
    rows = rows.dropna(subset="value")
    if unit == "month":
        return rows.rename(columns={"part": "month"})
    covered = rows[rows["is_covered"]]
    return covered.groupby([*SERIES, "month"], as_index=False).agg({"value": "sum", "row": "first"})


def _total_so_far(rows: pd.DataFrame, parts_in_year: int) -> pd.DataFrame:
    has_no_gap_before = rows.groupby(SERIES).cumcount() + 1 == rows["part"]
    last = rows[rows["running"].astype(bool) | has_no_gap_before].drop_duplicates(SERIES, keep="last")
    last = last[last["part"] < parts_in_year]
    return last.assign(value=last["total"], to_week=last["part"] * 52 // parts_in_year)
