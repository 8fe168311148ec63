"""How a step hands out its work. It names the jobs, and `pipelines` decides where they run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

Job = Callable[[], Any]
RunJobs = Callable[[Sequence[Job]], list[Any]]  # gives their results, in their order
Do = Callable[..., Any]  # (name, step, *arguments) -> the step's result
Kind = Literal["fit", "validation", "backtest", "thresholds", "profile", "figure"]


@dataclass(frozen=True)
class Reusable:
    """A job whose result may be taken from an earlier run, if its function and its arguments were the same.

    So it should be given only what it reads. If its first argument is the result of another such job, it names that as
    its `source`. Its `kind` and `label` are for telling what was reused.
    """

    kind: Kind
    label: str
    job: partial[Any]
    source: "Reusable | None" = None

    def __call__(self) -> Any:
        return self.job()


def in_turn(jobs: Sequence[Job]) -> list[Any]:
    return [job() for job in jobs]


def directly(name: str, step: Callable[..., Any], *arguments: Any) -> Any:
    return step(*arguments)
