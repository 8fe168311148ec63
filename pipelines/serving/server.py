"""A Prefect server of our own on 127.0.0.1, unless the user has one. Run as a module, this is that server."""

import pipelines.serving.environment  # noqa: F401  # isort: skip

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock

from pipelines.serving.children import child, end_with_parent

HOST = "127.0.0.1"
STARTUP_SECONDS = 600  # a first start builds the database, which takes minutes on a busy machine


def _free_port(wanted: int) -> int:
    """A server orphaned by a hard kill needs a moment to let go of its port."""
    from data import InputError

    for _ in range(30):
        with socket.socket() as probe:
            if os.name != "nt":
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((HOST, wanted))
                return int(probe.getsockname()[1])
            except OSError:
                time.sleep(0.5)
    raise InputError(f"Port {wanted} is taken. Choose another with --port, or set PREFECT_API_URL to use that server.")


def _wait_until_up(server: subprocess.Popen[bytes], url: str, home: Path) -> None:
    deadline = time.monotonic() + STARTUP_SECONDS
    with httpx.Client(timeout=2, trust_env=False) as client:
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.HTTPError):
                if client.get(f"{url}/health").is_success:
                    return
            time.sleep(0.2)
    raise RuntimeError(f"Prefect's server did not start: see {home / 'server.log'}. campak run --no-prefect needs none")


@contextmanager
def prefect_api(home: Path, port: int | None = None) -> Iterator[str]:
    """The URL of the user's server, or of one that lives as long as this block. Prefect is pointed at it meanwhile.

    With a `port` the server has its UI and scheduler; without, it is a lighter one on any free port.
    """
    from prefect import get_client
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    from data import InputError

    home.mkdir(parents=True, exist_ok=True)
    if url := get_current_settings().api.url:
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise InputError(
                    f"PREFECT_API_URL is {url}, which does not answer ({error}). Start that server or unset it."
                )
        yield url
        return
    database = Path(os.environ.get("PREFECT_HOME") or home).absolute()
    database.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        with FileLock(database / "campak-startup.lock"):  # two first starts would race to create the database
            number = _free_port(port or 0)
            url = f"http://{HOST}:{number}/api"
            environment = {
                "PREFECT_HOME": str(database),
                "PREFECT_UI_API_URL": url,
                "PREFECT_UI_STATIC_DIRECTORY": str(database / "ui"),
                "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
                "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
            }
            server = stack.enter_context(child(__name__, [str(number), "full" if port else "light"], home, environment))
            _wait_until_up(server, url, home)
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        stack.callback(_deliver_pending)
        yield url


def _deliver_pending() -> None:
    """Logs and task states travel in the background, and must arrive before the server stops."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=5)
    EventsWorker.drain_all(timeout=5)


if __name__ == "__main__":
    end_with_parent()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=sys.argv[2] == "light", final=True)
    uvicorn.run(app, host=HOST, port=int(sys.argv[1]), log_level="warning", timeout_graceful_shutdown=2)
