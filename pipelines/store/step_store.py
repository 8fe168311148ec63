"""The results of single steps, kept in the output folder for later runs.

They are pickles, and loading a pickle can run any code. So each is signed with a secret from this user's cache. One
that was damaged, or was written by anyone else, fails its signature and is worked out again.
"""

import hmac
import os
import pickle
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from estimators.cache import cache_folder
from forecasts.findings import StepDone
from forecasts.jobs import Do, Job, Reusable, RunJobs
from pipelines.store.private_files import kept_secret
from pipelines.store.step_keys import step_key

FOLDER = ".steps"
MOST_BYTES = 50_000_000
_SIGNATURE_BYTES = 32
_MISSING = object()


@dataclass(frozen=True)
class StepStore:
    """Unless it `reads`, it only keeps results. Whatever goes wrong with it costs time and nothing else."""

    folder: Path
    secret: bytes
    reads: bool

    @classmethod
    def of(cls, out: Path, reads: bool) -> "StepStore | None":
        """Return an output folder's store, or None if there is nowhere to keep the secret."""
        try:
            return cls(out.absolute() / FOLDER, kept_secret(cache_folder() / "steps-secret").encode(), reads)
        except OSError:
            return None

    def _signature(self, key: str, content: bytes) -> bytes:
        return hmac.digest(self.secret, key.encode() + content, "sha256")

    def read(self, key: str) -> Any:
        if not self.reads:
            return _MISSING
        with suppress(Exception):
            entry = (self.folder / key).read_bytes()
            signature, content = entry[:_SIGNATURE_BYTES], entry[_SIGNATURE_BYTES:]
            if hmac.compare_digest(signature, self._signature(key, content)):
                os.utime(self.folder / key)
                return pickle.loads(content)
        return _MISSING

    def write(self, key: str, result: Any) -> None:
        draft = self.folder / f".{uuid.uuid4().hex}"
        with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
            content = pickle.dumps(result)
            self.folder.mkdir(exist_ok=True)
            draft.write_bytes(self._signature(key, content) + content)
            draft.replace(self.folder / key)

    def trim(self) -> None:
        """Delete the results that have gone unused for longest, until the rest are within `MOST_BYTES`."""
        with suppress(OSError):
            entries = sorted(((path.stat(), path) for path in self.folder.iterdir()), key=lambda one: -one[0].st_mtime)
            kept = 0
            for status, path in entries:
                kept += status.st_size
                if kept > MOST_BYTES or path.name.startswith("."):
                    path.unlink()


@dataclass
class Reuse:
    """Stands between one study and the ways in which its jobs are run, and notes in `done` what became of each."""

    store: StepStore | None
    done: list[StepDone] = field(default_factory=list)

    def _key(self, job: Callable[..., Any]) -> str:
        return step_key(job) if self.store and isinstance(job, Reusable) else ""

    def _stored(self, key: str) -> Any:
        return self.store.read(key) if self.store and key else _MISSING

    def _note(self, job: Callable[..., Any], key: str, result: Any, was_stored: bool) -> None:
        if self.store and isinstance(job, Reusable):
            self.done.append(StepDone(job.kind, job.label, reused=was_stored))
            if not was_stored:
                self.store.write(key, result)

    def do(self, do: Do, name: str, step: Callable[..., Any], *arguments: Any) -> Any:
        """Carry out a step of the flow with `do`. One that is reused takes its place there under another name."""
        key = self._key(step)
        stored = self._stored(key)
        result = do(name, step, *arguments) if stored is _MISSING else do(f"reused-{name}", lambda: stored)
        self._note(step, key, result, was_stored=stored is not _MISSING)
        return result

    def run_jobs(self, run_jobs: RunJobs, jobs: Sequence[Job]) -> list[Any]:
        keys = [self._key(job) for job in jobs]
        stored = [self._stored(key) for key in keys]
        fresh = iter(run_jobs([job for job, result in zip(jobs, stored, strict=True) if result is _MISSING]))
        results = [next(fresh) if result is _MISSING else result for result in stored]
        for job, key, result, before in zip(jobs, keys, results, stored, strict=True):
            self._note(job, key, result, was_stored=before is not _MISSING)
        return results
