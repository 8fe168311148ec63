"""The forecast step: forecasts from both fits, under every scenario, against the target."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.bundled import indonesia
from estimators import simulate
from estimators.cohort.inputs import people_by_age
from estimators.cohort.posterior import CohortFit
from estimators.drivers import drivers
from estimators.models.svir import PRINTED_CASES_2030
from estimators.results import Paths
from forecasts import outputs, target
from forecasts.fits import Fits, Status, attempt
from forecasts.outputs import Row
from forecasts.policy import scenarios
from forecasts.quantiles import BANDS, DEFAULT_SCENARIO, LEVELS, Quantiles, hub_table
from forecasts.study import DRAWS, Study

_SPREAD = (0.5, 0.05, 0.95)


@dataclass(frozen=True)
class Projection:
    """The fits that could be projected, and a table for each output of the same name."""

    fits: Fits
    forecast: pd.DataFrame
    quantiles: pd.DataFrame
    target: pd.DataFrame
    scenarios: pd.DataFrame
    parameters: pd.DataFrame
    fitted: pd.DataFrame
    compartments: pd.DataFrame
    published: pd.DataFrame


def project(study: Study, fits: Fits) -> Projection:
    quantiles: list[Quantiles] = []
    chances: list[Row] = []
    effects: list[Row] = []
    parameters: list[Row] = []
    expected: list[Row] = []
    courses = []
    failures: list[Status] = []
    for (model, origin), fitted in fits.made.items():
        with attempt(study, model, origin, failures):
            future, until = study.future(origin), study.design.until
            course, estimates = fitted.trajectory(future, until), fitted.estimates
            if isinstance(fitted, CohortFit) and origin == study.windows.latest:
                futures = dict(_scenario_paths(study, fitted, effects))
            else:
                futures = {DEFAULT_SCENARIO: fitted.sample(future, until, DRAWS, study.design.seed)}
            for name, paths in futures.items():
                quantiles.append(Quantiles(model, origin, name, paths.quantiles(LEVELS)))
                by_criterion = target.probabilities(paths.cases, paths.years, future)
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
        (q.model, q.origin, q.scenario, q.origin + horizon, *column)
        for q in quantiles
        for horizon, column in enumerate(q.values[list(BANDS.values())].T, 1)
    ]
    place = study.location.name
    return Projection(
        fits,
        outputs.FORECAST.table(place, bands),
        hub_table(place, quantiles),
        outputs.TARGET.table(place, chances),
        outputs.SCENARIOS.table(place, effects),
        outputs.PARAMETERS.table(place, parameters),
        outputs.FITTED.table(place, expected),
        pd.concat(courses, ignore_index=True),
        outputs.PUBLISHED.table(place, _published(study, fits)),
    )


def _scenario_paths(study: Study, fitted: CohortFit, effects: list[Row]) -> Iterator[tuple[str, Paths]]:
    """One sampler serves all scenarios, so two paths differ by policy alone. Totals run from the start."""
    design = study.design
    given = drivers(study.future(fitted.origin), design.until)
    sampler, people = fitted.sampler(given, DRAWS, design.seed), people_by_age(given)
    unchanged = None
    for scenario in (*scenarios.built_in(given, design.start, design.today), *design.scenarios):
        applied = scenarios.apply(scenario, given, people)
        paths = sampler.paths(applied.drivers, people)
        unchanged = unchanged or paths
        assert paths.infections is not None and unchanged.infections is not None
        counted = paths.years >= (scenario.start or design.start)
        total = np.median(np.cumsum(paths.cases[:, counted], axis=1), axis=0)
        averted = np.quantile(np.cumsum((unchanged.cases - paths.cases)[:, counted], axis=1), _SPREAD, axis=0)
        spared = np.median(np.cumsum((unchanged.infections - paths.infections)[:, counted], axis=1), axis=0)
        doses = np.cumsum(applied.routine_doses + applied.campaign_doses)
        for at, year in enumerate(paths.years[counted]):
            now = given.at(year)
            coverage = 100 * applied.drivers.mcv1[now], 100 * applied.drivers.mcv2[now]
            counts = np.round([doses[now], total[at], *averted[:, at], spared[at]])
            effects.append(("cohort", fitted.origin, scenario.name, year, *coverage, *counts))
        yield scenario.name, paths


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
