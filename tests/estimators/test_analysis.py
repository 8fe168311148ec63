"""Reference values of the five papers, and their closed forms as independent checks."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from data import InputError
from estimators import analyze
from estimators.analysis import routh_hurwitz
from estimators.models import MODELS
from estimators.ode.reproduction import r0 as r0_by_set


def state(analysis, kind):
    return list([point for point in analysis.equilibria if point.kind == kind][-1].state.values())


def test_svir():
    analysis = analyze("svir")
    assert (analysis.r0, analysis.r0_share) == approx((0.545802, 0.538835), abs=1e-6)
    assert state(analysis, "disease-free")[:2] == approx([0.505413, 0.053282], abs=1e-6)
    assert [(point.kind, point.stable) for point in analysis.equilibria] == [("disease-free", True)]


def test_svir_endemic_shares_are_at_rest():
    analysis = analyze("svir", changes={"beta": 3})
    shares = np.array(state(analysis, "endemic"))
    change = np.array(list(MODELS["svir"].flows(shares, analysis.parameters.values()).change.values()))
    assert shares.sum() == approx(1) and shares[2] > 0
    assert change - shares * change.sum() == approx(0, abs=1e-14)


@pytest.mark.parametrize(("v", "r0"), [(0.01, 3.4375), (0.05, 1.413690), (0.1, 0.78125)])
def test_seir_vaccine(v, r0):
    analysis = analyze("seir-vaccine", changes={"v": v})
    assert analysis.r0 == approx(r0, abs=1e-6)
    assert [point.stable for point in analysis.equilibria] == ([False, True] if r0 > 1 else [True])


@pytest.mark.parametrize(
    ("v", "sigma", "r0"), [(0.25, 0.25, 1.466408), (0.5, 0.25, 0.750961), (0.25, 0, 4.134350), (0.75, 0.25, 0.504715)]
)
def test_seir_support(v, sigma, r0):
    assert analyze("seir-support", changes={"v": v, "sigma": sigma}).r0 == approx(r0, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "changes", "kind", "expected", "within"),
    [
        ("seir-vaccine", {}, "endemic", [193.9394, 52.5253, 82.0707, 671.4646], 1e-4),
        ("seir-support", {}, "endemic", [5.2934, 1.6723, 1.3463, 155.8226], 1e-4),
        ("seir-support", {"v": 0.5}, "disease-free", [3.9752, 0, 0, 160.1594], 1e-4),
        ("seiv", {}, "endemic", [439.336, 85_762.09, 4_163.208, 37_657.41], 5e-3),
        ("seiv", {"alpha": 0.8}, "disease-free", [1_447.777, 0, 0, 165_460.19], 5e-3),
    ],
)
def test_equilibria(model, changes, kind, expected, within):
    assert state(analyze(model, changes=changes), kind) == approx(expected, abs=within)


def test_seiv_regimes():
    assert analyze("seiv").r0 == approx(4.383251, abs=1e-6)
    assert [point.stable for point in analyze("seiv", preset="free").equilibria] == [True]


@pytest.mark.parametrize(
    ("preset", "groups", "existing"),
    [
        ("free", [0.018002, 0.005273, 0.011594, 0.573174], 1),
        ("mixed", [0.018002, 0.005273, 11.594217, 573.173762], 4),
        ("endemic", [180.015888, 52.729360, 11.594217, 573.173762], 16),
    ],
)
def test_sir_age(preset, groups, existing):
    analysis = analyze("sir-age", preset=preset)
    assert analysis.group_r0 == approx(groups, abs=1e-6) and analysis.r0 == approx(max(groups), abs=1e-6)
    assert (len(analysis.candidates), len(analysis.equilibria)) == (16, existing)
    assert sum(point.stable for point in analysis.equilibria) == 1
    assert all(point.stable == point.routh_hurwitz for point in analysis.equilibria)
    if preset == "mixed":
        assert math.prod(analysis.group_r0) == approx(0.63, abs=0.005)
    if preset == "endemic":
        assert state(analysis, "endemic")[1::3] == approx([441_175.18, 415.50, 16_678.03, 58_078.34], abs=0.005)


def seiv_r0(p):
    susceptible = p.Lambda * (p.mu4 + p.theta) / ((p.mu1 + p.alpha) * (p.mu4 + p.theta) - p.theta * p.alpha)
    return susceptible * (p.beta1 + p.beta2 * p.gamma / (p.mu3 + p.d)) / (p.gamma + p.mu2)


CLOSED_FORMS = {
    "seir-vaccine": lambda p: (
        (1 - p.v) * p.beta * p.sigma * p.mu / ((p.v + p.mu) * (p.sigma + p.mu) * (p.gamma + p.mu))
    ),
    "seir-support": lambda p: p.b * p.alpha * p.beta / ((p.v + p.mu) * (p.mu + p.alpha + p.sigma) * (p.mu + p.gamma)),
    "seiv": seiv_r0,
}


@given(st.sampled_from(list(CLOSED_FORMS)), st.lists(st.floats(0.1, 10), min_size=11, max_size=11))
def test_next_generation_matrix_agrees_with_closed_forms(name, factors):
    model = MODELS[name]
    changes = {key: model.values()[key] * factor for key, factor in zip(model.parameters, factors, strict=False)}
    assert r0_by_set(model, *model.arrays(model.values(None, changes)))[0] == approx(
        CLOSED_FORMS[name](SimpleNamespace(**changes))
    )


def test_critical_level_and_elasticities():
    analysis = analyze("seir-support")
    p = SimpleNamespace(**analysis.parameters)
    assert analysis.critical_vaccination["v"] == approx(analysis.r0 * (p.v + p.mu) - p.mu)
    assert [analysis.elasticities[name] for name in ("beta", "v")] == approx([1, -p.v / (p.v + p.mu)])


@given(st.integers(1, 6), st.integers(0, 10**6))
def test_routh_hurwitz_agrees_with_eigenvalues(size, seed):
    matrix = np.random.default_rng(seed).normal(size=(size, size)) - 1.2 * np.eye(size)
    assert routh_hurwitz(matrix) == (np.linalg.eigvals(matrix).real.max() < 0)


@pytest.mark.parametrize("changes", [{"mu": 0}, {"v": 2}, {"beta": -1}, {"beta": math.nan}, {"bta": 1}])
def test_impossible_values(changes):
    with pytest.raises(InputError):
        analyze("seir-vaccine", changes=changes)
