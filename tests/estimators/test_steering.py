"""A modeller's choices in a fit to a location's cases."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from benchmarks.simulated import by_name, svir_cases
from data import InputError
from estimators import fit, simulate
from estimators.ode.reproduction import effective_reproduction
from tests.own_models import SVEIR
from tests.synthetic import place

NOISY = (svir_cases(1.15, 5000) * np.random.default_rng(1).lognormal(0, 0.2, 10)).round()


@pytest.mark.parametrize(
    ("loss", "misfit"),
    [
        ("log", lambda cases: (np.log((1 + cases) / (1 + NOISY)) ** 2).sum()),
        ("squares", lambda cases: ((cases - NOISY) ** 2).sum()),
        ("poisson", lambda cases: (cases - NOISY * np.log(cases)).sum()),
    ],
)
def test_the_one_free_value_is_scipy_s_under_each_loss(loss, misfit):
    theirs = optimize.minimize_scalar(lambda start: misfit(svir_cases(1.1, start)), bounds=(1000, 20_000))
    found = by_name(fit("svir", place(first=2009, last=2018, cases=NOISY), set={"beta": 1.1}, loss=loss))
    assert found["I(0)"].value == approx(theirs.x, rel=1e-3)


def test_a_weak_rate_that_ends_at_0_is_at_its_bound_and_not_without_effect():
    too_steep = place(first=2009, last=2016, cases=svir_cases(1.0, 5000)[:8].round())
    fitted = fit("svir", too_steep, set={"beta": 1.1}, free={"sigma": (0, 0.5)})
    assert by_name(fitted)["sigma"].value == 0
    assert "sigma is at its bound" in fitted.doubts[0]
    assert not any("depends on sigma" in doubt for doubt in fitted.doubts)


@pytest.mark.parametrize("recent", [False, True])
def test_a_fixed_value_is_never_shown_as_fitted(recent):
    found = by_name(
        fit("seir-vaccine", place(), first=2015, recent=recent, set={"beta": 500, "reporting": 0.1}, replicates=10)
    )
    assert [(found[name].value, found[name].source) for name in ("beta", "reporting")] == [
        (500, "fixed"),
        (0.1, "fixed"),
    ]
    assert np.isnan(found["beta"].lower) and "effective_reproduction" not in found


def test_a_value_from_the_data_can_be_fixed_or_freed_in_every_year_of_a_refit():
    fixed = fit("svir", place(mcv1=np.linspace(40, 95, 25)), recent=True, set={"alpha": 0.05}, free="sigma=0:0.5")
    assert set(fixed.at_origin()["alpha"]) == {0.05}
    found = by_name(fixed)
    assert (found["alpha"].source, found["sigma"].source) == ("fixed", "fitted") and found["sigma"].upper <= 0.5


def test_with_everything_fixed_the_curve_is_the_model_s_and_still_has_noise():
    location = place(first=2009, last=2018, cases=NOISY)
    fitted = fit("svir", location, set={"beta": 1.15, "I": 5000})
    assert fitted.trajectory(location, 2018)["cases"].tolist() == approx(svir_cases(1.15, 5000), rel=1e-3)
    assert fitted.profiles() == [] and fitted.result.nvarys == 0
    low, high = fitted.sample(location, 2019, 1000, 1).quantiles([0.05, 0.95])[:, 0]
    assert 1.5 < high / low < 3


@pytest.mark.parametrize(("name", "fixed"), [("seir-support", {"gamma": 20, "sigma": 9}), ("seiv", {"beta1": 1e-8})])
def test_the_effective_number_stays_true_when_other_rates_are_fixed(name, fixed):
    fitted = fit(name, place(), first=2015, set={"effective_reproduction": 1.1, **fixed}, replicates=2)
    values = fitted.problem.setting(fitted.best[None]).values
    assert effective_reproduction(fitted.model, *fitted.model.arrays(values)) == approx(1.1, rel=1e-3)


def test_an_own_model_s_cases_are_its_new_infections_times_a_share():
    course = simulate(SVEIR, 12, changes={"beta": 200})
    # A year's infections are the growth of E + I + R, with their deaths added back.
    ever = course[["E", "I", "R"]].sum(axis=1).to_numpy()
    infections = np.diff(ever) + 0.02 * (ever[1:] + ever[:-1]) / 2
    location = place(first=2010, last=2021, cases=(0.3 * infections).round(), population=1e6)
    only_cases = replace(location, yearly=location.yearly.assign(mcv1=np.nan, birth_rate=np.nan, population=np.nan))
    for given in (location, only_cases):
        found = by_name(fit(SVEIR, given, free="beta=100:300", replicates=10))
        assert (found["reporting"].value, found["beta"].value) == approx((0.3, 200), rel=0.03)
        assert "population_scale" not in found and found["gamma"].source == "fixed"
    miniature = by_name(
        fit(SVEIR, place(first=2010, last=2021, cases=location.cases.to_numpy(), population=1e8), set={"beta": 200})
    )
    assert (miniature["population_scale"].value, miniature["reporting"].value) == approx((100, 0.003), rel=0.05)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("cohort", {"set": {"r0": 12}}, "has no equations"),
        ("svir", {"set": {"reporting": 0.1}}, 'nothing called "reporting"'),
        ("seiv", {"set": {"S": 1e6}}, "follows from its unknowns"),
        ("seiv", {"set": {"beta2": 1e-8}, "free": "effective_reproduction"}, "has no effect"),
        ("seir-vaccine", {"set": {"v": 2}}, "between 0 and 1"),
        ("seir-vaccine", {"free": "v=0:2"}, "beyond what it can be"),
    ],
)
def test_choices_that_cannot_hold(model, options, words):
    with pytest.raises(InputError, match=words):
        fit(model, place(), **options)
