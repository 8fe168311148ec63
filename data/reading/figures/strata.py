"""`--add-up`: rows for villages, facilities or ages become their place's count. A total is never added to its parts."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import places
from data.basics.errors import InputError
from data.basics.messages import _, ngettext
from data.basics.terms import term
from data.basics.text import listing, words
from data.notation import vocabulary
from data.reading.figures.handing_over import leave_out
from data.reading.figures.part_year_figures import ADDABLE, SERIES, label
from data.reading.tables.table import Column, Table, cell_text, cell_words
from data.schema.statuses import LEFT_OUT, SUPERSEDED, Reason

KEY = [*SERIES, "unit", "part"]
_DENOMINATORS = ("population", "births", "target")  # which a table may repeat beside each part's cases
HAS_ITS_TOTAL = Reason(SUPERSEDED, _("the table gives their total too"))
LACKS_THE_OTHER_SEX = Reason(LEFT_OUT, _("the other sex has no figure"))
_SUBTOTAL = Reason(SUPERSEDED, _("they are totals of other rows"))
_RATE = Reason(LEFT_OUT, _("percentages and rates cannot be added up"))
_LACKS_ITS_PAIR = Reason(LEFT_OUT, _("coverage needs both the doses and the target"))
_PLACE_AND_YEAR = ["location", "year"]
_MOST_DOSES_A_CHILD = 1.3  # that a whole place's reports usually show
_NO_COINCIDENCE = 10  # a count from which a row does not equal the sum of its neighbours by chance


class _Labels(NamedTuple):
    """The labels that tell the parts of a figure apart, with a row per figure and a column per splitting column."""

    texts: pd.DataFrame
    is_total: pd.DataFrame
    is_blank: pd.DataFrame


def splitting_columns(table: Table) -> list[Column]:
    """Return the columns that give no figure, place, period or measure, and so may tell a figure's parts apart."""
    has_meaning = {one.position for one in table.record.columns if set(one.meanings) - {"ignore"}}
    candidates = table.having("sex", "breakdown", "dose", "figures", "number", None)
    return [column for column in candidates if column.index not in has_meaning and table.sample(column)]


def add_parts(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    found = found.assign(group=found.groupby(KEY).ngroup())
    labels = _labels(table, found)
    found = _without_what_totals_hold(table, found, labels)
    found = _without_lone_sexes(table, found)
    found = _without_rates_of_parts(table, found)
    found = _with_denominators_once(table, found)
    found = _without_lone_targets(table, found)
    parts = found[found.duplicated("group", keep=False)]
    if len(parts):
        _account_for(table, parts, labels)
    sums = found.assign(value=found.groupby("group")["value"].transform("sum"))
    return sums.drop_duplicates("group").drop(columns="group")


def _says_total(cell: str | float) -> bool:
    text = cell_text(cell)
    return bool(text) and (
        places.is_total(text) or bool(words(text) and re.fullmatch(vocabulary.EVERYONE, cell_words(cell)))
    )


def _labels(table: Table, found: pd.DataFrame) -> _Labels:
    """Return the labels of each figure's row. A column of other figures labels none, unless it has a `Total`."""

    def labels_rows(column: Column) -> bool:
        has_a_total = bool(table.test(column, _says_total).any())
        return column.role in ("sex", "breakdown") or table.share(column) <= 0.5 or has_a_total

    columns = list(filter(labels_rows, splitting_columns(table)))
    at = found["at"].to_numpy()
    texts = pd.DataFrame({one.index: table.text(one)[at] for one in columns}, index=found.index, dtype=object)
    is_total = pd.DataFrame({one.index: table.test(one, _says_total)[at] for one in columns}, index=found.index)
    return _Labels(texts, is_total, is_blank=texts == "")


def _without_what_totals_hold(table: Table, found: pd.DataFrame, labels: _Labels) -> pd.DataFrame:
    """Leave out what would count twice: the parts of a grand total, and any subtotal whose parts are there."""
    has_total = labels.is_total.any(axis=1)
    is_grand = (has_total & (labels.is_total | labels.is_blank).all(axis=1)) | _unlabelled_totals(table, found, labels)
    is_grand &= is_grand.groupby(found["group"]).transform("sum") == 1
    is_held = is_grand.groupby(found["group"]).transform("any") & ~is_grand
    leave_out(table, found[is_held], HAS_ITS_TOTAL)
    _note_other_sums(table, totals=found[is_grand], parts=found[is_held & ~has_total])

    subtotals = found[has_total & ~is_grand & ~is_held]
    with_parts = _with_parts(subtotals, found[~has_total], labels)
    leave_out(table, found.loc[with_parts], _SUBTOTAL)
    _refuse_crossed_totals(table, subtotals.drop(with_parts), labels)
    return found[~is_held].drop(with_parts)


def _unlabelled_totals(table: Table, found: pd.DataFrame, labels: _Labels) -> pd.Series:
    """A row with an empty label, or its place's own name, is the total if it is the sum of the others every time."""
    names = found["location"].map({key: words(place.name) for key, place in table.account.places.items()})
    has_own_name = labels.texts.map(words).eq(names, axis=0)
    is_candidate = (labels.is_blank | has_own_name).any(axis=1) & ~labels.is_total.any(axis=1)
    groups = found.groupby("group")["value"]
    is_candidate &= (groups.transform("size") > 2) & (is_candidate.groupby(found["group"]).transform("sum") == 1)
    is_the_sum = 2 * found["value"] == groups.transform("sum")
    if not (is_candidate.any() and is_the_sum[is_candidate].all() and found["value"][is_candidate].any()):
        return pd.Series(False, found.index)
    rows = listing(found["row"][is_candidate].unique(), 3)
    table.note(_("row {rows} is the sum of the rows beside it, and is taken as their total.", rows=rows))
    return is_candidate


def _note_other_sums(table: Table, totals: pd.DataFrame, parts: pd.DataFrame) -> None:
    totals = totals.assign(of_parts=totals["group"].map(parts.groupby("group")["value"].sum()))
    differing = totals[totals["measure"].isin(ADDABLE) & (abs(totals["of_parts"] - totals["value"]) > 0.5)]
    if len(differing) and not table.private:
        first = next(differing.itertuples())
        table.note(
            _(
                "the total in row {row} is {total:.0f}, but its parts add up to {parts:.0f}. The totals are used, in "
                "{places}.",
                row=first.row,
                total=first.value,
                parts=first.of_parts,
                places=label(table, differing),
            )
        )


def _with_parts(subtotals: pd.DataFrame, parts: pd.DataFrame, labels: _Labels) -> pd.Index:
    """The subtotals whose other labels some part has too."""
    is_open = (labels.is_total | labels.is_blank).loc[subtotals.index]
    found = []
    for pattern in is_open.drop_duplicates().to_numpy():
        alike = subtotals[(is_open == pattern).all(axis=1)]
        named = labels.texts.loc[:, ~pattern]
        of_subtotals = pd.MultiIndex.from_frame(alike[["group"]].join(named))
        found += alike.index[of_subtotals.isin(pd.MultiIndex.from_frame(parts[["group"]].join(named)))].tolist()
    return pd.Index(found, dtype=int)


def _refuse_crossed_totals(table: Table, subtotals: pd.DataFrame, labels: _Labels) -> None:
    """Raise `InputError` for totals of different kinds, such as by sex and by age, which would count everyone twice."""
    patterns = subtotals[["group"]].join(labels.is_total).drop_duplicates()
    if (crossed := patterns.duplicated("group")).any():
        where = table.where(subtotals.loc[crossed.idxmax(), "at"])
        raise InputError(
            _("{where}: totals of different kinds cannot be added up. Choose one kind with --rows.", where=where)
        )


def _without_lone_sexes(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Leave out people, births and targets that are given for one sex alone. Cases may well be of one sex."""
    sexes = found.groupby("group")["sex"]
    is_lone = (sexes.transform("nunique") == 1) & (found["sex"] != "") & found["measure"].isin(_DENOMINATORS)
    if is_lone.any():
        leave_out(table, found[is_lone], LACKS_THE_OTHER_SEX)
        places = label(table, found[is_lone])
        table.note(_("left out figures split by age or sex that lack one row for each sex: {places}.", places=places))
    return found[~is_lone]


def _without_rates_of_parts(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Leave out rates that differ between a place's parts. One that every part repeats is their place's."""
    is_a_rate = ~found["measure"].isin(ADDABLE)
    differs = is_a_rate & (found.groupby("group")["value"].transform("nunique") > 1)
    if differs.any():
        leave_out(table, found[differs], _RATE)
        table.note(
            _(
                "{measures} is left out for {places}, as percentages and rates cannot be added up. For coverage, give "
                "the doses and the target.",
                measures=listing(map(term, found["measure"][differs].unique())),
                places=label(table, found[differs]),
            )
        )
    return found[~differs & ~(is_a_rate & found.duplicated("group"))]


def _with_denominators_once(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Keep a population, births or target once if it is the same in all the rows of each place and period."""
    for measure in _DENOMINATORS:
        repeats = found[(found["measure"] == measure) & found.duplicated("group", keep=False)]
        is_beside_counts = not found["measure"].isin(_DENOMINATORS).all()
        is_repeated = len(repeats) and (repeats.groupby("group")["value"].nunique() == 1).all()
        if is_repeated and is_beside_counts and not (measure == "target" and _has_too_many_doses(found, repeats)):
            table.note(_("{measure} is the same in all the rows of a place, so it counts once.", measure=term(measure)))
            found = found.drop(repeats.index[repeats.duplicated("group")])
    return found


def _has_too_many_doses(found: pd.DataFrame, targets: pd.DataFrame) -> bool:
    """Return whether the parts' doses far exceed the target that each row has, which must then be that row's own."""
    doses = found[found["measure"] == "doses"].groupby(_PLACE_AND_YEAR)["value"].sum()
    return bool((doses / targets.groupby(_PLACE_AND_YEAR)["value"].first() > _MOST_DOSES_A_CHILD).any())


def _without_lone_targets(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Leave out a part's target or doses that lack the other, where other parts have both. Coverage would be wrong."""
    is_target = (found["measure"] == "target") & found.duplicated("group", keep=False)
    is_doses = found["measure"] == "doses"
    is_paired = found["at"].isin(found["at"][is_target]) & found["at"].isin(found["at"][is_doses])
    others_are_paired = is_paired.groupby([found[name] for name in _PLACE_AND_YEAR]).transform("any").astype(bool)
    is_lone = (is_target | is_doses) & ~is_paired & others_are_paired
    if is_lone.any():
        leave_out(table, found[is_lone], _LACKS_ITS_PAIR)
        rows = listing(found["row"][is_lone].unique(), 3)
        table.note(_("coverage leaves out row {rows}, which lacks its doses or its target.", rows=rows))
    return found[~is_lone]


def _account_for(table: Table, parts: pd.DataFrame, labels: _Labels) -> None:
    table.record.rows.add(parts["row"])
    texts = labels.texts.loc[parts.index]
    differing = [table.columns[at] for at in texts if (texts[at].groupby(parts["group"]).nunique() > 1).any()]
    over = [_with_its_values(table, column, texts[column.index]) for column in differing]
    table.note(
        ngettext(
            "{count} row is added up with others. They differ in {headers}.",
            "{count} rows are added up with others. They differ in {headers}.",
            parts["row"].nunique(),
            headers=listing(over, 5) if over else _("nothing"),
        )
    )
    groups = parts.groupby("group")["value"]
    is_the_sum = (groups.transform("size") > 2) & (2 * parts["value"] == groups.transform("sum"))
    if len(suspect := parts[is_the_sum & (parts["value"] >= _NO_COINCIDENCE)]):
        table.note(
            _(
                "row {rows} is the sum of the rows beside it, and is added to them. If it is their total, write "
                '"Total" in it.',
                rows=listing(np.unique(suspect["row"]), 3),
            )
        )


def _with_its_values(table: Table, column: Column, texts: pd.Series) -> str:
    values = "" if table.private else ", ".join(filter(None, texts.unique()[:4]))
    more = ", …" if texts.nunique() > 4 else ""
    return f'"{column.shown}" ({values}{more})' if values else f'"{column.shown}"'
