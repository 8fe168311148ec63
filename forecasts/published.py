"""What only the published models give: thresholds, their own curves under each scenario, and checks of their fits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from data.bundled import indonesia
from estimators import simulate
from estimators.calibration.thresholds import Thresholds, thresholds_of
from estimators.cohort.inputs import people_by_age
from estimators.drivers.lineage import drivers_of, undivided_drivers
from estimators.drivers.own_figures import Drivers
from estimators.fitting import WITHOUT_EQUATIONS
from estimators.models.svir import PRINTED_CASES_2030
from forecasts import outputs, target
from forecasts.fits import Fits, Status, attempt, fit_step
from forecasts.jobs import Reusable, RunJobs
from forecasts.outputs import ModelScenarioRow, ProfileRow, PublishedRow, ResidualRow
from forecasts.policy.levels import apply_scenario
from forecasts.policy.scenarios import built_in
from forecasts.study import Study
from forecasts.threshold_rows import threshold_rows

if TYPE_CHECKING:
    from estimators.calibration.current_fit import CurrentFit
    from estimators.calibration.profiles import Profile
    from estimators.calibration.study_fit import StudyFit

Key = tuple[str, int]  # a model and an origin


@dataclass(frozen=True)
class PublishedModels:
    """The tables are the outputs of those names. `by_fit` has the figures of `thresholds` by model and origin."""

    published: pd.DataFrame = field(default_factory=outputs.PUBLISHED.table)
    thresholds: pd.DataFrame = field(default_factory=outputs.THRESHOLDS.table)
    model_scenarios: pd.DataFrame = field(default_factory=outputs.MODEL_SCENARIOS.table)
    profiles: pd.DataFrame = field(default_factory=outputs.PROFILES.table)
    residuals: pd.DataFrame = field(default_factory=outputs.RESIDUALS.table)
    by_fit: Mapping[Key, Thresholds] = field(default_factory=dict)


def examine(study: Study, fits: Fits, failures: list[Status], run_jobs: RunJobs) -> PublishedModels:
    """Return the published models' thresholds, curves and checks. A fit that fails here is added to `failures`.

    A large run spares the profiles, which take longer than the fit.
    """
    with_equations = [key for key in fits.made if key[0] not in WITHOUT_EQUATIONS]
    made = {key: cast("StudyFit | CurrentFit", fits.made[key]) for key in with_equations}
    if not made:
        return PublishedModels()
    drivers = _drivers_by_scenario(study)
    sources = {key: fit_step(study, *key) for key in made}
    by_fit = {}
    scenario_rows: list[ModelScenarioRow] = []
    for (model, origin), fitted in made.items():
        with attempt(study, model, origin, failures):
            source = sources[model, origin]
            (thresholds,) = run_jobs([Reusable("thresholds", source.label, partial(_thresholds, fitted), source)])
            if origin == study.windows.latest:
                scenario_rows += list(_scenario_rows(study, fitted, drivers))  # type: ignore[arg-type]
            by_fit[model, origin] = thresholds

    every = chain.from_iterable
    profiled = list(by_fit) if study.design.detailed else []
    jobs = [Reusable("profile", sources[key].label, partial(_profiles, made[key]), sources[key]) for key in profiled]
    profiles = dict(zip(profiled, run_jobs(jobs), strict=True))
    return PublishedModels(
        published=outputs.PUBLISHED.table(_svir_study_rows(study, fits)),
        thresholds=outputs.THRESHOLDS.table(
            every(threshold_rows(study.location.name, made[key].model, key[1], by_fit[key]) for key in by_fit)
        ),
        model_scenarios=outputs.MODEL_SCENARIOS.table(scenario_rows),
        profiles=outputs.PROFILES.table(every(_profile_rows(study, key, profiles[key]) for key in profiles)),
        residuals=outputs.RESIDUALS.table(every(_residual_rows(study, made[key]) for key in by_fit)),
        by_fit=by_fit,
    )


def _thresholds(fitted: "StudyFit | CurrentFit") -> Thresholds:
    return thresholds_of(fitted.model, fitted.at_origin())


def _profiles(fitted: "StudyFit | CurrentFit") -> Sequence["Profile"]:
    return fitted.profiles()


def _drivers_by_scenario(study: Study) -> dict[str, Drivers]:
    """Return the drivers under each scenario, by its name.

    The published models have no areas. So vaccination in some areas counts as its doses, spread over the whole.
    """
    design = study.design
    known = study.future(study.windows.latest)
    drivers = undivided_drivers(known, design.until)
    if any(one.location or one.routine or any(campaign.areas for campaign in one.campaign) for one in design.scenarios):
        drivers = replace(drivers, regions=drivers_of(known, design.until).regions)
    people = people_by_age(drivers)
    scenarios = (*built_in(drivers, design.start, design.today), *design.scenarios)
    return {one.name: apply_scenario(one, known, drivers, people, design.prices).drivers for one in scenarios}


def _scenario_rows(study: Study, fitted: "CurrentFit", drivers: Mapping[str, Drivers]) -> Iterator[ModelScenarioRow]:
    for scenario, its_drivers in drivers.items():
        cases = fitted.expected_cases(its_drivers, study.design.until)
        for year, expected in enumerate(cases, fitted.origin + 1):
            yield ModelScenarioRow(
                location=study.location.name,
                model=fitted.model.name,
                origin=fitted.origin,
                scenario=scenario,
                year=year,
                expected=expected,
            )


def _profile_rows(study: Study, key: Key, profiles: Sequence["Profile"]) -> Iterator[ProfileRow]:
    model, origin = key
    for profile in profiles:
        for value, deviance, of_prior in zip(profile.values, profile.deviance, profile.prior_deviance, strict=True):
            yield ProfileRow(
                location=study.location.name,
                model=model,
                origin=origin,
                parameter=profile.parameter,
                value=value,
                deviance=deviance,
                limit_90=profile.limit,
                prior_deviance=of_prior,
            )


def _residual_rows(study: Study, fitted: "StudyFit | CurrentFit") -> Iterator[ResidualRow]:
    residuals = fitted.residuals
    updates = fitted.updates
    for year, fitted_log_cases, residual in zip(residuals.years, residuals.fitted, residuals.values, strict=True):
        yield ResidualRow(
            location=study.location.name,
            model=fitted.model.name,
            origin=fitted.origin,
            year=year,
            observed=study.location.cases[year],
            expected=np.expm1(fitted_log_cases),
            residual=residual,
            update=updates[year],
        )


def _svir_study_rows(study: Study, fits: Fits) -> Iterator[PublishedRow]:
    """The study's own parameters solved as it solves them, the figure that it prints, and our refit."""
    origin = study.windows.origin
    if study.location.name != indonesia.CODE or ("svir", origin) not in fits.made:
        return
    solved = simulate("svir", target.TARGET_YEAR, preset="published", method="rk4")
    refit = fits.made["svir", origin].trajectory(study.future(origin), max(target.TARGET_YEAR, origin))
    for year, cases in zip(solved["time"], solved["I"], strict=True):
        yield PublishedRow(
            location=study.location.name,
            year=year,
            observed=study.location.cases.get(year, np.nan),
            study_equations=cases,
            study_printed=PRINTED_CASES_2030 if year == target.TARGET_YEAR else np.nan,
            refit=refit["cases"].get(year, np.nan),
        )
