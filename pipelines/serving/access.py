"""Who may use a server of ours. Whoever can change a deployment can run commands as its user."""

import os
import re
import secrets
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_state_path

from estimators.cache import fingerprint

App = Callable[[Any, Any, Any], Awaitable[None]]
_LOCAL_HOST = re.compile(rb"(127\.0\.0\.1|localhost)(:\d+)?", re.IGNORECASE)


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


def local_only(app: App) -> App:
    """Refuses a foreign Host, as after DNS rebinding, and requests from any page but the server's own.

    The port is free to differ, so that an SSH tunnel works.
    """

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        headers = dict(scope.get("headers", ()))
        host = headers.get(b"host", b"")
        own_page = b"http://" + host
        if scope["type"] == "lifespan" or (
            _LOCAL_HOST.fullmatch(host) and headers.get(b"origin", own_page) == own_page
        ):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": [(b"content-type", b"text/plain")]})
            await send({"type": "http.response.body", "body": b"This server answers only its own pages on 127.0.0.1."})

    return guarded
