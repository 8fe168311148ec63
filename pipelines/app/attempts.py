"""The app's attempts that gave no run. Each is noted as it starts, so that even a power cut leaves it in the list."""

import json
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, get_args

from data import InputError
from data.basics import clock
from data.basics.messages import ENGLISH, LanguageCode, _, already_translated, translated
from pipelines.store import disk

_FILE_NAME = "unfinished.json"
_MOST_KEPT = 30
_INTERRUPTED = _("It was interrupted, because the app or the computer was stopped.")


class Attempt(NamedTuple):
    places: list[str]
    started: datetime
    cause: str


class Attempts:
    """Those for one folder of runs. To fail to note one stops nothing, as the run itself then says what is wrong."""

    def __init__(self, out: Path) -> None:
        self._out = out

    def begin(self, places: list[str]) -> None:
        entry = {"places": places, "started": clock.now().isoformat(), "cause": _in_every_language(_INTERRUPTED)}
        self._write([*self._read(), entry][-_MOST_KEPT:])

    def end(self, problem: str) -> None:
        """Give the newest attempt its `problem`, or forget it if it had none."""
        entries = self._read()
        with_its_cause = [entry | {"cause": _in_every_language(problem)} for entry in entries[-1:] if problem]
        self._write([*entries[:-1], *with_its_cause])

    def unfinished(self, newest_is_running: bool) -> list[Attempt]:
        entries = self._read()[: -1 if newest_is_running else None]
        return [
            Attempt(
                places=entry["places"],
                started=datetime.fromisoformat(entry["started"]).astimezone(),
                cause=already_translated(entry["cause"][ENGLISH], entry["cause"]),
            )
            for entry in entries
        ]

    def _read(self) -> list[dict[str, Any]]:
        try:
            return list(json.loads((self._out / _FILE_NAME).read_bytes()))
        except (OSError, ValueError, TypeError):
            return []

    def _write(self, entries: list[dict[str, Any]]) -> None:
        with suppress(OSError, InputError, RuntimeError):
            disk.make_folder(self._out)
            disk.replace_files(self._out, {_FILE_NAME: json.dumps(entries).encode()})


def _in_every_language(text: str) -> dict[str, str]:
    return {language: str(translated(text, language)) for language in get_args(LanguageCode)}
