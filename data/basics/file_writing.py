"""Writing files, temporary files and their removal, in ways that also hold on Windows.

There, `tempfile` retries for hours in a folder that it may not write to (CPython issue 66305), and a read-only file
cannot be deleted.
"""

import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def check_writable(folder: Path) -> None:
    """Make the folder if need be. Raises `OSError` unless a file can be created in it."""
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / f".campak-probe-{secrets.token_hex(8)}"
    probe.touch(exist_ok=False)
    with suppress(OSError):  # a virus scanner may have it open
        probe.unlink()


def write_through(path: Path, content: bytes) -> None:
    """Write a file, and return only when its content is on the disk."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def temporary_folder(parent: Path, prefix: str) -> Iterator[Path]:
    folder = parent / f"{prefix}{secrets.token_hex(8)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        discard_folder(folder)


def remove_file(path: Path) -> None:
    """Delete a file if it is there, even a read-only one."""
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        path.chmod(stat.S_IWRITE | stat.S_IREAD)
        path.unlink()


def discard_folder(folder: Path) -> None:
    """Delete as much of a folder as the system allows, read-only entries too. What is in use may stay."""
    shutil.rmtree(folder, ignore_errors=True)
    if not folder.is_dir() or folder.is_symlink():
        return
    with suppress(OSError):
        for path in (folder, *folder.rglob("*")):
            if not path.is_symlink():
                path.chmod(stat.S_IRWXU)
    shutil.rmtree(folder, ignore_errors=True)
