"""Changing `campak.toml` while keeping the user's comments and order."""

from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from data.basics.text import decode
from data.notation.config import as_meant, normal_key
from data.reading.tables.hints import FileHints


def _as_spelt(table: Mapping[str, Any], key: str) -> str:
    return next((own for own in table if normal_key(own) == key), key)


def _update(table: MutableMapping[str, Any], values: Mapping[str, object]) -> None:
    """Set values in a TOML table. None takes a key out, and a line whose value stays is not touched."""
    for name, value in values.items():
        key = _as_spelt(table, name)
        if value is None:
            table.pop(key, None)
        elif table.get(key) != value:
            table[key] = value


class SettingsFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        text = decode(path.read_bytes(), str(path)) if path.exists() else ""
        self._line_end = "\r\n" if "\r\n" in text else "\n"
        self._before = as_meant(text)
        self._document = tomlkit.parse(self._before)

    def set(self, values: Mapping[str, object]) -> None:
        _update(self._document, values)

    def _list(self, key: str) -> Any:
        key = _as_spelt(self._document, key)
        given = self._document.get(key, [])
        if key not in self._document or isinstance(given, str):
            self._document[key] = [str(given)] if given else []
        return self._document[key]

    def add_to(self, key: str, value: str, first: bool = False) -> None:
        self.take_from(key, value)
        values = self._list(key)
        values.insert(0 if first else len(values), value)

    def take_from(self, key: str, value: str) -> None:
        if _as_spelt(self._document, key) in self._document and value in self._list(key):
            self._list(key).remove(value)

    def set_answers(self, name: str, answers: FileHints) -> None:
        files = self._document.setdefault(_as_spelt(self._document, "files"), tomlkit.table(is_super_table=True))
        is_inline = isinstance(files, tomlkit.items.InlineTable)
        entry = files.setdefault(name, tomlkit.inline_table() if is_inline else tomlkit.table())
        _update(entry, answers.model_dump(mode="json"))

    def changed(self) -> dict[Path, bytes | None]:
        """The file's path and new content, or nothing if it stays the same."""
        text = tomlkit.dumps(self._document)
        return {self._path: text.replace("\n", self._line_end).encode()} if text != self._before else {}
