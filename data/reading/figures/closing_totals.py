"""The total at the foot of a list of places: whose figure it is, and whether its rows agree with it."""

import pandas as pd

from data.basics.messages import _
from data.basics.terms import term
from data.notation import title_places
from data.places.regions import parts_of, regions
from data.reading.figures.handing_over import leave_out
from data.reading.tables.account import Place
from data.reading.tables.table import Table
from data.schema.periods import period_name
from data.schema.statuses import SUPERSEDED, Reason

_SUBJECT = ["year", "unit", "part", "measure", "kind"]
_COMPARED = ("cases", "doses", "target", "births", "measles_deaths")
_OF_COVERAGE = ("doses", "target", "mcv1")
_NEARLY_ALL = 0.8  # of a province's districts. Older tables lack those that were founded since
_ONLY_THE_SUM = Reason(SUPERSEDED, _("they are totals of other rows"))


def whole_of(table: Table, found: pd.DataFrame) -> str:
    """Return the key of the district or province that the table's places make up, or nothing if that is not known."""
    keys = set(found["location"])
    parents = {table.account.places[key].parent for key in keys} - {""}
    if table.having("subdistrict") and len(parents) == 1:
        return parents.pop()
    province = title_places.place_in(table.title)
    districts = parts_of(province.code) if province else ()
    has_nearly_all = len((keys | parents).intersection(districts)) >= _NEARLY_ALL * len(districts)
    return province.code if province and districts and has_nearly_all else ""


def with_total(table: Table, found: pd.DataFrame, total: pd.DataFrame) -> pd.DataFrame:
    """Return the figures of a table's places, and those of its `total` row that are their whole's own."""
    whole = whole_of(table, found)
    parts = found[found["location"] != whole]
    sums = parts.groupby(_SUBJECT, as_index=False)["value"].sum().rename(columns={"value": "of_rows"})
    total = total.merge(sums, on=_SUBJECT, how="left")
    differs = total["measure"].isin(_COMPARED) & ((total["value"] - total["of_rows"]).abs() > 0.5)
    if differs.any() and not table.account.faults:
        _note_difference(table, total[differs], is_used=bool(whole))
    if not whole:
        table.record.rows.pass_over([table.total_row], _ONLY_THE_SUM.text)
        return found

    table.account.meet(whole, Place(_name_of(table, whole)))
    total = total.assign(location=whole, differs=differs)
    total = total.merge(found.loc[found["location"] == whole, _SUBJECT], how="left_anti", on=_SUBJECT)
    if (is_under_nothing := total["of_rows"].isna() & (total["value"] == 0)).any():
        table.explain(_("A total of 0 under an empty column is no count."))
        total = total[~is_under_nothing]
    table.record.rows.take(total["row"])
    if table.having("subdistrict") and parts["location"].nunique() > 1:
        gives_way = _counts_silence_as_zero(total, parts)
        leave_out(table, total[gives_way], _ONLY_THE_SUM)
        total = total[~gives_way]
    return pd.concat([found, total[found.columns]], ignore_index=True)


def _name_of(table: Table, key: str) -> str:
    return regions()[key].name if key in regions() else table.account.mentioned.get(key, key)


def _counts_silence_as_zero(total: pd.DataFrame, parts: pd.DataFrame) -> pd.Series:
    """Return whether each total is a plain sum that is better made later, when it is known who has not reported.

    That holds for the cases of parts of a year, and for coverage if some place has a target but no doses.
    """
    is_plain_sum = total["of_rows"].notna() & ~total["differs"]
    with_doses, with_target = (set(parts.loc[parts["measure"] == name, "location"]) for name in ("doses", "target"))
    lacks_a_pair = bool(with_doses & with_target) and with_doses != with_target
    is_of_coverage = total["measure"].isin(_OF_COVERAGE)
    by_pairs = lacks_a_pair and not total["differs"][is_of_coverage].any()
    return (is_plain_sum & (total["measure"] == "cases") & (total["unit"] != "")) | (is_of_coverage & by_pairs)


def _note_difference(table: Table, totals: pd.DataFrame, is_used: bool) -> None:
    first = next(totals.itertuples())
    table.note(
        _(
            "the total of {measure} for {period} is {total:.0f} in row {row}, but the rows add up to {rows:.0f}. "
            "{outcome}",
            measure=term(first.measure),
            period=period_name(first.year, first.unit, first.part),
            total=first.value,
            row=first.row,
            rows=first.of_rows,
            outcome=_("Both are used as they stand.") if is_used else _("The rows are used."),
        )
    )
    if len(totals) > 1:
        table.note(_("its total differs from its rows in {count} figures in all.", count=len(totals)))
