"""Series from known parameters. The models' equations are written out again here, and solved by SciPy."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import odeint, solve_ivp

from data import Dataset
from data.schema.columns import typed
from estimators import fit
from estimators.calibration.thresholds import thresholds_of

YEARS = np.arange(2013, 2025)
PEOPLE = 1e7
BIRTHS = 2e5
DEATH_RATE = 0.007
LATENCY_RATE = 365.25 / 10
RECOVERY_RATE = 365.25 / 8
MCV1 = np.array([80, 82, 85, 85, 78, 74, 80, 84, 86, 88, 85, 85])
CAMPAIGN_YEAR = 2018
CAMPAIGN_DOSES = 1e6
ERROR_GROWTH = np.exp(0.06 * (YEARS[-1] - YEARS))


class Truth(NamedTuple):
    susceptible_share: float = 0.06
    effective_reproduction: float = 1.02
    infectious_share: float = 1e-4
    reporting: float = 0.1
    campaign_effect: float = 0.3

    @property
    def beta(self):
        return self.effective_reproduction * RECOVERY_RATE / (self.susceptible_share * PEOPLE)

    def vaccination_rate(self, mcv1):
        immunised = BIRTHS * (0.84 * mcv1 / 100 + 0.16 * 0.93 * 0.7)
        return immunised / (self.susceptible_share * PEOPLE)


def seir_support(state, time, births, mu, beta, v):
    S, E, I, _infections_so_far = state
    new = beta * S * I
    return [
        births - new - (v + mu) * S,
        new - (mu + LATENCY_RATE) * E,
        LATENCY_RATE * E - (mu + RECOVERY_RATE) * I,
        new,
    ]


def after(years, state, *rates):
    return odeint(seir_support, state, [0, years], args=rates, rtol=1e-8, atol=1e-12)[-1]


def simulated(truth, updates):
    """Expected cases by year, and the susceptible at the end. The campaign is in the middle of June."""
    infectious = truth.infectious_share * PEOPLE
    state = np.array([truth.susceptible_share * PEOPLE, infectious * RECOVERY_RATE / LATENCY_RATE, infectious, 0])
    cases = []
    for year, mcv1, update in zip(YEARS, MCV1, updates, strict=True):
        rates = (BIRTHS, DEATH_RATE, truth.beta, truth.vaccination_rate(mcv1))
        state = after(5.5 / 12, state * [1, update, update, 0], *rates)
        if year == CAMPAIGN_YEAR:
            state[0] *= np.exp(-truth.campaign_effect * 0.9 * CAMPAIGN_DOSES / PEOPLE)
        state = after(6.5 / 12, state, *rates)
        cases.append(truth.reporting * state[3])
    return np.array(cases), state[0]


def place_with(cases, campaign=True):
    rates = {"birth_rate": 1000 * BIRTHS / PEOPLE, "death_rate": 1000 * DEATH_RATE}
    figures = {"cases": np.round(cases), "mcv1": MCV1, "mcv2": 70, "population": PEOPLE, **rates}
    yearly = typed(pd.DataFrame({"location": "Somewhere", "year": YEARS, **figures}))
    location = Dataset(yearly).location("Somewhere")
    one_round = {"year": CAMPAIGN_YEAR, "month": 6.0, "age_from": 1.0, "age_to": 6.0, "doses": CAMPAIGN_DOSES}
    return replace(location, campaigns=pd.DataFrame([one_round])) if campaign else location


def by_name(fitted):
    return {row.parameter: row for row in fitted.estimates}


def truths_held(seed, noise):
    """By name, whether the current fit's interval holds the truth. That is drawn from near the priors."""
    rng = np.random.default_rng(seed)
    medians = np.array([1 / 18, 1, 8e-5, 0.05, 0.1])
    truth = Truth(*medians * np.exp(rng.normal(0, [0.35, 0.03, 1, 1, 1]).clip(-0.9, 2)))
    updates = np.exp(np.r_[0, rng.normal(0, 0.3 * noise, len(YEARS) - 1)])
    cases, susceptible = simulated(truth, updates)
    noisy = np.expm1(np.log1p(cases) + rng.normal(0, noise * ERROR_GROWTH)).clip(0)
    fitted = fit("seir-support", place_with(noisy), recent=True, seed=seed)

    thresholds = thresholds_of(fitted.model, fitted.at_origin())
    intervals = by_name(fitted) | {"r0": thresholds.r0, "effective at the end": thresholds.effective_reproduction}
    per_susceptible = truth.beta * LATENCY_RATE / (DEATH_RATE + LATENCY_RATE) / (DEATH_RATE + RECOVERY_RATE)
    disease_free = BIRTHS / (truth.vaccination_rate(MCV1[-1]) + DEATH_RATE)
    truths = truth._asdict()
    truths["r0"] = per_susceptible * disease_free
    truths["effective at the end"] = per_susceptible * susceptible
    return {name: intervals[name].lower <= value <= intervals[name].upper for name, value in truths.items()}


def svir_cases(beta, infected):
    """The study's equations, written out again, for the place that `synthetic` makes."""
    doses, people = 0.85 * 0.02 * 1e7, 1e7
    alpha = doses / (people - doses - 2 * infected)

    def change(_, y):
        S, V, I, R = y
        N = y.sum()
        new = (beta * S + 0.00122 * V) * I / N
        return [
            0.02 * N - beta * S * I / N - (alpha + 0.007) * S,
            alpha * S - 0.00122 * V * I / N - 0.173667 * V,
            new - 1.007 * I,
            I + 0.166667 * V - 0.007 * R,
        ]

    return solve_ivp(
        change, (0, 9), [people - doses - 2 * infected, doses, infected, infected], t_eval=range(10), rtol=1e-9
    ).y[2]
