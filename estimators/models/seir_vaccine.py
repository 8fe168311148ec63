"""Measles with a permanent vaccine, after Jurnal Kubik 2(2). The parameter names and the preset are ours."""

from types import SimpleNamespace

from data.basics.messages import _
from estimators import measles
from estimators.definition import Calibration, Conditions, Flows, Model, Parameter, Preset, Setting, Transfer


def equations(x: SimpleNamespace, p: SimpleNamespace) -> Flows:
    S = x.S
    E = x.E
    I = x.I
    R = x.R
    N = S + E + I + R
    infections = (1 - p.v) * p.beta * S * I / N
    return Flows(
        change={
            "S": p.Lambda - infections - (p.v + p.mu) * S,
            "E": infections - (p.sigma + p.mu) * E,
            "I": p.sigma * E - (p.gamma + p.mu) * I,
            "R": p.gamma * I + p.v * S - p.mu * R,
        },
        infections={"E": infections},
        immunised=p.v * S,
    )


def setting(c: Conditions, u: SimpleNamespace) -> Setting:
    sigma = c.per_days(measles.LATENT_DAYS)
    gamma = c.per_days(measles.INFECTIOUS_DAYS)
    S = u.susceptible_share * c.population
    I = u.infectious_share * c.population
    E = I * gamma / sigma
    v = measles.immunised(c) / S
    beta = u.effective_reproduction * gamma / ((1 - v) * u.susceptible_share)
    return Setting(
        data={"Lambda": c.births, "mu": c.death_rate, "v": v},
        fixed={"sigma": sigma, "gamma": gamma},
        fitted={"beta": beta, "S": S, "E": E, "I": I, "R": c.population - S - E - I},
        reporting=u.reporting,
    )


MODEL = Model(
    name="seir-vaccine",
    title=_("Measles with a permanent vaccine"),
    compartments=("S", "E", "I", "R"),
    groups=(("E", "I"),),
    parameters={
        "Lambda": Parameter(_("births"), "people per {time}"),
        "mu": Parameter(_("natural death")),
        "beta": Parameter(_("transmission")),
        "sigma": Parameter(_("end of latency")),
        "gamma": Parameter(_("recovery")),
        "v": Parameter(_("vaccination"), most=1),
    },
    equations=equations,
    presets={
        "example": Preset(
            {"Lambda": 20, "mu": 0.02, "beta": 0.9, "sigma": 0.25, "gamma": 0.14, "v": 0.01},
            {"S": 900, "E": 50, "I": 50, "R": 0},
        )
    },
    vaccination=("v",),
    calibration=Calibration(
        measles.outbreak_unknowns, setting, counts_doses=True, campaigns=(Transfer("S", "R"),), frequency_dependent=True
    ),
    timed=False,
    about_r0=_(
        "It is about one over the susceptible share, which yearly counts hardly identify. It is also raised because in "
        "these equations the vaccination rate cuts contacts too."
    ),
)
