"""Measles in Indonesia, after AKSIOMA: Jurnal Matematika dan Pendidikan Matematika 12(2), 2021.

The study's convention is kept when fitting: I is the year's reported cases, V starts as the year's infant doses, R as
cases less deaths, and gamma + delta = 1.
"""

import math
from types import SimpleNamespace

from data.basics.messages import _
from estimators.definition import (
    Calibration,
    Conditions,
    Flows,
    Model,
    Parameter,
    Preset,
    Prior,
    Setting,
    Transfer,
    Unknown,
)

PRINTED_CASES_2030 = 490
BETA_LOG_DEVIATION = 0.05
INFECTED_LOG_DEVIATION = 3.0


def equations(x: SimpleNamespace, p: SimpleNamespace) -> Flows:
    S = x.S
    V = x.V
    I = x.I
    R = x.R
    N = S + V + I + R
    lambda_ = getattr(p, "lambda")
    return Flows(
        change={
            "S": p.theta * N - p.beta * S * I / N - (p.alpha + p.mu) * S,
            "V": p.alpha * S - p.sigma * V * I / N - (lambda_ + p.mu) * V,
            "I": p.beta * S * I / N + p.sigma * V * I / N - (p.gamma + p.delta + p.mu) * I,
            "R": p.gamma * I + lambda_ * V - p.mu * R,
        },
        infections={"I": p.beta * S * I / N + p.sigma * V * I / N},
        immunised=p.alpha * S,
    )


PUBLISHED = Preset(
    {
        "theta": 0.020123,
        "mu": 0.007101,
        "beta": 1.087454,
        "gamma": 0.999728,
        "delta": 0.000272,
        "alpha": 0.019692,
        "sigma": 0.001220,
        "lambda": 0.166667,
    },
    {"S": 226_870_662, "V": 4_462_822, "I": 18_055, "R": 18_053},
    first_time=2009,
)


def unknowns(c: Conditions) -> dict[str, Unknown]:
    return {
        "beta": Unknown(0.05, 5.0, "per year", Prior(_steady_beta(c), BETA_LOG_DEVIATION)),
        "I": Unknown(0.01, 0.2 * c.population, "people, at the start", Prior(c.usual_cases, INFECTED_LOG_DEVIATION)),
    }


def _steady_beta(c: Conditions) -> float:
    """The contact rate at which I neither grows nor falls at the window's end, after routine vaccination alone."""
    turnover = c.birth_rate + c.doses / c.population
    at_first = 1 - c.first_doses / c.population
    in_the_long_run = c.birth_rate / turnover
    susceptible_share = in_the_long_run + (at_first - in_the_long_run) * math.exp(-turnover * c.years)
    return (1 + c.death_rate) / susceptible_share


def setting(c: Conditions, u: SimpleNamespace) -> Setting:
    study = PUBLISHED.parameters
    delta = study["delta"] if c.fatality is None else c.fatality
    outcome = {"gamma": 1 - delta, "delta": delta}
    recovered = c.first_cases * (1 - delta)
    susceptible = c.population - c.first_doses - c.first_cases - recovered
    return Setting(
        data={
            "theta": c.birth_rate,
            "mu": c.death_rate,
            "alpha": c.doses / susceptible,
            **({} if c.fatality is None else outcome),
            "S": susceptible,
            "V": c.first_doses,
            "R": recovered,
        },
        fixed={"sigma": study["sigma"], "lambda": study["lambda"], **(outcome if c.fatality is None else {})},
        fitted={"beta": u.beta, "I": u.I},
    )


MODEL = Model(
    name="svir",
    title=_("Measles in Indonesia: susceptible, vaccinated, infected, recovered"),
    compartments=("S", "V", "I", "R"),
    groups=(("I",),),
    parameters={
        "theta": Parameter(_("birth")),
        "mu": Parameter(_("natural death")),
        "beta": Parameter(_("contact")),
        "gamma": Parameter(_("recovery")),
        "delta": Parameter(_("measles death")),
        "alpha": Parameter(_("vaccination")),
        "sigma": Parameter(_("infection of the vaccinated")),
        "lambda": Parameter(_("gain of vaccine immunity")),
    },
    equations=equations,
    presets={"published": PUBLISHED},
    vaccination=("alpha",),
    calibration=Calibration(
        unknowns, setting, cases_are="I", counts_doses=True, campaigns=(Transfer("S", "V"),), frequency_dependent=True
    ),
    in_shares=True,
    about_r0=_(
        "The study counts nearly everyone as susceptible, and an infection as lasting a year. So its R0 is near the "
        "ratio of one year's cases to the last's: a trend, and no measure of how catching measles is."
    ),
)
