"""What a scenario does to the drivers of its own place, and the doses and money that it takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from data.schema.columns import COVERAGE
from data.views.area_arrays import ROUND
from estimators.cohort.inputs import eligible, people_of_areas
from estimators.drivers.own_figures import Drivers, Regions
from forecasts.policy.extents import Surroundings, extent_of
from forecasts.prices import Prices
from forecasts.scenario import ROUTINE_DOSES, Campaign, Scenario

CAMPAIGN = "campaign"
_NO_REMAINDER = 0.001  # a share of the people that is left over when all areas are listed


class Purchase(NamedTuple):
    """The extra doses of one routine dose or one round. Arrays are by `[place, year]`.

    `children` are all those of its ages, of whom the `doses` reach some. `is_everywhere` says that it names no area.
    """

    activity: str
    places: tuple[str, ...]
    children: np.ndarray
    doses: np.ndarray
    cost: np.ndarray
    is_everywhere: bool
    campaign: Campaign | None = None


@dataclass(frozen=True)
class Applied:
    """A scenario's drivers, and its `purchases` beyond those of `continue`."""

    drivers: Drivers
    purchases: tuple[Purchase, ...] = ()

    @property
    def doses(self) -> np.ndarray:
        return sum((one.doses.sum(axis=0) for one in self.purchases), np.zeros(len(self.drivers.years)))

    @property
    def cost(self) -> np.ndarray:
        return sum((one.cost.sum(axis=0) for one in self.purchases), np.zeros(len(self.drivers.years)))


def apply_here(
    scenario: Scenario, surroundings: Surroundings, drivers: Drivers, people: np.ndarray, prices: Prices
) -> Applied:
    """Return the drivers under a scenario, whichever place it was made for. `people` are by `[year, age]`.

    A scenario that changes nothing gives the very same `drivers`.
    """
    assert scenario.start is not None
    applied = Applied(drivers)
    for dose in COVERAGE:
        if percent_by_year := getattr(scenario, dose):
            after = course_of(getattr(drivers, dose), drivers.years, percent_by_year, scenario.start)
            applied = _with_coverage(applied, dose, after, surroundings.line[0], prices)
    for dose in ROUTINE_DOSES:
        if any(getattr(routine, dose) for routine in scenario.routine):
            applied = _with_coverage_of_areas(applied, dose, scenario, surroundings, drivers, prices)
    for campaign in scenario.campaign:
        extent = extent_of(campaign.areas, surroundings, drivers.regions.names if drivers.regions else ())
        if campaign.year <= drivers.years[-1] and extent.any():
            purchase = _purchase_for(campaign, extent, drivers, people, surroundings.line[0], prices)
            reached = campaign.reach / 100 * (drivers.regions.people[extent].sum() if drivers.regions else 1)
            applied = Applied(
                with_round(applied.drivers, campaign, reached, extent, people), (*applied.purchases, purchase)
            )
    return applied


def _with_coverage(applied: Applied, dose: str, after: np.ndarray, place: str, prices: Prices) -> Applied:
    before = getattr(applied.drivers, dose)
    births = applied.drivers.births[None]
    cost = (prices.routine_cost(after) - prices.routine_cost(before)) * births
    purchase = Purchase(dose, (place,), births, (after - before) * births, cost, is_everywhere=True)
    return Applied(applied.drivers.with_coverage(dose, after), (*applied.purchases, purchase))


def course_of(before: np.ndarray, years: np.ndarray, percent_by_year: Mapping[int, float], start: int) -> np.ndarray:
    """Return coverage that moves in straight lines from that of the year before `start` through the given percents."""
    year_before = min(start - 1 - years[0], len(before) - 1)
    points = {start - 1: 100 * before[year_before], **dict(sorted(percent_by_year.items()))}
    course = np.interp(years, list(points), list(points.values())) / 100
    return np.where(years >= start, course, before)


def _with_coverage_of_areas(
    applied: Applied, dose: str, scenario: Scenario, surroundings: Surroundings, on_record: Drivers, prices: Prices
) -> Applied:
    """Return the drivers with one dose's coverage changed in some areas.

    A dose is priced by its own area's coverage. Its effect is that of a dose anywhere in the location.
    """
    assert scenario.start is not None
    drivers = applied.drivers
    regions = drivers.regions
    of_whole = getattr(drivers, dose)
    recorded = regions.coverage[dose] if regions else getattr(on_record, dose)[None]
    births = regions.births if regions else drivers.births[None]

    # A change in the whole's coverage changes every area's unvaccinated in the same proportion.
    still_unvaccinated = (1 - of_whole + 1e-9) / (1 - getattr(on_record, dose) + 1e-9)
    before = (recorded + (1 - recorded) * (1 - still_unvaccinated)).clip(min=0)
    after = before.copy()
    for routine in scenario.routine:
        if percent_by_year := getattr(routine, dose):
            extent = extent_of(routine.areas, surroundings, regions.names if regions else ())
            for area in np.flatnonzero(extent[: len(after)]):
                course = course_of(recorded[area], drivers.years, percent_by_year, scenario.start)
                after[area] = np.maximum(after[area], course)

    doses = (after - before) * births
    cost = (prices.routine_cost(after) - prices.routine_cost(before)) * births
    names = regions.names if regions else surroundings.line[:1]
    purchase = Purchase(dose, names, births, doses, cost, is_everywhere=False)
    coverage = np.minimum(of_whole + doses.sum(axis=0) / drivers.births, 1)
    return Applied(drivers.with_coverage(dose, coverage), (*applied.purchases, purchase))


def share_unlisted(regions: Regions) -> float:
    """Return the share of a place's people that belongs to none of its areas."""
    return regions.people[-1] if regions.people[-1] > _NO_REMAINDER else 0.0


def _purchase_for(
    campaign: Campaign, extent: np.ndarray, drivers: Drivers, people: np.ndarray, place: str, prices: Prices
) -> Purchase:
    """Return what a round takes in each area that it covers, by that area's own births. Any rest is the `place`'s."""
    year = drivers.at(campaign.year)
    names = np.array([place])
    by_age = people[[year]]
    if regions := drivers.regions:
        names = np.array([*regions.names, place])[extent]
        by_age = np.vstack([people_of_areas(regions, year), share_unlisted(regions) * by_age])[extent]
    children = np.zeros((len(names), len(drivers.years)))
    children[:, year] = _of_its_ages(campaign, by_age)
    reach = np.array(campaign.reach / 100)
    cost = prices.campaign_cost(reach) * children
    return Purchase(CAMPAIGN, tuple(names.tolist()), children, reach * children, cost, bool(extent.all()), campaign)


def _of_its_ages(campaign: Campaign, by_age: np.ndarray) -> np.ndarray:
    return eligible(by_age, np.array([campaign.age_from]), np.array([campaign.age_to])).people


def with_round(drivers: Drivers, campaign: Campaign, reached: float, extent: np.ndarray, people: np.ndarray) -> Drivers:
    """Return the drivers with a round in some areas, which has `reached` that share of the whole's people of its ages.

    The model takes every area to have the whole's ages, so these doses are only near those that are bought.
    """
    if drivers.regions:
        extents = np.vstack([drivers.regions.extents, extent])
        drivers = replace(drivers, regions=drivers.regions._replace(extents=extents))
    new_round = np.empty(1, ROUND)
    for name in ("year", "month", "age_from", "age_to"):
        new_round[name] = getattr(campaign, name)
    new_round["doses"] = reached * _of_its_ages(campaign, people[[drivers.at(campaign.year)]])
    return replace(drivers, campaigns=np.concatenate([drivers.campaigns, new_round]))
