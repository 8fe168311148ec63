"""Changing several files of a folder together, so that a failed write or a kill leaves all of them as they were.

A journal first lists the files. The new ones are then written beside their places, and swapped in by renaming. Renaming
the journal completes the change. Whoever finds a journal that was not renamed undoes the change, so `recover` must be
called before the folder is read.
"""

import hashlib
import json
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from filelock import BaseFileLock, FileLock

from data.basics.file_writing import remove_file, write_through
from pipelines.store import disk

Files = Mapping[Path, bytes | None]  # None removes a file
_JOURNAL = ".campak-change-"
_BEGUN = ".begun"
_DONE = ".done"


class _Step(NamedTuple):
    """A journal's entry for one file. `path` is relative to the folder, unless the file lies outside it."""

    path: str
    existed: bool
    checksum: str  # of the new content, if there is any
    new_folders: list[str]  # the innermost first


class _Paths(NamedTuple):
    target: Path
    new: Path
    old: Path


def lock(folder: Path) -> BaseFileLock:
    """Return the folder's lock, to hold from reading its files until they are changed. A thread may take it again."""
    path = folder.absolute() / ".campak-app-lock"
    folder.mkdir(parents=True, exist_ok=True)
    path.touch()  # on Windows, FileLock would take a folder that denies writing for a lock that is held, and wait
    return FileLock(path, is_singleton=True)


def change(folder: Path, files: Files) -> None:
    """Write and remove `files`, or raise and leave all as it was. The caller holds the folder's `lock`."""
    journal = folder / f"{_JOURNAL}{secrets.token_hex(4)}{_BEGUN}"
    steps = [_step(folder, path, content) for path, content in files.items()]
    try:
        write_through(journal, json.dumps(steps).encode())
        disk.flush_names(folder)
        all_paths = [_paths(journal, number, step) for number, step in enumerate(steps)]
        for paths, content in zip(all_paths, files.values(), strict=True):
            if content is not None:
                paths.new.parent.mkdir(parents=True, exist_ok=True)
                write_through(paths.new, content)
        for paths in all_paths:
            _swap(paths)
        disk.rename(journal, journal.with_suffix(_DONE))
    finally:
        with suppress(OSError):  # the next reader tries again
            recover(folder)


def recover(folder: Path) -> None:
    """Undo any change that was cut short, and delete what finished ones left behind."""
    if not any(folder.glob(f"{_JOURNAL}*")):
        return
    with lock(folder):
        for journal in folder.glob(f"{_JOURNAL}*{_BEGUN}"):
            _undo(journal)
        for journal in folder.glob(f"{_JOURNAL}*{_DONE}"):
            with suppress(OSError):
                _clear_away(journal)


def _step(folder: Path, path: Path, content: bytes | None) -> _Step:
    def name(path: Path) -> str:
        return str(path.relative_to(folder) if path.is_relative_to(folder) else path)

    path = path.absolute()
    return _Step(
        path=name(path),
        existed=path.exists(),
        checksum="" if content is None else _checksum(content),
        new_folders=[name(parent) for parent in path.parents if not parent.exists()],
    )


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _paths(journal: Path, number: int, step: _Step) -> _Paths:
    """Working copies are hidden files beside their target, as a rename cannot cross disks."""
    target = journal.parent / step.path
    stem = f".campak-{journal.stem.removeprefix(_JOURNAL)}-{number}"
    return _Paths(target, new=target.with_name(f"{stem}.new"), old=target.with_name(f"{stem}.old"))


def _swap(paths: _Paths) -> None:
    if paths.target.exists():
        disk.rename(paths.target, paths.old)
    if paths.new.exists():
        disk.rename(paths.new, paths.target)
    disk.flush_names(paths.target.parent)


def _steps_in(journal: Path) -> list[_Step]:
    try:
        return [_Step(*step) for step in json.loads(journal.read_bytes())]
    except ValueError:  # it was cut off, so nothing else had been written
        return []


def _undo(journal: Path) -> None:
    """Put the journal's files back as they were. This can be cut short and repeated.

    A file that someone has changed since stays, with the old one beside it.
    """
    for number, step in reversed(list(enumerate(_steps_in(journal)))):
        target, new, old = _paths(journal, number, step)
        remove_file(new)
        was_swapped = old.exists() or not step.existed
        if was_swapped and target.is_file() and _checksum(target.read_bytes()) == step.checksum:
            remove_file(target)
        if old.exists():
            old.replace(target.with_name(f"{target.name}.before") if target.exists() else target)
        for folder in step.new_folders:
            with suppress(OSError):
                (journal.parent / folder).rmdir()
    remove_file(journal)


def _clear_away(journal: Path) -> None:
    for number, step in enumerate(_steps_in(journal)):
        remove_file(_paths(journal, number, step).old)
    remove_file(journal)
