"""A run's account of its figures, and what a reader must be told of it before acting."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from data import Dataset, Location
from data.basics.messages import _, joined
from data.basics.text import listing
from data.bundled.indonesia import BUNDLED
from data.observations.choosing_years import CONTRADICTED
from data.places import display_name
from forecasts.accounting.conflicts import Concern, Topic, conflicts
from forecasts.accounting.relatives import relatives_of
from forecasts.accounting.uses import evidence_table
from forecasts.report.terms import measure_in_words
from forecasts.study import Design

_AGAINST_BUNDLED = Topic(
    _("Your figures replace bundled ones that differ by more than a tenth"), _("Check their unit and their year.")
)
_MOST_DETAILS = 4


@dataclass(frozen=True)
class Account:
    evidence: pd.DataFrame
    concerns: list[Concern]

    def sentences(self, places: Collection[str] | None = None) -> tuple[str, ...]:
        """One for each topic, on all the places or on some."""
        details_by_topic: dict[Topic, list[str]] = {}
        for concern in self.concerns:
            if places is None or concern.location in places:
                details_by_topic.setdefault(concern.topic, []).append(concern.detail)
        return tuple(_sentence(topic, details) for topic, details in details_by_topic.items())


def account_for(dataset: Dataset, places: Sequence[Location], design: Design) -> Account:
    evidence = evidence_table(dataset, places, design)
    in_conflict = conflicts(dataset, relatives_of(places), until=design.start - 1)
    return Account(evidence, concerns=[*in_conflict, *_not_used(evidence)])


def _sentence(topic: Topic, details: list[str]) -> str:
    shown = listing(details, _MOST_DETAILS, separator="; ")
    return joined("", [topic.finding, ": ", shown, ". ", topic.consequence])


def _not_used(evidence: pd.DataFrame) -> Iterator[Concern]:
    """The user's own figures, and the bundled ones that those contradict."""
    unused = evidence[evidence["unused_because"] != ""]
    unused = unused[~unused["source"].str.startswith(BUNDLED) | (unused["unused_because"] == CONTRADICTED.text)]
    for row in unused.itertuples():
        detail = _(
            "{measure} of {place}, {period}",
            measure=measure_in_words(row.measure),
            place=display_name(row.location),
            period=row.first if row.first == row.last else joined("–", [row.first, row.last]),
        )
        if row.unused_because == CONTRADICTED.text:
            yield Concern(row.location, _AGAINST_BUNDLED, detail)
        else:
            reason = _(row.unused_because)
            topic = Topic(_("Some of your figures were not used"), _("The reason is that {reason}.", reason=reason))
            yield Concern(row.location, topic, detail)
