"""The one figure of a page in a large run, as SVG from a template. matplotlib would take a third of such a run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data import Location
from estimators.drivers.lineage import population
from forecasts import target
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.main_forecast import MainForecast
from forecasts.study import Study
from forecasts.wording.numbers import about

HISTORY_YEARS = 25
_LEFT_TO_RIGHT = (78, 545)  # in the template's units
_BOTTOM_TO_TOP = (262, 32)


@dataclass(frozen=True)
class _Axes:
    """Years across, and log(1 + cases) upwards."""

    years: np.ndarray
    least: float
    most: float

    def x(self, years: ArrayLike) -> list[float]:
        ends = self.years[0] - 0.5, self.years[-1] + 0.5
        return list(np.interp(np.asarray(years), ends, _LEFT_TO_RIGHT).round(1))

    def y(self, cases: ArrayLike) -> list[float]:
        ends = np.log1p((self.least, self.most))
        return list(np.interp(np.log1p(np.asarray(cases)), ends, _BOTTOM_TO_TOP).round(1))

    def points(self, years: ArrayLike, cases: ArrayLike) -> str:
        pairs = zip(self.x(years), self.y(cases), strict=True)
        return " ".join(f"{x},{y}" for x, y in pairs if not np.isnan(y))


def recent_cases(location: Location, origin: int) -> pd.Series:
    return location.cases.loc[origin - HISTORY_YEARS + 1 :]


def forecast_sketch(study: Study, main: MainForecast) -> dict[str, object]:
    """The values for `forecast.svg`."""
    cases = recent_cases(study.location, main.origin)
    bands = main.table.loc[DEFAULT_SCENARIO]
    years = np.arange(min([*cases.index, main.origin]), study.design.until + 1)
    limits = target.limit(target.HEADLINE, population(study.location, years))
    axes = _axes_for(years, np.concatenate([cases, bands["lower_90"], bands["upper_90"], 0.6 * limits]))

    marked_counts = [count for count in (0, *10 ** np.arange(1, 10)) if axes.least <= count <= axes.most]
    marked_years = years[years % (5 if len(years) > 10 else 2) == 0]
    campaign_years = study.future(main.origin).campaigns["year"].unique()
    return {
        "counts": zip(axes.y(marked_counts), map(about, marked_counts), strict=True),
        "years": zip(axes.x(marked_years), marked_years, strict=True),
        "bands": [_outline(axes, bands[f"lower_{level}"], bands[f"upper_{level}"]) for level in (90, 50)],
        "median": axes.points(*_with_some_width(bands["median"])),
        "limit": axes.points(years, limits),
        "spells": [axes.points(spell.index, spell) for spell in _unbroken_spells(cases)],
        "dots": zip(axes.x(cases.index), axes.y(cases), strict=True),
        "rounds": axes.x(campaign_years[campaign_years >= years[0]]),
    }


def _axes_for(years: np.ndarray, shown: np.ndarray) -> _Axes:
    least = np.nanmin(shown)
    power_of_ten_below = 10 ** np.floor(np.log10(least)) if least >= 10 else 0
    return _Axes(years, least=power_of_ten_below, most=1.4 * max(np.nanmax(shown), 5))


def _with_some_width(by_year: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Years and values, each twice. A single year is spread out, so that it can be seen."""
    offsets = [-0.3, 0.3] if len(by_year) == 1 else [0, 0]
    years = np.repeat(by_year.index.to_numpy(), 2) + np.tile(offsets, len(by_year))
    return years, np.repeat(by_year.to_numpy(), 2)


def _outline(axes: _Axes, lower: pd.Series, upper: pd.Series) -> str:
    """Return the points around a band: along its lower edge, and back along its upper."""
    years, lower_edge = _with_some_width(lower)
    years, upper_edge = _with_some_width(upper)
    return axes.points(np.r_[years, years[::-1]], np.r_[lower_edge, upper_edge[::-1]])


def _unbroken_spells(cases: pd.Series) -> list[pd.Series]:
    after_a_gap = np.flatnonzero(np.diff(cases.index) > 1) + 1
    return [cases.iloc[spell] for spell in np.split(np.arange(len(cases)), after_a_gap)]
