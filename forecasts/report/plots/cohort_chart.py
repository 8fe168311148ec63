"""The chart of immunity by year of birth, as SVG from a template, which is quick enough to follow typing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimators.cohort.inputs import eligible, people_by_age
from estimators.drivers.own_figures import Drivers
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.templating import environment
from forecasts.wording.numbers import percent

OLDEST = 25  # years
_LEFT, _RIGHT = 48, 548  # in the template's units
_BOTTOM, _TOP = 230, 70
_FIRST_LANE, _LANE = 292, 14


class _Bar(NamedTuple):
    """One year of birth. All but its `left` edge are heights."""

    left: float
    without: float
    low: float
    high: float
    with_plan: float | None
    now: float | None


class _PastRounds(NamedTuple):
    """One year's campaigns, as a line under the years of birth that they were for."""

    left: float
    right: float
    y: float
    year: int
    reach: str


def cohort_chart(
    immunity: pd.DataFrame, plan: str | None, year: int, on_record: Drivers, language: str, title: str = ""
) -> str:
    """Return the share without immunity in `year`, from rows of `immunity.csv`, and that in their first year.

    `plan` names the scenario to compare with no change, and `title` is its name in the key. Infants are left out, as
    none has had a dose.
    """
    born = np.arange(year - OLDEST, year)
    this_year = int(immunity["year"].min())
    without = _shares(immunity, DEFAULT_SCENARIO, year, born)
    with_plan = _shares(immunity, plan, year, born)["susceptible"]
    now = _shares(immunity, DEFAULT_SCENARIO if this_year < year else None, this_year, born)["susceptible"]
    highest = max(0.04, np.nanmax([without["upper_90"], with_plan, now]))
    step = next(step for step in (0.01, 0.02, 0.05, 0.1, 0.2, 0.25) if highest <= 5 * step)
    marked = np.arange(0, highest + step, step)

    def x(birth_year: float) -> float:
        return round(float(np.interp(birth_year, (born[0], year), (_LEFT, _RIGHT))), 1)

    def y(share: float) -> float:
        return round(float(np.interp(share, (0, marked[-1]), (_BOTTOM, _TOP))), 1)

    bars = [
        _Bar(
            left=x(int(one)),
            without=y(without.at[one, "susceptible"]),
            low=y(without.at[one, "lower_90"]),
            high=y(without.at[one, "upper_90"]),
            with_plan=None if np.isnan(with_plan[one]) else y(with_plan[one]),
            now=None if np.isnan(now[one]) else y(now[one]),
        )
        for one in born
    ]
    past = [
        _PastRounds(x(one.first_born), x(one.last_born), _FIRST_LANE + _LANE * lane, one.year, percent(one.reach))
        for lane, one in enumerate(_past_rounds(on_record, born[0]).itertuples())
    ]
    template = environment(Path(__file__).parents[1] / "templates", language).get_template("immunity.svg")
    return template.render(
        bars=bars,
        past=past,
        shares=[(y(share), percent(share)) for share in marked],
        years=[(x(one + 0.5), one, this_year - one) for one in born[::-1][::3]],
        year=year,
        this_year=this_year,
        title=title,
        height=_FIRST_LANE + _LANE * len(past),
    )


def _shares(immunity: pd.DataFrame, scenario: str | None, year: int, born: np.ndarray) -> pd.DataFrame:
    """Return the shares without immunity by year of birth, which are NaN for infants and the unborn."""
    rows = immunity[(immunity["scenario"] == scenario) & (immunity["year"] == year) & (immunity["birth_year"] < year)]
    rows = rows.set_index("birth_year")
    return rows[["susceptible", "lower_90", "upper_90"]].div(rows["people"].clip(lower=0.1), axis=0).reindex(born)


def _past_rounds(drivers: Drivers, first_born: int) -> pd.DataFrame:
    """Return, by `year`, the births that campaigns were for, and the `reach` of their reported doses among those."""
    rounds = pd.DataFrame(drivers.campaigns[drivers.campaigns["year"] >= drivers.years[0]])
    by_year = rounds.groupby("year").agg(age_from=("age_from", "min"), age_to=("age_to", "max"), doses=("doses", "sum"))
    years = by_year.index.to_numpy(int)
    people = people_by_age(drivers)[years - drivers.years[0]]
    targets = eligible(people, by_year["age_from"].to_numpy(), by_year["age_to"].to_numpy()).people
    table = pd.DataFrame(
        {
            "year": years,
            "first_born": years + 1 - by_year["age_to"].to_numpy(),
            "last_born": years + 1 - by_year["age_from"].to_numpy(),
            "reach": np.minimum(by_year["doses"].to_numpy() / targets, 1),
        }
    )
    return table[table["last_born"] > first_born]
