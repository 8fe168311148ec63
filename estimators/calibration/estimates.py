"""A fitted compartment model's rows of `parameters.csv`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from estimators.calibration.freeing import unit_of
from estimators.calibration.losses import Loss, NegativeBinomial
from estimators.calibration.optimum import Optimum
from estimators.calibration.steering import CAMPAIGN_EFFECT, Steering
from estimators.definition import Model, Setting
from estimators.results import DERIVED, INTERVAL, Estimate

ON_A_BOUND = "on a bound"
NOT_PINNED_DOWN = "not pinned down by the data"


def of_values(name: str, values: np.ndarray | float, unit: str, source: str) -> Estimate:
    """Return an estimate from a constant, or from the best fit's value followed by the replicates'.

    The 90% interval of the replicates is widened, if need be, to hold the best value.
    """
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


def of_dispersion(loss: Loss) -> list[Estimate]:
    """Return a row for the negative binomial's dispersion, and none for any other loss."""
    if not isinstance(loss, NegativeBinomial):
        return []
    return [Estimate("dispersion", loss.dispersion, "ratio", "fitted", note=ON_A_BOUND if loss.is_poisson else "")]


def of_unknowns(optimum: Optimum, replicates: np.ndarray) -> list[Estimate]:
    """Return a row for each unknown, flagged if the data do not settle it. `replicates` are the bootstrap's points."""
    rows = []
    for at, (name, unknown) in enumerate(optimum.unknowns.items()):
        values = unknown.value_at(np.append(optimum.best[at], replicates[:, at]))
        estimate = of_values(name, values, unknown.unit, "fitted")
        flags = [ON_A_BOUND] if optimum.at_a_bound[at] else []
        low, high = np.quantile(replicates[:, at], INTERVAL)
        share_of_range = high - low
        if optimum.thorough and optimum.is_undetermined[at]:
            estimate = replace(estimate, lower=unknown.lower, upper=unknown.upper)
            flags.append(NOT_PINNED_DOWN)
        elif not optimum.thorough and share_of_range < 1e-6:
            estimate = replace(estimate, lower=unknown.lower, upper=unknown.upper)
            flags.append("the refits do not vary, so the interval is the whole allowed range")
        elif estimate.upper > 10 * estimate.lower or (share_of_range > 0.5 and not optimum.thorough):
            flags.append(NOT_PINNED_DOWN)
        rows.append(replace(estimate, note="; ".join(flags)))
    return rows


def of_fixed_unknowns(steering: Steering, is_a_refit: bool) -> list[Estimate]:
    """Return a row for each of the calibration's unknowns that the modeller fixed."""
    fixed = {name: value for name, value in steering.choices.fixed.items() if is_a_refit or name != CAMPAIGN_EFFECT}
    return [Estimate(name, fixed[name], steering.own[name].unit, "fixed") for name in fixed if name in steering.own]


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
    derived = DERIVED
    if some_flagged:
        derived = "follows from the fitted quantities, some of them flagged"
    for source, values in {"fitted": setting.fitted, "data": setting.data, "fixed": setting.fixed}.items():
        for name, value in values.items():
            estimate = of_values(name, value, unit_of(model, name), source)
            if estimate.lower == estimate.upper:
                estimate = replace(estimate, lower=np.nan, upper=np.nan)
            yield replace(estimate, note=derived if np.ndim(value) else "")
