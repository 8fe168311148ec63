"""Writing so that a kill or a full disk leaves either the old thing or the new one."""

import ctypes
import errno
import os
import shutil
import sys
import time
from collections.abc import Mapping
from pathlib import Path

from data import InputError
from data.basics.file_writing import check_writable
from data.basics.messages import _


def make_folder(folder: Path, flag: str = "--out") -> None:
    """A folder that can be written to."""
    try:
        check_writable(folder)
    except OSError as error:
        raise unwritable(folder, error, flag) from None


def unwritable(path: Path, error: OSError, flag: str = "--out") -> Exception:
    if error.errno == errno.ENOSPC:
        return error
    return InputError(
        _(
            "{path} cannot be written to: {cause}. Change its permissions, or choose another {flag}.",
            path=path,
            cause=error.strerror,
            flag=flag,
        )
    )


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def copy_folder(source: Path, target: Path) -> None:
    """Stops at the first failure. `shutil.copytree` would go on, and then raise a list of all of them."""
    for path in sorted(source.rglob("*")):
        if path.is_file():
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, copy)


def flush(folder: Path) -> None:
    """Make every file below `folder` survive a power cut."""
    for path in [*folder.rglob("*"), folder]:
        if path.is_file():
            _sync(path)
        else:
            flush_names(path)


def flush_names(folder: Path) -> None:
    """Make the renames in a folder survive a power cut. Windows cannot open a folder to do so."""
    if os.name != "nt":
        _sync(folder)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def replace_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of them aside first, so that a failed write replaces none."""
    make_folder(folder)
    drafts = {name: folder / f".{name}.{os.getpid()}" for name in files}
    try:
        for name, draft in drafts.items():
            write(draft, files[name])
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step. False where the system or the file system cannot."""
    if sys.platform == "win32":
        return False
    library = ctypes.CDLL(None)
    working_folder = -100  # AT_FDCWD
    swap = 2  # RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    if hasattr(library, "renameat2"):
        return bool(library.renameat2(working_folder, os.fsencode(one), working_folder, os.fsencode(other), swap) == 0)
    return hasattr(library, "renamex_np") and library.renamex_np(os.fsencode(one), os.fsencode(other), swap) == 0


def rename(source: Path, target: Path) -> None:
    """Windows refuses while a virus scanner has a file open, so try for a moment."""
    for pause in (0.1, 0.3, 1.0):
        try:
            source.rename(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.rename(target)
