"""The scenarios in the app's folder. Each has its name inside its file, whose own name is a safe likeness."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

import tomlkit

from data import InputError
from data.basics.messages import _
from data.basics.text import decode
from data.notation.config import as_meant, normal_key
from forecasts.scenario import BUILT_IN, LONGEST_NAME, Scenario, as_written
from pipelines.app.workspace import SCENARIOS, Workspace, safe_name


@dataclass(frozen=True)
class SavedScenarios:
    workspace: Workspace

    def paths(self) -> dict[str, Path]:
        """Return the files by their scenarios' names. One that is damaged, or repeats a name, goes by its own."""
        found: dict[str, Path] = {}
        for path in sorted((self.workspace.folder / SCENARIOS).glob("*.toml")):
            name = path.stem
            with suppress(InputError):
                name = as_written(path).name
            found[path.name if name in found else name] = path
        return found

    def _path_of(self, name: str) -> Path:
        if path := self.paths().get(name):
            return path
        raise InputError(_('No scenario called "{name}" is saved. It may have been renamed or removed.', name=name))

    def read(self, name: str) -> Scenario:
        return as_written(self._path_of(name))

    def save(self, plan: Scenario, name: str, prices: Mapping[str, object], in_place_of: str | None = None) -> None:
        """Store a plan under a name that is free, or is that of the scenario which it replaces."""
        with self.workspace.changing() as change:
            change.files |= self._stored(name, plan.model_copy(update={"name": name}).toml(), in_place_of)
            change.settings.set(prices)

    def rename(self, old: str, new: str) -> None:
        """Change a name and nothing else, so that comments in the file stay."""
        with self.workspace.changing() as change:
            self.read(old)
            path = self._path_of(old)
            document = tomlkit.parse(as_meant(decode(path.read_bytes(), str(path))))
            document[next((key for key in document if normal_key(key) == "name"), "name")] = new
            change.files |= self._stored(new, tomlkit.dumps(document), in_place_of=old)

    def remove(self, name: str) -> None:
        with self.workspace.changing() as change:
            path = self._path_of(name)
            if self._is_in_the_settings(path):
                raise InputError(
                    _(
                        "{name} is named under scenario in {config}. Take it out there.",
                        name=path.name,
                        config=self.workspace.config,
                    )
                )
            change.files[path] = None

    def _is_in_the_settings(self, path: Path) -> bool:
        return path.resolve() in {one.resolve() for one in self.workspace.settings().scenario}

    def _stored(self, name: str, text: str, in_place_of: str | None) -> dict[Path, bytes | None]:
        """Return the changes of files that store a scenario's text."""
        others = {other: path for other, path in self.paths().items() if other != in_place_of}
        _check_name(name, taken=list(others))
        if in_place_of is None:
            return {self._free_path(name): text.encode()}
        old = self._path_of(in_place_of)
        if name.casefold() == in_place_of.casefold() or self._is_in_the_settings(old):
            return {old: text.encode()}
        return {old: None, self._free_path(name): text.encode()}

    def _free_path(self, name: str) -> Path:
        stem = safe_name(re.sub(r"[/\\:]", "_", name) + ".toml").removesuffix(".toml")
        taken = {path.stem.casefold() for path in self.paths().values()}
        stems = chain([stem], (f"{stem} ({number})" for number in count(2)))
        return self.workspace.folder / SCENARIOS / f"{next(one for one in stems if one.casefold() not in taken)}.toml"


def _check_name(name: str, taken: list[str]) -> None:
    if not name or name in BUILT_IN:
        raise InputError(_("Give the scenario a name of its own, and save it again."))
    if len(name) > LONGEST_NAME:
        raise InputError(
            _("The name has {length} characters, and may have {most}. Shorten it.", length=len(name), most=LONGEST_NAME)
        )
    if name.casefold() in map(str.casefold, taken):
        raise InputError(_('A scenario called "{name}" is saved already. Choose another name.', name=name))
