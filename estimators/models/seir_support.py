"""Measles with vaccination and support for the exposed, after Lestari, Yulida and Lestia (and Sowole et al. 2020)."""

from types import SimpleNamespace

from data.basics.messages import _
from estimators import measles
from estimators.definition import Calibration, Conditions, Flows, Model, Parameter, Preset, Setting, Transfer


def equations(x: SimpleNamespace, p: SimpleNamespace) -> Flows:
    S = x.S
    E = x.E
    I = x.I
    R = x.R
    return Flows(
        change={
            "S": p.b - p.beta * S * I - (p.v + p.mu) * S,
            "E": p.beta * S * I - (p.mu + p.alpha + p.sigma) * E,
            "I": p.alpha * E - (p.mu + p.gamma) * I,
            "R": p.v * S + p.gamma * I + p.sigma * E - p.mu * R,
        },
        infections={"E": p.beta * S * I},
        immunised=p.v * S,
    )


def setting(c: Conditions, u: SimpleNamespace) -> Setting:
    """Return the model's values for a location's conditions `c` and a guess `u` at the unknowns.

    No data record treatment of the exposed, and counts cannot tell it from lower transmission, so sigma is 0.
    """
    alpha = c.per_days(measles.LATENT_DAYS)
    gamma = c.per_days(measles.INFECTIOUS_DAYS)
    S = u.susceptible_share * c.population
    I = u.infectious_share * c.population
    E = I * gamma / alpha
    return Setting(
        data={"b": c.births, "mu": c.death_rate, "v": measles.immunised(c) / S},
        fixed={"alpha": alpha, "gamma": gamma, "sigma": 0.0},
        fitted={"beta": u.effective_reproduction * gamma / S, "S": S, "E": E, "I": I, "R": c.population - S - E - I},
        reporting=u.reporting,
    )


MODEL = Model(
    name="seir-support",
    title=_("Measles with vaccination and support for the exposed"),
    compartments=("S", "E", "I", "R"),
    groups=(("E", "I"),),
    parameters={
        "b": Parameter(_("births"), "people per {time}"),
        "mu": Parameter(_("natural death")),
        "beta": Parameter(_("transmission"), "per person per {time}"),
        "gamma": Parameter(_("recovery")),
        "alpha": Parameter(_("end of latency")),
        "v": Parameter(_("vaccination")),
        "sigma": Parameter(_("support for the exposed")),
    },
    equations=equations,
    presets={
        "published": Preset(
            {"b": 2.03691, "mu": 0.01241, "beta": 0.09091, "gamma": 0.14286, "alpha": 0.125, "v": 0.25, "sigma": 0.25},
            {"S": 100, "E": 40, "I": 15, "R": 10},
        )
    },
    vaccination=("v",),
    calibration=Calibration(measles.outbreak_unknowns, setting, counts_doses=True, campaigns=(Transfer("S", "R"),)),
    timed=False,
    about_r0=measles.ABOUT_MASS_ACTION_R0,
)
