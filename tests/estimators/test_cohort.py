from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from pytest import approx
from scipy import stats

from estimators import fit
from estimators.cohort import reporting, vectormath
from estimators.cohort.constants import DEFAULT, with_fitted
from estimators.cohort.course import NOT_RECORDED
from estimators.cohort.estimation import fit_cohort
from estimators.cohort.filtering import follow
from estimators.cohort.inputs import inputs_of
from estimators.cohort.sampling import Start, blank_paths, central_course, course_without_counts, draw_noise
from estimators.drivers.lineage import drivers_of
from tests.synthetic import place

# The equations are inlined into the model, so Python needs copies of its own to call.
advance = njit(reporting.advance.py_func)
observe = njit(reporting.observe.py_func)
poisson_quantile = njit(reporting.poisson_quantile.py_func)


def course(location, until=2050, constants=DEFAULT):
    return fit_cohort(location, 2024, constants).trajectory(location, until)


def with_campaigns(location, *rounds):
    return replace(location, campaigns=pd.DataFrame(rounds, columns=location.campaigns.columns, dtype=float))


def test_lasting_high_coverage_eliminates():
    location = place(last=2025, mcv1=[80] * 25 + [99], mcv2=[60] * 25 + [99]).without_cases_after(2024)
    table = course(location, 2070)
    assert table.at[2024, "effective_reproduction"] > 1 > table.at[2050, "effective_reproduction"]
    assert table["infections"].loc[2027:2050].is_monotonic_decreasing
    people = drivers_of(location, 2070).population[-1]  # by then the poorly covered cohorts have left
    assert table.at[2070, "infections"] == approx(DEFAULT.importations * people / 1e6, rel=0.01)
    cases = fit("cohort", location).sample(location, 2050, 1000, 0).cases
    assert np.median(cases[:, -1]) < np.median(cases[:, 0]) / 10


def test_only_importations_remain_far_below_the_threshold():
    table = course(place(first=1980, cases=[np.nan] * 44 + [1], mcv1=100, mcv2=100), 2030)
    assert table.at[2030, "infections"] == approx(DEFAULT.importations * 10, rel=0.3)


def test_a_quiet_spell_with_low_coverage_builds_up_to_a_resurgence():
    coverage = [98] * 42 + [60] * 3
    location = place(first=1980, cases=2, mcv1=coverage, mcv2=coverage)
    table = course(location, 2035)
    assert table.at[2024, "effective_reproduction"] < 1 < table.at[2033, "effective_reproduction"]
    assert table["susceptible"].loc[2022:2029].is_monotonic_increasing
    growth = table.loc[2025:].max() / table.loc[2021]  # the last year of high coverage
    assert growth["infections"] > 30 and growth["cases"] > 10


def test_routine_doses_match_the_closed_form_without_infection():
    quiet = DEFAULT._replace(r0=1e-3, importations=1e-9)
    location = place(mcv1=80, mcv2=60, birth_rate=7)
    missed, survival, births = quiet.missed * 0.2, 0.993, 70_000
    expected = missed + (1 - missed - 0.84 * 0.8) * (1 - 0.93 * 0.6 / (1 - missed))
    assert course(location, 2025, quiet).at[2020, "susceptible_age_3"] == approx(
        births * survival**3 * expected, rel=1e-4
    )
    assert expected > (1 - 0.84 * 0.8) * (1 - 0.93 * 0.6)  # worse than if the doses were independent


def test_campaigns_protect_their_ages_and_earlier_ones_do_more():
    plain = place(last=2026).without_cases_after(2024)
    early, late, none = (
        course(with_campaigns(plain, *rounds), 2026)
        for rounds in ([(2025, 1, 5, 10, 9e5)], [(2025, 12, 5, 10, 9e5)], [])
    )
    assert early.at[2025, "infections"] < late.at[2025, "infections"] < none.at[2025, "infections"]
    ratio = late.loc[2026] / none.loc[2026]
    assert [ratio[f"susceptible_age_{age}"] < 0.7 for age in (5, 6, 10, 11)] == [False, True, True, False]


def test_a_campaign_protects_its_discounted_reach():
    quiet = DEFAULT._replace(r0=1e-3, importations=1e-9)
    plain = place(last=2026, mcv1=100, mcv2=0, birth_rate=7).without_cases_after(2024)
    half = with_campaigns(plain, (2025, 6, 5, 6, 35_000 * 0.993**5))
    ratio = course(half, 2026, quiet).loc[2026] / course(plain, 2026, quiet).loc[2026]
    assert ratio["susceptible_age_6"] == approx(1 - 0.5 * 0.9 * quiet.campaign_share, rel=1e-4)


def test_filter_agrees_with_conditioning_a_joint_normal():
    c, scale, logs = DEFAULT, 0.8, np.array([20.3, 19.6, np.nan, 20.2])
    move = np.array([[c.level_memory, 0, 0], [0, c.persistence, c.rebound], [0, 1, 0]])
    loadings, mean, covariance = [np.eye(3, 3 + 8)], np.zeros(3), np.eye(3)
    for year, value in enumerate(logs):
        shocks = np.zeros((3, 11))
        shocks[0, 3 + 2 * year], shocks[1, 4 + 2 * year] = c.drift, 1
        loadings.append(move @ loadings[-1] + shocks)
        advance(mean, covariance, c)
        if not np.isnan(value):
            observe(mean, covariance, np.exp(value), 20.0, scale)
    seen = np.array([loading[0] + loading[1] for loading in loadings[1:]])[~np.isnan(logs)]
    gain = loadings[-1] @ seen.T @ np.linalg.inv(seen @ seen.T + 0.01 * np.eye(3))
    assert mean == approx(gain @ (logs[~np.isnan(logs)] - 20), abs=1e-6)
    assert covariance == approx(loadings[-1] @ loadings[-1].T - gain @ seen @ loadings[-1].T, abs=1e-6)


@given(st.floats(0.001, 5000), st.floats(-3, 3))
def test_counts_are_poisson_quantiles(expected, z):
    level = stats.norm.cdf(z)
    count = poisson_quantile(expected, z, level)
    assert count == approx(stats.poisson.ppf(level, expected), abs=expected > 30)


def test_recovers_the_reporting_level_of_simulated_data():
    given_drivers = drivers_of(place(first=1980), 2024)
    x, start = inputs_of(given_drivers), given_drivers.at(1980)

    def recovered(shift):
        truth = with_fitted(DEFAULT, np.array([0, shift, 0, 0]))
        state = follow(np.full(start, np.nan), x, truth, NOT_RECORDED).state._replace(scale=0.5)
        (noise,) = draw_noise(np.random.default_rng(3), sets=1, draws=20, years=45)
        sampled = blank_paths(years=45, paths=20)
        Start(truth, state, first_year=start).sample(x, noise, sampled)
        return np.mean([fit_cohort(place(first=1980, cases=cases), 2024).mode[1] for cases in sampled.cases.T])

    # The prior shrinks the estimates, so they move with the truth but less far.
    assert 0.25 * 6 < recovered(3) - recovered(-3) < 6


@pytest.mark.parametrize(
    "columns",
    [
        {"cases": 0},
        {"first": 2024},
        {"first": 2019, "cases": [5, np.nan, 0, 90_000, np.nan, 0]},
        {"population": 900, "cases": 1},
        {"mcv1": 140, "mcv2": np.nan},
        {"mcv1": 0, "mcv2": 0},
    ],
)
def test_awkward_series_are_ordinary(columns):
    location = place(**columns)
    paths = fit("cohort", location).sample(location, 2050, 400, 0)
    assert np.isfinite(paths.cases).all() and (paths.cases >= 0).all() and (paths.infections >= paths.cases).all()


def test_wild_series_give_finite_fits():
    for seed in (*range(60), 678, 745):  # the last two make the line search overshoot
        rng = np.random.default_rng(seed)
        years, people = int(rng.integers(1, 46)), 10 ** rng.uniform(3, 9)
        cases = np.minimum(people, np.exp(rng.normal(rng.uniform(-2, 10), rng.uniform(0, 5), years))).round()
        cases *= rng.random(years) > rng.random()
        cases[:-1][rng.random(years - 1) < rng.uniform(-0.5, 0.8)] = np.nan
        mcv1, mcv2 = np.clip(rng.normal(rng.uniform(20, 120), rng.uniform(0, 25), (2, years)), 0, 130)
        demography = {"population": round(people), "birth_rate": rng.uniform(5, 55)}
        location = place(first=2025 - years, cases=cases, mcv1=mcv1, mcv2=mcv2, **demography)
        assert np.isfinite(fit("cohort", location).sample(location, 2050, 40, 0).cases).all()


def test_a_history_of_zeros_expects_zero():
    location = place(cases=0, mcv1=97, mcv2=95)
    assert np.mean(fit("cohort", location).sample(location, 2025, 1000, 0).cases == 0) > 0.7


def test_the_seed_fixes_the_paths_whatever_the_last_year(indonesia):
    fitted = fit("cohort", indonesia)
    short, long, other = (
        fitted.sample(indonesia, until, 200, seed).cases for until, seed in ((2030, 1), (2050, 1), (2030, 2))
    )
    np.testing.assert_array_equal(short, long[:, :5])
    assert (short != other).any()


@given(st.floats(-200, 200))
def test_our_exp_and_log_agree_with_numpy(x):
    assert vectormath.exp(x) == approx(np.exp(x), rel=1e-13) and vectormath.log(np.exp(x)) == approx(x, abs=1e-13)


def test_a_path_without_noise_follows_the_same_course_as_the_filter():
    given_drivers = drivers_of(with_campaigns(place(), (2005, 3, 1, 15, 2e6)), 2024)
    inputs = inputs_of(given_drivers)
    followed = course_without_counts(inputs_of(given_drivers), DEFAULT)
    state = follow(np.full(30, np.nan), inputs, DEFAULT, NOT_RECORDED).state
    sampled = central_course(Start(DEFAULT, state, first_year=30), inputs, len(given_drivers.years) - 30)
    for name in ("susceptible", "infections", "effective_reproduction"):
        assert getattr(sampled, name) == approx(getattr(followed, name)[30:], rel=1e-7)


def test_a_later_dose_works_from_its_age_and_one_at_school_reaches_the_missed():
    quiet = DEFAULT._replace(r0=1e-3, importations=1e-9)

    def left(**columns):
        row = course(place(first=1990, mcv1=80, birth_rate=7, **columns), 2025, quiet).loc[2020]
        return np.array([row[f"susceptible_age_{age}"] / (70_000 * 0.993**age) for age in (6, 7)])

    missed, first = quiet.missed * 0.2, 1 - 0.84 * 0.8
    reach = 0.93 * 0.6 / (1 - missed * (1 - quiet.missed_reach))
    after = (first - missed) * (1 - reach) + missed * (1 - reach * quiet.missed_reach)
    assert left(mcv2=60, mcv2_age=7) == approx([first, after], rel=1e-4)
    assert left(mcv2=0, mcv3=60) == approx([first, after], rel=1e-4)
    assert left(mcv2=0, mcv1_age=1) == approx(1 - 0.93 * 0.8, rel=1e-4)
