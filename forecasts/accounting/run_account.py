"""A run's account of its figures, and what a reader must be told of it before acting."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from data import Dataset, Location
from data.basics.messages import _, joined
from data.basics.text import listing
from data.observations.choosing_years import CONTRADICTED, OTHER_COVERAGE, OTHER_FILE
from data.observations.long_table import Observations
from data.observations.repairs import LABORATORY_ONLY, NOT_YET_REPORTED
from data.observations.stages import OTHER_SERIES
from data.places import display_name
from data.schema.statuses import LEFT_OUT, UNUSED, USED, Reason
from data.views.dataset import repaired_observations
from estimators.figure_use import Use
from forecasts.accounting import evidence
from forecasts.accounting.conflicts import Concern, Topic, conflicts
from forecasts.wording.output_words import measure_in_words

_AGAINST_BUNDLED = Topic(
    _("Your figures replace bundled ones that differ by more than a tenth"), _("Check their unit and their year.")
)
_CLOSING_ZEROS = Topic(
    _("Zeros after busy months are taken as reports that have not come"),
    _("If there truly was no case, mark the file's zeros as real."),
)
_CHOICES_AMONG_FILES = [reason.text for reason in (OTHER_FILE, OTHER_SERIES, OTHER_COVERAGE)]
_MOST_DETAILS = 4


@dataclass(frozen=True)
class Account:
    """All of a run's `observations`, and the `concerns` that are known before any model has run."""

    observations: Observations
    concerns: list[Concern]

    def sentences(self, places: Collection[str] | None = None) -> tuple[str, ...]:
        """Return a sentence for each topic, on all the places or on some."""
        return _sentences(concern for concern in self.concerns if places is None or concern.location in places)

    @property
    def places(self) -> set[str]:
        """The places that there is any concern about."""
        return {concern.location for concern in self.concerns}

    def has_own_figures_that(self, *reasons: Reason) -> bool:
        """Return whether one of those reasons holds for any of the user's figures."""
        rows = self.observations.rows
        return bool((rows["reason"].isin([reason.text for reason in reasons]) & ~rows["bundled"]).any())

    @cached_property
    def own_figures(self) -> Observations:
        """The user's figures that stand, and their sums. Only the models can say whether those are used."""
        rows = self.observations.rows
        return self.observations.only((rows["status"] == USED) & ~rows["bundled"])


def account_for(dataset: Dataset, places: Sequence[Location], start: int) -> Account:
    """Return the account of a run for those places, whose scenarios `start` in that year."""
    observations = repaired_observations(dataset)
    rows = observations.rows
    is_told_by_the_nowcast = (rows["reason"] == LABORATORY_ONLY.text) & rows["location"].isin(
        [place.name for place in places]
    )
    is_lost = (
        rows["status"].isin([LEFT_OUT, UNUSED]) | rows["reason"].isin(_CHOICES_AMONG_FILES)
    ) & ~is_told_by_the_nowcast
    worth_a_word = observations.only((is_lost & ~rows["bundled"]) | (rows["reason"] == CONTRADICTED.text))
    not_used = _not_used(evidence.as_loaded(worth_a_word).series) if len(worth_a_word.rows) else ()
    return Account(observations, concerns=[*conflicts(dataset, places, until=start - 1), *not_used])


def on_unread_figures(
    own_figures: Observations | None,
    uses: Sequence[Use],
    only: Collection[str] | None = None,
    but_not: Collection[str] = (),
) -> tuple[str, ...]:
    """Return a sentence for each reason why the models did not read some of the user's figures of those places."""
    if own_figures is None or own_figures.rows.empty:
        return ()
    places = {name for name in own_figures.positions if (only is None or name in only) and name not in but_not}
    if not places:
        return ()
    return _sentences(one for one in _not_used(evidence.after(uses, own_figures).series) if one.location in places)


def _sentences(concerns: Iterable[Concern]) -> tuple[str, ...]:
    details_by_topic: dict[Topic, list[str]] = {}
    for concern in concerns:
        details_by_topic.setdefault(concern.topic, []).append(concern.detail)
    return tuple(_sentence(topic, details) for topic, details in details_by_topic.items())


def _sentence(topic: Topic, details: list[str]) -> str:
    shown = listing(details, _MOST_DETAILS, separator="; ")
    return joined("", [topic.finding, ": ", shown, ". ", topic.consequence])


def _not_used(series: pd.DataFrame) -> Iterator[Concern]:
    for row in series[series["unused_because"] != ""].itertuples():
        detail = _(
            "{measure} of {place}, {period}",
            measure=measure_in_words(row.measure),
            place=display_name(row.location),
            period=row.first if row.first == row.last else joined("–", [row.first, row.last]),
        )
        if row.unused_because == CONTRADICTED.text:
            yield Concern(row.location, _AGAINST_BUNDLED, detail)
        elif row.unused_because == NOT_YET_REPORTED.text:
            yield Concern(row.location, _CLOSING_ZEROS, detail)
        else:
            consequence = _("The reason is that {reason}.", reason=_(row.unused_because))
            yield Concern(row.location, Topic(_("Some of your figures were not used"), consequence), detail)
