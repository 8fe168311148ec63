"""Reading a stored run. It is plain CSV and JSON, under a format version."""

import hashlib
import io
import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from data import Dataset, InputError
from data.tables import read_csv
from forecasts.findings import Export

FORMAT_VERSION = 1


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(len(part).to_bytes(8) + part for part in parts)).hexdigest()


@dataclass(frozen=True)
class StoredRun:
    """`about` is `run.json`. `parts` is `locations.json`: each location's summary, and where its rows and files are."""

    folder: Path
    about: dict[str, Any]

    @classmethod
    def open(cls, folder: Path) -> "StoredRun":
        try:
            about = json.loads((folder / "run.json").read_bytes())
            version = about["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{folder} is not a complete run: its run.json cannot be read. See campak runs.") from None
        if version != FORMAT_VERSION:
            raise InputError(f"{folder} has format version {version}, from a newer campak. Upgrade to read it.")
        return cls(folder, about)

    @property
    def id(self) -> str:
        return str(self.about["id"])

    @cached_property
    def parts(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "locations.json").read_bytes()))

    @property
    def summaries(self) -> dict[str, dict[str, Any]]:
        return {name: part["summary"] for name, part in self.parts.items()}

    def dataset(self) -> Dataset:
        return replace(Dataset.read(self.folder / "inputs"), notes=tuple(self.about["data_notes"]))

    def table(self, name: str, location: str | None = None) -> pd.DataFrame:
        return read_csv(self.folder / name if location is None else io.BytesIO(self._rows(name, location)))

    def _rows(self, name: str, location: str) -> bytes:
        start, length, checksum = self.parts[location]["tables"][name]
        with (self.folder / name).open("rb") as file:
            header = file.readline()
            file.seek(start)
            return self._verified(header + file.read(length), checksum, name)

    def _verified(self, content: bytes, checksum: str, name: str) -> bytes:
        if digest(content)[: len(checksum)] != checksum:
            raise ValueError(f"{self.folder / name} was changed after the run")
        return content

    def export(self, location: str) -> Export:
        """A location's results as they were written. Raises OSError or ValueError if they have been damaged since."""
        part = self.parts[location]
        tables = {name: self._rows(name, location) for name in part["tables"]}
        files = {
            name: self._verified((self.folder / name).read_bytes(), checksum, name)
            for name, checksum in part["files"].items()
        }
        return Export(location, tables, files, part["summary"])

    def holds(self, location: str, key: str) -> bool:
        """Whether it has that location's results for `key`, intact."""
        try:
            return bool(self.parts[location]["key"] == key and self.export(location))
        except (OSError, ValueError, KeyError):
            return False
