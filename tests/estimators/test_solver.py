import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from data import InputError
from estimators import simulate
from estimators.models import MODELS
from estimators.ode.solver import solve

MEASLES = {
    "Lambda": 5e6,
    "mu": 0.0075,
    "beta": 900,
    "sigma": 36.5,
    "gamma": 45.6,
    "v": 0.2,
    "S": 1.9e7,
    "E": 2e4,
    "I": 2e4,
    "R": 2.3e8,
}


def reference(model, values, times, method="DOP853"):
    (parameters,), (start,) = model.arrays(values)

    def change(_, y):
        flows = model.flows(y, parameters).change
        return [flows[name] for name in model.compartments]

    return solve_ivp(change, (times[0], times[-1]), start, method, times, rtol=1e-11, atol=1e-40).y.T


@pytest.mark.parametrize(("method", "step"), [("adaptive", 1), ("rk4", 1), ("rk4", 0.1), ("rk4", 0.01)])
def test_the_published_study(method, step):
    table = simulate("svir", 2030, method=method, step=step).set_index("time")
    within = 1e-4 if (method, step) == ("rk4", 1) else 3e-6
    assert table.loc[[2017, 2018, 2030], "I"].tolist() == approx([15_981.97, 14_612.23, 1_878.26], rel=within)
    assert table.loc[2030, ["S", "V", "R"]].tolist() == approx([216_180_330, 23_990_753, 63_963_999], rel=within)


@pytest.mark.parametrize(
    ("name", "preset", "changes", "until"),
    [(name, None, {}, 100) for name in MODELS]
    + [("seir-vaccine", None, MEASLES, 20), ("sir-age", "endemic", {}, 2500)],
)
def test_agrees_with_scipy(name, preset, changes, until):
    model, times = MODELS[name], np.arange(until + 1.0)
    values = model.values(preset, changes)
    np.testing.assert_allclose(
        solve(model, values, times).states[0], reference(model, values, times), rtol=1e-6, atol=1e-30
    )


def test_a_very_stiff_system_goes_to_the_implicit_method():
    model, times = MODELS["seir-support"], np.arange(4.0)
    values = model.values(None, {"alpha": 1e7})
    assert np.isnan(solve(model, values, times, stiff_fallback=False).states[0, -1]).all()
    np.testing.assert_allclose(
        solve(model, values, times).states[0], reference(model, values, times, "LSODA"), rtol=1e-6
    )


def test_runge_kutta_is_of_fourth_order():
    exact = simulate("seir-vaccine", 10)["I"].iloc[-1]
    coarse, fine = (
        simulate("seir-vaccine", 10, method="rk4", step=step)["I"].iloc[-1] - exact for step in (0.25, 0.125)
    )
    assert np.log2(coarse / fine) == approx(4, abs=0.2)
    with pytest.raises(InputError, match="--step"):
        simulate("seir-vaccine", 10, changes=MEASLES, method="rk4", step=1)


def test_a_batch_equals_its_members_even_beside_one_that_fails():
    model, betas = MODELS["svir"], np.linspace(0.5, 3, 45)
    betas[7] = 1e12
    options = {"times": range(10), "max_steps": 500, "stiff_fallback": False}
    batch = solve(model, model.values(None, {"beta": betas}), **options).states
    singles = [solve(model, model.values(None, {"beta": beta}), **options).states[0] for beta in betas]
    np.testing.assert_array_equal(batch, singles)
    assert np.isnan(batch[:, -1, 0]).nonzero()[0].tolist() == [7]


@given(st.floats(0, 500), st.floats(0, 1), st.floats(0.01, 100))
def test_non_negative_and_people_are_conserved(beta, v, gamma):
    model, times = MODELS["seir-vaccine"], np.arange(30.0)
    states = solve(
        model, model.values(None, {"beta": beta, "v": v, "gamma": gamma, "Lambda": 30}), times, tolerance=1e-5
    ).states[0]
    assert (states >= 0).all()
    assert states.sum(1) == approx(1500 - 500 * np.exp(-0.02 * times))


def test_tallies_account_for_the_susceptible():
    model = MODELS["seir-support"]
    solution = solve(model, model.values(None, {"b": 0, "mu": 0}), range(6))
    assert (solution.infections + solution.immunised)[0, 1:] == approx(-np.diff(solution.states[0, :, 0]))
