"""What a run worked out and what it reused, in `run.json` and in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import get_args

from data.basics.messages import _
from data.basics.text import listing
from forecasts.findings import StepDone
from forecasts.jobs import Kind
from pipelines.store.stored_run import Run

# Those that take long enough to be worth telling.
_KINDS = {
    "fit": _("fits"),
    "backtest": _("backtests"),
    "profile": _("profile likelihoods"),
    "figure": _("figures of fits"),
}
_MOST_NAMED = 8


def steps_as_json(by_location: Mapping[str, Sequence[StepDone]]) -> dict[str, dict[str, list[str]]]:
    """Return what was `reused` and what was `redone`, by kind. A backtest is reused only if all its parts were."""
    is_reused: dict[tuple[str, str], bool] = {}
    for location, steps in by_location.items():
        for step in steps:
            label = step.label if len(by_location) == 1 else f"{location}: {step.label}"
            is_reused[step.kind, label] = step.reused and is_reused.get((step.kind, label), True)
    account: dict[str, dict[str, list[str]]] = {kind: {"reused": [], "redone": []} for kind in get_args(Kind)}
    for (kind, label), reused in is_reused.items():
        account[kind]["reused" if reused else "redone"].append(label)
    return account


def steps_in_words(run: Run) -> Iterator[str]:
    """Yield what was refitted and what was reused. A run that reused nothing needs no word."""
    account = run.about.get("steps", {})
    reused = [
        _(
            "{count} of {total} {things}",
            count=len(one["reused"]),
            total=len(one["reused"] + one["redone"]),
            things=_KINDS[kind],
        )
        for kind, one in account.items()
        if kind in _KINDS and one["reused"]
    ]
    if not reused:
        return
    if refitted := account["fit"]["redone"]:
        yield _("Refitted: {fits}.", fits=listing(refitted, _MOST_NAMED))
    yield _("Reused, as nothing that they read has changed: {steps}.", steps=listing(reused, len(reused)))
