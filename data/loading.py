"""From files to one checked dataset. Input is checked here, once; the other packages trust it."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from data import merging, places, plausibility
from data.bundled import indonesia
from data.errors import InputError
from data.reading.files import data_files, read_file
from data.reading.hints import Hints
from data.tables import COLUMNS, MEASURES, OPTIONAL_MEASURES, Dataset, empty, typed
from data.text import listing


def load(
    paths: Sequence[str | Path] = (),
    *,
    bundled: bool = True,
    locations: Sequence[str] | Callable[[list[str]], Sequence[str]] | None = None,
    hints: Hints | None = None,
    file_hints: Mapping[str, Hints] | None = None,
    prefer: Sequence[str] = (),
    series: Sequence[str] = (),
) -> Dataset:
    """Read files and folders, and lay their values over the bundled Indonesian figures.

    `locations` picks some by code or name, or is a function that picks from those in the files; the default is all.
    `hints` fill in what files leave out, and `file_hints` do so by file name or pattern. `prefer` lists the files that
    win a disagreement. `series` asks for `suspected` or `provisional` case counts. Raises `InputError`.
    """
    notes: list[str] = []  # about the figures used, so they come before those about reading
    reading: list[str] = []
    files = data_files(map(Path, paths), reading)
    values, rounds = _read_all(files, hints or Hints(), file_hints or {}, prefer, reading)
    names = {*values["location"].unique(), *rounds["location"].unique()}
    if not names and not bundled:
        raise InputError(
            " ".join([*reading, "There are no figures, and --no-bundled needs some. Give them with --data."])
        )
    if locations is not None:
        locations = locations(sorted(names)) if callable(locations) else locations
        wanted = [places.find(name, names | ({indonesia.CODE} if bundled else set())) for name in locations]
        if names and names.isdisjoint(wanted):
            notes.append(
                f"Your files hold nothing on {listing(wanted)}, so only bundled figures are used. They cover "
                f"{listing(sorted(names))}: choose with --location."
            )
        values, rounds = values[values["location"].isin(wanted)], rounds[rounds["location"].isin(wanted)]
        bundled = bundled and indonesia.CODE in wanted

    own = indonesia.values().assign(bundled=True)[: None if bundled else 0]
    offered = len(values)
    values = pd.concat([_ended_years(values, notes).assign(bundled=False), own], ignore_index=True)
    values = merging.choose_series(values, series, notes)
    values, own = values[~values["bundled"]], values[values["bundled"]]
    if offered and values.empty and rounds.empty:
        raise InputError(" ".join(["Nothing in your files can be used as it stands.", *notes]))
    values = merging.lay_over(merging.settle(merging.choose_coverage(values, notes), notes), own, notes)
    values = typed(values[list(COLUMNS["sources"])].sort_values(merging.KEY))

    rounds = merging.settle_campaigns(rounds, notes)
    if bundled:
        rounds = merging.lay_campaigns_over(rounds, indonesia.table("who_campaigns"), notes)
    rounds = typed(rounds[list(COLUMNS["campaigns"])].sort_values(list(COLUMNS["campaigns"])))

    yearly = values.pivot(index=["location", "year"], columns="measure", values="value")
    columns = [*MEASURES, *(name for name in OPTIONAL_MEASURES if name in yearly)]
    yearly = typed(yearly.reindex(columns=columns).rename_axis(columns=None).reset_index())
    notes += plausibility.check(values, yearly)
    projection = indonesia.table("un_projection") if bundled else empty("projection")
    ages = indonesia.table("un_ages") if bundled else empty("ages")
    return Dataset(yearly, rounds, projection, ages, values, tuple(dict.fromkeys(notes + reading)))


def _read_all(
    files: list[Path], hints: Hints, file_hints: Mapping[str, Hints], prefer: Sequence[str], notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    for pattern in prefer:
        if not any(merging.names_file(pattern, file) for file in files):
            notes.append(f"prefer: {pattern} matches no data file.")
    values = [empty("sources").assign(row=0, precedence=0)]
    rounds = [empty("campaigns").assign(source="", precedence=0)]
    problems = []
    for file in files:
        given: dict[str, object] = {}
        for pattern, own in file_hints.items():
            given |= own.model_dump(exclude_none=True) if merging.names_file(pattern, file) else {}
        try:
            contents = read_file(file, hints.model_copy(update=given))
        except InputError as problem:
            problems.append(str(problem))
            continue
        rank = merging.precedence(file, prefer)
        values += [table.assign(precedence=rank) for table in contents.values]
        rounds += [table.assign(precedence=rank) for table in contents.campaigns]
        notes += contents.notes
    if problems:
        raise InputError("\n".join(problems))
    tables = pd.concat(values, ignore_index=True), pd.concat(rounds, ignore_index=True)
    spelling: dict[str, str] = {}
    for table in tables:
        names = {name: spelling.setdefault(places.place_key(name), name) for name in table["location"].unique()}
        table["location"] = table["location"].map(names).astype("str")
    return tables


def _ended_years(values: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    running = (values["measure"] == "cases") & (values["year"] >= date.today().year)
    for source, years in values[running].groupby("source")["year"].unique().items():
        notes.append(f"{source}: the cases of {listing(years)} are left out. A year that has not ended is a part year.")
    return values[~running]
