"""The folder that the app works in: its settings, its data files, its scenarios, and the earlier versions of those.

Nothing is overwritten or deleted. What gives way goes to `earlier-files/`, with the answers that were given for it.
"""

import json
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from filelock import FileLock

from data import InputError
from data.messages import _
from data.reading.folders import data_files
from data.reading.hints import FileHints
from data.text import tidy
from pipelines.app.settings_file import SettingsFile
from pipelines.settings import Settings, read_settings
from pipelines.store import disk

DATA_FOLDER = "my-data"
_SCENARIOS = "scenarios"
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


def safe_name(name: str) -> str:
    """A name that stays in its folder on every system, is not hidden, and is no pattern."""
    path = PureWindowsPath(tidy(name))
    stem, suffix = (re.sub(r"[^\w .,()&+-]", "_", part) for part in (path.stem, path.suffix))
    stem = stem.strip(" .-")[:_LONGEST_STEM].strip(" .") or "_"
    is_reserved = _RESERVED_ON_WINDOWS.fullmatch(stem) or stem.lower() == "readme"
    return f"{'_' if is_reserved else ''}{stem}{'_1' if stem.lower() == 'readme' else ''}{suffix[:10]}"


@dataclass(frozen=True)
class Workspace:
    config: Path
    flags: Mapping[str, Any]

    @property
    def folder(self) -> Path:
        return self.config.absolute().parent

    def settings(self, **flags: Any) -> Settings:
        """As they stand now, since the user may edit the file too."""
        settings, _notes = read_settings({**self.flags, **flags}, self.config if self.config.exists() else None)
        return settings

    @property
    def language(self) -> str | None:
        """If the settings name one."""
        with suppress(InputError):
            settings = self.settings()
            return settings.lang if "lang" in settings.model_fields_set else None
        return None

    @contextmanager
    def changing(self) -> Iterator[SettingsFile]:
        """One change at a time, among all tabs and apps."""
        with FileLock(self.folder / ".campak-app-lock"):
            yield SettingsFile(self.config)

    def files(self) -> list[Path]:
        return data_files(self.settings().data)

    def file(self, name: str) -> Path:
        if found := [path for path in self.files() if path.name == name]:
            return found[0]
        raise InputError(_("The file {name} is no longer among the data. Look under the earlier files.", name=name))

    def place_for(self, name: str) -> Path:
        """That of the file which it replaces, whatever the letter case, as on Windows."""
        same = [path for path in self.files() if path.name.casefold() == name.casefold()]
        folders = [path for path in self.settings().data if path.is_dir()]
        return same[0] if same else (folders[0] if folders else self.config.parent / DATA_FOLDER) / name

    def keep(self, files: Mapping[str, bytes], name: str, answers: FileHints, wins: bool) -> None:
        """`answers` are for the file that was called `name`. They are saved first, as `serve` may be watching."""
        with self.changing() as settings_file:
            paths = {self.place_for(one): content for one, content in files.items()}
            namesake = self.place_for(name)
            if name not in files and namesake.exists():  # whose answers are about to be another file's
                self._take_out(namesake)
            for path, content in paths.items():
                self._copy_aside(path, unless_it_holds=content)
                disk.make_folder(path.parent, "--data")
            if not any(path.is_dir() for path in self.settings().data):
                settings_file.add_to("data", DATA_FOLDER)
                disk.make_folder(self.folder / DATA_FOLDER, "--data")
            settings_file.set_answers(namesake.name, answers)
            for path in paths if wins else ():
                settings_file.add_to("prefer", path.name, first=True)
            settings_file.save()
            for path, content in paths.items():
                disk.replace_files(path.parent, {path.name: content})

    def remove(self, name: str) -> None:
        with self.changing() as settings_file:
            self._take_out(self.file(name))
            settings_file.take_from("prefer", name)
            settings_file.save()

    def _take_out(self, path: Path) -> None:
        if path in self.settings().data:
            raise InputError(
                _("{name} is named under data in {config}. Take it out there.", name=path.name, config=self.config)
            )
        self._copy_aside(path)
        path.unlink()

    def _copy_aside(self, path: Path, unless_it_holds: bytes | None = None) -> None:
        if not path.exists() or path.read_bytes() == unless_it_holds:
            return
        folder = self.folder / _EARLIER / datetime.now().strftime(_STAMP)
        folder.mkdir(parents=True)
        shutil.copy2(path, folder)
        if answers := self.settings().files.get(path.name):
            (folder / _ANSWERS).write_text(json.dumps(answers.model_dump(exclude_none=True)), encoding="utf-8")
        disk.flush(folder)

    def earlier(self) -> dict[str, Earlier]:
        """By the name of their folders, the newest first."""
        found = {}
        for path in sorted((self.folder / _EARLIER).glob("*/[!.]*"), reverse=True):
            with suppress(ValueError):
                found[path.parent.name] = Earlier(path, datetime.strptime(path.parent.name, _STAMP))
        return found

    def scenarios(self) -> dict[str, Path]:
        return {path.stem: path for path in sorted((self.folder / _SCENARIOS).glob("*.toml"))}

    def keep_scenario(self, name: str, text: str, prices: Mapping[str, object]) -> None:
        with self.changing() as settings_file:
            path = self.folder / _SCENARIOS / safe_name(f"{name}.toml")
            if path.exists():
                raise InputError(_('A scenario called "{name}" is saved already. Choose another name.', name=name))
            disk.replace_files(path.parent, {path.name: text.encode()})
            settings_file.set(prices)
            settings_file.save()
