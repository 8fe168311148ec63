"""The tables that a run writes, each as the class of its rows.

A row can be built only by naming every column. Writing the tables, reading stored runs and the manual's test all go by
this list, and docs/outputs.md says what the columns mean.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

DIGITS = 10
Row = TypeVar("Row")


@dataclass(frozen=True)
class Output(Generic[Row]):
    """An output table: its name, and its columns as the fields of `row`.

    `added` has the columns that runs of earlier releases lack, each with the value that it stands for there.
    """

    name: str
    row: type[Row]
    added: Mapping[str, object] = field(default_factory=dict)

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column.name for column in fields(self.row))  # type: ignore[arg-type]

    def table(self, rows: Iterable[Row] = ()) -> pd.DataFrame:
        values_in_order = attrgetter(*self.columns)
        return pd.DataFrame([values_in_order(row) for row in rows], columns=self.columns)

    def of_columns(self, **values: Any) -> pd.DataFrame:
        """Return a table from an array or a constant for each column. Raises TypeError if one is missing or unknown."""
        return pd.DataFrame(vars(self.row(**values)))

    def of_parts(self, parts: Sequence[Mapping[str, np.ndarray]]) -> pd.DataFrame:
        """Return a table from several runs of rows, each of which has an array for every column."""
        if not parts:
            return self.table()
        return self.of_columns(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    def complete(self, stored: pd.DataFrame) -> pd.DataFrame:
        """A stored table with today's columns."""
        lacking = {name: value for name, value in self.added.items() if name not in stored}
        return stored.assign(**lacking)[list(self.columns)]


@dataclass(kw_only=True)
class _OfFit:
    location: str
    model: str
    origin: int


@dataclass(kw_only=True)
class _OfScenarioYear(_OfFit):
    scenario: str
    year: int


@dataclass(kw_only=True)
class ForecastRow(_OfScenarioYear):
    median: float
    lower_50: float
    upper_50: float
    lower_90: float
    upper_90: float
    basis: str


@dataclass(kw_only=True)
class TargetRow(_OfScenarioYear):
    criterion: str
    probability: float


@dataclass(kw_only=True)
class ScenarioRow(_OfScenarioYear):
    mcv1: float
    mcv2: float
    extra_doses: float
    cumulative_cases: float
    cases_averted: float
    averted_lower_90: float
    averted_upper_90: float
    infections_averted: float
    deaths_averted: float
    cost: float


@dataclass(kw_only=True)
class ValidationRow:
    location: str
    model: str
    drivers: str
    year: int
    observed: float
    predicted: float
    relative_error: float
    lower_90: float
    upper_90: float
    wis: float


@dataclass(kw_only=True)
class CheckRow:
    location: str
    model: str
    quantity: str
    year: int
    observed: float
    predicted: float
    relative_error: float


@dataclass(kw_only=True)
class RankingRow:
    location: str
    model: str
    rank: int
    log_error: float
    mean_relative_error: float
    backtest_relative_wis: float
    current_fit: str


@dataclass(kw_only=True)
class BacktestRow:
    location: str
    model: str
    horizon: str
    forecasts: int
    relative_wis: float
    wis: float
    coverage_50: float
    coverage_90: float
    bias: float
    brier_zero_cases: float
    brier_under_1_per_million: float
    brier_under_5_per_million: float
    first_origin: int
    last_origin: int


@dataclass(kw_only=True)
class ParameterRow(_OfFit):
    parameter: str
    value: float
    lower: float
    upper: float
    unit: str
    source: str
    note: str


@dataclass(kw_only=True)
class FittedRow(_OfFit):
    year: int
    expected: float


@dataclass(kw_only=True)
class CompartmentRow(_OfFit):
    year: int
    compartment: str
    value: float


@dataclass(kw_only=True)
class PublishedRow:
    location: str
    year: int
    observed: float
    study_equations: float
    study_printed: float
    refit: float


@dataclass(kw_only=True)
class ThresholdRow(_OfFit):
    quantity: str
    value: float
    lower: float
    upper: float
    unit: str
    parameter: str
    present: float
    without_vaccination: float


@dataclass(kw_only=True)
class ModelScenarioRow(_OfScenarioYear):
    expected: float


@dataclass(kw_only=True)
class ProfileRow(_OfFit):
    parameter: str
    value: float
    deviance: float
    limit_90: float
    prior_deviance: float


@dataclass(kw_only=True)
class ResidualRow(_OfFit):
    year: int
    observed: float
    expected: float
    residual: float
    update: float


@dataclass(kw_only=True)
class TrackRecordRow:
    location: str
    run: str
    model: str
    origin: int
    year: int
    observed: float
    median: float
    lower_90: float
    upper_90: float
    wis: float
    verdict: str
    data_to: str | float


@dataclass(kw_only=True)
class QuantileRow:
    model_id: str
    location: str
    origin_date: str
    scenario_id: str
    target: str
    horizon: int
    target_end_date: str
    output_type: str
    output_type_id: float
    value: float
    data_to: str


@dataclass(kw_only=True)
class AreaRow:
    location: str
    parent: str
    year: int
    median: float
    lower_90: float
    upper_90: float
    outbreak_probability: float
    susceptible_under_5: float
    susceptible_share_under_5: float
    basis: str
    share_lower_90: float
    share_upper_90: float
    few_reports: int
    campaign_due: float
    counted: float
    susceptible_share_1_to_4: float
    suspected: float
    to_month: float
    expected: float
    far_above: int
    unprotected_cohorts: float
    years_since_campaign: float
    counted_series: str


@dataclass(kw_only=True)
class BurdenRow:
    location: str
    scenario: str
    year: int
    quantity: str
    median: float
    lower_90: float
    upper_90: float


@dataclass(kw_only=True)
class ImmunityRow:
    location: str
    scenario: str
    year: int
    birth_year: int
    people: float
    susceptible: float
    lower_90: float
    upper_90: float


@dataclass(kw_only=True)
class NowcastRow:
    location: str
    year: int
    median: float
    lower_90: float
    upper_90: float
    expected: float
    far_above: int
    series: str
    counted: float
    to_month: int
    source: str
    reporting_ratio: float


@dataclass(kw_only=True)
class OutlookRow:
    location: str
    parent: str
    series: str
    year: int
    month: int
    median: float
    lower_50: float
    upper_50: float
    lower_90: float
    upper_90: float


@dataclass(kw_only=True)
class OutlookPathRow:
    location: str
    series: str
    year: int
    month: int
    path: int
    cases: float


@dataclass(kw_only=True)
class WarningRow:
    location: str
    origin_date: str
    probability: float
    cases_12_months: float
    limit: float
    state: str
    series: str
    last_month: float
    unusual: int
    last_3_months: float
    previous_3_months: float
    months_estimated: float
    months_unknown: float


@dataclass(kw_only=True)
class SituationRow:
    location: str
    parent: str
    series: str
    last_period: str
    counted: float
    recent: float
    before: float
    per_million: float
    trend: str
    silent: int
    year_median: float
    year_lower_90: float
    year_upper_90: float
    recent_period: str
    a_year_earlier: float
    reporting_share: float


@dataclass(kw_only=True)
class SignalRow:
    location: str
    parent: str
    series: str
    year: int
    week: int
    recent: float
    usual: float
    signal: int
    five_in_four_weeks: float


@dataclass(kw_only=True)
class EvidenceRow:
    location: str
    measure: str
    first: str
    last: str
    source: str
    used_for: str
    unused_because: str


FORECAST = Output("forecast", ForecastRow, added={"basis": "forecast"})
TARGET = Output("target", TargetRow)
SCENARIOS = Output("scenarios", ScenarioRow, added={"deaths_averted": math.nan, "cost": math.nan})
VALIDATION = Output("validation", ValidationRow)
CHECKS = Output("checks", CheckRow)
RANKING = Output("ranking", RankingRow)
BACKTEST = Output("backtest", BacktestRow)
PARAMETERS = Output("parameters", ParameterRow)
FITTED = Output("fitted", FittedRow)
COMPARTMENTS = Output("compartments", CompartmentRow)
PUBLISHED = Output("published", PublishedRow)
TRACK_RECORD = Output("track_record", TrackRecordRow, added={"data_to": math.nan})
QUANTILES = Output("quantiles", QuantileRow, added={"data_to": math.nan})
AREAS = Output(
    "areas",
    AreaRow,
    added=dict.fromkeys(
        (
            "counted",
            "susceptible_share_1_to_4",
            "suspected",
            "to_month",
            "expected",
            "far_above",
            "unprotected_cohorts",
            "years_since_campaign",
            "counted_series",
        ),
        math.nan,
    ),
)
BURDEN = Output("burden", BurdenRow)
IMMUNITY = Output("immunity", ImmunityRow)
NOWCAST = Output("nowcast", NowcastRow, added={"reporting_ratio": math.nan})
THRESHOLDS = Output("thresholds", ThresholdRow)
MODEL_SCENARIOS = Output("model_scenarios", ModelScenarioRow)
PROFILES = Output("profiles", ProfileRow)
RESIDUALS = Output("residuals", ResidualRow)
OUTLOOK = Output("outlook", OutlookRow)
OUTLOOK_PATHS = Output("outlook_paths", OutlookPathRow)
WARNINGS = Output("warnings", WarningRow, added={"months_estimated": math.nan, "months_unknown": math.nan})
SITUATION = Output("situation", SituationRow)
SIGNALS = Output("signals", SignalRow)
EVIDENCE = Output("evidence", EvidenceRow)

ALL = {output.name: output for output in list(vars().values()) if isinstance(output, Output)}
OF_A_LOCATION = {name: output for name, output in ALL.items() if output is not EVIDENCE}  # that one is of a whole run
