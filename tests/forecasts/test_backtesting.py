import math
from dataclasses import replace
from itertools import pairwise
from statistics import NormalDist, fmean

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data import InputError, Location, load
from forecasts import backtest
from forecasts.evaluation.scores import interval_score, summarise
from forecasts.quantiles import LEVELS
from tests.synthetic import place

MODELS = ["cohort", "svir", "sir-age", "baseline"]


def test_interval_score_by_its_definition_through_intervals():
    """Bracher et al. 2021: the median's error and eleven weighted interval scores."""
    quantiles, observed = np.sort(np.random.default_rng(0).uniform(0, 9, 23)), 8.0
    total = abs(observed - quantiles[11]) / 2
    for low, high, level in zip(quantiles, quantiles[::-1], LEVELS[:11], strict=False):
        total += level * (high - low) + max(0, low - observed) + max(0, observed - high)
    assert interval_score(np.expm1(quantiles)[:, None], np.expm1([observed])) == approx(total / 11.5)


def test_baseline_is_as_defined(indonesia):
    past = [math.log1p(count) for count in indonesia.cases.loc[1990:2016]]
    spread = math.sqrt(2 * fmean((b - a) ** 2 for a, b in pairwise(past)))
    result = backtest(indonesia, ["baseline"], [2016], 2)
    expected = [math.expm1(past[-1] + spread * NormalDist().inv_cdf(level)) for level in LEVELS]
    assert result.quantiles.query("horizon == 2")["value"].tolist() == approx(expected)
    assert (result.scores["relative_wis"] == 1).all()


def test_frozen_forecasts_do_not_change_when_later_data_are_cut_or_altered(indonesia):
    full = backtest(indonesia, MODELS, [2016], 3).quantiles
    campaigns = indonesia.campaigns.query("year <= 2016")
    cut = Location("IDN", indonesia.yearly.loc[:2016], campaigns, indonesia.projection[:0], indonesia.ages.loc[:2016])
    altered = indonesia.yearly.copy()
    altered.loc[2017:] *= 0.5
    for other in (cut, replace(indonesia, yearly=altered)):
        pd.testing.assert_frame_equal(backtest(other, MODELS, [2016], 3).quantiles, full, check_exact=True)


def test_recorded_drivers_know_later_vaccination_but_not_later_cases(indonesia):
    def medians(location, drivers):
        table = backtest(location, MODELS, [2016], 3, drivers=drivers).quantiles
        return table.query("output_type_id == 0.5 and horizon == 3").set_index("model_id")["value"]

    other = replace(
        indonesia, yearly=indonesia.yearly.assign(cases=indonesia.cases.where(indonesia.cases.index <= 2016, 1))
    )
    recorded, frozen = medians(indonesia, "recorded"), medians(indonesia, "frozen")
    assert recorded.equals(medians(other, "recorded"))
    assert recorded["cohort"] < frozen["cohort"] / 2 and recorded["sir-age"] != frozen["sir-age"]


def test_scores_of_a_worked_case():
    """No case ever, then 100: the baseline is sure of zero."""
    scores = (
        backtest(place(cases=[0] * 24 + [100]), ["baseline"], [2022], 3)
        .scores.query("location == 'all'")
        .set_index("horizon")
    )
    assert scores["forecasts"].to_dict() == {"all": 2, "1": 1, "2": 1}
    assert scores.loc["all", ["coverage_90", "bias", "wis"]].tolist() == approx(
        [0.5, -math.log(101) / 2, math.log(101) / 2]
    )
    assert scores["brier_under_5_per_million"].tolist() == approx([0.5, 0, 1], abs=0.002)


def test_a_fit_that_cannot_be_made_is_reported_and_the_rest_go_on():
    result = backtest(place(first=2015), ["cohort", "seiv"], [2018, 2022], 1)
    assert len(result.failures) == 1 and "seiv, origin 2018" in result.failures[0] and len(result.scored) == 3


def test_accuracy_on_real_countries(real_data):
    from benchmarks.common import BENCHMARK

    countries = load([real_data / "panel"], bundled=False, locations=BENCHMARK).locations()
    overall = summarise(pd.concat(backtest(country, ["cohort"]).scored for country in countries)).iloc[0]
    assert overall["forecasts"] == 1908 and overall["relative_wis"] <= 0.8
    assert 0.86 <= overall["coverage_90"] <= 0.94 and 0.44 <= overall["coverage_50"] <= 0.58


@pytest.mark.parametrize("options", [{"drivers": "Frozen"}, {"models": ["cohrot"]}])
def test_a_misspelt_choice_is_refused(options):
    with pytest.raises(InputError, match="Unknown"):
        backtest(place(), **options)
