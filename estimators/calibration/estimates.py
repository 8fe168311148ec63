"""A fitted compartment model's rows of `parameters.csv`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from estimators.definition import Model, Setting
from estimators.results import INTERVAL, Estimate

_NEAR_A_BOUND = 2e-3  # of an unknown's range


def of_values(name: str, values: np.ndarray | float, unit: str, source: str) -> Estimate:
    """`values` is a constant, or the best fit's value followed by the replicates'. The interval holds the best."""
    best, *replicates = np.atleast_1d(values)
    if not replicates:
        return Estimate(name, float(best), unit, source)
    solved = [value for value in replicates if not np.isnan(value)]
    lower, upper = np.quantile(solved or [best], INTERVAL)
    lower = float(np.minimum(lower, best))
    upper = float(np.maximum(upper, best))
    return Estimate(name, float(best), unit, source, lower=lower, upper=upper)


def of_noise(noise: float, lower: float, upper: float) -> Estimate:
    return Estimate("noise", noise, "deviation of log(1 + cases)", "fitted", lower=lower, upper=upper)


def flag_bound(position: float) -> list[str]:
    """The flags of an unknown that lies so far through its range."""
    return ["on a bound"] if min(position, 1 - position) < _NEAR_A_BOUND else []


def with_setting(unknowns: Sequence[Estimate], model: Model, setting: Setting) -> list[Estimate]:
    """The unknowns, and then the model's other parameters and its starting state."""
    estimates = {estimate.parameter: estimate for estimate in unknowns}
    some_flagged = any(estimate.note for estimate in unknowns)
    for estimate in _of_setting(model, setting, some_flagged):
        estimates.setdefault(estimate.parameter, estimate)
    for name in estimates.keys() & model.compartments:
        estimates[name] = replace(estimates[name], parameter=f"{name}(0)")
    return list(estimates.values())


def _of_setting(model: Model, setting: Setting, some_flagged: bool) -> Iterator[Estimate]:
    derived = "follows from the fitted quantities"
    if some_flagged:
        derived = "follows from the fitted quantities, some of them flagged"
    for source, values in {"fitted": setting.fitted, "data": setting.data, "fixed": setting.fixed}.items():
        for name, value in values.items():
            unit = model.unit_of(name) if name in model.parameters else "people, at the start"
            estimate = of_values(name, value, unit, source)
            if estimate.lower == estimate.upper:
                estimate = replace(estimate, lower=np.nan, upper=np.nan)
            yield replace(estimate, note=derived if np.ndim(value) else "")
