"""The parts of a location, side by side in arrays, so that thousands of them can be modelled at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from data.columns import VACCINATION
from data.places import place_key
from data.places.regions import NATION, SPLITS, parts_of, region

_ROUND = ["year", "month", "age_from", "age_to", "doses"]


@dataclass(frozen=True)
class Areas:
    """Only what each area has of its own. `values[measure][area, year]` is NaN where it has none."""

    names: tuple[str, ...]
    codes: tuple[str, ...]  # of Indonesian regions, and otherwise empty
    years: np.ndarray
    values: Mapping[str, np.ndarray]
    comparable: np.ndarray  # whether an area counts the same kind of case as the whole
    rounds: np.ndarray  # rows of area, year, month, age_from, age_to, doses
    months: np.ndarray  # rows of area, year, month, cases
    complete: bool  # whether a register says that no area is missing
    within: Mapping[str, "Areas"] = field(default_factory=dict)

    def of(self, measure: str) -> np.ndarray:
        return self.values[measure] if measure in self.values else np.full((len(self.names), len(self.years)), np.nan)

    @property
    def splits(self) -> list[list[int]]:
        """Areas that once were one, the one that kept the name first."""
        families = [(old, *new) for old, new in SPLITS.items()]
        return [[self.codes.index(code) for code in codes] for codes in families if set(codes) <= set(self.codes)]

    def as_of(self, origin: int, months: int | None) -> "Areas":
        return self._cut(origin + 1, lambda measure: True, rounds=True, months=months or 0)

    def without_cases_after(self, origin: int, months: int | None) -> "Areas":
        return self._cut(origin + 1, "cases".__eq__, rounds=False, months=months or 0)

    def without_vaccination_from(self, start: int) -> "Areas":
        return self._cut(start, VACCINATION.__contains__, rounds=True, months=np.inf)

    def _cut(self, start: int, measures: Callable[[str], bool], rounds: bool, months: float) -> "Areas":
        """Without the `measures`, and perhaps the `rounds`, from the year `start`, and with its first `months`."""
        earlier = self.years < start
        return replace(
            self,
            values={name: np.where(earlier, v, np.nan) if measures(name) else v for name, v in self.values.items()},
            rounds=self.rounds[self.rounds[:, 1] < start] if rounds else self.rounds,
            months=self.months[12 * (self.months[:, 1] - start) + self.months[:, 2] <= months],
            within={name: areas._cut(start, measures, rounds, months) for name, areas in self.within.items()},
        )

    def fingerprint(self) -> bytes:
        arrays = (self.years, self.comparable, self.rounds, self.months, *self.values.values())
        own = repr((self.names, list(self.values))).encode() + b"".join(array.tobytes() for array in arrays)
        return own + b"".join(areas.fingerprint() for areas in self.within.values())


def gather_areas(
    parents: pd.DataFrame, values: pd.DataFrame, campaigns: pd.DataFrame, monthly: pd.DataFrame
) -> dict[str, Areas]:
    """The areas of every location that has some. A round in an area's own parts counts as a round of that area."""
    children = parents.groupby("parent")["location"].agg(sorted).to_dict()
    above = dict(parents.to_numpy())
    kinds = values[values["measure"] == "cases"].groupby("location")["kind"].last().to_dict()
    counted = monthly["cases"].fillna(monthly["provisional_cases"]).fillna(monthly["suspected_cases"])
    counts = monthly.assign(count=counted).dropna(subset="count")
    rows = [table.groupby(table["location"].map(above)).indices for table in (values, campaigns, counts)]
    gathered: dict[str, Areas] = {}

    def gather(parent: str, code: str, kind: str | None) -> Areas:
        """`kind` is that of the cases at the top, which are what all the areas share out."""
        names, kind = children[parent], kind or kinds.get(parent)
        level = ("province", "") if code == NATION else ("district", code)
        codes = [found.code if parts_of(code) and (found := region(name, *level)) else "" for name in names]
        position = {name: at for at, name in enumerate(names)}
        own, rounds, months = (
            (part := table.iloc[where.get(parent, [])]).assign(area=part["location"].map(position).astype(int))
            for table, where in zip((values, campaigns, counts), rows, strict=True)
        )
        years = np.arange(own["year"].min(), own["year"].max() + 1) if len(own) else np.array([2000])
        arrays = {}
        for measure, part in own.groupby("measure"):
            arrays[measure] = np.full((len(names), len(years)), np.nan)
            arrays[measure][part["area"], part["year"] - years[0]] = part["value"]
        within = {name: gather(name, at, kind) for name, at in zip(names, codes, strict=True) if name in children}
        listed = [rounds[["area", *_ROUND]].to_numpy(dtype=float)]
        for name, parts in within.items():
            unlisted = parts.rounds[~np.isin(parts.rounds[:, 1], listed[0][listed[0][:, 0] == position[name], 1])]
            listed.append(np.c_[np.full(len(unlisted), position[name]), unlisted[:, 1:]])
        gathered[parent] = Areas(
            tuple(names),
            tuple(codes),
            years,
            arrays,
            np.array([kinds.get(name, kind) == kinds.get(parent, kind) for name in names]),
            np.vstack(listed),
            months[["area", "year", "month", "count"]].to_numpy(dtype=float),
            bool(parts_of(code)) and set(parts_of(code)) <= set(codes),
            within,
        )
        return gathered[parent]

    for root in sorted(children.keys() - above.keys()):
        gather(root, place_key(root), None)
    return gathered
