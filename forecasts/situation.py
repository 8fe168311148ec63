"""Where a location and its areas stand, as tables. All of a place's figures here are in its own kind of count."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from estimators.months.kinds import KINDS
from estimators.situation.curves import Curve
from estimators.situation.month_paths import Simulation
from estimators.situation.own_counts import Counts
from estimators.situation.place_tree import Place, situation_of
from estimators.situation.trends import UNKNOWN, Change
from estimators.situation.weekly_signal import Signals, has_five_in_four_weeks
from forecasts import months, outputs
from forecasts.outputs import SituationRow
from forecasts.study import Study

_WEEKS_IN_A_RUN = 12


@dataclass(frozen=True)
class Situation:
    """The location as a `place` with its areas, and the outputs of the other names."""

    place: Place
    situation: pd.DataFrame
    signals: pd.DataFrame
    outlook: pd.DataFrame
    outlook_paths: pd.DataFrame
    warnings: pd.DataFrame

    def own_rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return those rows of one of its tables that are of the location itself."""
        return table[table["location"] == self.place.name]


def assess(study: Study) -> Situation:
    today = study.design.today
    simulation = Simulation(this_month=12 * today.year + today.month - 1, seed=study.design.seed)
    location = situation_of(study.location, simulation)
    current = months.current_months(location, simulation)
    rows = [_row(place, place.counts, simulation) for place in location.with_all_within() if place.counts]
    return Situation(
        place=location,
        situation=outputs.SITUATION.table(rows),
        signals=outputs.SIGNALS.of_parts(list(_newest_signals(location))),
        outlook=months.outlook_table(current),
        outlook_paths=months.path_table(current, location.name),
        warnings=months.warnings_of(current),
    )


def _row(place: Place, counts: Counts, simulation: Simulation) -> SituationRow:
    change = counts.change
    year = counts.year_total(simulation)
    people = place.people * (place.reporting_share or 1)
    return SituationRow(
        location=place.name,
        parent=place.parent,
        series=KINDS[counts.kind],
        last_period=counts.last.name,
        counted=round(counts.so_far),
        recent=change.recent if change else np.nan,
        before=change.before if change else np.nan,
        per_million=round(1e6 * counts.so_far / people, 1),
        trend=change.trend if change and not place.is_silent else UNKNOWN,
        silent=int(place.is_silent),
        year_median=float(year.median),
        year_lower_90=float(year.lower_90),
        year_upper_90=float(year.upper_90),
        recent_period=_span_of(change) if change else "",
        a_year_earlier=counts.a_year_earlier,
        reporting_share=round(place.reporting_share, 3),
    )


def _span_of(change: Change) -> str:
    return "/".join(dict.fromkeys([change.first.name, change.last.name]))


def _newest_signals(location: Place) -> Iterator[dict[str, np.ndarray]]:
    for place in location.with_all_within():
        if place.counts and place.counts.signals:
            weeks = place.counts.curves["week"]
            columns = signal_columns(
                place.name, place.parent, place.counts.kind, weeks, place.counts.signals, place.is_small
            )
            yield {name: values[-_WEEKS_IN_A_RUN:] for name, values in columns.items()}


def signal_columns(
    name: str, parent: str, kind: int, weeks: Curve, signals: Signals, is_small: bool = False
) -> dict[str, np.ndarray]:
    """Return the columns of `signals.csv` for each week that a place has counted."""
    columns: dict[str, Any] = {
        "location": name,
        "parent": parent,
        "series": KINDS[kind],
        "year": weeks.labels // 100,
        "week": weeks.labels % 100,
        "recent": signals.recent,
        "usual": signals.usual.round(2),
        "signal": signals.is_raised.astype(int),
        "five_in_four_weeks": has_five_in_four_weeks(weeks.counted).astype(float) if is_small else np.nan,
    }
    is_counted = ~np.isnan(signals.recent)
    return {column: np.broadcast_to(values, len(is_counted))[is_counted] for column, values in columns.items()}
