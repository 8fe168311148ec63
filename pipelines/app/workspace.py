"""The folder that the app works in: its settings, its data files, its scenarios, and the earlier versions of those.

Each change is made whole or not at all. A data file that gives way goes to `earlier-files/`, with the answers that were
given for it. Only the user's word deletes anything.
"""

import hashlib
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from data import InputError
from data.basics import clock
from data.basics.file_writing import remove_file
from data.basics.messages import _
from data.basics.text import tidy
from data.reading.cells.grids import SUFFIXES
from data.reading.folders import data_files, names_file
from data.reading.tables.hints import FileHints
from pipelines.app.settings_file import SettingsFile
from pipelines.settings import Settings, read_settings
from pipelines.store import all_or_nothing

DATA_FOLDER = "my-data"
SCENARIOS = "scenarios"
_EARLIER = "earlier-files"
_ANSWERS = ".answers.json"
_STAMP = "%Y%m%d-%H%M%S-%f"
_LONGEST_STEM = 60
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class Earlier(NamedTuple):
    """A data file that was replaced or removed."""

    path: Path
    when: datetime

    @property
    def answers(self) -> FileHints:
        with suppress(OSError, ValueError):
            return FileHints.model_validate_json(self.path.with_name(_ANSWERS).read_bytes())
        return FileHints()


class Kept(NamedTuple):
    """What is stored of an upload: `files` by their names, and the `answers` that the settings get under `name`."""

    files: Mapping[str, bytes]
    name: str
    answers: FileHints


def safe_name(name: str) -> str:
    """A name that stays in its folder on every system, is not hidden, and is no pattern."""
    path = PureWindowsPath(tidy(name))
    stem, suffix = (re.sub(r"[^\w .,()&+-]", "_", part) for part in (path.stem, path.suffix))
    stem = _shortened(stem.strip(" .-")) or "_"
    is_reserved = _RESERVED_ON_WINDOWS.fullmatch(stem) or stem.lower() == "readme"
    return f"{'_' if is_reserved else ''}{stem}{'_1' if stem.lower() == 'readme' else ''}{suffix[:10]}"


def _shortened(stem: str) -> str:
    """A long name keeps its start, its end, where the month often stands, and a checksum that tells it from others."""
    if len(stem) <= _LONGEST_STEM:
        return stem
    checksum = hashlib.sha256(stem.casefold().encode()).hexdigest()[:8]
    return f"{stem[:30]}_{checksum}_{stem[-20:]}"


def with_winners(prefer: Sequence[str], winners: Sequence[str]) -> list[str]:
    """Return `prefer` with each winner just ahead of the files that ranked with it, and behind those that beat it."""
    ranking = list(prefer)
    for name in winners:
        rank = next((at for at, pattern in enumerate(ranking) if names_file(pattern, Path(name))), len(ranking))
        ranking.insert(rank, name)
    return list(dict.fromkeys(ranking))


@dataclass
class _Change:
    """What is to be changed together."""

    settings: SettingsFile
    files: dict[Path, bytes | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Workspace:
    config: Path
    flags: Mapping[str, Any]

    @property
    def folder(self) -> Path:
        return self.config.absolute().parent

    def settings(self, **flags: Any) -> Settings:
        """Return the settings as they stand now, since the user may edit their file too."""
        all_or_nothing.recover(self.folder)
        settings, _notes = read_settings({**self.flags, **flags}, self.config if self.config.exists() else None)
        return settings

    @property
    def language(self) -> str | None:
        """The language that the settings name, if they name one."""
        with suppress(InputError, OSError):
            settings = self.settings()
            return settings.lang if "lang" in settings.model_fields_set else None
        return None

    @contextmanager
    def changing(self) -> Iterator[_Change]:
        """One change at a time, among all tabs and apps. It is made when the block ends without an error."""
        with all_or_nothing.lock(self.folder):
            all_or_nothing.recover(self.folder)
            change = _Change(SettingsFile(self.config))
            yield change
            all_or_nothing.change(self.folder, change.settings.changed() | change.files)

    def clear_old_drafts(self) -> None:
        """Delete the drafts, called `.NAME.PID`, that a kill made version 0.2.0 leave behind."""
        folders = [self.folder / SCENARIOS, *filter(Path.is_dir, self.settings().data)]
        drafts = [*self.folder.glob(f".{self.config.name}.*"), *(one for at in folders for one in at.glob(".*.*.*"))]
        for draft in drafts:
            if draft.suffix[1:].isdecimal() and draft.stem.lower().endswith((*SUFFIXES, ".toml")):
                with suppress(OSError):
                    remove_file(draft)

    def files(self) -> list[Path]:
        return data_files(self.settings().data)

    def file(self, name: str) -> Path:
        if found := [path for path in self.files() if path.name == name]:
            return found[0]
        raise InputError(_("The file {name} is no longer among the data. Look under the earlier files.", name=name))

    def place_for(self, name: str) -> Path:
        """Return the path for a file of that name: that of one which it replaces, whatever the letter case, as on
        Windows.
        """
        same = [path for path in self.files() if path.name.casefold() == name.casefold()]
        folders = [path for path in self.settings().data if path.is_dir()]
        return same[0] if same else (folders[0] if folders else self.config.parent / DATA_FOLDER) / name

    def keep(self, kept: Kept, upload_name: str, wins: bool, replaced: Collection[Path] = ()) -> None:
        """Store an upload in place of the `replaced` files and those of its names. If it `wins`, it goes first."""
        with self.changing() as change:
            paths = {self.place_for(name): content for name, content in kept.files.items()}
            namesake = self.place_for(upload_name)  # whose answers are about to be another file's
            for path in sorted({namesake, *replaced} - paths.keys()):
                if path.exists():
                    self._take_out(change, path)
            for path, content in paths.items():
                if path.exists() and path.read_bytes() != content:
                    self._copy_aside(change, path)
                change.files[path] = content
                if wins:
                    change.settings.add_to("prefer", path.name, first=True)
            is_in_the_data = {*self.files()}.issuperset(paths) or any(map(Path.is_dir, self.settings().data))
            if not is_in_the_data:
                change.settings.add_to("data", DATA_FOLDER)
            change.settings.set_answers(self.place_for(kept.name).name, kept.answers)

    def remove(self, name: str, winners: Sequence[str] = ()) -> None:
        """Take a file out of use.

        `winners` settle the disagreements among the other files that this one had settled.
        """
        with self.changing() as change:
            self._take_out(change, self.file(name))
            others = [pattern for pattern in self.settings().prefer if pattern != name]
            self._rank(change, with_winners(others, winners))

    def let_win(self, name: str) -> None:
        with self.changing() as change:
            self._rank(change, with_winners(self.settings().prefer, [self.file(name).name]))

    def _rank(self, change: _Change, prefer: list[str]) -> None:
        if prefer != list(self.settings().prefer):
            change.settings.set({"prefer": prefer})

    def _take_out(self, change: _Change, path: Path) -> None:
        self._drop(change, path)
        self._copy_aside(change, path)

    def _drop(self, change: _Change, path: Path) -> None:
        if path in self.settings().data:
            raise InputError(
                _("{name} is named under data in {config}. Take it out there.", name=path.name, config=self.config)
            )
        change.files[path] = None
        change.settings.take_from("prefer", path.name)

    def _copy_aside(self, change: _Change, path: Path) -> None:
        answers = self.settings().files.get(path.name)
        self._add_earlier(change, path.name, path.read_bytes(), answers, clock.now())

    def _add_earlier(
        self, change: _Change, name: str, content: bytes, answers: FileHints | None, when: datetime
    ) -> None:
        """Keep a file's earlier version in a new folder named by the time, which Windows may give twice."""
        taken = {path.parent for path, planned in change.files.items() if planned is not None}
        while (folder := self.folder / _EARLIER / when.strftime(_STAMP)) in taken or folder.exists():
            when += datetime.resolution
        change.files[folder / name] = content
        if answers:
            change.files[folder / _ANSWERS] = json.dumps(answers.model_dump(exclude_none=True)).encode()

    def earlier(self) -> dict[str, Earlier]:
        """Return the earlier versions of files, by the name of their folders, the newest first."""
        all_or_nothing.recover(self.folder)
        found = {}
        for path in sorted((self.folder / _EARLIER).glob("*/[!.]*"), reverse=True):
            with suppress(ValueError):
                found[path.parent.name] = Earlier(path, datetime.strptime(path.parent.name, _STAMP))
        return found

    def reduce(self, path: Path, kept: Kept) -> None:
        """Put its figures in the place of a file in use, with its rank among the files. No copy of it remains."""
        with self.changing() as change:
            ranked = [list(kept.files) if one == path.name else [one] for one in self.settings().prefer]
            if path.name not in kept.files:
                self._drop(change, path)
                if not kept.answers.is_empty:
                    change.settings.set_answers(kept.name, kept.answers)
                self._rank(change, [name for names in ranked for name in names])
            for name, content in kept.files.items():
                if name != path.name and self.place_for(name).exists():
                    raise InputError(
                        _("Its figures would be called {name}, as another file is. Remove one of the two.", name=name)
                    )
                change.files[path.with_name(name)] = content

    def reduce_earlier(self, earlier: Earlier, kept: Kept | None) -> None:
        """Put its figures in the place of an earlier file. With nothing to be `kept`, the file is deleted."""
        with self.changing() as change:
            change.files |= dict.fromkeys(earlier.path.parent.iterdir())
            for name, content in kept.files.items() if kept else ():
                answers = kept.answers if kept and name == kept.name else None
                self._add_earlier(change, name, content, answers, earlier.when)
        with suppress(OSError):
            earlier.path.parent.rmdir()
