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
from data.observations.area_sums import with_area_sums
from data.observations.district_sums import summed_districts
from data.observations.hierarchy import Hierarchy, hierarchy_of, register
from data.observations.ledger import Ledger
from data.observations.long_table import Observations
from data.observations.period_sums import PART_OF_A_MONTH, YEAR_IS_GIVEN, with_period_sums
from data.observations.population_units import OTHER_UNIT
from data.observations.stages import Chosen, choose
from data.places.regions import NATION, region
from data.reading.folders import Read, read_all
from data.reading.tables.hints import Hints
from data.schema.columns import PROJECTED
from data.schema.statuses import LEFT_OUT, USED, Reason
from data.views.dataset import Dataset
from data.views.view_building import dataset_of

Chooser = Sequence[str] | Callable[[list[str]], Sequence[str]] | None
OTHER_PLACE = Reason(LEFT_OUT, _("they are of a place that was not asked for"))
_MOST_FAULTS_SHOWN = 3


@dataclass(frozen=True)
class _Scope:
    """Which places a dataset is about, by their keys."""

    hierarchy: Hierarchy
    given: set[str]  # those in the files
    asked: set[str]
    related: set[str]  # those and their parents and areas
    bundled: bool  # whether the bundled figures are among theirs

    @property
    def asked_names(self) -> set[str]:
        return {self.hierarchy.names[key] for key in self.asked}

    def within(self, figures: pd.DataFrame) -> pd.DataFrame:
        """Return the figures of the related places, each marked `is_relative` unless its place was asked for."""
        figures = figures[figures["location"].isin({self.hierarchy.names[key] for key in self.related})]
        return self.marked(figures)

    def marked(self, figures: pd.DataFrame) -> pd.DataFrame:
        return figures.assign(is_relative=~figures["location"].isin(self.asked_names))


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
    read: Read,
    bundled: bool,
    locations: Chooser,
    series: Sequence[str],
    districts: bool,
    school_dose: float,
    mentioned: Sequence[str] = (),
) -> Dataset:
    """Take files that have been read through the stages of the observations. The arguments are those of `load`.

    Any of Indonesia's districts that is `mentioned` is added to its areas, with the others of its province.
    """
    notes: list[str] = []  # about the figures used, so they come before those about reading
    scope = _scope(read, locations, bundled, notes)
    hierarchy = scope.hierarchy
    ledger = Ledger()
    own = _enter_own_figures(read, scope, ledger)
    figures = with_period_sums(own, ledger, notes)
    figures = scope.marked(with_area_sums(figures, hierarchy, indonesia.newest_populations(), ledger, notes))
    if scope.bundled:
        scope = replace(scope, related=scope.related | register(scope.related | _regions_among(mentioned), districts))
        figures = pd.concat([figures, _enter_bundled_figures(scope, school_dose, ledger)], ignore_index=True)

    rounds = _choose_rounds(read, figures, scope, ledger, notes)
    areas_with_rounds = hierarchy.related(scope.asked, rounds.of_areas["location"].unique())
    scope = replace(scope, related=scope.related | areas_with_rounds)
    chosen = choose(figures, series, {hierarchy.names[key] for key in hierarchy.parents}, ledger, notes)
    tables = {"campaigns": hierarchy.named(rounds.listed)}
    if scope.bundled:
        tables |= _enter_bundled_demography(chosen, ledger)

    observations = ledger.table()
    if len(own) and chosen.yearly["bundled"].all() and not _has_a_use_for_own_figures(observations):
        raise InputError(joined(" ", [_("Nothing in your files can be used as it stands."), *notes]))
    parents = hierarchy.parents_table(scope.related)
    dataset = dataset_of(observations, chosen, tables, hierarchy.named(rounds.of_areas), scope.asked_names, parents)
    notes += plausibility.check(dataset.sources, dataset.yearly)
    notes += sizes.check(dataset)
    return replace(dataset, notes=tuple(dict.fromkeys(notes + read.account.notes)))


def _regions_among(names: Sequence[str]) -> set[str]:
    return {known.code for known in map(region, names) if known}


def _scope(read: Read, locations: Chooser, bundled: bool, notes: list[str]) -> _Scope:
    account = read.account
    given = {*read.values["location"].unique(), *read.rounds["location"].unique(), *account.faults}
    if not given and not bundled:
        problem = _("There are no figures, and --no-bundled needs some. Give them with --data.")
        raise InputError(joined(" ", [*account.notes, problem]))
    hierarchy = hierarchy_of(account, bundled)
    given |= summed_districts(read.values, hierarchy)
    asked = _asked(locations, given, hierarchy, bundled)
    _stop_at_faults(account.faults, asked, account.notes)
    related = hierarchy.related(asked, {*given, *asked})
    if given and given.isdisjoint(related):
        wanted = listing(sorted(hierarchy.names[key] for key in asked))
        covered = listing(sorted(hierarchy.names[key] for key in given))
        notes.append(
            _(
                "Your files hold nothing on {wanted}, so only bundled figures are used. They cover {covered}. Choose "
                "with --location.",
                wanted=wanted,
                covered=covered,
            )
        )
    return _Scope(hierarchy=hierarchy, given=given, asked=asked, related=related, bundled=bundled and NATION in related)


def _asked(locations: Chooser, given: set[str], hierarchy: Hierarchy, bundled: bool) -> set[str]:
    if locations is None:
        return given | {NATION} if bundled else given
    in_files = {hierarchy.names[key]: key for key in given}
    available = hierarchy.names if bundled else hierarchy.related(given, given) - {NATION}
    keys_by_name = {hierarchy.names[key]: key for key in available} | in_files
    wanted = locations(sorted(in_files)) if callable(locations) else locations
    return {keys_by_name[places.find(name, keys_by_name, first=in_files)] for name in wanted}


def _stop_at_faults(faults: Mapping[str, str], asked: set[str], notes: list[str]) -> None:
    """Raise `InputError` for a bad cell of a place that was asked for. Those of other places get a note."""
    if fatal := [fault for key, fault in faults.items() if key in asked]:
        lines = fatal[:_MOST_FAULTS_SHOWN]
        if more := len(fatal) - len(lines):
            lines.append(ngettext("{count} more place has such a cell.", "{count} more places have such a cell.", more))
        raise InputError(joined("\n", lines))
    if faults:
        first = next(iter(faults.values()))
        notes.append(
            ngettext(
                "Left out the bad cells of {count} other place. The first: {first}",
                "Left out the bad cells of {count} other places. The first: {first}",
                len(faults),
                first=first,
            )
        )


def _enter_own_figures(read: Read, scope: _Scope, ledger: Ledger) -> pd.DataFrame:
    """Enter all that the files gave, and return the figures that the reader passed on for the related places."""
    figures = ledger.enter(scope.hierarchy.named(read.values).assign(bundled=False))
    related = scope.within(figures)
    ledger.set_aside(figures.drop(related.index), OTHER_PLACE)
    for left_out in read.account.left_out:
        (reason,) = left_out[["status", "reason"]].head(1).itertuples(index=False)
        ledger.set_aside(ledger.enter(scope.hierarchy.named(left_out).assign(bundled=False)), Reason(*reason))
    return related


def _enter_bundled_figures(scope: _Scope, school_dose: float, ledger: Ledger) -> pd.DataFrame:
    figures = scope.within(scope.hierarchy.named(indonesia.figures(school_dose)))
    return ledger.enter(figures.assign(bundled=True, summed=False, complete=True))


def _choose_rounds(
    read: Read, figures: pd.DataFrame, scope: _Scope, ledger: Ledger, notes: list[str]
) -> campaigns.Rounds:
    rounds = campaigns.enter_rounds(read.rounds, scope.hierarchy, ledger)
    rounds = ledger.keep(rounds, rounds["location"].isin(scope.related), OTHER_PLACE)
    return campaigns.choose_rounds(rounds, figures, scope.hierarchy, scope.bundled, ledger, notes)


def _enter_bundled_demography(chosen: Chosen, ledger: Ledger) -> dict[str, pd.DataFrame]:
    """Enter the nation's projection and age groups, and return their tables. Years on record need no projection."""
    figures = ledger.enter(indonesia.demography().assign(bundled=True, complete=True))
    last_on_record = chosen.yearly[chosen.yearly["location"] == NATION].groupby("measure")["year"].max()
    is_on_record = figures["year"] <= figures["measure"].map(last_on_record)
    ledger.set_aside(figures[is_on_record & (figures["kind"] == PROJECTED)], YEAR_IS_GIVEN)
    return {"projection": indonesia.table("un_projection"), "ages": indonesia.table("un_ages")}


def _has_a_use_for_own_figures(observations: Observations) -> bool:
    """Return whether any of the user's figures stands, has a bundled stand-in, or awaits the rest of its month."""
    own = observations.rows[~observations.rows["bundled"]]
    return bool(own["status"].eq(USED).any() or own["reason"].isin([OTHER_UNIT.text, PART_OF_A_MONTH.text]).any())
