"""Models as a user would write them."""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from estimators import Flows, define

SIR_FILE = """from estimators import Flows, define


def equations(x, p):
    infections = p.beta * x.S * x.I / (x.S + x.I + x.R)
    return Flows(
        change={"S": -infections, "I": infections - p.gamma * x.I, "R": p.gamma * x.I},
        infections={"I": infections},
    )


MODEL = define(
    equations, name="sir", time_unit="day", parameters={"beta": 2.0, "gamma": 0.5}, initial={"S": 762, "I": 1, "R": 0}
)
"""


def write_model(text=SIR_FILE, path="sir.py"):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text)
    return path


def sir_by_scipy(days, beta=1.7, gamma=0.45, infected=1):
    """Return S, I and R on those days."""

    def change(_day, y):
        infections = beta * y[0] * y[1] / y.sum()
        return [-infections, infections - gamma * y[1], gamma * y[1]]

    start = [762, infected, 0]
    return solve_ivp(change, (0, np.max(days)), start, "DOP853", t_eval=days, rtol=1e-10, atol=1e-10).y


def _model_in(text):
    names = {}
    exec(text, names)
    return names["MODEL"]


def _sveir(x, p):
    people = x.S + x.V + x.E + x.I + x.R
    infections = p.beta * x.S * x.I / people
    change = {
        "S": p.mu * people - infections - (p.mu + p.v) * x.S,
        "V": p.v * x.S - p.mu * x.V,
        "E": infections - (p.sigma + p.mu) * x.E,
        "I": p.sigma * x.E - (p.gamma + p.mu) * x.I,
        "R": p.gamma * x.I - p.mu * x.R,
    }
    return Flows(change, infections={"E": infections})


SIR = _model_in(SIR_FILE)
SVEIR = define(
    _sveir,
    name="sveir",
    parameters={"beta": 700, "sigma": 36.5, "gamma": 45.6, "mu": 0.02, "v": 0.05},
    initial={"S": 240_000, "V": 700_000, "E": 90, "I": 70, "R": 59_840},
    vaccination="v",
)
