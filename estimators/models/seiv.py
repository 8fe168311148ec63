"""Polio with a vaccine that wanes, after "Kestabilan Lokal Titik Ekuilibrium Model Penyebaran Penyakit Polio"."""

from types import SimpleNamespace

from data.basics.messages import _
from estimators import measles
from estimators.definition import Calibration, Conditions, Flows, Model, Parameter, Preset, Setting, Transfer


def equations(x: SimpleNamespace, p: SimpleNamespace) -> Flows:
    S = x.S
    E = x.E
    I = x.I
    V = x.V
    infections = p.beta1 * S * E + p.beta2 * S * I
    return Flows(
        change={
            "S": p.Lambda + p.theta * V - p.alpha * S - infections - p.mu1 * S,
            "E": infections - (p.gamma + p.mu2) * E,
            "I": p.gamma * E - (p.mu3 + p.d) * I,
            "V": p.alpha * S - (p.theta + p.mu4) * V,
        },
        infections={"E": infections},
        immunised=p.alpha * S,
    )


def setting(c: Conditions, u: SimpleNamespace) -> Setting:
    """Return the model's values for a location's conditions `c` and a guess `u` at the unknowns.

    As in measles, the latent do not transmit and the vaccine does not wane. d is recovery, which leaves the model.
    """
    gamma = c.per_days(measles.LATENT_DAYS)
    d = c.per_days(measles.INFECTIOUS_DAYS)
    S = u.susceptible_share * c.population
    I = u.infectious_share * c.population
    deaths = dict.fromkeys(("mu1", "mu2", "mu3", "mu4"), c.death_rate)
    return Setting(
        data={"Lambda": c.births, "alpha": measles.immunised(c) / S, **deaths},
        fixed={"gamma": gamma, "d": d, "beta1": 0.0, "theta": 0.0, "V": 0.0},
        fitted={"beta2": u.effective_reproduction * d / S, "S": S, "E": I * d / gamma, "I": I},
        reporting=u.reporting,
    )


_ENDEMIC = {
    "Lambda": 1000,
    "theta": 0.001,
    "alpha": 0.6,
    "beta1": 2e-5,
    "beta2": 1e-5,
    "gamma": 0.005,
    "d": 0.1,
    "mu1": 0.005,
    "mu2": 0.004,
    "mu3": 0.003,
    "mu4": 0.006,
}
_START = {"S": 1000, "E": 500, "I": 100, "V": 700}

MODEL = Model(
    name="seiv",
    title=_("Polio with a vaccine that wanes"),
    compartments=("S", "E", "I", "V"),
    groups=(("E", "I"),),
    parameters={
        "Lambda": Parameter(_("births"), "people per {time}"),
        "theta": Parameter(_("waning of the vaccine")),
        "alpha": Parameter(_("vaccination")),
        "beta1": Parameter(_("transmission by the exposed"), "per person per {time}"),
        "beta2": Parameter(_("transmission by the infected"), "per person per {time}"),
        "gamma": Parameter(_("end of latency")),
        "d": Parameter(_("removal of the infected")),
        **{f"mu{k}": Parameter(_("natural death in {name}", name=name)) for k, name in enumerate("SEIV", 1)},
    },
    equations=equations,
    presets={
        "endemic": Preset(_ENDEMIC, _START),
        # Ours: the paper's alpha of 0.8, with transmission cut so that R0 is near the 0.089 that it prints.
        "free": Preset(_ENDEMIC | {"alpha": 0.8, "beta1": 5.4e-7, "beta2": 2.7e-7}, _START),
    },
    vaccination=("alpha",),
    calibration=Calibration(
        measles.outbreak_unknowns, setting, counts_doses=True, whole_population=False, campaigns=(Transfer("S", "V"),)
    ),
    time_unit="day",
    about_r0=measles.ABOUT_MASS_ACTION_R0,
)
