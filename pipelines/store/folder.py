"""The output folder: runs that never change, and a copy of the newest in `latest`.

A run is written to a hidden draft and renamed into `runs/` when it is whole. `latest` is then swapped for a full copy.
When the data go back to those of an older run, that one becomes the latest again, and a small file notes when.
"""

import filecmp
import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from data import InputError
from forecasts.findings import Findings
from pipelines import progress
from pipelines.store import disk
from pipelines.store.runs import FORMAT_VERSION, Run, digest


class Draft:
    """A run being written. Locations are appended one by one, so their tables are never in memory together."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.parts: dict[str, Any] = {}

    def add(self, findings: Findings, key: str) -> None:
        tables = {}
        for name, text in findings.tables.items():
            header, _, rows = text.partition(b"\n")
            with (self.folder / name).open("ab") as file:
                if not file.tell():
                    file.write(header + b"\n")
                tables[name] = file.tell(), len(rows), digest(text)[:16]
                file.write(rows)
        self.write(findings.files)
        files = {name: digest(content)[:16] for name, content in findings.files.items()}
        self.parts[findings.location] = {"key": key, "summary": findings.summary, "tables": tables, "files": files}

    def write(self, files: Mapping[str, bytes]) -> None:
        for name, content in files.items():
            disk.write(self.folder / name, content)


class Store:
    def __init__(self, out: Path) -> None:
        self.out, self.latest = out, out / "latest"
        self._draft, self._next, self._previous = (out / f".campak-{name}" for name in ("draft", "next", "previous"))
        self._restorations = out / ".campak-restored.json"

    def runs(self) -> list[Run]:
        """In the order in which they last became the latest. Folders that are no known run are passed over."""
        runs = []
        for folder in (self.out / "runs").glob("*"):
            with suppress(InputError):
                runs.append(Run.open(folder))
        restored = self._restored_at()
        return sorted(runs, key=lambda run: restored.get(run.id, run.about["created"]))

    def _restored_at(self) -> dict[str, str]:
        """By id, when an older run last became the latest again."""
        try:
            return {name: str(time) for name, time in json.loads(self._restorations.read_bytes()).items()}
        except (OSError, ValueError, AttributeError):
            return {}

    def latest_id(self) -> str | None:
        try:
            return Run.open(self.latest).id
        except InputError:
            return None

    def previous(self) -> Run | None:
        """The run that was the latest before the present one."""
        runs, latest = self.runs(), self.latest_id()
        earlier = [run for run in runs if run.id != latest] if latest else runs[:-1]
        return earlier[-1] if earlier else None

    def find(self, name: str) -> Run:
        """By folder, by a unique part of its id, or as `latest` or `previous`."""
        if name == "latest" and self.latest.exists():
            name = Run.open(self.latest).id
        elif name == "previous":
            if not (previous := self.previous()):
                raise InputError(f"{self.out} has no run before the latest. List its runs with campak runs.")
            return previous
        elif (Path(name) / "run.json").exists():
            return Run.open(Path(name))
        if (self.out / "runs" / name / "run.json").exists():
            return Run.open(self.out / "runs" / name)
        matches = [run for run in self.runs() if name in run.id]
        if len(matches) != 1:
            raise InputError(f'{len(matches)} runs in {self.out} match "{name}". List their ids with campak runs.')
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
            progress.step(f"Waiting for another run in {self.out}")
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
        if self._previous.exists() and not self.latest.exists():
            disk.rename(self._previous, self.latest)
        for folder in (self._draft, self._next, self._previous):
            shutil.rmtree(folder, ignore_errors=True)

    def draft(self) -> Draft:
        self._draft.mkdir()
        return Draft(self._draft)

    def commit(self, draft: Draft, about: Mapping[str, Any]) -> Run:
        now = datetime.now(UTC)
        name = stem = f"{now:%Y%m%dT%H%M%SZ}-{about['key'][:8]}"
        while (self.out / "runs" / name).exists():
            name = f"{stem}-{len(name)}" if name == stem else f"{name}0"
        about = {
            "format_version": FORMAT_VERSION,
            "id": name,
            "created": now.isoformat(timespec="microseconds"),
            **about,
        }
        draft.write(
            {"locations.json": json.dumps(draft.parts).encode(), "run.json": json.dumps(about, indent=1).encode()}
        )
        disk.flush(draft.folder)
        (self.out / "runs").mkdir(exist_ok=True)
        disk.rename(draft.folder, self.out / "runs" / name)
        return Run(self.out / "runs" / name, about)

    def publish(self, run: Run) -> Run:
        if _differing(run.folder, self.latest):
            self._put_last(run)
            self._replace_latest(run)
        return run

    def _put_last(self, run: Run) -> None:
        if self.runs()[-1].id != run.id:
            restored = self._restored_at() | {run.id: datetime.now(UTC).isoformat(timespec="microseconds")}
            disk.replace_files(self.out, {self._restorations.name: json.dumps(restored).encode()})

    def _replace_latest(self, run: Run) -> None:
        disk.copy_folder(run.folder, self._next)
        disk.flush(self._next)
        if not self.latest.exists():
            disk.rename(self._next, self.latest)
            return
        self._keep_edits(run)
        if disk.exchange(self._next, self.latest):
            return
        try:
            disk.rename(self.latest, self._previous)
        except PermissionError:
            raise OSError(
                f"{self.latest} is in use, perhaps by Excel, so it keeps the earlier results. The new ones are in "
                f"{run.folder}. Close the file and run again"
            ) from None
        disk.rename(self._next, self.latest)

    def _keep_edits(self, run: Run) -> None:
        """Files that someone changed in `latest`, or added to it, are copied to `kept/` before it is replaced."""
        original = self.out / "runs" / (self.latest_id() or run.id)
        kept = self.out / "kept" / f"{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}"
        for name in _differing(self.latest, original):
            if not name.name.startswith(("~$", ".~lock")):
                disk.write(kept / name, (self.latest / name).read_bytes())
                progress.step(f"Files that differ from their run were copied from latest to {kept}")


def _differing(folder: Path, other: Path) -> list[Path]:
    """The files of `folder` that `other` lacks, or has with other content."""
    names = [str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()]
    filecmp.clear_cache()
    _, changed, missing = filecmp.cmpfiles(folder, other, names)
    return [Path(name) for name in (*changed, *missing)]
