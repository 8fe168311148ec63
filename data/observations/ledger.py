"""The verbs with which the stages fill the table of observations. None loses a row or changes a value."""

import numpy as np
import pandas as pd

from data.basics.terms import SOURCE_SEPARATOR
from data.observations.long_table import DESCRIPTION, FLAGS, QUALIFIERS, Observations
from data.schema.periods import PERIOD
from data.schema.statuses import USED, Reason

KEY = ["location", *PERIOD, "measure", "kind"]  # of a figure, apart from its source


class Ledger:
    """Builds `Observations`. A stage passes on the figures that stand, which are known by their column `id`."""

    def __init__(self) -> None:
        self._count = 0
        self._entered: list[pd.DataFrame] = []
        self._links = [pd.DataFrame({"id": [], "part": []}, dtype=int)]
        self._reasons: list[tuple[np.ndarray, Reason]] = []
        self._labels: list[tuple[np.ndarray, str, object]] = []

    def enter(self, figures: pd.DataFrame) -> pd.DataFrame:
        """Add figures to the table, and return them with their ids."""
        figures = figures.assign(**{name: usual for name, usual in QUALIFIERS.items() if name not in figures})
        self._entered.append(figures[[*DESCRIPTION, *FLAGS, *QUALIFIERS]])
        ids = self._count + 1 + np.arange(len(figures))
        self._count += len(figures)
        return figures.assign(id=ids).reset_index(drop=True)

    def derive(self, figures: pd.DataFrame, *parts: pd.Series) -> pd.DataFrame:
        """Add figures that were each worked out from the ids that stand at its position in `parts`."""
        derived = self.enter(figures)
        self._links += [pd.DataFrame({"id": derived["id"], "part": ids.to_numpy()}) for ids in parts]
        return derived

    def add_up(self, parts: pd.DataFrame) -> pd.DataFrame:
        """Add the sums of the figures that have the same place, period and measure, and return those sums.

        The caller first gives each part the place and period of its sum, and says whether that is `complete`.
        """
        groups = parts.groupby(KEY, sort=False)
        positions = groups.ngroup().to_numpy()
        sums = parts.iloc[np.unique(positions, return_index=True)[1]].assign(
            value=groups["value"].sum().to_numpy(),
            source=_joined_sources(parts["source"], positions),
            precedence=groups["precedence"].min().to_numpy(),
            summed=groups["summed"].any().to_numpy(),
            spans_year=groups["spans_year"].all().to_numpy(),
        )
        sums = self.enter(sums)
        self._links.append(pd.DataFrame({"id": sums["id"].to_numpy()[positions], "part": parts["id"].to_numpy()}))
        return sums

    def relabel(self, figures: pd.DataFrame, column: str, label: object) -> None:
        """Record that the models take figures for something else than they were read as."""
        if len(figures):
            self._labels.append((figures["id"].to_numpy(int), column, label))

    def set_aside(self, figures: pd.DataFrame, reason: Reason) -> None:
        """Record why figures are not used. The first reason given for a figure stands."""
        if len(figures):
            self._reasons.append((figures["id"].to_numpy(int), reason))

    def keep(self, figures: pd.DataFrame, stands: pd.Series | np.ndarray, otherwise: Reason) -> pd.DataFrame:
        """Return the figures that stand, and set the others aside."""
        if stands.all():
            return figures
        self.set_aside(figures[~stands], otherwise)
        return figures[stands]

    def table(self) -> Observations:
        rows = pd.concat([table for table in self._entered if len(table)] or self._entered, ignore_index=True)
        rows = rows.set_axis(rows.index + 1).assign(status=USED, reason="")
        for ids, column, label in self._labels:
            rows.loc[ids, column] = label
        reason_of = np.full(self._count + 1, -1)
        for position, (ids, _reason) in reversed(list(enumerate(self._reasons))):
            reason_of[ids] = position
        (ids,) = np.nonzero(reason_of >= 0)
        reasons = pd.DataFrame([reason for _ids, reason in self._reasons], columns=["status", "reason"]).map(str)
        outcomes = reasons.iloc[reason_of[ids]].set_axis(ids)
        return Observations(rows, pd.concat(self._links, ignore_index=True)).with_outcomes(outcomes)


def _joined_sources(sources: pd.Series, sums: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """Return the sources of each sum as one text. `sums` has the position of each part's sum."""
    pairs = pd.DataFrame({"sum": sums, "source": sources.array}).drop_duplicates()
    joined = pairs.drop_duplicates("sum").set_index("sum")["source"].sort_index()
    several = pairs[pairs.duplicated("sum", keep=False)].sort_values("source")
    if len(several):
        joined.update(several.groupby("sum")["source"].agg(SOURCE_SEPARATOR.join))
    return joined.array
