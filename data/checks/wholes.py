"""Where the counts of a place's areas do not fit its own, and one of them is the user's."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from data.basics.terms import BUNDLED, SUM
from data.observations.area_sums import ADDITIVE
from data.places import place_key
from data.places.regions import parts_of
from data.schema.columns import PROJECTED, measures_of
from data.schema.periods import months_elapsed, period_names
from data.views.dataset import Dataset, observations_of

_EXCESS = 1.1  # parts over their whole. Reports of different dates differ by less
_SHORTFALL = 0.5
_FEW = 10  # a difference in counts that is not worth a word
_KEY = ["location", "period", "measure"]


class Mismatch(NamedTuple):
    """The areas of `location` have more than it, or are all there and have far less."""

    location: str
    measure: str
    period: str
    of_parts: float
    of_whole: float


def is_own(figures: pd.DataFrame) -> pd.Series:
    """Return whether each figure is from the user's files, rather than bundled or added up from areas."""
    return ~figures["source"].str.startswith(BUNDLED) & (figures["source"] != SUM)


def parts_against_wholes(dataset: Dataset) -> Iterator[Mismatch]:
    """The newest of each place and measure. It works upwards, so a district is compared with its nation too."""
    if dataset.parents.empty:
        return
    figures = observations_of(dataset).in_views
    figures = figures[figures["measure"].isin(ADDITIVE) & ~figures["kind"].isin(["discarded", PROJECTED])]
    figures = figures[figures["year"].isin(figures.loc[is_own(figures), "year"])]
    if figures.empty:
        return
    counts = _counts(figures.assign(own=is_own(figures), measure=measures_of(figures)))
    parent_of = dict(zip(dataset.parents["location"], dataset.parents["parent"], strict=True))
    size_of_full_set = {name: size for name in set(parent_of.values()) if (size := len(parts_of(place_key(name))))}
    parts = counts.assign(found=counts["complete_to"] == 12)
    while len(parts := parts[parts["location"].isin(parent_of)]):
        groups = parts.assign(location=parts["location"].map(parent_of)).groupby(_KEY, as_index=False)
        sums = groups.agg(value=("value", "sum"), own=("own", "any"), found=("found", "sum"), end=("end", "max"))
        pairs = sums.merge(counts, on=_KEY, suffixes=("", "_of_whole"))
        pairs = pairs[pairs["end"] <= pairs["complete_to"]]
        pairs = pairs[(pairs["own"] | pairs["own_of_whole"]) & (abs(pairs["value"] - pairs["value_of_whole"]) > _FEW)]
        is_full_set = pairs["found"] == pairs["location"].map(size_of_full_set)
        yield from _newest(pairs[pairs["value"] > _EXCESS * pairs["value_of_whole"]])
        yield from _newest(pairs[is_full_set & (pairs["value"] < _SHORTFALL * pairs["value_of_whole"])])
        parts = sums.merge(counts[_KEY], how="left_anti", on=_KEY).assign(found=False)


def _newest(pairs: pd.DataFrame) -> Iterator[Mismatch]:
    for row in pairs.sort_values("period", ascending=False).drop_duplicates(["location", "measure"]).itertuples():
        yield Mismatch(row.location, row.measure, row.period, of_parts=row.value, of_whole=row.value_of_whole)


def _counts(figures: pd.DataFrame) -> pd.DataFrame:
    """Return each place's counts by month and by year. Where it lacks a year's count, it has its count so far.

    That runs to the month `end`, and has no gap up to `complete_to`. Both are 12 for a period that is whole.
    """
    whole_periods = figures[figures["unit"] != "to_week"].sort_values("to_week", kind="stable")
    whole_periods = whole_periods.assign(period=period_names(whole_periods), end=12, complete_to=12)

    figures = figures.assign(period=figures["year"].astype("str"))
    months = figures[figures["unit"] == "month"].groupby(_KEY, as_index=False)
    sums = months.agg(value=("value", "sum"), own=("own", "any"), end=("month", "max"), known=("month", "size"))
    sums["complete_to"] = sums["end"].where(sums["end"] == sums["known"], 0)
    totals = figures[figures["unit"] == "to_week"]
    totals = totals.assign(end=months_elapsed(totals["to_week"]), complete_to=months_elapsed(totals["to_week"]))
    so_far = pd.concat([totals, sums]).sort_values(["end", "value"], ascending=False)
    return pd.concat([whole_periods, so_far]).drop_duplicates(_KEY)[[*_KEY, "value", "own", "end", "complete_to"]]
