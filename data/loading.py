"""From files to one checked dataset. Input is checked here, once; the other packages trust it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from data import merging, part_years, places, plausibility
from data.bundled import indonesia
from data.columns import COLUMNS, MEASURES, OPTIONAL_MEASURES, empty, typed
from data.errors import InputError
from data.family import SUM, Family, family_of, register, split_rounds, sums
from data.places.regions import NATION
from data.reading.folders import read_all
from data.reading.hints import Hints
from data.tables import Dataset
from data.text import listing

Chooser = Sequence[str] | Callable[[list[str]], Sequence[str]] | None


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
    """Read files and folders, and lay their values over the bundled Indonesian figures.

    `locations` picks some by code or name, or is a function that picks from those in the files; the default is all.
    `hints` say what files leave out, and `file_hints` do so by file name or pattern. `prefer` lists the files that
    win a disagreement. `series` asks for `suspected` or `provisional` case counts. `districts` adds all of Indonesia's
    to its areas, and `school_dose` is the coverage assumed for its third dose. Raises `InputError`.
    """
    notes: list[str] = []  # about the figures used, so they come before those about reading
    values, rounds, account = read_all(paths, hints or Hints(), file_hints or {}, prefer)
    given = {*values["location"].unique(), *rounds["location"].unique(), *account.faults}
    if not given and not bundled:
        problem = "There are no figures, and --no-bundled needs some. Give them with --data."
        raise InputError(" ".join([*account.notes, problem]))
    family = family_of(account, bundled)
    asked = _asked(locations, given, family, bundled)
    _stop_at_faults(account.faults, asked, account.notes)
    related = family.related(asked, {*given, *asked})
    if given and given.isdisjoint(related):
        covered = listing(sorted(family.names[key] for key in given))
        notes.append(
            f"Your files hold nothing on {listing(sorted(family.names[key] for key in asked))}, so only bundled "
            f"figures are used. They cover {covered}: choose with --location."
        )
    values, rounds = values[values["location"].isin(related)], rounds[rounds["location"].isin(related)]
    offered, bundled = len(values), bundled and NATION in related
    values = pd.concat([values, sums(values, family, notes)], ignore_index=True)
    values = values.assign(bundled=False, aside=~values["location"].isin(asked))
    if bundled:
        related |= register(related, districts)
        own = indonesia.values(school_dose).assign(bundled=True, summed=False, month=0.0, to_week=0.0)
        own["aside"] = ~own["location"].isin(asked - (given - {NATION}))  # out of sight beside a user's own areas
        values = pd.concat([values, own[own["location"].isin(related)]], ignore_index=True)
    rounds, shares = _campaigns(rounds, values, family, bundled, notes)
    related |= family.related(asked, shares["location"].unique())

    values, parts = _settle(family.named(values), series, bundled, notes)
    if offered and values["bundled"].all() and not parts["bundled"].eq(False).any() and not rounds["source"].any():
        raise InputError(" ".join(["Nothing in your files can be used as it stands.", *notes]))
    tables = {name: part_years.wide(parts, name) for name in ("monthly", "to_date")}
    tables["campaigns"] = family.named(rounds)
    if bundled:
        tables |= {"projection": indonesia.table("un_projection"), "ages": indonesia.table("un_ages")}
    names = {family.names[key] for key in asked}
    inside = {name: table[table["location"].isin(names)] for name, table in tables.items()}
    outside = {name: table[~table["location"].isin(names)] for name, table in tables.items()}
    outside["campaigns"] = pd.concat([outside["campaigns"], family.named(shares)])
    chosen = _dataset(values[~values["aside"]], inside)
    notes += plausibility.check(chosen.sources, chosen.yearly)
    pairs = sorted((family.names[key], family.names[family.parents[key]]) for key in related if key in family.parents)
    return replace(
        chosen,
        notes=tuple(dict.fromkeys(notes + account.notes)),
        parents=typed(pd.DataFrame(pairs, columns=COLUMNS["parents"])),
        relatives=_dataset(values[values["aside"]], outside) if pairs else None,
    )


def _asked(locations: Chooser, given: set[str], family: Family, bundled: bool) -> set[str]:
    if locations is None:
        return given | ({NATION} if bundled else set())
    own = {family.names[key]: key for key in given}
    available = family.names if bundled else family.related(given, given) - {NATION}
    keys = {family.names[key]: key for key in available} | own
    chosen = locations(sorted(own)) if callable(locations) else locations
    return {keys[places.find(name, keys, first=own)] for name in chosen}


def _stop_at_faults(faults: Mapping[str, str], asked: set[str], notes: list[str]) -> None:
    if fatal := [fault for key, fault in faults.items() if key in asked]:
        more = [f"{len(fatal) - 3} more places have such a cell."] if len(fatal) > 3 else []
        raise InputError("\n".join(fatal[:3] + more))
    if faults:
        first = next(iter(faults.values()))
        notes.append(f"Left out the bad cells of {len(faults)} place(s) not asked for. The first: {first}")


def _campaigns(
    rounds: pd.DataFrame, values: pd.DataFrame, family: Family, bundled: bool, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rounds as listed, and a row for each area of those that name their areas."""
    keys = {name: key for key, name in family.names.items()}
    rounds = merging.settle_campaigns(family.named(rounds), notes)
    rounds = rounds.assign(location=rounds["location"].map(keys).astype("str"))
    regional = rounds[rounds["areas"] != ""].assign(reach=1.0)
    regional["whole"] = np.arange(len(regional))
    if bundled:
        rounds = merging.lay_campaigns_over(rounds, indonesia.table("who_campaigns").assign(source=""), notes)
        unplaced = rounds[(rounds["location"] == NATION) & ~rounds["year"].isin(regional["year"])]
        years = unplaced.groupby("year").agg({"month": "first", "age_from": "min", "age_to": "max", "doses": "sum"})
        known = indonesia.table("campaign_areas").merge(years.reset_index(), on="year", suffixes=("", "_whole"))
        known = known.assign(age_to=known["age_to"].fillna(known["age_to_whole"]), whole=-known["year"])
        regional = pd.concat([regional, known], ignore_index=True)
    shares = split_rounds(regional, values, family)
    own = set(rounds[["location", "year"]].itertuples(index=False, name=None))
    listed = np.array([pair in own for pair in zip(shares["location"], shares["year"], strict=True)], dtype=bool)
    return rounds, shares[~listed]


def _settle(
    values: pd.DataFrame, series: Sequence[str], bundled: bool, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One yearly value per key, and the counts that are only evidence: for parts of a year, or of another kind."""
    within = (values["month"] > 0) | (values["to_week"] > 0)
    national = (values["location"] == NATION) & (values["measure"] == "cases")
    counted_to = values.loc[national & ~within & (values["source"] != SUM), "year"].max()
    values = values[~(national & (values["source"] == SUM) & ~(values["year"] > counted_to))]
    yearly = values[~within[values.index]]
    running = (yearly["measure"] == "cases") & (yearly["year"] >= date.today().year)
    for source, years in yearly[running & ~yearly["summed"]].groupby("source")["year"].unique().items():
        notes.append(
            f"{source}: the cases of {listing(years)} are left out. A year that has not ended is a part year: "
            "say how far it runs, with --to-week or a to_week column."
        )
    chosen = merging.choose_series(yearly[~running], series, notes)
    others = yearly[~running].drop(chosen.index)
    others = others[~others["bundled"] & ~others["summed"] & (others["kind"] != "official")]
    parts = part_years.settle(pd.concat([values[within[values.index]], others.assign(to_week=52.0)]), notes)
    if bundled:
        parts = part_years.lay_over(parts, indonesia.part_years().assign(bundled=True), notes)
    own = merging.settle(merging.choose_coverage(chosen[~chosen["bundled"]], notes), notes)
    return merging.lay_over(own, chosen[chosen["bundled"]], notes), parts


def _dataset(values: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> Dataset:
    values = typed(values[list(COLUMNS["sources"])].sort_values(merging.KEY))
    yearly = values.pivot(index=["location", "year"], columns="measure", values="value")
    columns = [*MEASURES, *(name for name in OPTIONAL_MEASURES if name in yearly)]
    yearly = typed(yearly.reindex(columns=columns).rename_axis(columns=None).reset_index())
    ordered = {
        name: typed(table[list(COLUMNS[name])].sort_values(list(COLUMNS[name]))) if len(table) else empty(name)
        for name, table in tables.items()
    }
    return Dataset(yearly, sources=values, **ordered)
