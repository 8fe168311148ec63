"""What a run's brief advises: the ladder of steps, the choices that a reader can try, and the school dose's weight."""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from data import Location
from estimators.areas.area_fit import fit_at_any_level
from estimators.cohort.posterior import CohortFit
from estimators.drivers.lineage import country_of
from estimators.results import Band, Paths, band_of
from forecasts import target
from forecasts.policy.futures import Cohort, Futures
from forecasts.policy.ladder import Ladder, ladder_of
from forecasts.policy.options import PACE, Grid, candidates, climb, neediest
from forecasts.policy.scenarios import CATCH_UP_AGE, FOLLOW_UP_AGE, campaign, coverage_before
from forecasts.policy.value import CostEffectiveness
from forecasts.policy.what_if import Trial, WhatIf
from forecasts.scenario import Scenario
from forecasts.study import DRAWS, Study

SCHOOL_DOSES = (0.0, 92.0)  # none since it was last recorded, or the last administrative figure
HIGHEST_COVERAGE = 98
CAMPAIGN_REACH = 95
NEEDIEST_SHARE = 0.25  # of the people


class TargetYear(NamedTuple):
    """The reported cases in the target year, and the chance of meeting the target."""

    cases: Band
    chance: float


class RoutineChoice(NamedTuple):
    """The percent coverage that is reached by the target year."""

    mcv1: float
    mcv2: float
    is_raised: bool


class CampaignChoice(NamedTuple):
    """One round at the start, below the age `oldest`, in `areas` or else everywhere."""

    oldest: float
    areas: tuple[str, ...]


class Choice(NamedTuple):
    """Deaths and cost are totals up to the target year."""

    routine: RoutineChoice
    campaign: CampaignChoice | None
    target_year: TargetYear
    deaths: float
    cost: float


@dataclass(frozen=True)
class Advice:
    ladder: Ladder
    choices: list[Choice]  # each routine with each campaign, in that order
    school_dose: dict[float, TargetYear]  # by the percent coverage of the third dose, if that is assumed
    trials: dict[str, Trial]  # of the user's own scenarios, by name


def advise(study: Study, fitted: Cohort, futures: Futures) -> Advice | None:
    """Return what the report advises, or None in a large run and where nothing can start in time."""
    if not study.design.detailed or not fitted.origin < study.design.start <= study.target_year:
        return None
    adviser = _Adviser(study, fitted, futures)
    value = adviser.cost_effectiveness()
    what_if = WhatIf(value)
    return Advice(
        ladder=ladder_of(value),
        choices=adviser.choices(),
        school_dose=adviser.school_doses(),
        trials={scenario.name: what_if.trial(scenario) for scenario in study.design.scenarios},
    )


class _Adviser:
    def __init__(self, study: Study, fitted: Cohort, futures: Futures) -> None:
        self.study = study
        self.design = study.design
        self.fitted = fitted
        self.futures = futures
        self.criteria = target.Criteria(futures.location, futures.unchanged.paths.years)
        self.coverage_now = coverage_before(futures.drivers, study.design.start)

    def _in_target_year(self, paths: Paths) -> TargetYear:
        year = self.study.target_year - int(paths.years[0])
        return TargetYear(
            cases=Band(*map(float, band_of(paths.cases[:, year]))),  # type: ignore[arg-type]
            chance=self.criteria.chance(paths.cases, target.HEADLINE)[year],
        )

    def cost_effectiveness(self) -> CostEffectiveness:
        design = self.design
        last_year = self.study.target_year
        options = list(candidates(self.futures.drivers, design.start, last_year, design.today, Grid()))
        return CostEffectiveness(
            self.fitted, self.futures.location, options, last_year, design.seed, design.prices, design.valuation
        )

    def choices(self) -> list[Choice]:
        pairs = product(self._coverage_goals(), self._campaign_choices())
        return [self._choice(goal, campaign_choice) for goal, campaign_choice in pairs]

    def _courses_towards(self, goal: float) -> dict[str, dict[int, float]]:
        """Return each dose's percent coverage by year, as it rises towards `goal` as fast as countries have managed."""
        return {
            dose: climb(percent, goal, PACE[dose], self.design.start, self.study.target_year)
            for dose, percent in self.coverage_now.items()
        }

    def _coverage_goals(self) -> list[float]:
        """Return the coverage goals to try: 0 for no change, a round figure halfway, and the most within reach."""
        fastest = self._courses_towards(HIGHEST_COVERAGE).values()
        most = max((percent for course in fastest for percent in course.values()), default=0)
        halfway = 5 * round((max(self.coverage_now.values()) + most) / 10)
        lowest_now = min(self.coverage_now.values())
        rises = [goal for goal in (halfway, most) if lowest_now < goal <= most]
        return list(dict.fromkeys([0, *rises]))

    def _campaign_choices(self) -> list[CampaignChoice | None]:
        neediest_areas = neediest(self.futures.drivers, NEEDIEST_SHARE)
        extents = dict.fromkeys([neediest_areas, ()])
        ages = FOLLOW_UP_AGE, CATCH_UP_AGE
        return [None, *(CampaignChoice(oldest, areas) for oldest, areas in product(ages, extents))]

    def _choice(self, goal: float, chosen: CampaignChoice | None) -> Choice:
        start = self.design.start
        last_year = self.study.target_year
        courses = self._courses_towards(goal)
        rounds = [campaign(start, chosen.oldest, CAMPAIGN_REACH, chosen.areas, self.design.today)] if chosen else []
        scenario = Scenario.model_validate({"name": "choice", "start": start, "campaign": rounds, **courses})
        outcome = self.futures.under(scenario)

        reached = {dose: max([self.coverage_now[dose], *course.values()]) for dose, course in courses.items()}
        counted_years = (outcome.paths.years >= start) & (outcome.paths.years <= last_year)
        return Choice(
            routine=RoutineChoice(mcv1=reached["mcv1"], mcv2=reached["mcv2"], is_raised=goal > 0),
            campaign=chosen,
            target_year=self._in_target_year(outcome.paths),
            deaths=np.median(outcome.deaths[:, counted_years].sum(axis=1)),
            cost=outcome.applied.cost[self.futures.drivers.years <= last_year].sum(),
        )

    def school_doses(self) -> dict[float, TargetYear]:
        """Return the target year's outcome under each assumed coverage of the school dose.

        Another coverage changes the past too, so the country is fitted again. An area's cases move as the country's do,
        path by path.
        """
        assumed = self.study.school_dose
        if assumed is None:
            return {}
        unchanged = self.futures.unchanged.paths
        whole = country_of(self.futures.location)
        as_assumed = self._national_cases(self.fitted.national_fit, whole)
        paths = {assumed: unchanged}
        for percent in set(SCHOOL_DOSES) - {assumed}:
            location = _with_school_dose(whole, percent)
            refitted = fit_at_any_level(location, self.fitted.national_fit.origin).national_fit
            change = (self._national_cases(refitted, location) + 0.5) / (as_assumed + 0.5)
            paths[percent] = replace(unchanged, cases=np.round(unchanged.cases * change))
        return {percent: self._in_target_year(paths[percent]) for percent in sorted(paths)}

    def _national_cases(self, fitted: CohortFit, whole: Location) -> np.ndarray:
        """Return the paths of a whole country's cases, in the years that the location's own paths have."""
        years = len(self.futures.unchanged.paths.years)
        return fitted.sample(whole, self.design.until, DRAWS, self.design.seed).cases[:, -years:]


def _with_school_dose(location: Location, percent: float) -> Location:
    doses = location.yearly["mcv3"].copy()
    doses.loc[doses.first_valid_index()] = percent
    return replace(location, yearly=location.yearly.assign(mcv3=doses))
