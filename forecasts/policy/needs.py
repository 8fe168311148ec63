"""What a plan needs: the children, doses and cost of each place, year and activity."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimators.drivers.own_figures import Drivers
from forecasts.policy.applying import CAMPAIGN, Applied, Purchase, share_unlisted
from forecasts.policy.levels import shared_out

_LEAST_DOSES = 1e-6  # fewer are errors of rounding


class _Need(NamedTuple):
    """`children` are all those of its ages in that place, and each of the `doses` reaches one of them."""

    location: str
    year: int
    activity: str
    age_from: float
    age_to: float
    children: float
    doses: float
    cost: float


def needs_of(applied: Applied, home: str, at_home: Drivers, by_area: bool, wastage: float) -> pd.DataFrame:
    """Return the rows of `needs.csv`, in whole numbers that add up to the plan's totals.

    `home` is the plan's place, and `at_home` its drivers. Without `by_area`, what is done everywhere is not divided
    among its areas. `wastage` is the percent of the doses ordered that is not given.
    """
    arrange = _divided if by_area else _undivided
    purchases = [arrange(one, at_home, home) if one.is_everywhere else one for one in applied.purchases]
    rows = [need for purchase in purchases for need in _needs(purchase, at_home)]
    table = _with_one_row_a_dose(pd.DataFrame(rows, columns=_Need._fields))
    table = table.assign(
        children=table["children"].round(),
        doses=in_whole_numbers(table["doses"].to_numpy(float)),
        cost=in_whole_numbers(table["cost"].to_numpy(float)),
    )
    table = table[(table["doses"] != 0) | (table["cost"] != 0)].reset_index(drop=True)
    to_order = np.ceil((100 * table["doses"].clip(lower=0) / (100 - wastage)).round(6))
    return table.assign(wastage=wastage, doses_to_order=to_order)


def _divided(purchase: Purchase, drivers: Drivers, home: str) -> Purchase:
    """Return a rise in routine coverage everywhere as that of each area. The rest is the whole's."""
    regions = drivers.regions
    if purchase.campaign or not regions:
        return purchase
    (doses,), (cost,) = purchase.doses, purchase.cost
    by_area = shared_out(doses, purchase.activity, drivers)
    price = np.divide(cost, doses, out=np.zeros_like(cost), where=doses != 0)
    births = np.vstack([regions.births, share_unlisted(regions) * drivers.births])
    return purchase._replace(places=(*regions.names, home), children=births, doses=by_area, cost=price * by_area)


def _undivided(purchase: Purchase, drivers: Drivers, home: str) -> Purchase:
    children, doses, cost = (
        by_place.sum(axis=0)[None] for by_place in (purchase.children, purchase.doses, purchase.cost)
    )
    return purchase._replace(places=(home,), children=children, doses=doses, cost=cost)


def _needs(purchase: Purchase, drivers: Drivers) -> Iterator[_Need]:
    for place, year in zip(*np.nonzero(abs(purchase.doses) > _LEAST_DOSES), strict=True):
        age_from, age_to = _ages(purchase, drivers, year)
        yield _Need(
            location=purchase.places[place],
            year=int(drivers.years[year]),
            activity=purchase.activity,
            age_from=age_from,
            age_to=age_to,
            children=purchase.children[place, year],
            doses=purchase.doses[place, year],
            cost=purchase.cost[place, year],
        )


def _ages(purchase: Purchase, drivers: Drivers, year: int) -> tuple[float, float]:
    """Return a round's ages in years, or for a routine dose those from its age to the next birthday."""
    if purchase.campaign:
        return purchase.campaign.age_from, purchase.campaign.age_to
    age = float(getattr(drivers, f"{purchase.activity}_age")[year])
    return age, float(int(age) + 1)


def _with_one_row_a_dose(needs: pd.DataFrame) -> pd.DataFrame:
    """Return the needs in order, with an area's own rise added to its part in the whole's. Each round keeps its row."""
    round_number = np.where(needs["activity"] == CAMPAIGN, np.arange(len(needs)), -1)
    keys = ["location", "year", "round_number", "activity", "age_from", "age_to"]
    grouped = needs.assign(round_number=round_number).groupby(keys, as_index=False)
    return grouped.agg({"children": "max", "doses": "sum", "cost": "sum"})[list(_Need._fields)].astype(
        {"children": float, "doses": float, "cost": float}
    )


def in_whole_numbers(parts: np.ndarray) -> np.ndarray:
    """Return the parts rounded so that they add up to their rounded sum. The largest remainders are rounded up."""
    whole = np.floor(parts)
    left_over = round(parts.sum()) - int(whole.sum())
    whole[np.argsort(whole - parts, kind="stable")[:left_over]] += 1
    return whole
