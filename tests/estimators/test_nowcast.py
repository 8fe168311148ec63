"""Monthly figures as evidence."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data import load
from data.schema.columns import COLUMNS
from data.schema.count_records import LAB, PROVISIONAL
from estimators import fit
from estimators.months.count_arrays import monthly_counts_of
from forecasts import backtest
from forecasts.target import discard_rates
from tests.synthetic import place, save, yearly

PLACE = place(cases=1212)
STEADY = [101] * 48


def with_months(counts, column="provisional_cases", location=PLACE, **others):
    """From January 2021."""
    at = np.arange(len(counts))
    table = pd.DataFrame({"year": 2021 + at // 12, "month": at % 12 + 1.0, column: counts, **others, "source": "s"})
    return replace(location, monthly=table.reindex(columns=COLUMNS["monthly"][1:]).astype({column: float}))


def bands(location, year=2025):
    return fit("cohort", location).sample(location, 2030, 1000, 1).quantiles([0.05, 0.5, 0.95])[:, year - 2025]


def test_a_whole_year_of_months_that_have_always_matched_gives_nearly_their_sum():
    low, median, high = bands(with_months([*STEADY, *[501] * 12]))
    assert median == approx(6012, rel=0.1) and high / low < 2.5 < np.divide(*bands(PLACE)[[2, 0]])


def test_the_ratio_of_earlier_years_is_applied():
    assert bands(with_months([33] * 48 + [167] * 12))[1] == approx(6012, rel=0.3)


def test_more_months_narrow_the_year_and_move_the_next():
    widths = [np.divide(*bands(with_months([*STEADY, *[501] * months]))[[2, 0]]) for months in (2, 6, 12)]
    assert widths == sorted(widths, reverse=True)
    assert (
        bands(with_months([*STEADY, *[901] * 12]), 2026)[1] > 1.5 * bands(with_months([*STEADY, *[11] * 12]), 2026)[1]
    )


@pytest.mark.parametrize("column", ["cases", "lab_confirmed"])
def test_no_path_is_below_what_was_counted(column):
    location = with_months([np.nan] * 48 + [2001] * 11, column)
    assert fit("cohort", location).sample(location, 2025, 1000, 1).cases.min() >= 11 * 2001


def test_round_figures_are_not_taken_for_doubled_ones():
    assert not monthly_counts_of(with_months([*STEADY, *range(200, 320, 10)]), 2024).notes


def test_closing_zeros_are_not_yet_reported_unless_cases_are_rare():
    assert bands(with_months([*STEADY, 101, 101, 0, 0, 0])).tolist() == bands(with_months([*STEADY, 101, 101])).tolist()
    rare = monthly_counts_of(with_months([0, 1] * 24 + [1, 0, 0]), 2024)
    assert not rare.notes and rare.counts[PROVISIONAL, -3, :3].tolist() == [1, 0, 0]


def test_doubled_and_laboratory_only_years_are_found_and_told():
    doubled = list(range(244, 316, 6))
    location = with_months([*STEADY, *doubled], lab_confirmed=[41.0] * 48 + doubled)
    found = monthly_counts_of(location, 2024)
    assert found.counts[LAB, -3].tolist() == [n / 2 for n in doubled] and found.kind_of(2025) == LAB
    assert len(found.notes) == 2 and location.monthly["provisional_cases"].iloc[-1] == 310


@pytest.mark.parametrize("drivers", ["frozen", "recorded"])
def test_nothing_after_the_cut_leaks_in(drivers):
    def quantiles(counts, months):
        return backtest(with_months(counts), ["cohort"], [2022], 2, months=months, drivers=drivers).quantiles

    seen = [101] * 24 + [400, 500, 600]
    assert quantiles([*seen, 9000, 0, -5], 3).equals(quantiles(seen, 3))
    assert not quantiles(seen, 3).equals(quantiles(seen, 2))
    assert quantiles(seen, None).equals(backtest(PLACE, ["cohort"], [2022], 2, drivers=drivers).quantiles)


def test_wild_months_give_finite_forecasts():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        counts = np.exp(rng.normal(rng.uniform(-2, 8), 2, rng.integers(40, 72))).round() - rng.integers(0, 3)
        counts[rng.random(len(counts)) < rng.random()] = np.nan
        location = with_months(counts, rng.choice(COLUMNS["monthly"][3:8]))
        assert np.isfinite(fit("cohort", location).sample(location, 2028, 40, 0).cases).all()


def test_weeks_go_to_the_month_of_their_thursday():
    thursdays = [date(2024, 1, 4) + timedelta(weeks=week) for week in range(11)]
    rows = "".join(f"X,2024,{week},1\n" for week in range(1, 12))
    Path("t.csv").write_text(f"location,year,week,measles\n{rows}")
    assert load(["t.csv"], bundled=False).monthly["cases"].tolist() == [
        sum(d.month == m for d in thursdays) for m in (1, 2)
    ]


def test_a_share_of_a_total_is_no_month_of_its_own(indonesia):
    found = monthly_counts_of(indonesia, 2025)
    assert found.is_spread[LAB, 2025 - found.first].tolist() == [False] * 10 + [True] * 2
    weeks = np.round(np.arange(1, 13) * 52 / 12)
    totals = pd.DataFrame({"year": 2025, "to_week": weeks, "cases": 7 * weeks}).reindex(columns=COLUMNS["to_date"][1:])
    assert monthly_counts_of(replace(PLACE, to_date=totals), 2024).months_of_its_own == 12


def test_a_users_own_figures_take_precedence():
    Path("t.csv").write_text("location,year,to_week,lab_confirmed\nIDN,2025,,30000\n")
    own = load(["t.csv"]).location("IDN")
    assert own.to_date["lab_confirmed"].dropna().tolist() == [30000, 572]
    own, bundled = (location.without_cases_after(2024, 24) for location in (own, load().location("IDN")))
    assert bands(own)[0] > 27000 > bands(bundled)[1] > 11094


def test_the_faults_of_2025_are_still_handled_now_that_it_has_an_official_count(indonesia):
    assert indonesia.cases[2025] == 36590
    assert indonesia.to_date.query("year == 2026")["suspected_cases"].tolist() == [8224, 10453]
    found = monthly_counts_of(indonesia, 2025)
    assert np.isnan(found.counts[PROVISIONAL, 2025 - found.first]).all()
    published = indonesia.monthly.query("year == 2025")["discarded"].sum()
    assert discard_rates(indonesia, 2025)[2025] == approx(published / 2 / 2857.2, rel=0.001)


def test_a_part_month_is_counted_and_its_rest_follows_the_newest_weeks():
    rows = [f"Somewhere,2025,{week},{cases}" for week, cases in enumerate([2] * 19 + [40, 100], 1)]
    Path("weeks.csv").write_text("\n".join(["location,year,week,cases", *rows]))
    location = load(["weeks.csv", save("years.csv", yearly())], bundled=False).location("Somewhere")
    monthly_counts = monthly_counts_of(location, 2024)
    pace = np.average([100, 40, 2, 2], weights=0.35 ** np.arange(4))
    assert monthly_counts.counted(2025) == 178 and len(location.monthly) == 4
    assert monthly_counts.of_year(2025)[0, 4] == approx(144 + pace)  # May 2025 has ISO weeks 18 to 22
    assert fit("cohort", location).sample(location, 2025, 200, 1).cases.min() >= 178
