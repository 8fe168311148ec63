"""What the models' results come to, in words. The terminal says them too, so this needs no more than a summary."""

from collections.abc import Iterator, Sequence

from data.basics.messages import _
from forecasts.summary import ModelResult
from forecasts.wording.numbers import about

LIKELY = 2 / 3


def on_the_target(probability: float | None) -> str:
    """Return whether the target is likely met, likely missed or open, by the same rule as the headline."""
    if probability is None:
        return "-"
    if probability >= LIKELY:
        return _("likely met")
    return _("likely missed") if probability <= 1 - LIKELY else _("open")


def disagreement(results: Sequence[ModelResult], year: int) -> Iterator[str]:
    """Yield the sentences on how far the models disagree. The baseline has no mechanism, and is left out."""
    by_median = sorted((one for one in results if one.model != "baseline"), key=lambda result: result.median)
    if len(by_median) < 2:
        return
    lowest, *_between, highest = by_median
    yield _(
        "The models' medians for {year} run from {low} ({lowest}) to {high} ({highest}). That spread is the "
        "uncertainty about their structure, and each has its own interval besides.",
        year=year,
        low=about(lowest.median),
        lowest=lowest.model,
        high=about(highest.median),
        highest=highest.model,
    )
    if len({on_the_target(result.probability) for result in by_median}) > 1:
        yield _("They do not agree on whether the target will be met.")
