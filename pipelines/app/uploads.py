"""Files that wait to be confirmed. They are in memory alone, so no run reads them and no patient is stored."""

import secrets
import threading
from dataclasses import dataclass, field
from typing import Any

from data import InputError
from data.basics.messages import _
from data.reading.cells import limits
from data.reading.tables.hints import Hints

_MOST_BYTES = 4 * limits.MAX_FILE_BYTES


@dataclass
class Upload:
    name: str
    content: bytes
    answers: Hints
    last_review: dict[object, Any] = field(default_factory=dict, init=False)  # by all that it depends on


class Uploads:
    def __init__(self) -> None:
        self._waiting: dict[str, Upload] = {}
        self._lock = threading.Lock()

    def add(self, upload: Upload) -> str:
        """Keep an upload, and return its key. Where memory runs short, the oldest is forgotten."""
        key = secrets.token_hex(8)
        with self._lock:
            self._waiting[key] = upload
            while sum(len(one.content) for one in self._waiting.values()) > _MOST_BYTES:
                del self._waiting[next(iter(self._waiting))]
        return key

    def get(self, key: str) -> Upload:
        if upload := self._waiting.get(key):
            return upload
        raise InputError(_("This file is no longer waiting. If it is not in the list of files, drop it in again."))

    def forget(self, key: str) -> None:
        with self._lock:
            self._waiting.pop(key, None)

    def names(self) -> dict[str, str]:
        with self._lock:
            return {key: upload.name for key, upload in self._waiting.items()}
