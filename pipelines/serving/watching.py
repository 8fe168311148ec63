"""Noticing that data files have changed, and that they have finished changing.

Polling sizes and times works on network shares and in containers, where change notifications do not.
"""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from data import InputError
from data.basics.messages import _
from data.reading.folders import data_files
from pipelines.settings import Settings

LONGEST_WAIT = 600


class FileState(NamedTuple):
    path: Path
    size: int
    modified: int  # nanoseconds
    changed: int


Signature = frozenset[FileState]


def signature(settings: Settings) -> Signature:
    seen = set()
    for path in (*settings.data, *settings.scenario, *settings.model_files, *filter(None, [settings.map])):
        with suppress(InputError, OSError):  # the run will report it
            for file in data_files([path]):
                status = file.stat()
                seen.add(FileState(file.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return frozenset(seen)


def being_written(files: Signature) -> bool:
    """Whether a process holds one of the files open for writing. Only Linux tells; elsewhere stillness must do."""
    names = {str(file.path) for file in files}
    for folder in Path("/proc").glob("[0-9]*/fd"):
        with suppress(OSError):
            for link in os.scandir(folder):
                with suppress(OSError):
                    if str(Path(link).readlink()) in names and link.stat(follow_symlinks=False).st_mode & 0o200:
                        return True
    return False


class Watcher:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.handled = self.seen = signature(settings)
        self.since = time.monotonic()

    def is_quiet(self) -> bool:
        if (now := signature(self.settings)) != self.seen:
            self.seen = now
            self.since = time.monotonic()
        return time.monotonic() - self.since >= self.settings.settle

    def changed(self) -> bool:
        """True once for each change, when the files have been still for `settle` seconds."""
        if self.is_quiet() and self.seen != self.handled and not being_written(self.seen):
            self.handled = self.seen
            return True
        return False


def wait_until_quiet(settings: Settings) -> None:
    """Wait until the data files have stopped changing, as a scheduled run may fall in the middle of a copy."""
    watcher = Watcher(settings)
    deadline = time.monotonic() + LONGEST_WAIT
    last_touched = max((max(file.modified, file.changed) for file in watcher.seen), default=0)
    age = time.time() - last_touched / 1e9
    watcher.since -= max(0.0, age)
    while not watcher.is_quiet() or being_written(watcher.seen):
        if time.monotonic() > deadline:
            raise InputError(
                _(
                    "The data files were still being written after {seconds} s. Close what is writing them.",
                    seconds=LONGEST_WAIT,
                )
            )
        time.sleep(0.5)
