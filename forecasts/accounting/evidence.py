"""From the table of observations and the uses that models report to each figure's status, and to `evidence.csv`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from data.basics.messages import _
from data.basics.terms import SUM
from data.loading import OTHER_PLACE
from data.observations.long_table import Observations
from data.observations.series_spans import spans
from data.schema.columns import measures_of
from data.schema.statuses import REPAIRED, UNUSED, USED
from estimators.figure_use import COVERAGE_FROM_DOSES, Use

_NOT_READ = _("the models that were chosen do not read them")


@dataclass(frozen=True)
class Evidence:
    """Observations, and the purpose of each that is used, by its id."""

    observations: Observations
    purposes: pd.Series

    @cached_property
    def series(self) -> pd.DataFrame:
        """The rows of `evidence.csv`, with their `status`, and whether they are `bundled`.

        They are of the figures as they were read or repaired, and of the yearly ones that were worked out from those.
        """
        rows = self.observations.rows
        links = self.observations.links
        is_halved = rows.index.isin(links["id"][links["part"].isin(rows.index[rows["status"] == REPAIRED])])
        stood = rows["status"].isin([USED, UNUSED]) & rows["complete"]
        is_worked_out = (rows["unit"] == "year") | (is_halved & (rows["unit"] == "month"))
        is_shown = ~self.observations.is_derived | (stood & is_worked_out & (rows["source"] != SUM))
        rows = rows[is_shown & (rows["status"] != REPAIRED)]
        used_for = self.purposes.reindex(rows.index, fill_value="").where(rows["status"] == USED, "")
        rows = rows.assign(used_for=used_for, unused_because=rows["reason"])
        table = spans(rows, apart=["used_for", "unused_because", "status", "bundled"])
        return table.sort_values(["location", "measure", "first"], kind="stable")


def as_loaded(observations: Observations) -> Evidence:
    """Return the evidence before any model has run, in which a figure that stands has no purpose yet."""
    return Evidence(observations, pd.Series(dtype="str"))


def after(uses: Sequence[Use], observations: Observations) -> Evidence:
    """Return the evidence in which a figure is used only if a model has read it, or a figure that derives from it."""
    standing = observations.standing
    reports = _Reports(standing)
    purposes = _with_their_parts(reports.first_of([use for use in uses if use.purpose]), observations)
    unused = standing[~standing.index.isin(purposes.index)]
    is_in_a_study = unused["location"].isin({place for use in uses for place in use.places})
    by_default = pd.Series(np.where(is_in_a_study, str(_NOT_READ), str(OTHER_PLACE.text)), unused.index, "str")
    reasons = reports.first_of([use for use in uses if use.reason]).reindex(unused.index).fillna(by_default)
    return Evidence(observations.with_outcomes(pd.DataFrame({"status": UNUSED, "reason": reasons})), purposes)


class _Reports:
    """Finds the figures that a `Use` speaks of."""

    def __init__(self, figures: pd.DataFrame) -> None:
        self.ids = figures.index
        self.by_place = figures.groupby("location").indices
        self.measures, self.measure_names = pd.factorize(measures_of(figures))
        self.years = figures["year"].to_numpy()
        self.is_yearly = ((figures["month"] == 0) & (figures["to_week"] == 0)).to_numpy()

    def first_of(self, uses: Sequence[Use]) -> pd.Series:
        """Return the purpose or reason of the first of `uses` that speaks of each figure, by the figure's id."""
        first = np.full(len(self.ids), -1)
        for position, use in reversed(list(enumerate(uses))):
            first[self._positions(use)] = position
        texts = np.array([str(use.purpose or use.reason) for use in uses], dtype=object)
        return pd.Series(texts[first[first >= 0]], self.ids[first >= 0], "str")

    def _positions(self, use: Use) -> np.ndarray:
        of_places = [self.by_place[place] for place in use.places if place in self.by_place]
        found = np.concatenate([np.empty(0, int), *of_places])
        if use.measures is not None:
            is_meant = np.array([name in use.measures for name in self.measure_names.tolist()], dtype=bool)
            found = found[is_meant[self.measures[found]]]
        if use.years is not None:
            found = found[np.isin(self.years[found], use.years)]
        return found if use.yearly is None else found[self.is_yearly[found] == use.yearly]


def _with_their_parts(purposes: pd.Series, observations: Observations) -> pd.Series:
    """Return the purposes by id, with those of all the figures that the used ones were made from."""
    links = observations.links
    measures = observations.rows["measure"]
    links = links[links["part"].isin(measures.index)]
    while len(new := links[links["id"].isin(purposes.index) & ~links["part"].isin(purposes.index)]):
        new = new.drop_duplicates("part")
        gives_coverage = measures[new["part"]].to_numpy() != measures[new["id"]].to_numpy()
        inherited = purposes[new["id"]].mask(gives_coverage, str(COVERAGE_FROM_DOSES))
        purposes = pd.concat([purposes, inherited.set_axis(new["part"])])
    return purposes
