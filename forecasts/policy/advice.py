"""What a run's brief advises: the best next step, the choices that a reader can try, and the school dose's weight."""

from dataclasses import dataclass, replace
from itertools import chain, product

import numpy as np
import pandas as pd

from data import Location
from estimators.areas.lineage import top
from estimators.areas.parts import fit_whole
from forecasts import target
from forecasts.policy.futures import Cohort, Futures
from forecasts.policy.options import PACE, Grid, campaign, candidates, climb, neediest
from forecasts.policy.scenarios import Scenario, coverage_before
from forecasts.policy.value import Value
from forecasts.study import DRAWS, Study

SCHOOL_DOSES = (0.0, 92.0)  # none since it was last recorded, or the last administrative figure


@dataclass(frozen=True)
class Advice:
    """`worth` has the cost and deaths averted of `step`, and `chance` is of the target with it.

    `choices` has a row for each coverage `goal` (0 keeps it) with each campaign to the age `oldest` (0 for none) in so
    many `areas` (0 for all). `school_dose` has the target year's forecast for each coverage of the assumed third dose.
    """

    step: Scenario
    worth: pd.Series
    chance: float
    choices: pd.DataFrame
    school_dose: pd.DataFrame


def advise(study: Study, fitted: Cohort, futures: Futures) -> Advice | None:
    design, year = study.design, study.target_year
    if not design.detailed or not fitted.origin < design.start <= year:
        return None
    options = list(candidates(futures.given, design.start, year, design.today, Grid()))
    value = Value(fitted, futures.location, options, year, design.seed, design.prices)
    years, best = futures.unchanged.paths.years, value.best()
    marks, at = target.Marks(futures.location, years), year - int(years[0])

    def result(cases: np.ndarray) -> tuple[float, float]:
        return float(np.sort(cases[:, at])[len(cases) // 2]), marks.chance(cases, target.HEADLINE)[at]

    now, few, rows = coverage_before(futures.given, design.start), neediest(futures.given, 0.25), []
    pace = (climb(level, 98, PACE[dose], design.start, year).values() for dose, level in now.items())
    most = max([0, *chain(*pace)])
    halfway = 5 * round((max(now.values()) + most) / 10)
    goals = [0, *(goal for goal in (halfway, most) if min(now.values()) < goal <= most)]
    for goal, (oldest, areas) in product(
        dict.fromkeys(goals), dict.fromkeys([(0, ()), (5, few), (5, ()), (15, few), (15, ())])
    ):
        courses = {dose: climb(level, goal, PACE[dose], design.start, year) for dose, level in now.items()}
        rounds = [campaign(design.start, oldest, 95, areas, design.today)] if oldest else []
        outcome = futures(
            Scenario.model_validate({"name": "choice", "start": design.start, "campaign": rounds, **courses})
        )
        deaths = np.median(outcome.deaths[:, (years >= design.start) & (years <= year)].sum(1))
        levels = (max([now[dose], *course.values()]) for dose, course in courses.items())
        rows.append(
            (
                goal,
                *levels,
                oldest,
                len(areas),
                *result(outcome.paths.cases),
                deaths,
                outcome.applied.cost[futures.given.years <= year].sum(),
            )
        )
    choices = pd.DataFrame(
        rows, columns=["goal", "mcv1", "mcv2", "oldest", "areas", "cases", "chance", "deaths", "cost"]
    )

    tried = []
    if study.school_dose is not None:
        tried.append((study.school_dose, *result(futures.unchanged.paths.cases)))
        for dose in set(SCHOOL_DOSES) - {study.school_dose}:
            other = _with_school_dose(futures.location, dose)
            refitted = fit_whole(other, fitted.origin)
            tried.append((dose, *result(refitted.sample(other, design.until, DRAWS, design.seed).cases)))
    school_dose = pd.DataFrame(sorted(tried), columns=["coverage", "cases", "chance"])
    return Advice(
        options[best], value.frontier.loc[best], result(futures(options[best]).paths.cases)[1], choices, school_dose
    )


def _with_school_dose(location: Location, percent: float) -> Location:
    if location.parent and top(location) is not location:
        return replace(location, parent=_with_school_dose(location.parent, percent))
    doses = location.yearly["mcv3"].copy()
    doses.loc[doses.first_valid_index()] = percent
    return replace(location, yearly=location.yearly.assign(mcv3=doses))
