"""Starting real processes on 127.0.0.1, and ending those that were started."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest

# The installed command. After the README's test command that is the wheel, not the checkout.
CAMPAK = [str(Path(sys.executable).with_name("campak"))]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, seconds=400):
    """The limit only ends a hang. It is far above what a busy machine needs, and is no test of speed."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.HTTPError, FileNotFoundError):
            if result := condition():
                return result
        time.sleep(0.5)
    logs = "\n".join(path.read_text(errors="replace")[-3000:] for path in Path().rglob("*.log"))
    raise AssertionError(f"timed out\n{logs}")


def alive(processes):
    def running(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    return [process for process in processes if running(process)]


@contextmanager
def started(command, log="out.log"):
    with Path(log).open("ab") as output:
        process = psutil.Popen([str(part) for part in command], stdout=output, stderr=subprocess.STDOUT)
    try:
        yield process
    finally:
        for member in alive([*process.children(recursive=True), process] if alive([process]) else []):
            member.kill()
        process.wait(30)


def unprivileged(command):
    """The command, bound by file permissions even where the tests run as root."""
    if not hasattr(os, "geteuid") or (os.geteuid() == 0 and not shutil.which("setpriv")):
        pytest.skip("file permissions cannot be enforced here")
    return ["setpriv", "--bounding-set=-all", "--inh-caps=-all", *command] if os.geteuid() == 0 else command
