"""The monthly outlook and its warnings, on made-up series."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data.schema.count_records import records_by_column
from estimators import fit
from estimators.months import outlook, warning
from estimators.months.count_arrays import monthly_counts_of, unrepaired_counts, with_common_season
from estimators.months.kinds import KINDS
from estimators.months.outlook import LEARNT
from tests.estimators.test_nowcast import STEADY, with_months

WAVE = np.cos(2 * np.pi * (np.arange(12) - 3) / 12)  # highest in April


def counts_of_place(counts):
    """From January 2018."""
    at = np.arange(len(counts))
    table = pd.DataFrame({"year": 2018 + at // 12, "month": at % 12 + 1, "cases": counts})
    return unrepaired_counts(records_by_column(table.reindex(columns=["year", "month", *KINDS])))


def history_of(*series):
    return outlook.history_of([counts_of_place(counts) for counts in series])


def medians(predicted):
    return predicted.quantiles([0.5])[0]


def test_a_known_season_is_recovered_through_outbreaks_and_noise():
    rng = np.random.default_rng(0)
    level = np.cumsum(rng.normal(0, 0.15, 96))
    monthly_counts = counts_of_place(rng.poisson(300 * np.exp(np.tile(WAVE, 8) + level)))
    shrinkage = 8 / (8 + 2)
    assert monthly_counts.log_season(0) == approx(shrinkage * WAVE, abs=0.15)
    assert medians(outlook.predict(outlook.history_of([monthly_counts]), LEARNT))[0].argmax() in (2, 3, 4)


def test_a_short_series_borrows_its_neighbours_season():
    neighbours = [counts_of_place((200 * np.exp(np.tile(WAVE, 6))).round())] * 5
    *_others, short = with_common_season([*neighbours, counts_of_place([np.nan] * 69 + [50] * 3)])
    assert np.corrcoef(short.log_season(0), WAVE)[0, 1] > 0.95


def test_paths_have_the_outlooks_quantiles_and_correlation():
    predicted = outlook.predict(history_of(np.random.default_rng(0).poisson(5000, 40)), LEARNT)
    paths = predicted.paths(40000, np.random.default_rng(1))
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    assert np.quantile(paths, levels, axis=0) == approx(predicted.quantiles(levels), rel=0.03)
    assert np.corrcoef(np.log(paths[:, 0, :2]).T)[0, 1] == approx(LEARNT.shape["correlation"], abs=0.02)


def test_wild_series_give_ordered_finite_quantiles():
    rng = np.random.default_rng(0)
    series = []
    for _ in range(200):
        counts = np.exp(rng.normal(rng.uniform(-3, 9), rng.uniform(0, 3), rng.integers(12, 110))).round() - 1
        counts[:-1][rng.random(len(counts) - 1) < rng.random() / 2] = np.nan
        series.append(counts)
    quantiles = outlook.predict_with_delay(history_of(*series), LEARNT).quantiles(np.linspace(0.01, 0.99, 23))
    assert np.isfinite(quantiles).all() and quantiles.min() >= 0 and (np.diff(quantiles, axis=0) >= 0).all()


@pytest.mark.parametrize("count", [0, 5, 60, 3000])
def test_a_perfectly_steady_series_stays_near_its_level_and_is_not_unusual(count):
    history = history_of([count] * 24)
    lower, median, upper = outlook.predict(history, LEARNT).quantiles([0.05, 0.5, 0.95])[:, 0]
    assert median[0] == approx(count, rel=0.25) and (lower <= count).all() and (upper >= count).all()
    assert warning.most_expected(history, LEARNT) > count


def test_a_low_newest_month_is_taken_as_incomplete_while_it_is_young_and_a_high_one_stands():
    history = history_of([*STEADY, 8], [*STEADY, 900])
    counts_up_to = medians(outlook.predict(history, LEARNT))
    young, old = (medians(outlook.predict_with_delay(history, LEARNT, age)) for age in (1, 6))
    assert young[0, 0] > 1.5 * old[0, 0] >= 1.5 * counts_up_to[0, 0]
    assert (young[1] == counts_up_to[1]).all()


def test_the_chance_of_the_mark_is_that_of_any_twelve_month_total_reaching_it():
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.linspace(40, 5, 30))
    paths = rng.poisson(rng.uniform(5, 30, (500, 1, 1)), (500, 1, 6))
    by_hand = [pd.Series([*counts, *path[0]]).rolling(12).sum()[30:].max() >= 190 for path in paths]
    risk = warning.risk(history_of(counts), paths, np.array([190]))
    assert risk.cases_12_months == counts[-12:].sum() and 0.1 < np.mean(by_hand) < 0.9
    assert risk.probability == approx(np.mean(by_hand), abs=0.002)


@pytest.mark.parametrize(
    ("last_months", "is_unusual"), [([1, 2, 3], False), ([1, 0, 40], True), ([4, 19, 83], True), ([30, 9, 2], False)]
)
def test_a_month_far_above_a_small_districts_outlook_is_unusual(last_months, is_unusual):
    history = history_of([*np.random.default_rng(0).poisson(1, 32), *last_months])
    assert (history.counts[:, 0] > warning.most_expected(history, LEARNT)) == is_unusual


@pytest.mark.parametrize("newest", [[101] * 9, [101] * 6 + [301, 1001, 3001], [2001] * 6 + [501, 101, 21]])
def test_a_year_is_never_below_its_months_and_their_outlook(newest):
    location = with_months([*STEADY, *newest], "cases")
    months = outlook.predict_with_delay(outlook.history_of([monthly_counts_of(location, 2024)]), LEARNT)
    lower, median, upper = months.quantiles([0.05, 0.5, 0.95])[:, 0, :3]
    rest_of_2025 = np.array([lower.sum(), median.sum(), upper.max()])
    year = fit("cohort", location).sample(location, 2025, 4000, 1).quantiles([0.05, 0.5, 0.95])[:, 0]
    assert (year >= 0.99 * (sum(newest) + rest_of_2025)).all()


def test_a_missing_month_is_estimated_and_months_before_the_first_stay_unknown():
    counts = np.full((1, 36), np.nan)
    counts[0, :8] = [3, 3, 63, np.nan, 15, 3, 3, 3]
    history = outlook.History(counts, np.zeros_like(counts), np.zeros((1, 6)))
    filled = warning.with_gaps_estimated(history)[0]
    assert filled[3] == approx(np.sqrt(64 * 16) - 1) and np.isnan(filled[8:]).all()
    assert warning.risk(history, np.zeros((10, 1, 6)), np.array([100.0])).cases_12_months == approx([93 + 31])
