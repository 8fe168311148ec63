"""Secrets, and folders that other accounts cannot read."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

from estimators.cache import fingerprint


def new_secret() -> str:
    return f"campak:{secrets.token_urlsafe(32)}"


def _is_private(path: Path) -> bool:
    status = path.lstat()
    return status.st_uid == os.getuid() and not status.st_mode & 0o077


def private_folder(wanted: Path) -> Path:
    """Return the folder `wanted`, closed to other accounts, or one at home where it cannot be, as on a shared drive."""
    if os.name != "nt":
        with suppress(OSError):
            wanted.mkdir(parents=True, exist_ok=True)
            wanted.chmod(0o700)
            if _is_private(wanted):
                return wanted
    own = user_state_path("campak", appauthor=False) / fingerprint(str(wanted.resolve()))
    own.mkdir(mode=0o700, parents=True, exist_ok=True)
    return own


def kept_secret(file: Path) -> str:
    """The secret in `file`. One that others could have read or planted is replaced."""
    with suppress(OSError, ValueError):
        if (os.name == "nt" or _is_private(file)) and (secret := file.read_text(encoding="ascii").strip()):
            return secret
    file.unlink(missing_ok=True)
    with open(file, "x", encoding="ascii", opener=lambda path, flags: os.open(path, flags, 0o600)) as stream:
        stream.write(secret := new_secret())
    return secret
