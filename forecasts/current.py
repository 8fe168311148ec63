"""What only the current fit of `cohort` gives: scenarios, burden, areas, nowcasts and advice."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from estimators.areas.immunity_gaps import PlanningRule, planning_rule
from estimators.results import Paths
from forecasts import outputs
from forecasts.areas import area_table
from forecasts.jobs import RunJobs
from forecasts.nowcasts import nowcast_table
from forecasts.outputs import ScenarioRow
from forecasts.policy.advice import Advice, advise
from forecasts.policy.birth_cohorts import BirthCohorts
from forecasts.policy.effects import burden_table, scenario_rows
from forecasts.policy.futures import Cohort, Futures, Outcome
from forecasts.policy.scenarios import built_in
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.scenario import Scenario
from forecasts.study import DRAWS, Study


@dataclass(frozen=True)
class Current:
    """The first five are the outputs of those names."""

    scenarios: pd.DataFrame = field(default_factory=outputs.SCENARIOS.table)
    burden: pd.DataFrame = field(default_factory=outputs.BURDEN.table)
    areas: pd.DataFrame = field(default_factory=outputs.AREAS.table)
    nowcast: pd.DataFrame = field(default_factory=outputs.NOWCAST.table)
    immunity: pd.DataFrame = field(default_factory=outputs.IMMUNITY.table)
    planning_rule: PlanningRule | None = None
    advice: Advice | None = None
    policies: tuple[Scenario, ...] = ()


def run_scenarios(study: Study, fitted: Cohort, run_jobs: RunJobs) -> tuple[dict[str, Paths], Current]:
    """Return each scenario's paths by its name, and all the tables that the current fit of `cohort` gives."""
    design = study.design
    futures = Futures(fitted, study.future(fitted.origin), design.until, DRAWS, design.seed, design.prices)
    jobs = [partial(advise, study, fitted, futures), partial(_tables, study, fitted, futures)]
    advice, (paths, current) = run_jobs(jobs)  # type: ignore[arg-type]
    return paths, replace(current, advice=advice)


def _tables(study: Study, fitted: Cohort, futures: Futures) -> tuple[dict[str, Paths], Current]:
    design = study.design
    policies = (*built_in(futures.drivers, design.start, design.today), *design.scenarios)
    outcomes = {scenario.name: futures.under(scenario) for scenario in policies}
    effects: list[ScenarioRow] = []
    for scenario in policies:
        effects += scenario_rows(study, futures, scenario, outcomes[scenario.name])
    current = Current(
        scenarios=outputs.SCENARIOS.table(effects),
        burden=burden_table(study, fitted, futures, outcomes),
        areas=area_table(study, fitted, futures.sampler),
        nowcast=nowcast_table(study, fitted, futures.unchanged.paths),
        immunity=_immunity(study, fitted, futures, outcomes),
        planning_rule=planning_rule(futures.drivers),
        policies=policies,
    )
    return {name: outcome.paths for name, outcome in outcomes.items()}, current


def _immunity(study: Study, fitted: Cohort, futures: Futures, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """Return the rows of `immunity.csv`. A large run has only this year's, without any change."""
    cohorts = BirthCohorts(fitted, futures.location, futures.drivers)
    if not study.design.detailed:
        return cohorts.table({DEFAULT_SCENARIO: futures.drivers}, range(study.this_year, study.this_year + 1))
    by_scenario = {name: outcome.applied.drivers for name, outcome in outcomes.items()}
    return cohorts.table(by_scenario, range(study.this_year, study.design.until + 1))
