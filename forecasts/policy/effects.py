"""The rows of `scenarios.csv` and `burden.csv`: what each scenario averts, and the infections and deaths under it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from estimators.cohort.course import part_of_course
from estimators.results import Band, band_of, generator
from forecasts import burden, outputs
from forecasts.outputs import BurdenRow, ScenarioRow
from forecasts.policy.futures import Cohort, Futures, Outcome
from forecasts.scenario import Scenario
from forecasts.study import DRAWS, Study


def scenario_rows(study: Study, futures: Futures, scenario: Scenario, outcome: Outcome) -> Iterator[ScenarioRow]:
    """Yield a scenario's rows of `scenarios.csv`, whose totals run from its start."""
    paths = outcome.paths
    unchanged = futures.unchanged
    assert paths.infections is not None and unchanged.paths.infections is not None
    has_started = paths.years >= scenario.first_year

    def running_total(by_path_and_year: np.ndarray) -> Band:
        totals = np.cumsum(by_path_and_year[:, has_started], axis=1)
        return _whole_people(band_of(totals))

    cases = running_total(paths.cases)
    cases_averted = running_total(unchanged.paths.cases - paths.cases)
    infections_averted = running_total(unchanged.paths.infections - paths.infections)
    deaths_averted = running_total(unchanged.deaths - outcome.deaths)
    extra_doses = np.cumsum(outcome.applied.doses).round()
    cost = np.cumsum(outcome.applied.cost).round()
    drivers = outcome.applied.drivers
    for since_start, year in enumerate(paths.years[has_started]):
        yield ScenarioRow(
            location=study.location.name,
            model="cohort",
            origin=paths.years[0] - 1,
            scenario=scenario.name,
            year=year,
            mcv1=100 * drivers.mcv1[drivers.at(year)],
            mcv2=100 * drivers.mcv2[drivers.at(year)],
            extra_doses=extra_doses[drivers.at(year)],
            cumulative_cases=cases.median[since_start],
            cases_averted=cases_averted.median[since_start],
            averted_lower_90=cases_averted.lower_90[since_start],
            averted_upper_90=cases_averted.upper_90[since_start],
            infections_averted=infections_averted.median[since_start],
            deaths_averted=deaths_averted.median[since_start],
            cost=cost[drivers.at(year)],
        )


def burden_table(study: Study, fitted: Cohort, futures: Futures, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """Return the rows of `burden.csv`. Each scenario has the same past, and then its own future."""
    place = study.location.name
    past_years = futures.drivers.years[futures.drivers.years <= fitted.origin]
    course = part_of_course(fitted.course(futures.location, study.design.until), slice(len(past_years)))
    reported = futures.location.cases.reindex(past_years).to_numpy()
    past = burden.of_the_past(course, futures.fatality, reported)

    rng = generator(study.design.seed, "burden", place)
    errors = burden.LevelErrors(*rng.standard_normal((2, DRAWS, 1)))
    rows: list[BurdenRow] = []
    for scenario, outcome in outcomes.items():
        future = burden.of_the_future(outcome.paths, futures.fatality, errors)
        rows += _burden_rows(place, scenario, past_years, past, first_year=burden.FIRST_YEAR)
        rows += _burden_rows(place, scenario, outcome.paths.years, future)
    return outputs.BURDEN.table(rows)


def _whole_people(band: Band) -> Band:
    return Band(*(values.round() for values in band))


def _burden_rows(
    place: str, scenario: str, years: np.ndarray, people: burden.Burden, first_year: int = 0
) -> Iterator[BurdenRow]:
    rounded = {quantity: _whole_people(band) for quantity, band in people._asdict().items()}
    for at in np.flatnonzero(years >= first_year):
        for quantity, band in rounded.items():
            yield BurdenRow(
                location=place,
                scenario=scenario,
                year=years[at],
                quantity=quantity,
                median=band.median[at],
                lower_90=band.lower_90[at],
                upper_90=band.upper_90[at],
            )
