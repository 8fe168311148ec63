"""Reading a stored run. It is plain CSV and JSON, under a format version."""

import hashlib
import io
import json
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from data import Dataset, InputError
from data.basics.messages import _, joined, ngettext
from data.schema.csv_text import read_csv
from forecasts.area_map import AreaMap
from forecasts.findings import Findings
from forecasts.outputs import QUANTILES, Output
from forecasts.quantiles import last_month_seen
from forecasts.study import Design
from forecasts.summary import Headline, NowcastYear, Summary
from pipelines.store.translations import Translations, read_translations, with_translations

FORMAT_VERSION = 1
MOST_ALERTS = 8
MAPS_FILE = "maps.json"
_DESIGN = TypeAdapter(Design)
_MAPS = TypeAdapter(dict[str, AreaMap])
_HEADLINE = TypeAdapter(Headline)
_SUMMARY = TypeAdapter(Summary)


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(len(part).to_bytes(8) + part for part in parts)).hexdigest()


def design_as_json(design: Design) -> dict[str, Any]:
    return dict(_DESIGN.dump_python(design, mode="json"))


def maps_as_json(maps: dict[str, AreaMap]) -> bytes:
    return _MAPS.dump_json(maps)


@dataclass(frozen=True)
class Run:
    """A stored run.

    `about` is its `run.json`, and `parts` its `locations.json`, which indexes each location's results.
    """

    folder: Path
    about: dict[str, Any]

    @classmethod
    def open(cls, folder: Path) -> "Run":
        try:
            about = json.loads((folder / "run.json").read_bytes())
            version = about["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                _("{folder} is not a complete run: its run.json cannot be read. See campak runs.", folder=folder)
            ) from None
        if version != FORMAT_VERSION:
            raise InputError(
                _(
                    "{folder} has format version {version}, from a newer campak. Upgrade to read it.",
                    folder=folder,
                    version=version,
                )
            )
        return cls(folder, about)

    @property
    def id(self) -> str:
        return str(self.about["id"])

    @property
    def created(self) -> datetime:
        """When it was made, in this computer's time zone."""
        return datetime.fromisoformat(self.about["created"]).astimezone()

    @cached_property
    def parts(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "locations.json").read_bytes()))

    @cached_property
    def _translations(self) -> Translations:
        return read_translations(self.folder)

    @cached_property
    def design(self) -> Design:
        return with_translations(_DESIGN.validate_python(self.about["brief"]), self._translations)

    @cached_property
    def headlines(self) -> dict[str, Headline]:
        """Each location's headline, which needs only `run.json`."""
        return {name: _HEADLINE.validate_python(fields) for name, fields in self.about["locations"].items()}

    @cached_property
    def summaries(self) -> dict[str, Summary]:
        """Each location's summary."""
        summaries = {name: _SUMMARY.validate_python(part["summary"]) for name, part in self.parts.items()}
        return with_translations(summaries, self._translations)

    @property
    def failures(self) -> dict[str, str]:
        """Why each location that failed has no results."""
        return with_translations(self.about["failures"], self._translations)

    @property
    def failures_in_words(self) -> list[str]:
        return [_("{place} failed: {reason}", place=place, reason=reason) for place, reason in self.failures.items()]

    @property
    def alerts(self) -> list[str]:
        """What the operator of a schedule should know: failed downloads, stale data, and counts far above forecast."""
        alerts = list(self.design.lapses)
        several = len(self.summaries) > 1
        for name, summary in self.summaries.items():
            alerts += [joined(": ", [name, text]) if several else text for text in summary.alerts]
        if more := len(alerts[MOST_ALERTS:]):
            alerts[MOST_ALERTS:] = [ngettext("{count} more is in run.json.", "{count} more are in run.json.", more)]
        return alerts

    @property
    def far_above(self) -> list[tuple[str, NowcastYear]]:
        """The years that run far above what was expected, with their locations."""
        nowcasts = [(name, year) for name, headline in self.headlines.items() for year in headline.nowcasts]
        return [(name, year) for name, year in nowcasts if year.far_above]

    def maps(self) -> dict[str, AreaMap]:
        """Return each location's map, if the run was given boundaries."""
        path = self.folder / MAPS_FILE
        return _MAPS.validate_json(path.read_bytes()) if path.exists() else {}

    def dataset(self) -> Dataset:
        return self._dataset

    @cached_property
    def _dataset(self) -> Dataset:
        notes = with_translations(tuple(self.about["data_notes"]), self._translations)
        return replace(Dataset.read(self.folder / "inputs"), notes=notes)

    def table(self, output: Output, location: str | None = None) -> pd.DataFrame:
        """Return an output with today's columns. One that the run's release did not write has no rows."""
        if not any(output.file in part["tables"] for part in self.parts.values()):
            return pd.DataFrame(columns=output.columns)
        source = self.folder / output.file if location is None else io.BytesIO(self._rows(output.file, location))
        stored = read_csv(source)
        if output is QUANTILES and "data_to" not in stored:
            stored = self._with_data_to(stored)
        return output.complete(stored)

    def _with_data_to(self, quantiles: pd.DataFrame) -> pd.DataFrame:
        """Return an older run's quantiles with the column `data_to`, from what its inputs show that each fit saw."""
        data_to = quantiles["origin_date"].str.removesuffix("-31")
        for (name, model, made), rows in quantiles.groupby(["location", "model_id", "origin_date"]).groups.items():
            origin = self.headlines[name].origin
            if made == f"{origin}-12-31":
                data_to[rows] = last_month_seen(model, self.dataset().location(name), origin)
        return quantiles.assign(data_to=data_to)

    def _rows(self, name: str, location: str) -> bytes:
        start, length, checksum = self.parts[location]["tables"][name]
        with (self.folder / name).open("rb") as file:
            header = file.readline()
            file.seek(start)
            return self._verified(header + file.read(length), checksum, name)

    def _verified(self, content: bytes, checksum: str, name: str) -> bytes:
        if digest(content)[: len(checksum)] != checksum:
            raise ValueError(_("{path} was changed after the run", path=self.folder / name))
        return content

    def findings(self, location: str) -> Findings:
        """A location's results as they were written. Raises OSError or ValueError if they have been damaged since."""
        part = self.parts[location]
        tables = {name: self._rows(name, location) for name in part["tables"]}
        files = {
            name: self._verified((self.folder / name).read_bytes(), checksum, name)
            for name, checksum in part["files"].items()
        }
        return Findings(location=location, tables=tables, files=files, summary=self.summaries[location])

    def holds(self, location: str, key: str) -> bool:
        """Whether it has that location's results for `key`, intact."""
        try:
            return bool(self.parts[location]["key"] == key and self.findings(location))
        except (OSError, ValueError, KeyError):
            return False
