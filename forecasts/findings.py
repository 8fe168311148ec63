"""A finished study as plain data, which can be stored, or sent between processes."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Findings:
    """`tables` hold CSV with a header line, and `files` are by path in the run. An `error` comes alone."""

    location: str
    tables: dict[str, bytes] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    bad_input: bool = False
