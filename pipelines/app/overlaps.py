"""What a new file would change in the files that cover the same places and periods."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from data.observations.ledger import KEY
from data.own_tables import with_own_sums
from data.reading.files import Contents
from data.reading.tables.account import Account
from data.schema.columns import measures_of
from data.schema.periods import start_of

COUNTS_MARK = "-campak-"  # in the name of a file that has a list's counts
REPLACE = "replace"
ADD = "add"
_FIGURE = ["location", "parent", "year", "unit", "part", "measure"]


@dataclass(frozen=True)
class Overlap:
    """A file in use beside a new one, which can replace it or add to it.

    `figures` has a row for each figure of either, the newest first, with its `old` and its `new` value. To add a list
    of patients to an earlier list's counts `sums_up` the two. Any other file wins where both have a figure.
    """

    path: Path
    figures: pd.DataFrame
    sums_up: bool

    @property
    def shared(self) -> pd.DataFrame:
        return self.figures.dropna(subset=["old", "new"])

    @property
    def corrected(self) -> pd.DataFrame:
        return self.shared[self.shared["old"] != self.shared["new"]]

    @property
    def only_old(self) -> pd.DataFrame:
        return self.figures[self.figures["new"].isna()]

    @property
    def only_new(self) -> pd.DataFrame:
        return self.figures[self.figures["old"].isna()]

    @property
    def changes(self) -> pd.DataFrame:
        """The figures in use that either answer would change, with their value if the new file is `added`."""
        changing = pd.concat([self.shared if self.sums_up else self.corrected, self.only_old])
        summed = changing["old"] + changing["new"].fillna(0)
        return changing.assign(added=summed if self.sums_up else changing["new"].fillna(changing["old"]))


def overlaps(new: Contents, in_use: Mapping[Path, Contents], namesakes: Collection[Path]) -> Iterator[Overlap]:
    """Yield the readable files that share a place, period and measure with the `new` one, or that have its name."""
    is_a_list = any(table.is_line_list for table in new.account.tables)
    own = _figures_of(new)
    for path, old in in_use.items():
        if old.problem or (path not in namesakes and old.account.places.keys().isdisjoint(new.account.places)):
            continue
        figures = _side_by_side(_figures_of(old), own)
        if path in namesakes or figures[["old", "new"]].notna().all(axis=1).any():
            is_shown = figures["is_read_old"].eq(True) | figures["is_read_new"].eq(True)
            yield Overlap(path, figures[is_shown], sums_up=is_a_list and COUNTS_MARK in path.name)


def _figures_of(contents: Contents) -> pd.DataFrame:
    if not contents.values:
        return pd.DataFrame(columns=[*_FIGURE, "name", "value", "is_read"]).astype({"year": int, "part": int})
    figures = with_own_sums(contents).reset_index(drop=True)
    places = contents.account.places
    figures = figures.assign(
        parent=figures["location"].map({key: place.parent for key, place in places.items()}),
        name=figures["location"].map({key: place.name for key, place in places.items()}),
        measure=measures_of(figures),
        is_read=~figures["is_sum"],
    )
    return figures.drop_duplicates(_FIGURE)[[*_FIGURE, "name", "value", "is_read"]]


def _side_by_side(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    both = old.merge(new, how="outer", on=_FIGURE, suffixes=("_old", "_new"))
    both = both.rename(columns={"value_old": "old", "value_new": "new"}).astype({"old": float, "new": float})
    both = both.assign(name=both["name_new"].fillna(both["name_old"]), time=start_of(both))
    return both.sort_values(["time", "name"], ascending=[False, True])


def added_up(new: Contents, earlier: Sequence[Contents]) -> Contents:
    """Return a list's counts with those of `earlier` lists added in. Of those, each month counts once."""
    account = Account()
    for contents in (*earlier, new):
        account.add(contents.account)
    before = pd.concat([table for contents in earlier for table in contents.values]).drop_duplicates(KEY)
    figures = pd.concat([before, *new.values], ignore_index=True)
    sums = figures.assign(value=figures.groupby(KEY)["value"].transform("sum")).drop_duplicates(KEY)
    return replace(new, values=[sums], account=account)
