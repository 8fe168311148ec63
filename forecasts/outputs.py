"""The tables that a run writes. Writing them, reading stored runs and the manual's test all go by this list."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

Row = tuple[object, ...]
DIGITS = 10


@dataclass(frozen=True)
class Output:
    """`added` has the columns that runs of earlier releases lack, each with the value that it stands for there."""

    name: str
    columns: tuple[str, ...]
    added: Mapping[str, object] = field(default_factory=dict)

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    def table(self, location: str, rows: Iterable[Row]) -> pd.DataFrame:
        """From rows that give every column after `location`."""
        return pd.DataFrame([(location, *row) for row in rows], columns=self.columns)

    def of_columns(self, *values: object) -> pd.DataFrame:
        """From an array or a constant for each column."""
        return pd.DataFrame(dict(zip(self.columns, values, strict=True)))

    def complete(self, stored: pd.DataFrame) -> pd.DataFrame:
        """A stored table with today's columns."""
        lacking = {name: value for name, value in self.added.items() if name not in stored}
        return stored.assign(**lacking)[list(self.columns)]


_FIT = ("location", "model", "origin")
_FUTURE = (*_FIT, "scenario", "year")
_ERROR = ("year", "observed", "predicted", "relative_error")
_BAND_90 = ("lower_90", "upper_90")
_SCORES = ("forecasts", "relative_wis", "wis", "coverage_50", "coverage_90", "bias")
_BRIER = ("brier_zero_cases", "brier_under_1_per_million", "brier_under_5_per_million")
_AVERTED = ("cases_averted", "averted_lower_90", "averted_upper_90", "infections_averted")
HUB_TASK = ("location", "origin_date", "scenario_id", "target", "horizon", "target_end_date")

FORECAST = Output("forecast", (*_FUTURE, "median", "lower_50", "upper_50", *_BAND_90, "basis"), {"basis": "forecast"})
TARGET = Output("target", (*_FUTURE, "criterion", "probability"))
SCENARIOS = Output(
    "scenarios",
    (*_FUTURE, "mcv1", "mcv2", "extra_doses", "cumulative_cases", *_AVERTED, "deaths_averted", "cost"),
    {"deaths_averted": math.nan, "cost": math.nan},
)
VALIDATION = Output("validation", ("location", "model", "drivers", *_ERROR, *_BAND_90, "wis"))
CHECKS = Output("checks", ("location", "model", "quantity", *_ERROR))
RANKING = Output(
    "ranking", ("location", "model", "rank", "log_error", "mean_relative_error", "backtest_relative_wis", "current_fit")
)
BACKTEST = Output("backtest", ("location", "model", "horizon", *_SCORES, *_BRIER, "first_origin", "last_origin"))
PARAMETERS = Output("parameters", (*_FIT, "parameter", "value", "lower", "upper", "unit", "source", "note"))
FITTED = Output("fitted", (*_FIT, "year", "expected"))
COMPARTMENTS = Output("compartments", (*_FIT, "year", "compartment", "value"))
PUBLISHED = Output("published", ("location", "year", "observed", "study_equations", "study_printed", "refit"))
TRACK_RECORD = Output(
    "track_record",
    ("location", "run", "model", "origin", "year", "observed", "median", *_BAND_90, "wis", "verdict", "data_to"),
    {"data_to": math.nan},
)
QUANTILES = Output(
    "quantiles", ("model_id", *HUB_TASK, "output_type", "output_type_id", "value", "data_to"), {"data_to": math.nan}
)
_BAND = ("median", *_BAND_90)
_GAP = ("susceptible_under_5", "susceptible_share_under_5", "basis", "share_lower_90", "share_upper_90")
AREAS = Output(
    "areas", ("location", "parent", "year", *_BAND, "outbreak_probability", *_GAP, "few_reports", "campaign_due")
)
BURDEN = Output("burden", ("location", "scenario", "year", "quantity", *_BAND))
NOWCAST = Output(
    "nowcast", ("location", "year", *_BAND, "expected", "far_above", "series", "counted", "to_month", "source")
)

ALL = {output.name: output for output in list(vars().values()) if isinstance(output, Output)}
