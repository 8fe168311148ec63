"""A Prefect server of our own on 127.0.0.1, unless the user names one. Run as a module, this is that server."""

from pipelines.serving.environment import NAMED_SERVER  # isort: skip

import gc
import os
import re
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock

import pipelines
from data import InputError
from data.basics.messages import _
from estimators.cache import cache_folder
from pipelines.serving.access import local_only
from pipelines.serving.children import child, end_with_parent
from pipelines.store.private_files import new_secret, private_folder

HOST = "127.0.0.1"
STARTUP_SECONDS = 600  # a first start builds the database, which takes minutes on a busy machine
_PORT_TAKEN = 98  # the server's exit code


def private_api(meanwhile: Callable[[], None] = lambda: None) -> AbstractContextManager[str]:
    """Return a Prefect server for the runs of one process. Nobody logs in to it, so its secret is kept nowhere."""
    if NAMED_SERVER:
        return users_api()
    return own_api(private_folder(cache_folder() / "prefect"), new_secret(), meanwhile=meanwhile)


@contextmanager
def users_api() -> Iterator[str]:
    """The server that PREFECT_API_URL names, once it has accepted the user's credentials."""
    from prefect import get_client

    shown = re.sub(r"//[^/]*@", "//", NAMED_SERVER)
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except httpx.HTTPStatusError as error:
        raise InputError(
            _(
                "PREFECT_API_URL is {address}, which answers HTTP {status}. Check the address, and set "
                "PREFECT_API_AUTH_STRING or PREFECT_API_KEY to that server's secret.",
                address=shown,
                status=error.response.status_code,
            )
        ) from None
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        raise InputError(
            _(
                "PREFECT_API_URL is {address}, which does not answer ({cause}). Start it, or unset that.",
                address=shown,
                cause=type(error).__name__,
            )
        ) from None
    yield shown


@contextmanager
def own_api(home: Path, secret: str, port: int = 0, meanwhile: Callable[[], None] = lambda: None) -> Iterator[str]:
    """The URL of a server that lives as long as this block. Prefect is pointed at it meanwhile.

    With a `port` the server has its UI and scheduler; without, it is a lighter one on any free port.
    `meanwhile` is called while it starts.
    """
    port_file = home / f"port-{uuid.uuid4().hex}"
    environment = {
        **_without_prefect_settings(),
        "PREFECT_SERVER_API_AUTH_STRING": secret,
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://{HOST}:{port}",
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
    }
    with ExitStack() as stack:
        with FileLock(home / "campak-startup.lock"):  # two first starts would race to create the database
            server = stack.enter_context(child(__name__, [str(port), port_file.name], home, environment))
            from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

            meanwhile()
            url = _wait_until_up(server, port_file, port)
        stack.enter_context(temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: secret}))
        stack.callback(_deliver_pending)
        yield url


def _without_prefect_settings() -> dict[str, str]:
    """Return this process's variables, less those with which a user sets up Prefect for other work.

    They could send our server to that work's database, message broker or task queue. Prefect reads them in upper or
    lower case.
    """
    return {name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")}


def credentials() -> dict[str, str]:
    """The variables with which a child process reaches the server that Prefect is pointed at."""
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    secrets = {"PREFECT_API_AUTH_STRING": settings.api.auth_string, "PREFECT_API_KEY": settings.api.key}
    given = {name: secret.get_secret_value() for name, secret in secrets.items() if secret}
    return {"PREFECT_API_URL": str(settings.api.url), **given}


def _wait_until_up(server: subprocess.Popen[bytes], port_file: Path, wanted: int) -> str:
    """The server names its port once it holds it, so the secret cannot go to another program that took the port."""
    deadline = time.monotonic() + STARTUP_SECONDS
    with httpx.Client(timeout=2, trust_env=False) as client:
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.HTTPError, OSError, ValueError):
                url = f"http://{HOST}:{int(port_file.read_text())}/api"
                if client.get(f"{url}/health").is_success:
                    port_file.unlink()
                    return url
            time.sleep(0.1)
    if server.poll() == _PORT_TAKEN:
        raise InputError(
            _(
                "Port {port} is taken. Choose another with --port, or set PREFECT_API_URL to use that server.",
                port=wanted,
            )
        )
    log = port_file.with_name("server.log")
    raise RuntimeError(_("Prefect's server did not start: see {log}. campak run --no-prefect needs none", log=log))


def _deliver_pending() -> None:
    """Logs and task states travel in the background, and must arrive before the server stops."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=5)
    EventsWorker.drain_all(timeout=5)


def _listen(port: int) -> socket.socket:
    """A server orphaned by a hard kill needs a moment to let go of its port."""
    for _attempt in range(30):
        with suppress(OSError):
            return socket.create_server((HOST, port))
        time.sleep(0.5)
    sys.exit(_PORT_TAKEN)


def _serve(port: int, port_file: Path) -> None:
    listener = _listen(port)
    port_file.write_text(str(listener.getsockname()[1]))
    os.environ["PREFECT_HOME"] = str(Path.cwd())
    gc.set_threshold(*pipelines.FEWER_COLLECTIONS)
    import uvicorn
    from prefect.server.api.server import create_app

    app = local_only(create_app(ephemeral=not port, final=True))
    gc.freeze()  # or ending would wait for a walk over all that was imported
    uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)).run([listener])


if __name__ == "__main__":
    end_with_parent()
    _serve(int(sys.argv[1]), Path(sys.argv[2]))
