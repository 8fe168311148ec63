"""`cohort` for an area: its parent's paths, shared out, and its own children's immunity."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data import Location
from data.tables import EVERY_MONTH
from estimators.areas.shares import DEFAULT, Shares, Sharing, fit_shares
from estimators.cohort import simulation
from estimators.cohort.constants import Constants
from estimators.cohort.inputs import inputs
from estimators.cohort.posterior import NO_RECORD, CohortFit, Sampler, course_table, fit_cohort, shifted
from estimators.drivers import Drivers, drivers, family, is_part, top
from estimators.results import DEFAULT_SEED, Estimate, Paths, generator


def quiet_record(given: Drivers, c: Constants, people: np.ndarray | None = None) -> np.ndarray:
    """The course that vaccination and demography alone give, with no count to show outbreak years."""
    record = np.empty((len(given.years), simulation.RECORDED))
    simulation.follow(np.full(len(given.years), np.nan), inputs(given, people), c, record)
    return record


def fit_whole(location: Location, origin: int, sharing: Sharing = DEFAULT) -> "CohortFit | AreaFit":
    """`cohort`, at any level. It sees all the months, and all the areas' counts, that `location` holds."""
    if not (location.parent and is_part(location)):
        return fit_cohort(location.as_of(origin, EVERY_MONTH), origin)
    above = location.parent
    # An area's counts may run ahead of the top's. That is fitted to its own last count, and nowcasts the years since.
    parent = fit_whole(above, min(origin, int(top(above).cases.index[-1])), sharing)
    assert above.areas
    return AreaFit(
        location.name, origin, parent, shares_of(above, parent, origin, sharing), above.areas.names.index(location.name)
    )


def shares_of(location: Location, fitted: "CohortFit | AreaFit", origin: int, sharing: Sharing = DEFAULT) -> Shares:
    """Of the areas of `location`. Their counts after its own last are set against its median forecast."""
    assert location.areas
    areas = location.areas
    counted = areas.years[~np.isnan(areas.of("cases")).all(0)]
    newest = int(max(origin, counted.max(initial=0), areas.months[:, 1].max(initial=0)))
    known = family(location, newest)
    totals = location.cases.reindex(known.given.years).to_numpy(copy=True)
    if newest > fitted.origin:
        paths = fitted.sample(location, newest, 200, DEFAULT_SEED)
        totals[-len(paths.years) :] = np.median(paths.cases, axis=0)
    return fit_shares(known, totals, sharing).since(fitted.origin)


@dataclass(frozen=True)
class AreaSampler:
    """`shared` are the area's cases under `given`. Other drivers scale them as they scale its infections."""

    given: Drivers
    shared: Paths
    own: Sampler
    rounding: np.ndarray

    def _own_paths(self, given: Drivers, people: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        paths = self.own.paths(given, people)
        assert paths.infections is not None and paths.under_5 is not None
        return paths.infections[:, -len(self.shared.years) :], paths.under_5[:, -len(self.shared.years) :]

    @cached_property
    def _unchanged(self) -> np.ndarray:
        return self._own_paths(self.given)[0]

    def paths(self, given: Drivers, people: np.ndarray | None = None) -> Paths:
        infections, under_5 = self._own_paths(given, people)
        change = (infections / self._unchanged) ** self.own.starts[0].constants.elasticity
        cases = np.floor(self.shared.cases * change + self.rounding)
        return Paths(self.shared.years, cases, np.maximum(infections, cases), under_5)


@dataclass(frozen=True)
class AreaFit:
    name: str
    origin: int
    parent: "CohortFit | AreaFit"
    shares: Shares
    index: int  # among its parent's areas
    misfit: str = ""

    @property
    def top(self) -> CohortFit:
        return self.parent.top

    @property
    def nowcast_years(self) -> list[int]:
        return [year for year in self.top.nowcast_years if year > self.origin]

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        assert future.parent
        whole, rng = (
            self.parent.sample(future.parent, until, draws, seed),
            generator(seed, "shares", future.parent.name),
        )
        counts = [
            year[:, self.index].astype(float) for year in self.shares.counts(family(future.parent, until), whole, rng)
        ]
        years = np.arange(self.origin + 1, until + 1)
        return Paths(years, np.column_stack(counts[-len(years) :]))

    def sampler(self, future: Location, until: int, draws: int, seed: int) -> AreaSampler:
        """The area's own susceptible children, under the outbreak years of the place at the top."""
        whole, given = self.top.sampler(top(future), until, draws, seed), drivers(future, until)
        x, unknown, starts = inputs(given), np.full(len(self.top.cases), np.nan), []
        for start in whole.starts:
            pull, susceptible = (
                start.pull.copy(),
                simulation.follow(unknown, x, start.constants, NO_RECORD)[1].susceptible,
            )
            pull[:, simulation.WIDTH : simulation.WIDTH + 1] = 0  # the top's counts are not the area's
            starts.append(start._replace(state=start.state._replace(susceptible=susceptible), pull=pull))
        shared = self.sample(future, until, draws, seed)
        rounding = generator(seed, "rounding", self.name).random(shared.cases.shape)
        return AreaSampler(given, shared, replace(whole, given=given, inputs=x, starts=starts), rounding)

    def record(self, future: Location, until: int) -> np.ndarray:
        """Its infections rise and fall with the top's, and its expected cases are its people's share of the top's."""
        given, above, c = (
            drivers(future, until),
            drivers(top(future), until),
            shifted(self.top.constants, self.top.mode),
        )
        record, whole = quiet_record(given, c), self.top.record(top(future), until)
        record[:, simulation.INFECTIONS] *= (
            whole[:, simulation.INFECTIONS] / quiet_record(above, c)[:, simulation.INFECTIONS]
        )
        record[:, simulation.SPREAD] = whole[:, simulation.SPREAD]
        record[:, simulation.EXPECTED] = whole[:, simulation.EXPECTED] * given.population / above.population
        return record

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        return course_table(self.record(future, until), drivers(future, until).years)

    @property
    def estimates(self) -> list[Estimate]:
        mean, deviation = self.shares.mean[self.index, 0], 1.645 * np.sqrt(self.shares.covariance[self.index, 0, 0])
        level, lower, upper = np.exp([mean, mean - deviation, mean + deviation])
        own = Estimate("relative_rate", level, "of the rate that population and coverage give", "fitted", lower, upper)
        inherited = (
            replace(row, note="; ".join(filter(None, (row.note, "the parent's")))) for row in self.top.estimates
        )
        return [own, *inherited]
