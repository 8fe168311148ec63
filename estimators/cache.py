"""The one cache of generated and compiled code.

numba's own cache writes beside the source, misses changes in other files, and fails on a damaged entry. Here an entry
is named after everything that it depends on and carries a checksum. One that cannot be read or written is a miss.
"""

import atexit
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from data.basics.file_writing import check_writable

_CHECKSUM_BYTES = 32


def cache_folder() -> Path:
    """Return `CAMPAK_CACHE`, else the user's cache folder, else a temporary one.

    Raises OSError if none can be written.
    """
    folder = Path(os.environ.get("CAMPAK_CACHE") or user_cache_path("campak")).absolute()
    try:
        check_writable(folder)
    except OSError:
        return _temporary_folder()
    return folder


@cache
def _temporary_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="campak-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def fingerprint(*parts: object) -> str:
    """A name for what depends on `parts`. A path stands for the file's content."""
    contents = [part.read_bytes() if isinstance(part, Path) else part for part in parts]
    return hashlib.sha256(repr(contents).encode()).hexdigest()[:24]


def read(name: str) -> bytes | None:
    with suppress(OSError):
        entry = (cache_folder() / name).read_bytes()
        checksum = entry[:_CHECKSUM_BYTES]
        content = entry[_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() == checksum:
            return content
    return None


def write(name: str, content: bytes) -> None:
    with suppress(OSError):
        draft = cache_folder() / f".{uuid.uuid4().hex}"
        try:
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(draft.with_name(name))
        finally:
            draft.unlink(missing_ok=True)


class _MachineCode:
    """What numba's dispatcher asks of a function's cache."""

    cache_path = None

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        self.name = function.__name__
        self.identity = (function.__module__, source, Path(__file__), sys.version)

    def _entry(self, signature: Any, codegen: Any) -> str:
        import numba

        key = fingerprint(*self.identity, numba.__version__, str(tuple(signature)), codegen.magic_tuple())
        return f"{self.name}-{key}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        rtsys.initialize(context)  # all that loading needs of `context.refresh`, which imports the whole compiler
        content = read(self._entry(signature, context.codegen()))
        return CompileResult._rebuild(context, *pickle.loads(content)) if content else None

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if not result.library.has_dynamic_globals:
            write(self._entry(signature, result.codegen), dumps(result._reduce()))


def compiler(source: str) -> Callable[[Callable[..., Any]], Any]:
    """A decorator that compiles and caches. `source` is the `fingerprint` of all the code that it can reach."""
    from numba import njit

    def compile_(function: Callable[..., Any]) -> Any:
        dispatcher = njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True)(function)
        dispatcher._cache = _MachineCode(function, source)
        return dispatcher

    return compile_
