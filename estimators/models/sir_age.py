"""Measles in the age groups 0-4, 5-9, 10-14 and 15+, after Karinina 2021 (and Zhou et al. 2019).

Groups do not infect each other, and only the susceptible age. With `coupled` = 0, those who age into a group are
counted from the younger group's starting S, as the thesis's own numbers are.
"""

from types import SimpleNamespace
from typing import Any

from data.basics.messages import _
from estimators import measles
from estimators.definition import Calibration, Conditions, Flows, Model, Parameter, Preset, Setting, Transfer

GROUPS = (1, 2, 3, 4)


def _by_group(values: SimpleNamespace, name: str) -> dict[int, Any]:
    return {k: getattr(values, f"{name}{k}") for k in GROUPS}


def equations(x: SimpleNamespace, p: SimpleNamespace) -> Flows:
    S = _by_group(x, "S")
    I = _by_group(x, "I")
    R = _by_group(x, "R")
    beta = _by_group(p, "beta")
    mu = _by_group(p, "mu")
    alpha = {1: p.alpha1, 2: p.alpha2, 3: p.alpha3, 4: 0}
    ageing = {k: alpha[k] * (p.coupled * S[k] + (1 - p.coupled) * getattr(p, f"held{k}")) for k in (1, 2, 3)}
    first = p.theta1 * p.sigma1
    second = p.theta2 * p.sigma2
    inflow = {1: (1 - first) * p.Lambda, 2: (1 - second) * ageing[1], 3: ageing[2], 4: ageing[3]}
    vaccinated = {1: first * p.Lambda, 2: second * ageing[1], 3: 0, 4: 0}
    change = {}
    for k in GROUPS:
        change[f"S{k}"] = inflow[k] - beta[k] * S[k] * I[k] - (p.d + alpha[k]) * S[k]
        change[f"I{k}"] = beta[k] * S[k] * I[k] - (p.d + mu[k] + p.gamma) * I[k]
        change[f"R{k}"] = vaccinated[k] + p.gamma * I[k] - p.d * R[k]
    return Flows(change, infections={f"I{k}": beta[k] * S[k] * I[k] for k in GROUPS})


def setting(c: Conditions, u: SimpleNamespace) -> Setting:
    """Return the model's values for a location's conditions `c` and a guess `u` at the unknowns.

    One set of shares serves all groups. With no latent stage, I lasts for latency and infectiousness together.
    """
    gamma = c.per_days(measles.LATENT_DAYS + measles.INFECTIOUS_DAYS)
    fitted: dict[str, object] = {}
    for k, people in zip(GROUPS, c.age_groups, strict=True):
        S = u.susceptible_share * people
        I = u.infectious_share * people
        fitted |= {f"beta{k}": u.effective_reproduction * gamma / S, f"S{k}": S, f"I{k}": I, f"R{k}": people - S - I}
    return Setting(
        data={"Lambda": c.births, "d": c.death_rate, "theta1": c.mcv1, "theta2": c.mcv2},
        fixed={
            "gamma": gamma,
            "sigma1": measles.FIRST_DOSE_EFFICACY,
            "sigma2": measles.SECOND_DOSE_EFFICACY,
            "coupled": 1.0,
            **{f"alpha{k}": c.per_days(5 * 365.25) for k in (1, 2, 3)},
            **{f"mu{k}": 0.0 for k in GROUPS},
        },
        fitted=fitted,
        reporting=u.reporting,
    )


def _preset(beta: tuple[float, ...], coupled: int) -> Preset:
    return Preset(
        {
            "Lambda": 65_000,
            "d": 0.00029,
            "alpha1": 0.00385,
            "alpha2": 0.00385,
            "alpha3": 0.00385,
            "gamma": 0.024368,
            "mu1": 0.016,
            "mu2": 0.08,
            "mu3": 0,
            "mu4": 0,
            "theta1": 0.85,
            "theta2": 0.8,
            "sigma1": 0.85,
            "sigma2": 0.95,
            "coupled": coupled,
            **{f"beta{k}": beta[k - 1] for k in GROUPS},
        },
        {
            "S1": 47_972,
            "S2": 116_900,
            "S3": 372_623,
            "S4": 336_722,
            "I1": 12_396,
            "I2": 10_350,
            "I3": 9_350,
            "I4": 8_700,
            "R1": 87_000,
            "R2": 69_000,
            "R3": 100_000,
            "R4": 20_000,
        },
    )


_ENDEMIC = (1.67989e-6, 5.15425e-4, 2.62981e-6, 2.85701e-6)

MODEL = Model(
    name="sir-age",
    title=_("Measles in four age groups"),
    compartments=tuple(f"{name}{k}" for k in GROUPS for name in "SIR"),
    groups=tuple((f"I{k}",) for k in GROUPS),
    parameters={
        "Lambda": Parameter(_("births"), "people per {time}"),
        "d": Parameter(_("natural death")),
        "gamma": Parameter(_("recovery")),
        **{f"beta{k}": Parameter(_("transmission in group {k}", k=k), "per person per {time}") for k in GROUPS},
        **{f"mu{k}": Parameter(_("measles death in group {k}", k=k)) for k in GROUPS},
        **{f"alpha{k}": Parameter(_("ageing out of group {k}", k=k)) for k in (1, 2, 3)},
        **{f"theta{k}": Parameter(_("coverage of dose {k}", k=k), "share", most=1) for k in (1, 2)},
        **{f"sigma{k}": Parameter(_("efficacy of dose {k}", k=k), "share", most=1) for k in (1, 2)},
        "coupled": Parameter(_("1 for the equations as printed, 0 for the thesis's numbers"), "switch", most=1),
        **{f"held{k}": Parameter(_("S{k} as held when uncoupled", k=k), "people") for k in (1, 2, 3)},
    },
    equations=equations,
    presets={
        "coupled": _preset(_ENDEMIC, coupled=1),
        "free": _preset((1.67989e-10, 5.15425e-8, 2.62981e-9, 2.85701e-9), coupled=0),
        "mixed": _preset((1.67989e-10, 5.15425e-8, 2.62981e-6, 2.85701e-6), coupled=0),
        "endemic": _preset(_ENDEMIC, coupled=0),
    },
    vaccination=("theta1", "theta2"),
    calibration=Calibration(
        measles.outbreak_unknowns, setting, campaigns=tuple(Transfer(f"S{k}", f"R{k}", age_group=k - 1) for k in GROUPS)
    ),
    time_unit="week",
    about_r0=_(
        "Its age groups do not infect each other, so R0 is that of the worst one. That is usually the adults, whom the "
        "susceptible join for the rest of their lives."
    ),
    start_copies={f"held{k}": f"S{k}" for k in (1, 2, 3)},
)
