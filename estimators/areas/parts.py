"""`cohort` for an area: its parent's paths, shared out, and its own children's immunity."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data import Location
from data.tables import EVERY_MONTH
from estimators.areas.lineage import drivers_of, family_of, is_part, top
from estimators.areas.shares import DEFAULT, Shares, Sharing, fit_shares
from estimators.cohort.course import NOT_RECORDED, Course, course_table
from estimators.cohort.filtering import follow
from estimators.cohort.immunity import Inputs
from estimators.cohort.inputs import inputs_of
from estimators.cohort.posterior import CohortFit
from estimators.cohort.sampling import Sampler, Start, course_without_counts
from estimators.drivers import Drivers
from estimators.results import DEFAULT_SEED, Z_90, Estimate, Paths, check_last_year, generator

_DRAWS_FOR_A_MEDIAN = 200


def fit_whole(location: Location, origin: int, sharing: Sharing = DEFAULT) -> "CohortFit | AreaFit":
    """`cohort`, at any level. It sees all the months, and all the areas' counts, that `location` holds."""
    from estimators.cohort.estimation import fit_cohort  # lmfit is slow to import, and `campak data` reaches this file

    parent = location.parent
    if not (parent and is_part(location)):
        return fit_cohort(location.as_of(origin, EVERY_MONTH), origin)
    assert parent.areas
    # An area's counts may run ahead of the top's. That is fitted to its own last count, and nowcasts the years since.
    last_count_of_top = int(top(parent).cases.index[-1])
    parent_fit = fit_whole(parent, min(origin, last_count_of_top), sharing)
    return AreaFit(
        name=location.name,
        origin=origin,
        parent=parent_fit,
        shares=shares_of(parent, parent_fit, origin, sharing),
        index=parent.areas.names.index(location.name),
    )


def shares_of(location: Location, fitted: "CohortFit | AreaFit", origin: int, sharing: Sharing = DEFAULT) -> Shares:
    """Of the areas of `location`. Their counts after its own last are set against its median forecast."""
    assert location.areas
    areas = location.areas
    newest_year = int(max(origin, areas.years_with_cases.max(initial=0), areas.months["year"].max(initial=0)))
    family = family_of(location, newest_year)
    totals = location.cases.reindex(family.parent.years).to_numpy(copy=True)
    if newest_year > fitted.origin:
        paths = fitted.sample(location, newest_year, _DRAWS_FOR_A_MEDIAN, DEFAULT_SEED)
        totals[-len(paths.years) :] = np.median(paths.cases, axis=0)
    return fit_shares(family, totals, sharing).since(fitted.origin)


@dataclass(frozen=True)
class AreaSampler:
    """`shared` are the area's cases under `drivers`. Other drivers scale them as they scale its infections."""

    drivers: Drivers
    shared: Paths
    own: Sampler
    rounding: np.ndarray  # [path, year], uniform

    def _own_paths(self, drivers: Drivers, people: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Infections, and their share under five."""
        paths = self.own.paths(drivers, people)
        assert paths.infections is not None and paths.under_5 is not None
        years = len(self.shared.years)
        return paths.infections[:, -years:], paths.under_5[:, -years:]

    @cached_property
    def _unchanged_infections(self) -> np.ndarray:
        infections, _under_5 = self._own_paths(self.drivers)
        return infections

    def paths(self, drivers: Drivers, people: np.ndarray | None = None) -> Paths:
        infections, under_5 = self._own_paths(drivers, people)
        elasticity = self.own.starts[0].constants.elasticity
        change = (infections / self._unchanged_infections) ** elasticity
        cases = np.floor(self.shared.cases * change + self.rounding)
        return Paths(years=self.shared.years, cases=cases, infections=np.maximum(infections, cases), under_5=under_5)


@dataclass(frozen=True)
class AreaFit:
    """What `estimators.fit` gives for `cohort` in an area. See `estimators.results.Fit` for its methods."""

    name: str
    origin: int
    parent: "CohortFit | AreaFit"
    shares: Shares
    index: int  # among its parent's areas
    misfit: str = ""

    @property
    def top(self) -> CohortFit:
        """The fit of the place at the top, whose cases the areas share."""
        return self.parent.top

    @property
    def nowcast_years(self) -> list[int]:
        """Those for which the place at the top has some months."""
        return [year for year in self.top.nowcast_years if year > self.origin]

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        """`draws` paths of reported cases, for the years after the origin up to `until`."""
        check_last_year(until, self.origin)
        assert future.parent
        of_parent = self.parent.sample(future.parent, until, draws, seed)
        rng = generator(seed, "shares", future.parent.name)
        counts_by_year = self.shares.counts(family_of(future.parent, until), of_parent, rng)
        own_counts = [counts[:, self.index].astype(float) for counts in counts_by_year]
        years = np.arange(self.origin + 1, until + 1)
        return Paths(years, np.column_stack(own_counts[-len(years) :]))

    def sampler(self, future: Location, until: int, draws: int, seed: int) -> AreaSampler:
        """The area's own susceptible children, under the outbreak years of the place at the top."""
        of_top = self.top.sampler(top(future), until, draws, seed)
        drivers = drivers_of(future, until)
        inputs = inputs_of(drivers)
        starts = [_with_own_susceptible(start, inputs) for start in of_top.starts]
        shared = self.sample(future, until, draws, seed)
        return AreaSampler(
            drivers=drivers,
            shared=shared,
            own=replace(of_top, drivers=drivers, inputs=inputs, starts=starts, nowcasts={}),
            rounding=generator(seed, "rounding", self.name).random(shared.cases.shape),
        )

    def course(self, future: Location, until: int) -> Course:
        """Its infections rise and fall with the top's, and its expected cases are its people's share of the top's."""
        own_drivers = drivers_of(future, until)
        top_drivers = drivers_of(top(future), until)
        own = course_without_counts(own_drivers, self.top.fitted_constants)
        top_without_counts = course_without_counts(top_drivers, self.top.fitted_constants)
        of_top = self.top.course(top(future), until)
        outbreak_factor = of_top.infections / top_without_counts.infections
        return own._replace(
            infections=own.infections * outbreak_factor,
            log_deviation=of_top.log_deviation,
            expected_cases=of_top.expected_cases * own_drivers.population / top_drivers.population,
        )

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """By year: the susceptible, in all and by age, `infections`, `effective_reproduction` and expected `cases`."""
        return course_table(self.course(future, until), drivers_of(future, until).years)

    @property
    def estimates(self) -> list[Estimate]:
        """The area's lasting rate relative to its siblings', and then the estimates of the place at the top."""
        log_rate, deviation = self.shares.level_of(self.index)
        margin = Z_90 * deviation
        value, lower, upper = np.exp([log_rate, log_rate - margin, log_rate + margin])
        own = Estimate(
            parameter="relative_rate",
            value=value,
            unit="of the rate that population and coverage give",
            source="fitted",
            lower=lower,
            upper=upper,
        )
        return [own, *map(_marked_as_inherited, self.top.estimates)]


def _with_own_susceptible(start: Start, inputs: Inputs) -> Start:
    """The start of the place at the top, with the susceptible that an area's own vaccination leaves."""
    no_counts = np.full(start.first_year, np.nan)
    susceptible = follow(no_counts, inputs, start.constants, NOT_RECORDED).state.susceptible
    return start._replace(state=start.state._replace(susceptible=susceptible))


def _marked_as_inherited(estimate: Estimate) -> Estimate:
    notes = filter(None, (estimate.note, "the parent's"))
    return replace(estimate, note="; ".join(notes))
