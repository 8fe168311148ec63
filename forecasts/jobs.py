"""How a step hands out its work. It names the jobs, and `pipelines` decides where they run."""

from collections.abc import Callable, Sequence
from typing import Any

Job = Callable[[], Any]
RunJobs = Callable[[Sequence[Job]], list[Any]]  # gives their results, in their order
Do = Callable[..., Any]  # (name, step, *arguments) -> the step's result


def in_turn(jobs: Sequence[Job]) -> list[Any]:
    return [job() for job in jobs]


def directly(name: str, step: Callable[..., Any], *arguments: Any) -> Any:
    return step(*arguments)
