"""Storing a file's figures and nothing else, and finding the stored files that hold more."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from data import InputError
from data.reading.files import Contents, Reading
from data.reading.folders import readings_of
from data.reading.reducing import holds_more, reduced
from data.reading.tables.hints import FileHints
from pipelines.app.review import as_counts, known_in, reading_of, with_patterns
from pipelines.app.workspace import Earlier, Kept, Workspace
from pipelines.settings import Settings

_VERDICTS: dict[object, bool | None] = {}


class Surplus(NamedTuple):
    """A stored file that may hold more than its figures. `version` is empty for a file in use."""

    name: str
    version: str
    can_be_read: bool = True


def to_keep(reading: Reading, raw: bytes, contents: Contents, answers: FileHints, settings: Settings) -> Kept:
    """Return the file's tables alone, or else only their counts."""
    name = reading.path.name
    tables = reduced(reading, raw, contents)
    if not tables:
        return Kept(as_counts(name, contents), name, answers)
    if tables.name != name:  # which the patterns in the settings may no longer fit
        answers = FileHints(**with_patterns(name, answers, settings).model_dump(), headers=answers.headers)
    return Kept({tables.name: tables.content}, tables.name, answers)


def surplus_in(workspace: Workspace) -> Iterator[Surplus]:
    """A file in use that cannot be read is not among them: it has a warning of its own."""
    settings = workspace.settings()
    in_use = known_in(settings).files
    for reading in readings_of(list(in_use), settings.hints, settings.files):
        contents = in_use[reading.path]
        if not contents.problem and _verdict(reading, reading.path, contents):
            yield Surplus(reading.path.name, version="")
    for version, earlier in workspace.earlier().items():
        verdict = _verdict(_reading_of_earlier(earlier, settings), earlier.path)
        if verdict is not False:
            yield Surplus(earlier.path.name, version, can_be_read=bool(verdict))


def _verdict(reading: Reading, path: Path, contents: Contents | None = None) -> bool | None:
    """Whether the file at `path` holds more, or None if it cannot be read. That is remembered until it changes."""
    status = path.stat()
    key = (path.absolute(), status.st_size, status.st_mtime_ns, repr((reading.hints, reading.layouts)))
    if key not in _VERDICTS:
        raw = path.read_bytes()
        contents = contents or reading.contents(raw)
        _VERDICTS[key] = None if contents.problem else holds_more(reading, raw, contents)
    return _VERDICTS[key]


def _reading_of_earlier(earlier: Earlier, settings: Settings) -> Reading:
    return reading_of(earlier.path.name, earlier.answers, settings)


def reduce_in_use(workspace: Workspace, name: str) -> None:
    settings = workspace.settings()
    path = workspace.file(name)
    (reading,) = (one for one in readings_of(workspace.files(), settings.hints, settings.files) if one.path == path)
    workspace.reduce(path, _figures_of(path, reading, settings.files.get(name, FileHints()), settings))


def reduce_earlier(workspace: Workspace, earlier: Earlier) -> None:
    settings = workspace.settings()
    reading = _reading_of_earlier(earlier, settings)
    workspace.reduce_earlier(earlier, _figures_of(earlier.path, reading, earlier.answers, settings))


def _figures_of(path: Path, reading: Reading, answers: FileHints, settings: Settings) -> Kept:
    raw = path.read_bytes()
    contents = reading.contents(raw)
    if contents.problem:
        raise InputError(contents.problem)
    return to_keep(reading, raw, contents, answers, settings)
