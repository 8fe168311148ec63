"""Helper processes that cannot outlive their parent.

Each leads a process group of its own and holds a pipe from the parent. When the pipe closes, on purpose or because the
parent was killed, it ends its whole group.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from estimators.cache import cache_folder

GRACE = 15  # seconds between being asked to stop and being killed


def _kill_group(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


@contextmanager
def child(
    module: str, arguments: list[str], home: Path, environment: Mapping[str, str]
) -> Iterator[subprocess.Popen[bytes]]:
    """Run one of our modules in `home`, logging to a file there. The user's folder is never on its import path.

    It inherits no variables but those in `environment`.
    """
    with (home / f"{module.rpartition('.')[2]}.log").open("ab") as log:
        if log.tell() > 10_000_000:
            log.truncate(0)
        process = subprocess.Popen(
            [sys.executable, "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=home,
            env={**environment, "PYTHONSAFEPATH": "1", "CAMPAK_CACHE": str(cache_folder())},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    try:
        yield process
    finally:
        assert process.stdin is not None
        process.stdin.close()
        try:
            process.wait(GRACE)
        except subprocess.TimeoutExpired:
            pass
        finally:
            _kill_group(process.pid)
            process.wait()


def end_with_parent() -> None:
    """Call first thing in a child."""
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(pipe, 1)
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGTERM)
            time.sleep(GRACE - 3)
        _kill_group(os.getpid())

    threading.Thread(target=watch, daemon=True).start()
