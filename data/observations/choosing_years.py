"""From the yearly values of many sources to one for each place, year and measure."""

from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np
import pandas as pd

from data.basics.errors import Disagreement
from data.basics.messages import _, as_aside, joined, ngettext
from data.basics.terms import SUM, source_name, term
from data.basics.text import AND, listing
from data.observations.ledger import Ledger
from data.reading.tables.hints import Series
from data.schema.columns import COUNTS, COVERAGE
from data.schema.statuses import SUPERSEDED, Reason

KEY = ["location", "year", "measure"]
OTHER_FILE = Reason(SUPERSEDED, _("another file or row gives the same figures, or overrules them"))
REPEATED = Reason(SUPERSEDED, _("another file or row has the very same figures"))
REPLACED = Reason(SUPERSEDED, _("your own figures replace them"))
CONTRADICTED = Reason(SUPERSEDED, _("your own figures replace them, and differ by more than a tenth"))
OTHER_COVERAGE = Reason(SUPERSEDED, _("a preferred kind of coverage covers the same years"))
_CONTRADICTION = 0.1  # a difference from a bundled value, as a share of that
_COVERAGE_RANK = {"wuenic": 0, "given": 0, "official": 1, "administrative": 2, "survey": 3}


def is_best(values: pd.DataFrame, rank: pd.Series, by: list[str]) -> pd.Series:
    """Return whether each value has the lowest rank among those that agree with it in the columns `by`."""
    return rank == rank.groupby([values[name] for name in by]).transform("min")


def _places(rows: pd.DataFrame) -> str:
    return listing(rows["location"].unique(), 4)


def choose_series(values: pd.DataFrame, series: Sequence[str], notes: list[str]) -> pd.DataFrame:
    """Keep one kind of case count for each location, or the kinds that `series` asks for, in its order.

    Unasked, official counts win; suspected ones serve where there is nothing else; provisional ones never do.
    """
    cases = values[values["measure"] == "cases"]
    # Suspected cases added up from a table that also has provisional ones are no series of their own.
    has_provisional = cases["source"].isin(cases.loc[cases["kind"] == "provisional", "source"])
    no_series = has_provisional & cases["summed"] & (cases["kind"] == "suspected")
    order = series or ("official", "suspected")
    rank = cases["kind"].map({kind: at for at, kind in enumerate(order)}).astype(float).mask(no_series)
    chosen = is_best(cases, rank, by=["location", "year"] if series else ["location"])

    out_of_sight = (cases["bundled"] & cases["is_relative"]) | (cases["source"] == SUM)
    worth_a_note = ~out_of_sight & cases["kind"].isin(get_args(Series))
    gives_way_to_the_user = cases["bundled"] & (not series)
    notes += _notes_on_unused_series(cases[worth_a_note & ~chosen & ~no_series & ~gives_way_to_the_user], series)
    used = cases[worth_a_note & chosen]
    is_all_bundled = used.groupby("location")["bundled"].transform("all").astype(bool) & (not series)
    notes += _notes_on_unofficial_series(used[~is_all_bundled])
    if len(suspected := used[is_all_bundled & (used["kind"] == "suspected")]):
        note = _("The bundled cases of {places} are suspected counts, not official ones.", places=_places(suspected))
        notes.append(as_aside(note))
    return values.drop(cases.index[~chosen])


def _notes_on_unused_series(unused: pd.DataFrame, series: Sequence[str]) -> Iterator[str]:
    for (source, kind), rows in unused.groupby(["source", "kind"]):
        problem = _(
            "{source}: its {kind} case counts for {places} are not taken as the yearly count.",
            source=source_name(source),
            kind=term(kind),
            places=_places(rows),
        )
        remedy = (
            _("An earlier --series covers them.")
            if kind in series
            else _("To use them, give --series {kind}.", kind=kind)
        )
        yield joined(" ", [problem, remedy])


def _notes_on_unofficial_series(used: pd.DataFrame) -> Iterator[str]:
    places_by_kinds: dict[tuple[str, ...], list[str]] = {}
    for place, kinds in used.groupby("location")["kind"].unique().items():
        places_by_kinds.setdefault(tuple(sorted(kinds)), []).append(place)
    for kinds, names in sorted(places_by_kinds.items()):
        places = listing(names, 4)
        if len(kinds) > 1:
            yield _(
                "The cases of {places} are {kinds} counts, joined as asked: they are not comparable.",
                places=places,
                kinds=joined(AND, map(term, kinds)),
            )
        elif kinds != ("official",):
            note = _("The cases of {places} are {kind} counts, not official ones.", places=places, kind=term(kinds[0]))
            yield as_aside(note)


def choose_coverage(values: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Return the values with one kind of coverage for each year: WUENIC, or else official, administrative or survey.

    A file's categories are never mixed within a location's series.
    """
    coverage = values[values["measure"].isin(COVERAGE)]
    if coverage.empty:
        return values
    rank = coverage["kind"].map(_COVERAGE_RANK).astype(float)
    kept = coverage[is_best(coverage, rank, by=["source", "location", "measure"])]
    by_file_then_kind = kept["precedence"] * 10 + rank[kept.index]
    kept = kept[is_best(kept, by_file_then_kind, by=KEY)]

    passed_over = coverage[rank > 0].drop(kept.index, errors="ignore")
    for source, kinds in passed_over.groupby("source")["kind"].unique().items():
        notes.append(
            _(
                "{source}: {kinds} coverage is passed over. WUENIC is preferred, then official.",
                source=source_name(source),
                kinds=joined(AND, map(term, kinds)),
            )
        )
    for (source, kind), rows in kept[rank[kept.index] > 0].groupby(["source", "kind"]):
        notes.append(
            _(
                "{source}: {kind} coverage is used for {places}, lacking WUENIC.",
                source=source_name(source),
                kind=term(kind),
                places=_places(rows),
            )
        )
    return ledger.keep(values, ~values.index.isin(coverage.index.difference(kept.index)), OTHER_COVERAGE)


def _differ(measure: pd.Series, one: pd.Series, other: pd.Series) -> pd.Series:
    tolerance = np.where(measure.isin(COUNTS), 0.5, 1e-6 * one.abs())
    return (one - other).abs() > tolerance


def one_of_each(values: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Return one value for each place, year and measure.

    Values that disagree are an error, unless one's file is preferred.
    """
    repeated = values.duplicated(KEY, keep=False)
    if not repeated.any():
        return values
    rivals = values[repeated].sort_values("precedence", kind="stable")
    winners = rivals.drop_duplicates(KEY)
    pairs = rivals.merge(winners, on=KEY, suffixes=("", "_first"))
    differs = _differ(pairs["measure"], pairs["value"], pairs["value_first"])
    repeats = pairs[~differs & (pairs["id"] != pairs["id_first"])]
    pairs = pairs[differs]
    clashes = pairs[pairs["precedence"] == pairs["precedence_first"]]
    if not clashes["is_relative"].all():
        fatal = clashes[~clashes["is_relative"]]
        raise Disagreement(_conflict(fatal)).between(*fatal[["source_first", "source"]].iloc[0])
    if len(clashes):
        notes.append(_("Left out values on which the files disagree, for {places}.", places=_places(clashes)))
        is_disputed = pd.MultiIndex.from_frame(winners[KEY]).isin(pd.MultiIndex.from_frame(clashes[KEY]))
        winners = winners[~is_disputed]
    for (winner, loser), count in pairs.groupby(["source_first", "source"]).size().items():
        notes.append(
            ngettext(
                "{winner} overrules {count} different value of {loser}, as preferred.",
                "{winner} overrules {count} different values of {loser}, as preferred.",
                count,
                winner=source_name(winner),
                loser=source_name(loser),
            )
        )
    ledger.set_aside(repeats[repeats["id_first"].isin(winners["id"])], REPEATED)
    return ledger.keep(values, ~repeated | values["id"].isin(winners["id"]), OTHER_FILE)


def _conflict(clashes: pd.DataFrame) -> str:
    one = next(clashes.itertuples())
    first = _value_and_origin(one.value_first, one.source_first, one.row_first)
    second = _value_and_origin(one.value, one.source, one.row)
    sentences = [
        _(
            "Conflicting values for {measure} of {place} in {year}: {first} and {second}.",
            measure=term(one.measure),
            place=one.location,
            year=one.year,
            first=first,
            second=second,
        )
    ]
    if one.source == one.source_first:
        sentences.append(_("Keep one of the duplicate rows."))
    else:
        sentences.append(_("Remove one, or name the file that wins with --prefer FILE."))
    if more := len(clashes) - 1:
        sentences.append(ngettext("{count} more value conflicts.", "{count} more values conflict.", more))
    return joined(" ", sentences)


def _value_and_origin(value: float, source: str, row: float) -> str:
    return _("{value:.15g} ({source}, row {row:.0f})", value=value, source=source_name(source), row=row)


def over_bundled_values(values: pd.DataFrame, bundled: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """The user's values, and the bundled ones that they leave standing. Every replaced value is reported."""
    of_bundled_places = values[values["location"].isin(bundled["location"])]
    if of_bundled_places.empty:
        return pd.concat([values, bundled], ignore_index=True)
    both = bundled.merge(of_bundled_places, how="left", on=KEY, suffixes=("_old", ""))
    changed = both[_differ(both["measure"], both["value"], both["value_old"])]
    for (source, measure), rows in changed.groupby(["source", "measure"]):
        named = {"source": source_name(source), "measure": term(measure), "places": _places(rows)}
        if rows["location"].nunique() > 1:
            far = rows.loc[(rows["value"] - rows["value_old"]).abs().idxmax()]
            largest = f"{far['location']} {far['year']}: {far['value_old']:.15g} -> {far['value']:.15g}"
            note = _("{source} replaces bundled {measure} of {places}, most in {largest}.", largest=largest, **named)
        else:
            changes = ", ".join(f"{row.year}: {row.value_old:.15g} -> {row.value:.15g}" for row in rows.itertuples())
            note = _("{source} replaces bundled {measure} of {places} in {changes}.", changes=changes, **named)
        notes.append(as_aside(note))
    still_standing = both["value"].isna().to_numpy()
    is_far = ~np.isclose(both["value"], both["value_old"], rtol=_CONTRADICTION)
    ledger.set_aside(bundled[~still_standing & is_far & (bundled["kind"] != "assumed")], CONTRADICTED)
    return pd.concat([values, ledger.keep(bundled, still_standing, REPLACED)], ignore_index=True)
