"""The output folder: runs that never change, and a copy of the newest in `latest`.

A run is written to a hidden draft and renamed into `runs/` when it is whole. `latest` is then swapped for a full copy.
When the data go back to those of an older run, that one becomes the latest again, and a small file notes when.

`campak serve` and the app each note their own last run. In a folder that has been served, the app leaves `latest`
alone, as programs read the scheduled forecast there.
"""

import filecmp
import itertools
import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import UTC
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout

from data import InputError
from data.basics import clock
from data.basics.file_writing import discard_folder
from data.basics.messages import _
from forecasts.findings import Findings
from forecasts.summary import Summary
from pipelines import progress
from pipelines.store import disk, translations
from pipelines.store.stored_run import FORMAT_VERSION, Run, digest

# How the names of working folders begin. Each gets an ending of its own, since Windows may not let an old one go.
_DRAFT = ".campak-draft"
_NEXT = ".campak-next"
_PREVIOUS = ".campak-previous"
# Notes beside the runs, as JSON.
_RESTORED = ".campak-restored.json"  # when each restored run last became the latest again, by its id
_OWN_LAST = ".campak-last.json"  # the id of each keeper's last run
_ASIDE = ".campak-aside.json"  # when each run that has never been the latest was made, by its id
SERVE_FOLDER = ".campak-serve"
Keeper = Literal["command", "app", "serve"]  # who makes a run


class Draft:
    """A run being written. Locations are appended one by one, so their tables are never in memory together."""

    def __init__(self, folder: Path, language: str) -> None:
        self.folder = folder
        self.language = language
        self.summaries: dict[str, Summary] = {}
        self._index: dict[str, Any] = {}  # what `locations.json` will hold
        self._translations: translations.Translations = {}

    def add(self, findings: Findings, key: str) -> None:
        self.write(findings.files)
        self.summaries[findings.location] = findings.summary
        self.keep_translations(findings.summary)
        self._index[findings.location] = {
            "key": key,
            "summary": asdict(findings.summary),
            "tables": {name: self._append(name, text) for name, text in findings.tables.items()},
            "files": {name: _checksum(content) for name, content in findings.files.items()},
        }

    def _append(self, name: str, text: bytes) -> tuple[int, int, str]:
        """Adds the rows of a table to its file. Returns where they start, their length, and the table's checksum."""
        header, rows = text.split(b"\n", 1)
        with (self.folder / name).open("ab") as file:
            if not file.tell():
                file.write(header + b"\n")
            start = file.tell()
            file.write(rows)
        return start, len(rows), _checksum(text)

    def keep_translations(self, value: object) -> None:
        """Keep the translations of the messages in something that the run stores."""
        self._translations |= translations.translations_in(value, self.language)

    def finish(self, about: Mapping[str, Any]) -> None:
        self.write({"locations.json": json.dumps(self._index).encode()})
        if self._translations:
            self.write({translations.FILE_NAME: json.dumps(self._translations, indent=1).encode()})
        self.write({"run.json": json.dumps(about, indent=1).encode()})
        disk.flush(self.folder)

    def write(self, files: Mapping[str, bytes]) -> None:
        for name, content in files.items():
            disk.write(self.folder / name, content)


def _checksum(content: bytes) -> str:
    return digest(content)[:16]


class Store:
    def __init__(self, out: Path, keeper: Keeper = "command") -> None:
        self.out = out
        self.keeper = keeper
        self.latest = out / "latest"

    def runs(self) -> list[Run]:
        """Return the runs in the order in which they last became the latest.

        Folders that are no known run are passed over.
        """
        runs = []
        for folder in (self.out / "runs").glob("*"):
            with suppress(InputError):
                runs.append(Run.open(folder))
        restored = self._notes(_RESTORED)
        return sorted(runs, key=lambda run: restored.get(run.id, run.about["created"]))

    def _notes(self, name: str) -> dict[str, str]:
        try:
            return {key: str(value) for key, value in json.loads((self.out / name).read_bytes()).items()}
        except (OSError, ValueError, AttributeError):
            return {}

    def _note(self, name: str, key: str, value: str | None) -> None:
        """Set one entry in a file of notes. None takes it out."""
        notes = self._notes(name)
        if notes.get(key) != value:
            changed = {one: text for one, text in (notes | {key: value}).items() if text is not None}
            disk.replace_files(self.out, {name: json.dumps(changed).encode()})

    def own_last(self, runs: Sequence[Run]) -> Run | None:
        """Return the run that this keeper ended with last time. If that is not noted, it is the latest."""
        by_id = {run.id: run for run in runs}
        return by_id.get(self._notes(_OWN_LAST).get(self.keeper, "")) or by_id.get(self.latest_id() or "")

    def in_use(self) -> set[str]:
        """Return the ids of the latest run, and of each keeper's last."""
        return {self.latest_id() or "", *self._notes(_OWN_LAST).values()}

    @property
    def _leaves_latest_alone(self) -> bool:
        return self.keeper == "app" and (self.out / SERVE_FOLDER).exists()

    def latest_id(self) -> str | None:
        try:
            return Run.open(self.latest).id
        except InputError:
            return None

    def previous(self) -> Run | None:
        """The run that was the latest before the present one."""
        aside = self._notes(_ASIDE)
        runs = [run for run in self.runs() if run.id not in aside]
        latest = self.latest_id()
        earlier = [run for run in runs if run.id != latest] if latest else runs[:-1]
        return earlier[-1] if earlier else None

    def find(self, name: str) -> Run:
        """Return the run that a name means: its folder, a unique part of its id, `latest` or `previous`."""
        if name == "latest" and self.latest.exists():
            name = Run.open(self.latest).id
        elif name == "previous":
            if not (previous := self.previous()):
                raise InputError(
                    _("{folder} has no run before the latest. List its runs with campak runs.", folder=self.out)
                )
            return previous
        elif (Path(name) / "run.json").exists():
            return Run.open(Path(name))
        if (self.out / "runs" / name / "run.json").exists():
            return Run.open(self.out / "runs" / name)
        matches = [run for run in self.runs() if name in run.id]
        if len(matches) != 1:
            raise InputError(
                _(
                    '{found} runs in {folder} match "{name}". List their ids with campak runs.',
                    found=len(matches),
                    folder=self.out,
                    name=name,
                )
            )
        return matches[0]

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One writer at a time. The system frees the lock if its holder is killed; the next one tidies up."""
        for folder in (self.out, *filter(Path.exists, [self.out / "runs"])):
            disk.make_folder(folder)
        lock = FileLock(self.out / ".campak-lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            progress.step(_("Waiting for another run in {folder}", folder=self.out))
            lock.acquire()
        except OSError as error:
            raise disk.unwritable(Path(lock.lock_file), error) from None
        try:
            self._tidy()
            yield
        finally:
            with suppress(OSError):
                self._tidy()
            lock.release()

    def _tidy(self) -> None:
        """A kill between the two renames of `_replace_latest` leaves a pair of folders, and no `latest`."""
        for previous in self.out.glob(f"{_PREVIOUS}*"):
            if not self.latest.exists() and previous.with_name(previous.name.replace(_PREVIOUS, _NEXT)).exists():
                disk.rename(previous, self.latest)
        for start in (_DRAFT, _NEXT, _PREVIOUS):
            for folder in self.out.glob(f"{start}*"):
                discard_folder(folder)

    def draft(self, language: str) -> Draft:
        folder = self.out / f"{_DRAFT}{_new_ending()}"
        folder.mkdir()
        return Draft(folder, language)

    def commit(self, draft: Draft, about: Mapping[str, Any]) -> Run:
        now = clock.now(UTC)
        folder = self._unused_folder(f"{now:%Y%m%dT%H%M%SZ}-{about['key'][:8]}")
        created = now.isoformat(timespec="microseconds")
        draft.finish({"format_version": FORMAT_VERSION, "id": folder.name, "created": created, **about})
        folder.parent.mkdir(exist_ok=True)
        if self._leaves_latest_alone:
            self._note(_ASIDE, folder.name, created)
        disk.rename(draft.folder, folder)
        return Run.open(folder)

    def _unused_folder(self, stem: str) -> Path:
        """The same run may be forced twice within a second."""
        numbered = (f"{stem}-{number}" for number in itertools.count(2))
        folders = (self.out / "runs" / name for name in itertools.chain([stem], numbered))
        return next(folder for folder in folders if not folder.exists())

    def publish(self, run: Run) -> Run:
        if not self._leaves_latest_alone and _differing(run.folder, self.latest):
            self._put_last(run)
            self._replace_latest(run)
        if self.keeper != "command":
            self._note(_OWN_LAST, self.keeper, run.id)
        return run

    def _put_last(self, run: Run) -> None:
        self._note(_ASIDE, run.id, None)
        if self.runs()[-1].id != run.id:
            self._note(_RESTORED, run.id, clock.now(UTC).isoformat(timespec="microseconds"))

    def delete(self, run: Run) -> None:
        """Take a run away in one step, so that no half of it is ever seen. The caller holds the lock."""
        discarded = self.out / f"{_DRAFT}{_new_ending()}"
        disk.rename(run.folder, discarded)
        discard_folder(discarded)
        for name in (_RESTORED, _ASIDE):
            self._note(name, run.id, None)

    def _replace_latest(self, run: Run) -> None:
        ending = _new_ending()
        upcoming = self.out / f"{_NEXT}{ending}"
        disk.copy_folder(run.folder, upcoming)
        disk.flush(upcoming)
        if not self.latest.exists():
            disk.rename(upcoming, self.latest)
            return
        self._keep_edits(run)
        if disk.exchange(upcoming, self.latest):
            return
        try:
            disk.rename(self.latest, self.out / f"{_PREVIOUS}{ending}")
        except PermissionError:
            raise OSError(
                _(
                    "{latest} is in use, perhaps by Excel, so it keeps the earlier results. The new ones are in "
                    "{folder}. Close the file and run again",
                    latest=self.latest,
                    folder=run.folder,
                )
            ) from None
        disk.rename(upcoming, self.latest)

    def _keep_edits(self, run: Run) -> None:
        """Files that someone changed in `latest`, or added to it, are copied to `kept/` before it is replaced."""
        original = self.out / "runs" / (self.latest_id() or run.id)
        kept = self.out / "kept" / f"{clock.now(UTC):%Y%m%dT%H%M%S%fZ}"
        for name in _differing(self.latest, original):
            if not name.name.startswith(("~$", ".~lock")):
                disk.write(kept / name, (self.latest / name).read_bytes())
                progress.step(_("Files that differ from their run were copied from latest to {folder}", folder=kept))


def _new_ending() -> str:
    return f"-{secrets.token_hex(3)}"


def _differing(folder: Path, other: Path) -> list[Path]:
    """The files of `folder` that `other` lacks, or has with other content."""
    names = [str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()]
    filecmp.clear_cache()
    _same, changed, missing = filecmp.cmpfiles(folder, other, names)
    return [Path(name) for name in (*changed, *missing)]
