"""A finished study as plain data, which can be stored, or sent between processes."""

from dataclasses import dataclass
from typing import NamedTuple

from forecasts.summary import Summary


class StepDone(NamedTuple):
    """What became of a `forecasts.jobs.Reusable`."""

    kind: str
    label: str
    reused: bool


@dataclass(frozen=True)
class Findings:
    """One location's results.

    `tables` hold CSV with a header line, by file name, and `files` are by path in the run.
    """

    location: str
    tables: dict[str, bytes]
    files: dict[str, bytes]
    summary: Summary
    steps: tuple[StepDone, ...] = ()


@dataclass(frozen=True)
class Failure:
    """A location that has no findings, and why."""

    location: str
    reason: str
    bad_input: bool = False
