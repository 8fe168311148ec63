"""Giving up on SymPy, which can take hours over equations that look harmless."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Return what `work` gives, or stop it after `seconds` and raise `TimeoutError`.

    It runs in a thread, as Windows has no alarm signal, and a new process would take a second to import SymPy.
    """
    results: list[Result] = []
    errors: list[Exception] = []

    def run() -> None:
        try:
            results.append(work())
        except SystemExit:
            return
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        thread.join(seconds)
    finally:
        _stop(thread)
    if not results:
        raise errors[0] if errors else TimeoutError()
    return results[0]


def _stop(thread: threading.Thread) -> None:
    """Raise `SystemExit` in it, which ends a thread quietly. Python drops one that meets a finaliser, so repeat it."""
    while thread.is_alive():
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit))
        thread.join(0.1)
