"""The published models' current fit, against their equations written out again and solved by SciPy."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import odeint
from scipy.optimize import minimize_scalar

from benchmarks.simulated import YEARS, Truth, by_name, place_with, seir_support, simulated, svir_cases, truths_held
from estimators import fit
from estimators.calibration.thresholds import thresholds_of
from estimators.models import MODELS
from tests.synthetic import place


def test_known_parameters_are_recovered_under_changing_coverage_and_a_campaign():
    truth = Truth()
    cases, susceptible = simulated(truth, np.ones(len(YEARS)))
    found = by_name(fit("seir-support", place_with(cases), recent=True))
    for name, value in truth._asdict().items():
        assert found[name].value == approx(value, rel=0.03), name
    assert found["beta"].value == approx(truth.beta, rel=0.03)
    assert found["S(2025)"].value == approx(susceptible, rel=0.03)


def test_a_campaign_that_is_left_out_spoils_that_fit():
    cases, _susceptible = simulated(Truth(), np.ones(len(YEARS)))
    knowing = fit("seir-support", place_with(cases), recent=True)
    unaware = fit("seir-support", place_with(cases, campaign=False), recent=True)
    assert unaware.noise > 3 * knowing.noise
    assert "mostly the shared prior" in by_name(unaware)["campaign_effect"].note


def test_svir_s_contact_rate_is_recovered_far_from_its_prior():
    found = by_name(fit("svir", place(first=2009, last=2018, cases=svir_cases(1.4, 5000).round()), recent=True))
    assert found["beta"].value == approx(1.4, rel=0.02) and found["I(0)"].value == approx(5000, rel=0.05)


def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    shares = pd.DataFrame([truths_held(seed, noise=0.3) for seed in range(50)]).mean()
    assert shares.min() >= 0.78 and 0.84 <= shares.mean() <= 0.96, shares


def test_the_forecast_is_the_solution_from_the_parameters_that_are_written(indonesia):
    fitted = fit("seir-support", indonesia, recent=True)
    value = {name: row.value for name, row in by_name(fitted).items()}
    start = [value["S(2026)"], value["E(2026)"], value["I(2026)"], 0]
    rates = (value["b"], value["mu"], value["beta"], value["v"])
    infections = odeint(seir_support, start, np.arange(6), args=rates, rtol=1e-9)[:, 3]
    solution = value["reporting"] * np.diff(infections)

    (median,) = fitted.sample(indonesia, 2030, 4000, 1).quantiles([0.5])
    assert median[2:] == approx(solution[2:], rel=0.01)
    assert fitted.trajectory(indonesia, 2030)["cases"].loc[2026:].tolist() == approx(solution, rel=1e-3)


@pytest.mark.parametrize("name", MODELS)
def test_only_a_fading_residual_parts_the_median_from_the_solution(name):
    location = place(cases=[1000] * 24 + [8000])
    fitted = fit(name, location, recent=True, replicates=0)
    solution = fitted.trajectory(location, 2030)["cases"]
    (median,) = fitted.sample(location, 2030, 4000, 1).quantiles([0.5])
    assert solution[2025] < median[0] < solution[2025] * 8000 / solution[2024]
    assert median[3:] == approx(solution.loc[2028:].to_numpy(), rel=0.02)
    assert fitted.updates[2024] > 1


@pytest.mark.parametrize("name", MODELS)
def test_births_inside_the_window_reach_the_fit(name):
    def last_susceptible(birth_rate):
        found = by_name(fit(name, place(birth_rate=birth_rate), recent=True, replicates=0))
        return found.get("S(2025)", found.get("S1(2025)")).value

    same_mean = np.r_[[20] * 13, [17] * 6, [23] * 6]
    assert last_susceptible(same_mean) != approx(last_susceptible(same_mean[np.r_[:13, 24:12:-1]]), rel=1e-4)


@pytest.mark.parametrize("options", [{"recent": True}, {"first": 2009, "origin": 2016}], ids=["current", "study"])
def test_thresholds_follow_the_papers_formulas(indonesia, options):
    def at_origin(name):
        fitted = fit(name, indonesia, replicates=20, **options)
        values = fitted.at_origin()
        return thresholds_of(fitted.model, values), pd.DataFrame(values).iloc[0]

    found, p = at_origin("svir")
    susceptible = p["theta"] / (p["theta"] + p["alpha"])
    vaccinated = p["alpha"] * susceptible / (p["lambda"] + p["theta"])
    removal = p["gamma"] + p["delta"] + p["mu"]
    assert found.r0.value == approx((p["beta"] * susceptible + p["sigma"] * vaccinated) / removal)
    assert found.r0_without_vaccination == approx(p["beta"] / removal)
    infections_per_case = (p["beta"] * p["S"] + p["sigma"] * p["V"]) / (p["S"] + p["V"] + p["R"])
    assert found.effective_reproduction.value == approx(infections_per_case / removal)

    found, p = at_origin("seir-support")
    per_susceptible = p["alpha"] * p["beta"] / (p["mu"] + p["alpha"]) / (p["mu"] + p["gamma"])
    assert found.r0.value == approx(per_susceptible * p["b"] / (p["v"] + p["mu"]))
    assert found.effective_reproduction.value == approx(per_susceptible * p["S"])
    assert found.critical_vaccination.value == approx(per_susceptible * p["b"] - p["mu"])
    assert found.r0.lower < found.r0.value < found.r0.upper

    found, p = at_origin("sir-age")
    assert found.critical_vaccination.value == np.inf and found.r0.lower > 1


def test_the_profile_of_svir_s_beta_is_the_one_that_scipy_finds(indonesia):
    fitted = fit("svir", indonesia, first=2009, origin=2016)
    p = {name: row.value for name, row in by_name(fitted).items()}
    observed = np.log1p(indonesia.cases.loc[2009:2016])

    def change(state, time, beta):
        S, V, I, R = state
        N = state.sum()
        return [
            p["theta"] * N - beta * S * I / N - (p["alpha"] + p["mu"]) * S,
            p["alpha"] * S - p["sigma"] * V * I / N - (p["lambda"] + p["mu"]) * V,
            (beta * S + p["sigma"] * V) * I / N - (1 + p["mu"]) * I,
            p["gamma"] * I + p["lambda"] * V - p["mu"] * R,
        ]

    def squares(log_infected, beta):
        start = [p["S(0)"], p["V(0)"], np.exp(log_infected), p["R(0)"]]
        return ((np.log1p(odeint(change, start, np.arange(8), args=(beta,))[:, 2]) - observed) ** 2).sum()

    profile = fitted.profiles()[0]
    least = np.array([minimize_scalar(squares, (9, 11), args=(beta,)).fun for beta in profile.values])
    assert profile.deviance == approx((least - least.min()) / (least.min() / 6), abs=0.05)
    assert profile.limit == approx(3.776, abs=1e-3)  # F(1, 6) at 90%


def test_a_profile_is_flat_where_the_counts_say_nothing():
    cases, _susceptible = simulated(Truth(), np.ones(len(YEARS)))
    for campaign in (True, False):
        profile = fit("seir-support", place_with(cases, campaign), recent=True).profiles()[-1]
        assert profile.parameter == "campaign_effect"
        assert (profile.deviance.max() > profile.limit) == campaign
