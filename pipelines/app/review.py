"""A waiting file as the reader sees it: alone, and together with the figures that are known already."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from pathlib import Path

from data import Dataset, InputError
from data.counts import as_own_tables
from data.loading import dataset_from
from data.messages import joined, message_of
from data.places import country_code
from data.places.regions import NATION
from data.reading.account import ColumnAccount, Question
from data.reading.files import Contents, read_file
from data.reading.folders import combined, data_files, layouts_in, names_file, read_each, refuse_unknown_headers
from data.reading.hints import FileHints, Hints
from pipelines.app.uploads import Upload
from pipelines.serving.watching import Signature, signature
from pipelines.settings import Settings


@dataclass(frozen=True)
class Known:
    """The data folder as it stands. A file that cannot be read is left out of its `dataset`."""

    files: Mapping[Path, Contents]
    dataset: Dataset | None


@dataclass(frozen=True)
class Review:
    """With a `problem` the file cannot be used. With a `conflict` it can only if it wins over the other files."""

    contents: Contents
    problem: str = ""
    conflict: str = ""
    notes: tuple[str, ...] = ()

    @property
    def questions(self) -> list[Question]:
        return list(dict.fromkeys(one for table in self.contents.account.tables for one in table.questions))


def known_in(settings: Settings) -> Known:
    return _known(
        settings.model_dump_json(by_alias=True, exclude={"lang", "prefect", "location", "scenario"}),
        signature(settings),
    )


@lru_cache(maxsize=1)
def _known(settings_as_json: str, files_as_they_are: Signature) -> Known:
    settings = Settings.model_validate_json(settings_as_json)
    paths = data_files(settings.data)
    files = dict(zip(paths, read_each(paths, settings.hints, settings.files), strict=True))
    readable = {path: contents for path, contents in files.items() if not contents.problem}
    try:
        return Known(files, _dataset(settings, readable, places=None, districts=True))
    except InputError:
        return Known(files, None)


def _dataset(
    settings: Settings, files: Mapping[Path, Contents], places: list[str] | None, districts: bool = False
) -> Dataset:
    read = combined(files.items(), settings.prefer)
    return dataset_from(read, settings.bundled, places, settings.series, districts, settings.school_dose)


def _read(upload: Upload, settings: Settings, layouts: Mapping[str, FileHints]) -> Contents:
    """With what the settings say of all files, and of those whose pattern fits its name."""
    path = Path(upload.name)
    by_pattern = [own for name, own in settings.files.items() if name != upload.name and names_file(name, path)]
    hints = reduce(Hints.overlaid, [*by_pattern, upload.answers], settings.hints)
    return read_file(path, hints, layouts=layouts, content=upload.content)


def earlier_answers(upload: Upload, settings: Settings) -> Hints:
    """Those for a file of the same layout. A name alone does not show that they still hold."""
    layouts = layouts_in(settings.files)
    if upload.name in layouts:
        layouts[upload.name] = layouts.pop(upload.name)  # the last that fits is taken
    layout_of = _read(upload, settings, layouts).layout_of if layouts else ""
    return layouts[layout_of].for_other_files if layout_of else Hints()


def review(upload: Upload, settings: Settings) -> Review:
    contents = _read(upload, settings, layouts={})
    if problem := _why_unusable(contents, upload.answers):
        return Review(contents, problem=problem)
    replaced = {upload.name.casefold(), *(name.casefold() for name in files_to_keep(upload, contents))}
    others = known_in(settings).files
    others = {path: one for path, one in others.items() if not one.problem and path.name.casefold() not in replaced}
    together = {**others, Path(upload.name): contents}
    try:
        return Review(contents, notes=_notes(settings, together, contents, others))
    except InputError as error:
        conflict = message_of(error)
    try:
        winning = settings.model_copy(update={"prefer": (upload.name, *settings.prefer)})
        return Review(contents, conflict=conflict, notes=_notes(winning, together, contents, others))
    except InputError as error:
        return Review(contents, problem=message_of(error))


def _why_unusable(contents: Contents, answers: Hints) -> str:
    tables = contents.account.tables
    if contents.problem:
        with_questions_first = sorted(tables, key=lambda table: not table.questions)
        problem = next((table.problem for table in with_questions_first if table.problem), "")
        return joined(" ", [*contents.on_cells, problem]) if problem else contents.problem
    try:
        refuse_unknown_headers([answers], contents.account)
    except InputError as error:
        return message_of(error)
    if not (faults := _faults_that_matter(contents)):
        return ""
    return next((table.conflict for table in tables if table.conflict), faults[0])


def _faults_that_matter(contents: Contents) -> list[str]:
    """In a download of many countries, another country's bad cell stops no forecast for Indonesia."""
    account = contents.account

    def is_another_country(key: str) -> bool:
        return key != NATION and country_code(key) == key and NATION in account.places

    return [fault for key, fault in account.faults.items() if not is_another_country(key)]


def _notes(
    settings: Settings, together: Mapping[Path, Contents], own: Contents, others: Mapping[Path, Contents]
) -> tuple[str, ...]:
    """Those on its places, without what the reader said of the other files."""
    with_figures = {key for table in (*own.values, *own.campaigns) for key in table["location"].unique()}
    places = [own.account.places[key].name for key in sorted(with_figures - own.account.faults.keys())]
    of_others = {note for contents in others.values() for note in contents.account.notes}
    if known := known_in(settings).dataset:
        of_others.update(note for note in known.notes if note not in own.account.notes)
    return tuple(note for note in _dataset(settings, together, places).notes if note not in of_others)


def files_to_keep(upload: Upload, contents: Contents) -> dict[str, bytes]:
    """The file itself, unless its rows may be people."""
    if not any(table.private for table in contents.account.tables):
        return {upload.name: upload.content}
    stem = Path(upload.name).stem
    return {f"{stem}-campak-{kind}.csv": text.encode() for kind, text in as_own_tables(contents).items()}


def confirmed_answers(upload: Upload, settings: Settings, contents: Contents) -> FileHints:
    """The user's answers, and what the reader was not sure of and they have now seen. Those stop being guesses."""
    unsure = [one for table in contents.account.tables for one in table.columns if _can_be_settled(one)]
    columns = tuple(dict.fromkeys(f"{one.name}={next(iter(one.meanings), 'ignore')}" for one in unsure))
    settled = Hints(column=columns or None).overlaid(upload.answers)
    if columns and not _have_the_same_figures(_read(replace(upload, answers=settled), settings, {}), contents):
        settled = upload.answers
    table = next((one for one in contents.account.tables if not one.problem), None)
    headers = tuple(filter(None, table.headers)) if table and table.header_row else ()
    return FileHints(**settled.model_dump(), headers=headers)


def _can_be_settled(column: ColumnAccount) -> bool:
    return not column.sure and column.has_one_meaning and bool(column.header)


def _have_the_same_figures(one: Contents, other: Contents) -> bool:
    if one.problem or len(one.values) != len(other.values):
        return False
    return all(mine.equals(theirs) for mine, theirs in zip(one.values, other.values, strict=True))
