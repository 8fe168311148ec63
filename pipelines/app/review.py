"""A waiting file as the reader sees it: alone, and together with the figures that are known already."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from pathlib import Path
from typing import NamedTuple

from data import Dataset, InputError
from data.basics import clock
from data.basics.errors import Disagreement
from data.basics.messages import joined, message_of
from data.loading import dataset_from
from data.own_tables import as_own_tables
from data.places import country_code
from data.places.regions import NATION
from data.reading.files import Contents, Reading
from data.reading.folders import combined, data_files, layouts_in, names_file, read_each, refuse_unknown_headers
from data.reading.tables.account import ColumnAccount, Question
from data.reading.tables.hints import FileHints, Hints
from pipelines.app.overlaps import COUNTS_MARK, Overlap, overlaps
from pipelines.app.uploads import Upload
from pipelines.serving.watching import Signature, signature
from pipelines.settings import Settings


class Dispute(NamedTuple):
    """Two files give one figure differently, which stops the forecasts until one of them wins."""

    message: str
    files: list[str]


@dataclass(frozen=True)
class Known:
    """The data folder as it stands. A file that cannot be read is left out of its `dataset`."""

    files: Mapping[Path, Contents]
    dataset: Dataset | None
    dispute: Dispute | None = None


@dataclass(frozen=True)
class Review:
    """What an upload would give. With a `problem` it cannot be used, and with a `conflict` only if it wins.

    Of each of its `overlaps`, the user says whether it replaces that file or adds to it.
    """

    contents: Contents
    problem: str = ""
    conflict: str = ""
    notes: tuple[str, ...] = ()
    overlaps: tuple[Overlap, ...] = ()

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
    return together(settings, files)


def together(settings: Settings, files: Mapping[Path, Contents]) -> Known:
    """Return what those files give with each other, their bad cells aside."""
    readable = {path: contents for path, contents in files.items() if not contents.problem}
    read = combined(readable.items(), settings.prefer)
    read.account.faults.clear()
    try:
        return Known(files, dataset_from(read, settings.bundled, None, settings.series, True, settings.school_dose))
    except Disagreement as error:
        names = [path.name for path, contents in readable.items() if _sources_in(contents) & set(error.sources)]
        return Known(files, None, Dispute(message_of(error), names) if len(names) > 1 else None)
    except InputError:
        return Known(files, None)


def _sources_in(contents: Contents) -> set[str]:
    return {table.name for table in contents.account.tables}


def _dataset(settings: Settings, files: Mapping[Path, Contents], places: list[str]) -> Dataset:
    read = combined(files.items(), settings.prefer)
    return dataset_from(read, settings.bundled, places, settings.series, False, settings.school_dose)


def with_patterns(name: str, answers: Hints, settings: Settings) -> Hints:
    """Return the answers for a file, over those for the patterns that fit its name."""
    by_pattern = [own for pattern, own in settings.files.items() if pattern != name and names_file(pattern, Path(name))]
    return reduce(Hints.overlaid, [*by_pattern, answers], Hints())


def reading_of(name: str, answers: Hints, settings: Settings) -> Reading:
    return Reading(Path(name), settings.hints.overlaid(with_patterns(name, answers, settings)))


def _read(upload: Upload, settings: Settings, layouts: Mapping[str, FileHints]) -> Contents:
    return replace(reading_of(upload.name, upload.answers, settings), layouts=layouts).contents(upload.content)


def earlier_answers(upload: Upload, settings: Settings) -> Hints:
    """Return the answers given for a file of the same layout. A name alone does not show that they still hold."""
    layouts = layouts_in(settings.files)
    if upload.name in layouts:
        layouts[upload.name] = layouts.pop(upload.name)  # the last that fits is taken
    carried = _read(upload, settings, layouts).carried if layouts else None
    return carried.answers if carried else Hints()


def review(upload: Upload, settings: Settings) -> Review:
    """Return what an upload would give. It is worked out again only after a change of its answers or of the folder."""
    key = upload.answers.model_dump_json(), settings.model_dump_json(), signature(settings), clock.today()
    found: Review = upload.last_review.get(key) or _review(upload, settings)
    upload.last_review = {key: found}
    return found


def _review(upload: Upload, settings: Settings) -> Review:
    contents = _read(upload, settings, layouts={})
    if problem := _why_unusable(contents, upload.answers):
        return Review(contents, problem=problem)
    in_use = known_in(settings).files
    namesakes = [path for path in in_use if path.name.casefold() in names_replaced(upload.name, contents)]
    is_in_use = any(path.read_bytes() == upload.content for path in namesakes)
    found = Review(contents, overlaps=() if is_in_use else tuple(overlaps(contents, in_use, namesakes)))
    settled = {*namesakes, *(overlap.path for overlap in found.overlaps)}
    others = {path: one for path, one in in_use.items() if not one.problem and path not in settled}
    with_it = {**others, Path(upload.name): contents}
    try:
        return replace(found, notes=_notes(settings, with_it, contents, others))
    except InputError as error:
        conflict = message_of(error)
    try:
        winning = settings.model_copy(update={"prefer": (upload.name, *settings.prefer)})
        return replace(found, conflict=conflict, notes=_notes(winning, with_it, contents, others))
    except InputError as error:
        return Review(contents, problem=message_of(error))


def _why_unusable(contents: Contents, answers: Hints) -> str:
    tables = contents.account.tables
    if contents.problem:
        with_questions_first = sorted(tables, key=lambda table: not table.questions)
        problem = next((table.problem for table in with_questions_first if table.problem), "")
        return joined(" ", [*contents.on_cells, problem]) if problem else contents.problem
    if other_disease := next(filter(None, (table.other_disease for table in tables if not table.problem)), ""):
        return other_disease
    try:
        refuse_unknown_headers([answers], contents.account)
    except InputError as error:
        return message_of(error)
    if not (faults := _faults_that_matter(contents)):
        return ""
    return next((table.conflict for table in tables if table.conflict), faults[0])


def _faults_that_matter(contents: Contents) -> list[str]:
    """Return a file's bad cells. In a download of many countries, only Indonesia's stop it."""
    account = contents.account

    def is_another_country(key: str) -> bool:
        return key != NATION and country_code(key) == key and NATION in account.places

    return [fault for key, fault in account.faults.items() if not is_another_country(key)]


def _notes(
    settings: Settings, with_it: Mapping[Path, Contents], own: Contents, others: Mapping[Path, Contents]
) -> tuple[str, ...]:
    """Return the notes on an upload's places, without what the reader said of the other files."""
    with_figures = {key for table in (*own.values, *own.campaigns) for key in table["location"].unique()}
    places = [own.account.places[key].name for key in sorted(with_figures - own.account.faults.keys())]
    of_others = {note for contents in others.values() for note in contents.account.notes}
    if known := known_in(settings).dataset:
        of_others.update(note for note in known.notes if note not in own.account.notes)
    return tuple(note for note in _dataset(settings, with_it, places).notes if note not in of_others)


def names_replaced(name: str, contents: Contents) -> set[str]:
    """Return the folded names of the files that an upload of that name would take the place of."""
    if contents.may_hold_people:
        stored = list(as_counts(name, contents))
    else:
        stored = [Path(name).with_suffix(".xlsx").name] if contents.is_a_workbook else []
    return {one.casefold() for one in (name, *stored)}


def as_counts(name: str, contents: Contents) -> dict[str, bytes]:
    """Return a file's figures as tables of our own, by their file names."""
    return {
        f"{Path(name).stem}{COUNTS_MARK}{kind}.csv": text.encode() for kind, text in as_own_tables(contents).items()
    }


def confirmed_answers(upload: Upload, settings: Settings, contents: Contents) -> FileHints:
    """The user's answers, and what the reader was not sure of and they have now seen. Those stop being guesses."""
    tables = [table for table in contents.account.tables if not table.problem]
    asked = {question.column for table in tables for question in table.questions}
    unsure = [one for table in tables for one in table.columns if _can_be_settled(one) and one.name not in asked]
    columns = tuple(dict.fromkeys(f"{one.name}={next(iter(one.meanings), 'ignore')}" for one in unsure))
    settled = Hints(column=columns or None).overlaid(upload.answers)
    if columns and not _have_the_same_figures(_read(replace(upload, answers=settled), settings, {}), contents):
        settled = upload.answers
    table = next(iter(tables), None)
    headers = tuple(filter(None, table.headers)) if table and table.header_row else ()
    return FileHints(**settled.model_dump(), headers=headers)


def _can_be_settled(column: ColumnAccount) -> bool:
    return not column.sure and column.has_one_meaning and bool(column.header)


def _have_the_same_figures(one: Contents, other: Contents) -> bool:
    if one.problem or len(one.values) != len(other.values):
        return False
    return all(mine.equals(theirs) for mine, theirs in zip(one.values, other.values, strict=True))
