"""What each paper is about, at the values that were fitted: R0, the effective number and the critical vaccination."""

from dataclasses import dataclass

import numpy as np

from estimators.definition import Model, Values
from estimators.ode import reproduction
from estimators.results import INTERVAL, quantiles_of


@dataclass(frozen=True)
class Threshold:
    """The best fit's value, and a 90% interval that holds it."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Thresholds:
    """At the rates of a fit's last year.

    Attributes:
        r0: As the papers define it: at the disease-free equilibrium, vaccination included.
        r0_without_vaccination: The best fit's, with every vaccination parameter at 0.
        effective_reproduction: Among the susceptible at the end of that year.
        critical_vaccination: The value of `parameter` at which `r0` is 1. It is infinite if no value suffices.
        parameter: The model's first vaccination parameter, or empty if it has none.
        present: Its value in the fit. A rate moves with its critical level, as both are per susceptible.
    """

    r0: Threshold
    r0_without_vaccination: float
    effective_reproduction: Threshold
    critical_vaccination: Threshold
    parameter: str
    present: Threshold


def thresholds_of(model: Model, at_origin: Values) -> Thresholds:
    """Return a fit's thresholds. `at_origin` has the best fit's parameters and state, and then each replicate's."""
    parameters, state = model.arrays(at_origin)
    unvaccinated = parameters[:1]
    for name in model.vaccination:
        unvaccinated = reproduction.with_value(model, unvaccinated, name, 0)
    first_dose = next(iter(model.vaccination), "")
    unknown = np.array([np.nan])
    critical = reproduction.critical_level(model, parameters, state, first_dose) if first_dose else unknown
    return Thresholds(
        r0=_threshold(reproduction.r0(model, parameters, state)),
        r0_without_vaccination=reproduction.r0(model, unvaccinated, state[:1]).item(),
        effective_reproduction=_threshold(reproduction.effective_reproduction(model, parameters, state)),
        critical_vaccination=_threshold(critical),
        parameter=first_dose,
        present=_threshold(at_origin.get(first_dose, unknown)),
    )


def _threshold(values: np.ndarray) -> Threshold:
    best = float(values[0])
    defined = values[~np.isnan(values)]
    if np.isnan(best):
        return Threshold(value=best, lower=best, upper=best)
    lower, upper = quantiles_of(defined, INTERVAL).tolist()
    return Threshold(value=best, lower=min(lower, best), upper=max(upper, best))
