"""Reasons not to believe a fit, in words."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from data.basics.messages import _
from data.basics.text import AND, listing
from estimators.calibration import least_squares
from estimators.calibration.losses import Relative
from estimators.calibration.optimum import Optimum

_TANGLED = 50  # the inflation of a variance at which an estimate follows the others with a correlation of 0.99
_VAGUE = 0.1  # a standard error, as a share of the estimate
_ELSEWHERE = 0.05  # the difference in the log of a value at which two starts have ended in different places
_NEARLY_AS_GOOD = 6  # a loss above the best, in units of the noise's variance
_MOST_RELATIVE_NOISE = 0.15  # up to which that loss's intervals hold
_SHORT_OF_THE_BEST = 0.05  # a loss that one more step would save, in the same units


def doubts_about(optimum: Optimum) -> Iterator[str]:
    if optimum.unknowns:
        yield from _on_bounds(optimum)
        yield from _on_identification(optimum)
        yield from _on_starts(optimum)
        yield from _on_convergence(optimum)
    yield from _on_scatter(optimum)


def _on_bounds(optimum: Optimum) -> Iterator[str]:
    is_doubtful = optimum.at_a_bound & ~optimum.is_undetermined
    for name, value, at_a_bound in zip(optimum.unknowns, optimum.values_at(optimum.best), is_doubtful, strict=True):
        if at_a_bound:
            yield _(
                "{name} is at its bound, {value:.4g}, so the bound set it and the data did not. The other estimates "
                "lean on that.",
                name=name,
                value=value,
            )


def tangled_groups(optimum: Optimum) -> list[list[str]]:
    """Return the groups of unknowns in which a change of one can be made up for by the others."""
    is_vague = optimum.standard_errors > _VAGUE * optimum.values_at(optimum.best)
    is_tangled = (np.diag(optimum.inflation) > _TANGLED) & (is_vague | optimum.is_undetermined)
    groups: list[set[int]] = []
    for at in np.flatnonzero(is_tangled):
        closeness = np.nan_to_num(abs(optimum.correlations[at]))
        group = set(np.flatnonzero(closeness >= min(0.9, np.sort(closeness)[-2])).tolist())
        overlapping = [other for other in groups if other & group]
        groups = [other for other in groups if not other & group] + [group.union(*overlapping)]
    names = list(optimum.unknowns)
    return [[names[at] for at in sorted(group)] for group in groups]


def _on_identification(optimum: Optimum) -> Iterator[str]:
    for at, name in enumerate(optimum.unknowns):
        if optimum.has_no_effect[at]:
            yield _("Nothing that was observed depends on {name}, so its value is arbitrary. Fix it.", name=name)
        elif optimum.is_flat[at] and not optimum.at_a_bound[at]:
            yield _("The curve hardly depends on {name} near its estimate, so the data do not pin it down.", name=name)
    for group in tangled_groups(optimum):
        yield _(
            "The data cannot tell {names} apart: a change in one is made up for by the rest. Fix one of them, or "
            "observe more.",
            names=listing(group, separator=AND if len(group) == 2 else ", "),
        )


def ends_elsewhere(optimum: Optimum) -> np.ndarray:
    """Return, for each start, whether it ended further from the best values than their standard errors allow."""
    log_ranges = np.array([unknown.log_range for unknown in optimum.unknowns.values()]) * ~optimum.is_flat
    distances = abs(np.array([optimum.values_at(end) for end in optimum.found.ends]) - optimum.values_at(optimum.best))
    is_within_error = distances < 2 * optimum.standard_errors
    return ((abs(optimum.found.ends - optimum.best) * log_ranges > _ELSEWHERE) & ~is_within_error).any(axis=1)


def _on_starts(optimum: Optimum) -> Iterator[str]:
    """Yield a doubt if other starts end elsewhere and fit nearly as well, or if no second start confirms the best."""
    ends = optimum.found.ends
    is_elsewhere = ends_elsewhere(optimum)
    losses = ((optimum.predict(ends) - optimum.loss.target) ** 2).sum(axis=1)
    is_rival = is_elsewhere & (losses - (optimum.residuals**2).sum() < _NEARLY_AS_GOOD * optimum.noise**2)
    if is_rival.any():
        rival = ends[is_rival][abs(ends[is_rival] - optimum.best).sum(axis=1).argmax()]
        values = [
            f"{name} = {value:.4g}" for name, value in zip(optimum.unknowns, optimum.values_at(rival), strict=True)
        ]
        yield _(
            "The starts end in different places, and this one fits about as well: {values}. The intervals may leave "
            "it out.",
            values=", ".join(values),
        )
    elif is_elsewhere.any() and (~is_elsewhere).sum() < 2:
        yield _(
            "The starts end in different places, and only one of {count} found this fit. A better one may exist: try "
            "other starts or bounds.",
            count=len(ends),
        )


def _on_convergence(optimum: Optimum) -> Iterator[str]:
    """Yield a doubt if a few more steps would improve the fit.

    A rough search is not meant to reach the optimum exactly, and an undetermined one has none, so those get none.
    """
    if not optimum.thorough or optimum.is_undetermined.any():
        return
    further = least_squares.descend(
        optimum.predict, optimum.best[None], optimum.loss.target, steps=5, thorough=optimum.thorough
    )
    saved = (optimum.residuals**2).sum() - ((further.predictions - optimum.loss.target) ** 2).sum()
    moved = abs(further.points[0] - optimum.best) * optimum.thorough.log_ranges
    if saved > _SHORT_OF_THE_BEST * optimum.noise**2 and moved.max() > 1e-4:
        yield _(
            "The method {name} stopped short of the best fit. Try another method, or start from these estimates.",
            name=optimum.found.outcome.method,
        )


def _on_scatter(optimum: Optimum) -> Iterator[str]:
    if isinstance(optimum.loss, Relative) and optimum.unknowns and optimum.noise > _MOST_RELATIVE_NOISE:
        yield _(
            "The errors are about {size:.0%}. At that size the loss relative gives too low a curve and too narrow "
            "intervals. Use the loss log.",
            size=optimum.noise,
        )
    deviance = (optimum.residuals**2).sum()
    if optimum.loss.knows_its_noise and chdtrc(optimum.degrees_of_freedom, deviance) < 0.01:
        yield _(
            "The counts scatter {times:.1f} times as widely as Poisson counts would, so the intervals are too narrow. "
            "Use the loss negative-binomial.",
            times=np.sqrt(deviance / optimum.degrees_of_freedom),
        )
