"""Fits to a table of compartments, against SciPy and against known values. All tables are simulated."""

import lmfit
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from data import InputError
from estimators import Flows, define, fit, simulate
from estimators.calibration.choices import _LOCAL_METHODS, GLOBAL_METHODS
from tests.own_models import SIR, sir_by_scipy

DAYS = np.arange(1.0, 15)
TRUE = {"beta": 1.7, "gamma": 0.45}
CURVE = sir_by_scipy(DAYS)[1]
COUNTS = np.random.default_rng(3).negative_binomial(20, 20 / (20 + CURVE)).clip(min=1)
TABLE = pd.DataFrame({"time": DAYS, "I": COUNTS})
BOTH = ["beta", "gamma"]


def values_of(fitted):
    return [fitted.result.params[name].value for name in fitted.result.var_names]


def infected(values):
    return sir_by_scipy(DAYS, *values)[1]


@pytest.mark.parametrize(
    ("loss", "residuals"),
    [
        ("squares", lambda curve: curve - COUNTS),
        ("relative", lambda curve: curve / COUNTS - 1),
        ("log", lambda curve: np.log(curve / COUNTS)),
    ],
)
def test_estimates_errors_and_correlation_are_scipy_s(loss, residuals):
    theirs = optimize.least_squares(lambda values: residuals(infected(values)), [2, 0.5], "3-point", ftol=1e-14)
    covariance = np.linalg.inv(theirs.jac.T @ theirs.jac) * 2 * theirs.cost / (len(DAYS) - 2)
    ours = fit(SIR, TABLE, free=BOTH, loss=loss)
    assert values_of(ours) == approx(theirs.x, rel=2e-5)
    assert ["Use the loss log" in doubt for doubt in ours.doubts] == [True] * (loss == "relative")
    assert ours.result.covar == approx(covariance, rel=1e-3)
    assert ours.result.params["beta"].stderr == approx(covariance[0, 0] ** 0.5, rel=1e-4)


@pytest.mark.parametrize(
    ("loss", "log_likelihoods", "more"),
    [
        ("poisson", lambda curve: stats.poisson.logpmf(COUNTS, curve), []),
        ("negative-binomial", lambda curve, size: stats.nbinom.logpmf(COUNTS, size, size / (size + curve)), [10]),
    ],
)
def test_count_losses_maximise_scipy_s_likelihoods(loss, log_likelihoods, more):
    def misfit(logs):
        return -log_likelihoods(infected(np.exp(logs[:2])), *np.exp(logs[2:])).sum()

    theirs = optimize.minimize(misfit, np.log([1.7, 0.45, *more]), jac="3-point")
    ours = fit(SIR, TABLE, free=BOTH, loss=loss, replicates=2)
    assert values_of(ours) == approx(np.exp(theirs.x[:2]), rel=5e-5)
    assert [one.value for one in ours.estimates if one.parameter == "dispersion"] == approx(np.exp(theirs.x[2:]), 1e-3)
    assert ours.result.aic == approx(2 * theirs.fun + 2 * len(theirs.x))
    assert any("negative-binomial" in doubt for doubt in ours.doubts) == (loss == "poisson")


def test_a_fixed_value_stays_and_a_bound_holds_and_is_named():
    alone = optimize.least_squares(lambda beta: infected([*beta, 0.6]) - COUNTS, [2], ftol=1e-14)
    fixed = fit(SIR, TABLE, free="beta", set={"gamma": 0.6})
    assert values_of(fixed) == approx(alone.x, rel=2e-5)
    assert [(one.value, one.source) for one in fixed.estimates if one.parameter == "gamma"] == [(0.6, "fixed")]

    below = optimize.least_squares(lambda gamma: infected([1.5, *gamma]) - COUNTS, [0.5], ftol=1e-14)
    bounded = fit(SIR, TABLE, free={"beta": (0, 1.5), "gamma": None})
    assert values_of(bounded) == approx([1.5, *below.x], rel=2e-5) and bounded.estimates[0].value == 1.5
    assert "beta is at its bound" in bounded.doubts[0] and "exclude the model's own value" in bounded.notes[0]


def test_several_compartments_with_gaps_and_uneven_times_weigh_by_their_means():
    days = np.array([0.5, 2, 3.25, 5, 6, 9, 13.5])
    noisy = sir_by_scipy(days)[1:] * np.random.default_rng(0).lognormal(0, 0.1, (2, len(days)))
    noisy[0, 2] = noisy[1, [0, 5]] = np.nan

    def residuals(values):
        errors = (sir_by_scipy(days, *values)[1:] - noisy) / np.nanmean(noisy, axis=1, keepdims=True)
        return errors[~np.isnan(noisy)]

    theirs = optimize.least_squares(residuals, [2, 0.5, 1], ftol=1e-14).x
    table = pd.DataFrame({"R": noisy[1], "time": days, "I": noisy[0]})
    for seed in range(3):
        shuffled = table.sample(frac=1, random_state=seed)
        assert values_of(fit(SIR, shuffled, free=[*BOTH, "I(0)"], seed=seed)) == approx(theirs, rel=5e-5)


def test_svir_s_values_come_back_from_its_four_compartments_and_later_years_change_nothing():
    true = {"beta": 1.15, "alpha": 0.03, "lambda": 0.25}
    table = simulate("svir", 2018, changes=true).round().rename(columns={"time": "year"})
    fitted = fit("svir", table, free=list(true), origin=2016)
    assert values_of(fitted) == approx(list(true.values()), rel=1e-5) and fitted.doubts == []
    errors = fitted.errors
    assert errors.groupby("window")["time"].agg(["min", "max"]).to_numpy().tolist() == [[2009, 2016], [2017, 2018]]
    assert errors["relative_error"].abs().max() < 1e-4 and set(errors["quantity"]) == set("SVIR")
    table.loc[table["year"] > 2016, "I"] *= 50
    assert values_of(fit("svir", table, free=list(true), origin=2016)) == values_of(fitted)


def test_a_column_that_names_a_unit_is_converted_to_the_model_s():
    in_weeks = pd.DataFrame({"week": DAYS / 7, "I": CURVE})
    in_years = pd.DataFrame({"I": [1, *CURVE]}, index=pd.Index(2020 + np.arange(15) / 365.25, name="year"))
    for table in (in_weeks, in_years):
        assert values_of(fit(SIR, table, free=BOTH)) == approx([1.7, 0.45], rel=1e-5)
    assert "first year, 2020" in fit(SIR, in_years).notes[0]


NOISES = {
    "squares": lambda rng: abs(CURVE + rng.normal(0, 2, len(DAYS))),
    "relative": lambda rng: CURVE * (1 + rng.normal(0, 0.1, len(DAYS))),
    "log": lambda rng: CURVE * rng.lognormal(0, 0.2, len(DAYS)),
    "poisson": lambda rng: rng.poisson(CURVE),
    "negative-binomial": lambda rng: rng.negative_binomial(10, 10 / (10 + CURVE)),
}


@pytest.mark.parametrize("loss", NOISES)
def test_intervals_hold_the_truth_nine_times_in_ten(loss):
    rng = np.random.default_rng(0)
    held = []
    for seed in range(150):
        table = pd.DataFrame({"time": DAYS, "I": NOISES[loss](rng)})
        estimates = fit(SIR, table, free=BOTH, loss=loss, seed=seed, replicates=400).estimates
        held += [one.lower <= TRUE[one.parameter] <= one.upper for one in estimates[:2]]
    assert 0.85 <= np.mean(held) <= 0.95


def test_an_estimate_of_zero_has_an_interval_that_leaves_it():
    _susceptible, curve, recovered = sir_by_scipy(DAYS)
    table = pd.DataFrame({"time": DAYS, "R": (recovered - 5).clip(0), "I": curve})
    (estimate, *_fixed) = fit(SIR, table, free="R", set=TRUE).estimates
    assert estimate.value == estimate.lower == 0 and 0.1 < estimate.upper < 5


@pytest.mark.parametrize("method", [*_LOCAL_METHODS, *GLOBAL_METHODS])
def test_every_method_of_lmfit_s_finds_the_optimum(method):
    fitted = fit(SIR, TABLE, free=BOTH, method=method)
    assert values_of(fitted) == approx(values_of(fit(SIR, TABLE, free=BOTH)), rel=1e-4)
    assert method[:2] in fitted.result.method.lower().replace("-", "")


def test_lmfit_s_parameters_are_taken_with_their_expressions_and_left_as_they_were():
    params = lmfit.create_params(r0={"value": 3, "min": 1, "max": 20}, gamma=0.5, beta={"expr": "r0 * gamma"})
    params.add("I", 2, vary=False)
    plain = fit(SIR, TABLE, free=BOTH, set={"I": 2}).result.params
    tied = fit(SIR, TABLE, params=params).result
    assert isinstance(tied, lmfit.minimizer.MinimizerResult) and "== 'r0 * gamma'" in lmfit.fit_report(tied)
    assert tied.params["r0"].value == approx(plain["beta"] / plain["gamma"], rel=1e-5)
    assert tied.params["beta"].stderr == approx(plain["beta"].stderr, rel=1e-3)
    assert not tied.params["I"].vary and params["r0"].value == 3


def with_rates(rates, **parameters):
    """A model whose transmission and recovery are `rates` of its parameters."""

    def equations(x, p):
        beta, gamma = rates(p)
        infections = beta * x.S * x.I / 763
        return Flows({"S": -infections, "I": infections - gamma * x.I}, infections={"I": infections})

    return define(equations, name="m", parameters=parameters, initial={"S": 762, "I": 1})


def test_what_the_data_cannot_settle_is_said():
    model = with_rates(lambda p: (p.a * p.b, p.gamma + (p.c - 2) ** 2), a=1.0, b=2.0, c=2.0, gamma=0.5, idle=1.0)
    product = fit(model, TABLE, free=["a", "b", "gamma"])
    assert "cannot tell a and b apart" in product.doubts[0]
    assert product.estimates[0].upper > 1000 and product.estimates[2].upper < 1
    assert product.result.params["a"].stderr is None and product.result.params["gamma"].stderr < 0.1
    assert "Nothing that was observed depends on idle" in fit(model, TABLE, free=["a", "idle"]).doubts[0]
    (mirrored,) = fit(model, TABLE, free=["a", "c=1:3"], set={"gamma": 0.2}).doubts
    assert "The starts end in different places" in mirrored
    assert "flat line" in fit(model, TABLE, set={"a": 0.3, "gamma": 0}).doubts[0]


def test_a_value_that_matters_only_far_from_its_estimate_is_not_called_idle():
    model = with_rates(lambda p: (p.a, 0.6 + (p.c - 2) ** 40), a=2.0, c=2.0)
    (doubt,) = fit(model, TABLE, free=["a", "c=1:3"]).doubts
    assert "hardly depends on c near its estimate" in doubt


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (TABLE, {"free": "bta"}, 'nothing called "bta"'),
        (TABLE, {"free": "beta=0:1", "set": {"beta": 2}}, "its bounds exclude"),
        (TABLE, {"free": "beta=2:1"}, "the lower one first"),
        (TABLE, {"free": "beta=a"}, "cannot be read"),
        (TABLE, {"set": {"beta": -1}}, "0 or more"),
        (TABLE, {"free": "beta", "set": {"beta": 0}}, "says nothing of its size"),
        (TABLE, {"loss": "huber"}, "squares"),
        (TABLE, {"method": "fastest"}, "none of lmfit's"),
        (TABLE.assign(I=[0, *COUNTS[1:]]), {"loss": "log"}, "I at time 1: it is 0"),
        (TABLE.assign(I=CURVE), {"loss": "poisson"}, "no whole number"),
        (TABLE.assign(I=-COUNTS), {}, "negative"),
        (TABLE.assign(I="many"), {}, "plain numbers"),
        (TABLE.assign(time=DAYS // 2), {}, "more than one row"),
        (TABLE.assign(time=DAYS - 5), {}, "begins at time -4"),
        (TABLE.rename(columns={"I": "ill"}), {}, "a column for any of S, I, R"),
        (TABLE[:2], {"free": [*BOTH, "I"]}, "3 unknowns and only 2 observations"),
    ],
)
def test_bad_input(table, options, words):
    with pytest.raises(InputError, match=words):
        fit(SIR, table, **options)
