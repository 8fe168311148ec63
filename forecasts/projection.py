"""The forecast step: forecasts from both fits, under every scenario, against the target."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from data.bundled import indonesia
from estimators import simulate
from estimators.areas.gaps import unprotected_cohorts
from estimators.cohort.course import part_of_course
from estimators.models.svir import PRINTED_CASES_2030
from estimators.results import Paths, generator
from forecasts import burden, outputs, target
from forecasts.areas import area_table
from forecasts.fits import Fits, Status, attempt
from forecasts.nowcasts import nowcast_table
from forecasts.outputs import Row
from forecasts.policy.advice import Advice, advise
from forecasts.policy.futures import Cohort, Futures, Outcome
from forecasts.policy.scenarios import Scenario, built_in
from forecasts.quantiles import BANDS, DEFAULT_SCENARIO, LEVELS, Quantiles, hub_table, last_month_seen
from forecasts.study import DRAWS, Study

_SPREAD = (0.5, 0.05, 0.95)


@dataclass(frozen=True)
class Current:
    """What only the current fit of `cohort` gives. `unprotected` is by year: see `gaps.unprotected_cohorts`."""

    scenarios: pd.DataFrame
    burden: pd.DataFrame
    areas: pd.DataFrame
    nowcast: pd.DataFrame
    unprotected: pd.Series = field(default_factory=pd.Series)
    advice: Advice | None = None
    policies: tuple[Scenario, ...] = ()


@dataclass(frozen=True)
class Projection:
    """The fits that could be projected, and a table for each output of the same name, some of them in `current`."""

    fits: Fits
    forecast: pd.DataFrame
    quantiles: pd.DataFrame
    target: pd.DataFrame
    parameters: pd.DataFrame
    fitted: pd.DataFrame
    compartments: pd.DataFrame
    published: pd.DataFrame
    current: Current


def project(study: Study, fits: Fits) -> Projection:
    quantiles: list[Quantiles] = []
    chances: list[Row] = []
    parameters: list[Row] = []
    expected: list[Row] = []
    courses, nowcasts = [], set()
    failures: list[Status] = []
    place, until, current = study.location.name, study.design.until, None
    for (model, origin), fitted in fits.made.items():
        future = study.future(origin)
        if isinstance(fitted, Cohort) and origin == study.windows.latest:
            futures, current = _current(study, fitted)  # a scenario that names an unknown area stops the run
            nowcasts = {(model, origin, year) for year in fitted.nowcast_years}
        with attempt(study, model, origin, failures):
            course, estimates = fitted.trajectory(future, until), fitted.estimates
            if not (isinstance(fitted, Cohort) and origin == study.windows.latest):
                futures = {DEFAULT_SCENARIO: fitted.sample(future, until, DRAWS, study.design.seed)}
            marks = target.Marks(future, np.arange(origin + 1, until + 1))
            data_to = last_month_seen(model, future, origin)
            for name, paths in futures.items():
                quantiles.append(Quantiles(model, origin, name, paths.quantiles(LEVELS), data_to))
                by_criterion = {criterion: marks.chance(paths.cases, criterion) for criterion in target.CRITERIA}
                chances += [
                    (model, origin, name, year, criterion, by_criterion[criterion][at])
                    for at, year in enumerate(paths.years)
                    for criterion in target.CRITERIA
                ]
            parameters += [
                (model, origin, e.parameter, e.value, e.lower, e.upper, e.unit, e.source, e.note) for e in estimates
            ]
            expected += [(model, origin, year, cases) for year, cases in course["cases"].items()]
            courses.append(_long(study, model, origin, course))
    fits = fits.without(failures)
    if not fits.models(study.windows.latest):
        raise ArithmeticError("; ".join(status.message for status in fits.statuses.values() if status.message))

    bands: list[Row] = [
        (
            q.model,
            q.origin,
            q.scenario,
            year,
            *column,
            "nowcast" if (q.model, q.origin, year) in nowcasts else "forecast",
        )
        for q in quantiles
        for year, column in enumerate(q.values[list(BANDS.values())].T, q.origin + 1)
    ]
    nothing = (
        output.table(place, []) for output in (outputs.SCENARIOS, outputs.BURDEN, outputs.AREAS, outputs.NOWCAST)
    )
    return Projection(
        fits,
        outputs.FORECAST.table(place, bands),
        hub_table(place, quantiles),
        outputs.TARGET.table(place, chances),
        outputs.PARAMETERS.table(place, parameters),
        outputs.FITTED.table(place, expected),
        pd.concat(courses, ignore_index=True),
        outputs.PUBLISHED.table(place, _published(study, fits)),
        current or Current(*nothing),
    )


def _current(study: Study, fitted: Cohort) -> tuple[dict[str, Paths], Current]:
    design = study.design
    futures = Futures(fitted, study.future(fitted.origin), design.until, DRAWS, design.seed, design.prices)
    jobs: list[Callable[[], Any]] = [partial(step, study, fitted, futures) for step in (_scenarios, advise)]
    (paths, current), advice = study.shared(jobs)
    return paths, replace(current, advice=advice)


def _scenarios(study: Study, fitted: Cohort, futures: Futures) -> tuple[dict[str, Paths], Current]:
    design, place, known = study.design, study.location.name, futures.location
    given, unchanged = futures.given, futures.unchanged.paths
    past = given.years[given.years <= fitted.origin]
    course = part_of_course(fitted.course(known, design.until), slice(len(past)))
    so_far = burden.of_the_past(course, futures.fatality, known.cases.reindex(past).to_numpy())
    shown = np.array(so_far)[..., past >= burden.FIRST_YEAR]
    noise = burden.LevelErrors(*generator(design.seed, "burden", place).standard_normal((2, DRAWS, 1)))
    paths: dict[str, Paths] = {}
    effects: list[Row] = []
    burdens: list[Row] = []
    policies = (*built_in(given, design.start, design.today), *design.scenarios)
    for scenario in policies:
        outcome = futures(scenario)
        paths[scenario.name] = outcome.paths
        effects += _effects(futures, outcome, scenario.name, scenario.start or design.start)
        both = np.dstack([shown, np.array(burden.of_the_future(outcome.paths, futures.fatality, noise))]).round()
        for year, (infections, deaths) in enumerate(both.transpose(2, 0, 1).tolist(), design.until + 1 - both.shape[2]):
            burdens += [(scenario.name, year, "infections", *infections), (scenario.name, year, "deaths", *deaths)]
    return paths, Current(
        outputs.SCENARIOS.table(place, effects),
        outputs.BURDEN.table(place, burdens),
        area_table(study, fitted, unchanged),
        nowcast_table(study, fitted, unchanged),
        pd.Series(unprotected_cohorts(given, fitted.top.constants), given.years),
        policies=policies,
    )


def _effects(futures: Futures, outcome: Outcome, name: str, start: int) -> Iterator[Row]:
    """Totals run from the start."""
    paths, unchanged, applied = outcome.paths, futures.unchanged.paths, outcome.applied
    assert paths.infections is not None and unchanged.infections is not None
    counted = paths.years >= start

    def totals(values: np.ndarray, levels: tuple[float, ...] = (0.5,)) -> np.ndarray:
        return Paths(paths.years, np.cumsum(values[:, counted], axis=1)).quantiles(levels).round()

    averted, deaths = totals(unchanged.cases - paths.cases, _SPREAD), totals(futures.unchanged.deaths - outcome.deaths)
    columns = np.vstack([totals(paths.cases), averted, totals(unchanged.infections - paths.infections), deaths]).T
    doses, cost = np.cumsum(applied.doses).round(), np.cumsum(applied.cost).round()
    for year, column in zip(paths.years[counted], columns.tolist(), strict=True):
        now = futures.given.at(year)
        coverage = 100 * applied.drivers.mcv1[now], 100 * applied.drivers.mcv2[now]
        yield "cohort", paths.years[0] - 1, name, year, *coverage, doses[now], *column, cost[now]


def _long(study: Study, model: str, origin: int, course: pd.DataFrame) -> pd.DataFrame:
    """`cohort`'s forty ages are given by year of age in a detailed run, and otherwise only as their sum."""
    course = course.drop(columns=["cases", "population", "doses"], errors="ignore")
    if not study.design.detailed:
        course = course.loc[:, ~course.columns.str.startswith("susceptible_age_")]
    years, names = np.repeat(course.index, course.shape[1]), np.tile(course.columns, len(course))
    return outputs.COMPARTMENTS.of_columns(study.location.name, model, origin, years, names, course.to_numpy().ravel())


def _published(study: Study, fits: Fits) -> list[Row]:
    """The study's own parameters solved as it solves them, the figure that it prints, and our refit."""
    origin = study.windows.origin
    if study.location.name != indonesia.CODE or ("svir", origin) not in fits.made:
        return []
    solved = simulate("svir", target.TARGET_YEAR, preset="published", method="rk4").set_index("time")["I"]
    refit = fits.made["svir", origin].trajectory(study.future(origin), max(target.TARGET_YEAR, origin))["cases"]
    printed = {target.TARGET_YEAR: PRINTED_CASES_2030}
    return [
        (year, study.location.cases.get(year, np.nan), cases, printed.get(year, np.nan), refit.get(year, np.nan))
        for year, cases in solved.items()
    ]
