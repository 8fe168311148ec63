"""The forecast step: forecasts from both fits, under every scenario, against the target."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from data.basics.messages import joined
from estimators.figure_use import (
    Use,
)
from estimators.results import Estimate, Fit, Paths
from forecasts import outputs, target
from forecasts.accounting.reported_uses import uses_in
from forecasts.current import Current, run_scenarios
from forecasts.fits import Fits, Status, attempt
from forecasts.jobs import RunJobs, in_turn
from forecasts.outputs import FittedRow, ForecastRow, ParameterRow, TargetRow
from forecasts.policy.futures import Cohort
from forecasts.published import PublishedModels, examine
from forecasts.quantiles import DEFAULT_SCENARIO, LEVELS, Quantiles, bands_of, hub_table, last_month_seen
from forecasts.situation import Situation, assess
from forecasts.study import DRAWS, Study


@dataclass(frozen=True)
class Projection:
    """The fits that could be projected, and a table for each output of the same name, some of them nested."""

    fits: Fits
    forecast: pd.DataFrame
    quantiles: pd.DataFrame
    target: pd.DataFrame
    parameters: pd.DataFrame
    fitted: pd.DataFrame
    compartments: pd.DataFrame
    published_models: PublishedModels
    current: Current
    situation: Situation
    uses: tuple[Use, ...]


@dataclass(frozen=True)
class _ProjectedFit:
    """One fit's results, and its rows of each table."""

    location: str
    model: str
    origin: int
    quantiles: list[Quantiles]  # one for each scenario
    chances: dict[str, dict[str, np.ndarray]]  # by scenario and criterion, for each year after the origin
    nowcast_years: Sequence[int]
    estimates: list[Estimate]
    trajectory: pd.DataFrame

    def forecast_rows(self) -> Iterator[ForecastRow]:
        for quantiles in self.quantiles:
            for year, of_year in enumerate(quantiles.values.T, self.origin + 1):
                yield ForecastRow(
                    location=self.location,
                    model=self.model,
                    origin=self.origin,
                    scenario=quantiles.scenario,
                    year=year,
                    basis="nowcast" if year in self.nowcast_years else "forecast",
                    **bands_of(of_year),
                )

    def target_rows(self) -> Iterator[TargetRow]:
        for scenario, by_criterion in self.chances.items():
            by_year = zip(*by_criterion.values(), strict=True)
            for year, probabilities in enumerate(by_year, self.origin + 1):
                for criterion, probability in zip(by_criterion, probabilities, strict=True):
                    yield TargetRow(
                        location=self.location,
                        model=self.model,
                        origin=self.origin,
                        scenario=scenario,
                        year=year,
                        criterion=criterion,
                        probability=probability,
                    )

    def parameter_rows(self) -> Iterator[ParameterRow]:
        for estimate in self.estimates:
            yield ParameterRow(location=self.location, model=self.model, origin=self.origin, **vars(estimate))

    def fitted_rows(self) -> Iterator[FittedRow]:
        for year, cases in self.trajectory["cases"].items():
            yield FittedRow(location=self.location, model=self.model, origin=self.origin, year=year, expected=cases)

    def compartment_table(self, by_age: bool) -> pd.DataFrame:
        """Return the fit's rows of `compartments.csv`.

        Without `by_age`, `cohort`'s forty ages are given only as their sum.
        """
        table = self.trajectory.drop(columns=["cases", "population", "doses"], errors="ignore")
        if not by_age:
            table = table.loc[:, ~table.columns.str.startswith("susceptible_age_")]
        return outputs.COMPARTMENTS.of_columns(
            location=self.location,
            model=self.model,
            origin=self.origin,
            year=np.repeat(table.index, len(table.columns)),
            compartment=np.tile(table.columns, len(table)),
            value=table.to_numpy().ravel(),
        )


def project(study: Study, fits: Fits, run_jobs: RunJobs = in_turn) -> Projection:
    """Project every fit to the last year. One that cannot be projected is left out.

    A scenario that names an unknown area stops the run.
    """
    current = Current()
    projected = []
    failures: list[Status] = []
    for (model, origin), fitted in fits.made.items():
        scenario_paths: dict[str, Paths] = {}
        if isinstance(fitted, Cohort) and origin == study.windows.latest:
            scenario_paths, current = run_scenarios(study, fitted, run_jobs)
        with attempt(study, model, origin, failures):
            projected.append(_project_fit(study, model, fitted, scenario_paths))
    published_models = examine(study, fits.without(failures), failures, run_jobs)
    fits = fits.without(failures)
    projected = [fit for fit in projected if (fit.model, fit.origin) in fits.made]
    if not fits.models(study.windows.latest):
        raise ArithmeticError(joined("; ", [status.message for status in fits.statuses.values() if status.message]))
    return _gathered(study, fits, projected, published_models, current)


def _project_fit(study: Study, model: str, fitted: Fit, scenario_paths: Mapping[str, Paths]) -> _ProjectedFit:
    """Return one fit's forecast and chances. Without `scenario_paths` it is sampled here, with vaccination as it is."""
    origin = fitted.origin
    until = study.design.until
    future = study.future(origin)
    trajectory = fitted.trajectory(future, until)
    nowcast_years = fitted.nowcast_years if scenario_paths and isinstance(fitted, Cohort) else []
    scenario_paths = scenario_paths or {DEFAULT_SCENARIO: fitted.sample(future, until, DRAWS, study.design.seed)}

    data_to = last_month_seen(model, future, origin)
    criteria = target.Criteria(future, np.arange(origin + 1, until + 1))
    quantiles = []
    chances = {}
    for scenario, paths in scenario_paths.items():
        quantiles.append(Quantiles(model, origin, scenario, paths.quantiles(LEVELS), data_to))
        chances[scenario] = {criterion: criteria.chance(paths.cases, criterion) for criterion in target.CRITERIA}
    return _ProjectedFit(
        location=study.location.name,
        model=model,
        origin=origin,
        quantiles=quantiles,
        chances=chances,
        nowcast_years=nowcast_years,
        estimates=fitted.estimates,
        trajectory=trajectory,
    )


def _gathered(
    study: Study, fits: Fits, projected: Sequence[_ProjectedFit], published_models: PublishedModels, current: Current
) -> Projection:
    every = chain.from_iterable
    compartments = [fit.compartment_table(by_age=study.design.detailed) for fit in projected]
    situation = assess(study)
    return Projection(
        fits=fits,
        forecast=outputs.FORECAST.table(every(fit.forecast_rows() for fit in projected)),
        quantiles=hub_table(study.location.name, list(every(fit.quantiles for fit in projected))),
        target=outputs.TARGET.table(every(fit.target_rows() for fit in projected)),
        parameters=outputs.PARAMETERS.table(every(fit.parameter_rows() for fit in projected)),
        fitted=outputs.FITTED.table(every(fit.fitted_rows() for fit in projected)),
        compartments=pd.concat(compartments, ignore_index=True),
        published_models=published_models,
        current=current,
        situation=situation,
        uses=(*uses_in(study, fits), *situation.place.figures_read()),
    )
