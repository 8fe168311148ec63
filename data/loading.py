"""From files to one checked dataset. Input is checked here, once; the other packages trust it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from data import places
from data.basics.errors import InputError
from data.basics.messages import _, joined, ngettext
from data.basics.text import listing
from data.bundled import indonesia
from data.checks import plausibility, sizes
from data.observations import campaigns
from data.observations import choosing_part_years as part_years
from data.observations import choosing_years as merging
from data.observations import stages as settling
from data.observations.area_sums import sums
from data.observations.hierarchy import Family, family_of, register
from data.observations.ledger import CAMPAIGNS, OTHER_FILE, OTHER_PLACE, OTHER_UNIT, REPLACED, Ledger
from data.places.regions import NATION
from data.reading.folders import Read, read_all
from data.reading.tables.hints import Hints
from data.schema.columns import COLUMNS, MEASURES, OPTIONAL_MEASURES, empty, typed
from data.views.dataset import Dataset

Chooser = Sequence[str] | Callable[[list[str]], Sequence[str]] | None
_MOST_FAULTS_SHOWN = 3


@dataclass(frozen=True)
class _Scope:
    """Which places a dataset is about, by their keys."""

    family: Family
    given: set[str]  # those in the files
    asked: set[str]
    related: set[str]  # those and their parents and areas
    bundled: bool  # whether the bundled figures are among theirs

    @property
    def asked_names(self) -> set[str]:
        return {self.family.names[key] for key in self.asked}

    def of(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["location"].isin(self.related)]


def load(
    paths: Sequence[str | Path] = (),
    *,
    bundled: bool = True,
    locations: Chooser = None,
    hints: Hints | None = None,
    file_hints: Mapping[str, Hints] | None = None,
    prefer: Sequence[str] = (),
    series: Sequence[str] = (),
    districts: bool = False,
    school_dose: float = indonesia.SCHOOL_DOSE,
) -> Dataset:
    """Read tables, check them, and lay their values over the bundled Indonesian figures.

    Args:
        paths: Files, and folders of files: CSV, TSV, workbooks, zip, and JSON replies of WHO and the World Bank.
        bundled: Whether to start from the bundled figures.
        locations: The places wanted, by code or name, or a function that picks them from the names in the files. By
            default it is every place in the files, and Indonesia if `bundled`.
        hints: What the files leave out, such as their year or what a column means.
        file_hints: Likewise for single files, by file name or pattern.
        prefer: The files that win a disagreement, by name or pattern, best first.
        series: The kinds of yearly count to use, best first: `official`, `suspected` or `provisional`.
        districts: Whether to add all 514 of Indonesia's to its areas.
        school_dose: The percent coverage assumed for Indonesia's third dose since 2014.

    Returns:
        A `Dataset`. Its `notes` say what was assumed, replaced or left out, and `location(name)` gives one place.

    Raises:
        InputError: If a file cannot be read or is unclear, figures conflict, or a location is unknown.
    """
    read = read_all(paths, hints or Hints(), file_hints or {}, prefer)
    return dataset_from(read, bundled, locations, series, districts, school_dose)


def dataset_from(
    read: Read, bundled: bool, locations: Chooser, series: Sequence[str], districts: bool, school_dose: float
) -> Dataset:
    """As `load`, from files that have been read."""
    notes: list[str] = []  # about the figures used, so they come before those about reading
    scope = _scope(read, locations, bundled, notes)
    ledger = Ledger()
    all_values = ledger.enter(read.values)
    own_values = ledger.kept(all_values, scope.of(all_values), OTHER_PLACE)
    values = _with_sums(own_values, scope, notes)
    if scope.bundled:
        scope = replace(scope, related=scope.related | register(scope.related, districts))
        values = pd.concat([values, ledger.enter(_bundled_values(scope, school_dose))], ignore_index=True)

    rounds = campaigns.settle(scope.of(read.rounds), values, scope.family, scope.bundled, notes)
    areas_with_rounds = scope.family.related(scope.asked, rounds.of_areas["location"].unique())
    scope = replace(scope, related=scope.related | areas_with_rounds)

    _enter_rounds(ledger, read.rounds, rounds.listed, scope)

    areas = {scope.family.names[key] for key in scope.family.parents}
    yearly, parts = settling.settle(scope.family.named(values), series, areas, ledger, notes)
    bundled_ones_stand_in = ledger.has_left_out(OTHER_UNIT)
    if len(own_values) and not (bundled_ones_stand_in or _uses_own_figures(yearly, parts, rounds.listed)):
        raise InputError(joined(" ", [_("Nothing in your files can be used as it stands."), *notes]))
    dataset = _dataset(scope, yearly, parts, rounds)
    notes += plausibility.check(dataset.sources, dataset.yearly)
    notes += sizes.check(dataset)
    all_notes = tuple(dict.fromkeys(notes + read.account.notes))
    return replace(dataset, notes=all_notes, series=ledger.series(scope.family.names, in_sources=yearly))


def _scope(read: Read, locations: Chooser, bundled: bool, notes: list[str]) -> _Scope:
    account = read.account
    given = {*read.values["location"].unique(), *read.rounds["location"].unique(), *account.faults}
    if not given and not bundled:
        problem = _("There are no figures, and --no-bundled needs some. Give them with --data.")
        raise InputError(joined(" ", [*account.notes, problem]))
    family = family_of(account, bundled)
    asked = _asked(locations, given, family, bundled)
    _stop_at_faults(account.faults, asked, account.notes)
    related = family.related(asked, {*given, *asked})
    if given and given.isdisjoint(related):
        wanted = listing(sorted(family.names[key] for key in asked))
        covered = listing(sorted(family.names[key] for key in given))
        notes.append(
            _(
                "Your files hold nothing on {wanted}, so only bundled figures are used. They cover {covered}: choose "
                "with --location.",
                wanted=wanted,
                covered=covered,
            )
        )
    return _Scope(family=family, given=given, asked=asked, related=related, bundled=bundled and NATION in related)


def _asked(locations: Chooser, given: set[str], family: Family, bundled: bool) -> set[str]:
    if locations is None:
        return given | {NATION} if bundled else given
    in_files = {family.names[key]: key for key in given}
    available = family.names if bundled else family.related(given, given) - {NATION}
    keys_by_name = {family.names[key]: key for key in available} | in_files
    wanted = locations(sorted(in_files)) if callable(locations) else locations
    return {keys_by_name[places.find(name, keys_by_name, first=in_files)] for name in wanted}


def _stop_at_faults(faults: Mapping[str, str], asked: set[str], notes: list[str]) -> None:
    """A bad cell is an error only if its place was asked for."""
    if fatal := [fault for key, fault in faults.items() if key in asked]:
        lines = fatal[:_MOST_FAULTS_SHOWN]
        if more := len(fatal) - len(lines):
            lines.append(ngettext("{count} more place has such a cell.", "{count} more places have such a cell.", more))
        raise InputError(joined("\n", lines))
    if faults:
        first = next(iter(faults.values()))
        notes.append(
            ngettext(
                "Left out the bad cells of {count} place not asked for. The first: {first}",
                "Left out the bad cells of {count} places not asked for. The first: {first}",
                len(faults),
                first=first,
            )
        )


def _with_sums(values: pd.DataFrame, scope: _Scope, notes: list[str]) -> pd.DataFrame:
    """With the sums of complete sets of areas. The value of a place that was not asked for is set `aside`."""
    values = pd.concat([values, sums(values, scope.family, notes)], ignore_index=True)
    return values.assign(bundled=False, aside=~values["location"].isin(scope.asked))


def _bundled_values(scope: _Scope, school_dose: float) -> pd.DataFrame:
    yearly = indonesia.values(school_dose).assign(month=0.0, to_week=0.0)
    values = pd.concat([yearly, indonesia.part_years()]).assign(bundled=True, summed=False)
    return scope.of(values.assign(aside=~values["location"].isin(scope.asked)))


def _enter_rounds(ledger: Ledger, read: pd.DataFrame, listed: pd.DataFrame, scope: _Scope) -> None:
    """A bundled round has no source of its own."""
    credit = indonesia.BUNDLED + indonesia.CREDITS["who_campaigns"]
    bundled = [indonesia.table("who_campaigns").assign(source=credit)] if scope.bundled else []
    key = ["location", "year", "age_from", "source"]
    rounds = pd.concat([read, *bundled])[key].round(4)
    rounds = ledger.enter(rounds.assign(measure=CAMPAIGNS, kind="given", month=0.0, to_week=0.0))
    related = ledger.kept(rounds, scope.of(rounds), OTHER_PLACE)
    kept = related.merge(listed.replace({"source": {"": credit}})[key].round(4).drop_duplicates())
    ledger.kept(related[related["source"] == credit], kept, REPLACED)
    ledger.kept(related, kept, OTHER_FILE)


def _uses_own_figures(yearly: pd.DataFrame, parts: pd.DataFrame, rounds: pd.DataFrame) -> bool:
    """A bundled round has no source."""
    return bool(not yearly["bundled"].all() or parts["bundled"].eq(False).any() or rounds["source"].any())


def _dataset(scope: _Scope, yearly: pd.DataFrame, parts: pd.DataFrame, rounds: campaigns.Rounds) -> Dataset:
    """The rows of the places that were asked for, and apart from them those of their relatives."""
    family = scope.family
    tables = {
        "monthly": part_years.wide(parts, "monthly"),
        "to_date": part_years.wide(parts, "to_date"),
        "campaigns": family.named(rounds.listed),
    }
    if scope.bundled:
        tables["projection"] = indonesia.table("un_projection")
        tables["ages"] = indonesia.table("un_ages")
    of_asked = {}
    of_relatives = {}
    for name, table in tables.items():
        was_asked = table["location"].isin(scope.asked_names)
        of_asked[name] = table[was_asked]
        of_relatives[name] = table[~was_asked]
    of_relatives["campaigns"] = pd.concat([of_relatives["campaigns"], family.named(rounds.of_areas)])

    parents = family.parents_table(scope.related)
    relatives = _sorted_tables(yearly[yearly["aside"]], of_relatives) if len(parents) else None
    return replace(_sorted_tables(yearly[~yearly["aside"]], of_asked), parents=parents, relatives=relatives)


def _sorted_tables(values: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> Dataset:
    sources = typed(values[list(COLUMNS["sources"])].sort_values(merging.KEY))
    yearly = sources.pivot(index=["location", "year"], columns="measure", values="value")
    measures = [*MEASURES, *(name for name in OPTIONAL_MEASURES if name in yearly)]
    yearly = yearly.reindex(columns=measures).rename_axis(columns=None).reset_index()
    others = {}
    for name, table in tables.items():
        columns = list(COLUMNS[name])
        others[name] = typed(table[columns].sort_values(columns)) if len(table) else empty(name)
    return Dataset(typed(yearly), sources=sources, **others)
