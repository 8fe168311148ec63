"""Forecasts from both fits, under every scenario, against the target."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data.bundled import indonesia
from estimators import simulate
from estimators.cohort.inputs import people_by_age
from estimators.cohort.posterior import CohortFit
from estimators.drivers import drivers
from estimators.models.svir import PRINTED_CASES_2030
from estimators.results import Paths
from forecasts import target
from forecasts.policy import scenarios
from forecasts.quantiles import BANDS, DEFAULT_SCENARIO, LEVELS, Quantiles, hub_table
from forecasts.study import DRAWS, Study

Row = tuple[object, ...]
_SPREAD = (0.5, 0.05, 0.95)


def project(study: Study) -> Study:
    """Adds `forecast`, `quantiles`, `target`, `scenarios`, `parameters`, `fitted`, `compartments` and `published`."""
    quantiles: list[Quantiles] = []
    chances: list[Row] = []
    effects: list[Row] = []
    parameters: list[Row] = []
    expected: list[Row] = []
    courses = []
    for (model, origin), fitted in list(study.fits.items()):
        with study.attempt(model, origin):
            future, until = study.future(origin), study.brief.until
            course, estimates = fitted.trajectory(future, until), fitted.estimates
            if isinstance(fitted, CohortFit) and origin == study.windows.latest:
                futures = dict(_scenario_paths(study, fitted, effects))
            else:
                futures = {DEFAULT_SCENARIO: fitted.sample(future, until, DRAWS, study.brief.seed)}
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
    if not any(origin == study.windows.latest for _, origin in study.fits):
        raise ArithmeticError("; ".join(status.message for status in study.statuses.values() if status.message))

    bands: list[Row] = [
        (q.model, q.origin, q.scenario, q.origin + horizon, *column)
        for q in quantiles
        for horizon, column in enumerate(q.values[list(BANDS.values())].T, 1)
    ]
    study.add("forecast", bands, f"model origin scenario year {' '.join(BANDS)}")
    study.tables["quantiles"] = hub_table(study.location.name, quantiles)
    study.add("target", chances, "model origin scenario year criterion probability")
    study.add(
        "scenarios",
        effects,
        "model origin scenario year mcv1 mcv2 extra_doses cumulative_cases cases_averted averted_lower_90 "
        "averted_upper_90 infections_averted",
    )
    study.add("parameters", parameters, "model origin parameter value lower upper unit source note")
    study.add("fitted", expected, "model origin year expected")
    study.tables["compartments"] = pd.concat(courses, ignore_index=True)
    study.add("published", _published(study), "year observed study_equations study_printed refit")
    return study


def _scenario_paths(study: Study, fitted: CohortFit, effects: list[Row]) -> Iterator[tuple[str, Paths]]:
    """One sampler serves all scenarios, so two paths differ by policy alone. Totals run from the start."""
    brief = study.brief
    given = drivers(study.future(fitted.origin), brief.until)
    sampler, people = fitted.sampler(given, DRAWS, brief.seed), people_by_age(given)
    unchanged = None
    for scenario in (*scenarios.built_in(given, brief.start, brief.today), *brief.scenarios):
        applied = scenarios.apply(scenario, given, people)
        paths = sampler.paths(applied.drivers, people)
        unchanged = unchanged or paths
        assert paths.infections is not None and unchanged.infections is not None
        counted = paths.years >= (scenario.start or brief.start)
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
    if not study.brief.detailed:
        course = course.loc[:, ~course.columns.str.startswith("susceptible_age_")]
    return pd.DataFrame({
        "location": study.location.name, "model": model, "origin": origin,
        "year": np.repeat(course.index, course.shape[1]), "compartment": np.tile(course.columns, len(course)),
        "value": course.to_numpy().ravel(),
    })  # fmt: skip


def _published(study: Study) -> list[Row]:
    """The study's own parameters solved as it solves them, the figure that it prints, and our refit."""
    origin = study.windows.origin
    if study.location.name != indonesia.CODE or ("svir", origin) not in study.fits:
        return []
    solved = simulate("svir", target.TARGET_YEAR, preset="published", method="rk4").set_index("time")["I"]
    refit = study.fits["svir", origin].trajectory(study.future(origin), max(target.TARGET_YEAR, origin))["cases"]
    printed = {target.TARGET_YEAR: PRINTED_CASES_2030}
    return [
        (year, study.location.cases.get(year, np.nan), cases, printed.get(year, np.nan), refit.get(year, np.nan))
        for year, cases in solved.items()
    ]
