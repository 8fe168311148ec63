"""What the repeat of a run must assume, because the version that made it kept less than today's would."""

from collections.abc import Iterator

from data import Dataset, load
from data.bundled import indonesia
from data.messages import _
from forecasts.burden import has_fatality
from pipelines.store.runs import Run


def assumed_in_repeat(source: Run, code_version: str) -> Iterator[str]:
    """Nothing for a run of the same code, which is repeated exactly."""
    if source.about["versions"]["code"] == code_version:
        return
    yield _(
        "This repeats run {run}, which another version of campak made. It has that run's inputs and today's models, "
        "so its figures can differ both from that run's and from a fresh one's.",
        run=source.id,
    )
    if "prices" not in source.about["brief"]:
        yield _("That run recorded no prices, so the default ones are assumed.")
    stored = source.dataset()
    sources = stored.with_relatives("sources")
    national = sources[sources["location"] == indonesia.CODE]
    if national["source"].str.startswith(indonesia.BUNDLED).any():
        yield from _lacking_of_the_bundle(stored)


def _lacking_of_the_bundle(stored: Dataset) -> Iterator[str]:
    then = stored.location(indonesia.CODE)
    now = load().location(indonesia.CODE)
    if not has_fatality(then):
        yield _(
            "Its inputs lack Indonesia's fatality figures, so deaths come from a regression on birth and death rates. "
            "Do not compare its deaths, or deaths averted, with a fresh run's."
        )
    if not len(then.known["mcv3"].years):
        yield _(
            "Its inputs lack the schedule, so no school dose is assumed, and the second dose is taken as a toddler's."
        )
    if then.monthly.empty:
        yield _("Its inputs lack monthly figures, so there is no nowcast.")
    if then.areas is None:
        yield _("Its inputs lack the provinces, so every campaign is taken as national.")
    if len(then.cases) and then.cases.index[-1] < now.cases.index[-1]:
        yield _(
            "Its cases end in {then}, and the bundled ones now run to {now}.",
            then=then.cases.index[-1],
            now=now.cases.index[-1],
        )
