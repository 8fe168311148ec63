"""From a table's figures for parts of a year to a count for each period. Nothing is added up over time here."""

import pandas as pd

from data.basics.messages import _
from data.basics.terms import term
from data.basics.text import listing
from data.reading.figures.days_and_weeks import days_with_months
from data.reading.figures.handing_over import as_figures, leave_out
from data.reading.tables.account import Question
from data.reading.tables.table import Table
from data.schema.columns import COUNTS, DEMOGRAPHY
from data.schema.periods import LONGER_THAN_A_MONTH, PARTS_OF_A_YEAR, WHOLE_YEAR, share_of_its_month
from data.schema.statuses import LEFT_OUT, SUPERSEDED, Reason

SERIES = ["location", "year", "measure", "kind"]
_PART_OF_A_YEAR = Reason(LEFT_OUT, _("they are for part of a year"))
_IN_A_LATER_TOTAL = Reason(SUPERSEDED, _("a later running total includes them"))
_AFTER_A_GAP = Reason(LEFT_OUT, _("they are running totals whose previous period is missing"))
ADDABLE = COUNTS  # over places and people
_ADDITIVE = [measure for measure in COUNTS if measure != "population"]  # over time
_STEADY_RISE = 6  # periods without a fall that look like running totals


def label(table: Table, rows: pd.DataFrame) -> str:
    """The places and years of `rows`, for a note."""
    pairs = rows[["location", "year"]].drop_duplicates().itertuples(index=False)
    return listing(f"{table.account.places[key].name} {year}" for key, year in pairs)


def _measures(rows: pd.DataFrame) -> str:
    return listing(map(term, rows["measure"].unique()))


def by_period(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Return the table's figures, each for its own period, with the columns of `as_figures`."""
    pieces = [found[found["unit"] == ""]]
    for unit, rows in found[found["unit"] != ""].groupby("unit"):
        rows = rows.sort_values([*SERIES, "part"])
        pieces += [_totals_to_a_week(table, rows)] if unit == "to_week" else _of_parts(table, rows, unit)
    return as_figures(table, pd.concat(pieces, ignore_index=True))


def _totals_to_a_week(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the cases so far, and what stands beside them that does not grow within a year, such as the population."""
    is_cases = rows["measure"] == "cases"
    is_the_years = rows["measure"].isin([*DEMOGRAPHY, "target"])
    if (is_left_out := ~is_cases & ~is_the_years).any():
        leave_out(table, rows[is_left_out], _PART_OF_A_YEAR)
        table.note(_("{measures} for part of a year is not read.", measures=_measures(rows[is_left_out])))
    return pd.concat([rows[is_cases], rows[is_the_years].drop_duplicates(SERIES, keep="last").assign(unit="", part=0)])


def _of_parts(table: Table, rows: pd.DataFrame, unit: str) -> list[pd.DataFrame]:
    """Return the yearly values that stand beside each period, and the counts of the periods."""
    additive = rows["measure"].isin(_ADDITIVE) & ~_is_the_years_target(table, rows, unit)
    constants = _constant(table, rows[~additive], unit)
    counts, totals = _per_period(table, rows[additive], unit)
    if unit == "day" and len(counts):
        counts = _days(table, counts)
    return [constants, totals, counts]


def _days(table: Table, counts: pd.DataFrame) -> pd.DataFrame:
    """Return counts by day. Those of a table whose rows may be people leave the reader only by month."""
    counts = days_with_months(counts)
    if (counts["has_gaps"] & (counts["measure"] == "cases")).any():
        table.note(_("days without a row count as days without a case."))
    if not table.private:
        return counts
    key = [*SERIES, "month"]
    covered = share_of_its_month(counts)
    months = counts.assign(value=counts.groupby(key)["value"].transform("sum"), covered=covered, complete=covered == 1)
    return months.assign(unit="month", part=months["month"]).drop_duplicates(key)


def _is_the_years_target(table: Table, rows: pd.DataFrame, unit: str) -> pd.Series:
    """Return whether each figure is the year's target, which offices write beside each month's doses."""
    is_repeated = (rows["measure"] == "target") & (rows.groupby(SERIES)["value"].transform("nunique") == 1)
    if is_repeated.any():
        table.note(_("the target is the same in every {unit}, and is taken as that of the year.", unit=term(unit)))
    return is_repeated


def _constant(table: Table, rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Return the populations and rates that are the same beside each period as the year's, and leave out the others."""
    steady = rows.groupby(SERIES)["value"].transform("nunique") == 1
    if not steady.all():
        leave_out(table, rows[~steady], _PART_OF_A_YEAR)
        table.note(
            _("{measures} by {unit} is not read. Give it by year.", measures=_measures(rows[~steady]), unit=term(unit))
        )
    return rows[steady].drop_duplicates(SERIES).assign(unit="", part=0)


def _per_period(table: Table, rows: pd.DataFrame, unit: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each period's own count, and the running totals that cannot be taken apart into such counts."""
    series = rows.groupby(SERIES)
    running = rows["running"].astype(bool)
    rise = series["value"].diff()
    if table.hints.running_totals is None:
        _note_steady_rises(table, rows.assign(rise=rise), unit)
    totals = rows[:0]
    if running.any():
        table.explain(_("The counts are running totals, from January."))
        own_count = rise.where(series["part"].diff() == 1).mask(rows["part"] == 1, rows["value"])
        rows = rows.assign(own_count=own_count.where(running, rows["value"]))
        rows, totals = _without_gaps(table, rows, unit)
    if len(negative := rows[rows["value"] < 0]):
        table.note(_("negative counts are added in as corrections, in {places}.", places=label(table, negative)))
    return rows, totals


def _without_gaps(table: Table, rows: pd.DataFrame, unit: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the periods whose `own_count` is known, and the last running total of each series that has a gap.

    That total stands for its year if it reaches the year's end. One of cases by quarter stands for the year so far.
    """
    parts_in_year = PARTS_OF_A_YEAR.get(unit, 365)
    is_unknown = rows["own_count"].isna()
    has_gap = is_unknown.groupby([rows[name] for name in SERIES]).transform("any")
    last = rows[has_gap].drop_duplicates(SERIES, keep="last")
    is_whole = last["part"] >= parts_in_year
    totals = last[is_whole].assign(unit="", part=0, summed=True)
    if unit in LONGER_THAN_A_MONTH:
        so_far = last[~is_whole & (last["measure"] == "cases")]
        totals = pd.concat([totals, so_far.assign(unit="to_week", part=so_far["part"] * WHOLE_YEAR // parts_in_year)])
        leave_out(table, rows[has_gap].drop(totals.index), _IN_A_LATER_TOTAL)
        counts = rows[~has_gap]
    else:
        leave_out(table, rows[is_unknown].drop(totals.index, errors="ignore"), _AFTER_A_GAP)
        counts = rows[~is_unknown]
    return counts.assign(value=counts["own_count"]), totals


def _note_steady_rises(table: Table, rows: pd.DataFrame, unit: str) -> None:
    """Ask whether the counts are running totals, if most of the table looks so and nobody has said so."""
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
