"""Models that users write, against closed forms and SciPy."""

import pickle
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.integrate import solve_ivp

from data import InputError
from estimators import Flows, analyze, define, simulate
from estimators.models import MODELS, get_model
from estimators.ode.formulas import formulas_of
from estimators.ode.time_limit import within
from tests.own_models import SIR, SIR_FILE, SVEIR, write_model


def test_a_model_without_births_has_the_textbook_r0_and_says_what_it_lacks(campak):
    analysis = analyze(SIR)
    assert analysis.r0 == approx(4) and analysis.elasticities == {"beta": 1, "gamma": -1}
    assert analysis.equilibria == () and "no endemic equilibrium" in analysis.notes[-1]
    assert analyze(SIR, changes={"S": 100, "R": 662}).r0 == approx(4)
    shown = campak("analyze", write_model())
    assert shown.code == 0 and "R0 = beta/gamma" in shown.out and "no endemic equilibrium" in shown.out


def test_a_model_with_a_fixed_total_has_its_equilibria():
    analysis = analyze(SVEIR)
    beta, sigma, gamma, mu, v = analysis.parameters.values()
    unvaccinated = beta * sigma / ((sigma + mu) * (gamma + mu))
    assert SVEIR.infected == ("E", "I") and analysis.notes == ()
    assert analysis.r0 == approx(unvaccinated * mu / (mu + v))
    assert analysis.critical_vaccination["v"] == approx(mu * (unvaccinated - 1))
    free, endemic = analysis.equilibria
    assert (free.stable, endemic.stable) == (False, True)
    assert endemic.state["S"] == approx(1e6 / unvaccinated) and sum(endemic.state.values()) == approx(1e6)


@pytest.mark.parametrize("name", MODELS)
def test_the_published_equations_alone_give_the_published_structure(name):
    published = MODELS[name]
    parameters, start = (array[0] for array in published.arrays(published.values()))
    model = define(
        published.equations,
        name="again",
        parameters=dict(zip(published.parameters, parameters, strict=True)),
        initial=dict(reversed(list(zip(published.compartments, start, strict=True)))),
    )
    assert set(model.infected) == set(published.infected) and model.in_shares == published.in_shares
    if name != "sir-age":
        assert analyze(model).r0 == approx(analyze(name).r0)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("seir-vaccine", "(1 - v) * beta * sigma * mu / ((v + mu) * (sigma + mu) * (gamma + mu))"),
        ("seir-support", "b * alpha * beta / ((v + mu) * (mu + alpha + sigma) * (mu + gamma))"),
        (
            "seiv",
            "Lambda * (mu4 + theta) / ((mu1 + alpha) * (mu4 + theta) - theta * alpha)"
            " * (beta1 + beta2 * gamma / (mu3 + d)) / (gamma + mu2)",
        ),
    ],
)
def test_the_formula_for_r0_is_the_paper_s(name, printed):
    model = MODELS[name]
    (formula,) = formulas_of(model, model.values()).r0
    symbols = {parameter: sympy.Symbol(parameter, positive=True) for parameter in model.parameters}
    assert sympy.cancel(formula - sympy.sympify(printed, locals=symbols)) == 0


def test_a_disease_with_a_vector_has_the_root_of_its_two_steps():
    def equations(x, p):
        bitten = p.a * x.Sh * x.Iv / (x.Sh + x.Ih)
        biting = p.a * x.Sv * x.Ih / (x.Sh + x.Ih)
        hosts = {"Sh": p.b - bitten - p.mu * x.Sh, "Ih": bitten - p.mu * x.Ih}
        vectors = {"Sv": p.c - biting - p.m * x.Sv, "Iv": biting - p.m * x.Iv}
        return Flows(hosts | vectors, infections={"Ih": bitten, "Iv": biting})

    values = {"a": 0.3, "b": 2.0, "c": 90.0, "mu": 0.02, "m": 0.1}
    model = define(equations, name="v", parameters=values, initial={"Sh": 99, "Ih": 1, "Sv": 900, "Iv": 200})
    (formula,) = formulas_of(model, model.values()).r0
    expected = (0.3**2 * (900 / 100) / (0.02 * 0.1)) ** 0.5
    assert float(formula.subs({symbol: values[symbol.name] for symbol in formula.free_symbols})) == approx(expected)
    assert analyze(model).r0 == approx(expected)


def test_sympy_is_given_up_on():
    symbols = sympy.symbols("a0:40")
    threads = threading.active_count()
    with pytest.raises(TimeoutError):
        within(0.05, lambda: sympy.expand(sum(symbols) ** 12))
    assert threading.active_count() == threads
    assert within(60, lambda: sympy.expand((symbols[0] + 1) ** 2)).is_Add


def test_a_file_is_solved_as_scipy_solves_it_and_any_edit_is_noticed():
    def by_scipy(power):
        def change(_time, y):
            infections = 2 * y[0] * y[1] ** power / 763
            return [-infections, infections - 0.5 * y[1]]

        return solve_ivp(change, (0, 10), [762, 1], t_eval=np.arange(11), rtol=1e-10, atol=1e-10).y[1]

    assert simulate(write_model(), 10)["I"].tolist() == approx(by_scipy(1), rel=1e-6)
    edited = write_model(SIR_FILE.replace("x.S * x.I /", "x.S * x.I**0.9 /"))
    assert simulate(edited, 10)["I"].tolist() == approx(by_scipy(0.9), rel=1e-6)
    assert "could not be derived" in analyze(edited).notes[0]


def test_another_process_needs_no_access_to_the_file():
    Path("sent").write_bytes(pickle.dumps(get_model(write_model())))
    Path("sir.py").unlink()
    script = "import pickle; print(pickle.load(open('sent', 'rb')).flows([1, 1, 0], [2, 1]).change['S'])"
    assert float(subprocess.check_output([sys.executable, "-c", script])) == -1


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("p.beta *", "p.beta * *", 5, "SyntaxError"),
        ("p.beta", "p.bta", 5, "bta is not among beta, gamma"),
        ("p.beta", "beta", 5, "NameError"),
        ("p.beta", "max(p.beta, 1)", 5, "only + - * /"),
        ("p.beta", "(p.beta if x.I > 1 else 0)", 5, "only + - * /"),
        ("p.beta", "__import__('numpy').exp(p.beta)", 5, "only + - * /"),
        ("p.beta", "abs(p.beta)", 12, "only + - * /"),
        (', "R": p.gamma * x.I', "", 12, "no equation for R"),
        ('{"I": infections},\n', '{"E": infections},\n', 12, "infections names E"),
        ('"beta": 2.0', '"beta": "2,0"', 12, "must be a number"),
        ('"beta": 2.0', '"beta": 2.0, "S": 1', 12, "both a parameter and a compartment"),
        ('"day"', '"days"', 12, "Choose from: year"),
        ('name="sir"', 'name="../sir"', 12, "cannot name a model"),
        ("from estimators", "import not_installed\nfrom estimators", 1, "not_installed"),
        ("MODEL =", "model =", None, "MODEL = define"),
    ],
)
def test_a_mistake_gets_its_line(campak, old, new, line, words):
    result = campak("analyze", write_model(SIR_FILE.replace(old, new)))
    assert result.code == 2 and words in result.err
    assert result.err.startswith(f"Error: sir.py, line {line}:" if line else "Error: sir.py:")


def test_a_compartment_that_goes_negative_is_not_passed_off_as_empty():
    def leaking(x, p):
        return Flows({"S": -p.leak, "I": -x.I}, infections={"I": 0 * x.S})

    with pytest.raises(InputError, match="goes negative"):
        simulate(define(leaking, name="leak", parameters={"leak": 1}, initial={"S": 2, "I": 1}), 5)
