"""An optimum as lmfit's own kind of result, with the unknowns under their names and in their units."""

from collections.abc import Mapping, Sequence

import lmfit
import numpy as np
from lmfit.minimizer import MinimizerResult

from estimators.calibration.losses import NegativeBinomial, Poisson
from estimators.calibration.optimum import Optimum
from estimators.definition import Values


def lmfit_result(optimum: Optimum, values: Values, expressions: Mapping[str, str]) -> MinimizerResult:
    """Return an optimum as lmfit's own result, with standard errors in each parameter's unit.

    lmfit itself searches the unit cube, where they would mean nothing to a reader. `values` has the best fit's other
    values by name, and `expressions` those that an lmfit `expr` gave.
    """
    errors = optimum.standard_errors
    outcome = optimum.found.outcome
    result = MinimizerResult(
        params=_parameters(optimum, values, expressions),
        method=outcome.method,
        nfev=outcome.evaluations,
        success=outcome.success,
        message=outcome.message,
        var_names=list(optimum.unknowns),
        init_vals=[unknown.first_value for unknown in optimum.unknowns.values()],
        init_values={name: unknown.first_value for name, unknown in optimum.unknowns.items()},
        residual=optimum.residuals,
        covar=optimum.correlations * np.outer(errors, errors),
        errorbars=bool(np.isfinite(errors).any() or not len(errors)),
        aborted=False,
    )
    result._calculate_statistics()
    if expressions and np.isfinite(errors).all():
        result.uvars = result.params.create_uvars(result.covar)  # which gives the tied values their errors
    if isinstance(optimum.loss, Poisson):  # for which lmfit's criteria, made for normal errors, would be wrong
        deviance = -2 * optimum.loss.log_likelihood(optimum.expect(optimum.best[None])[0])
        estimated = result.nvarys + isinstance(optimum.loss, NegativeBinomial)
        result.aic = deviance + 2 * estimated
        result.bic = deviance + np.log(result.ndata) * estimated
    return result


def _parameters(optimum: Optimum, values: Values, expressions: Mapping[str, str]) -> lmfit.Parameters:
    params = lmfit.Parameters()
    names = list(optimum.unknowns)
    for at, (name, unknown) in enumerate(optimum.unknowns.items()):
        parameter = lmfit.Parameter(name, unknown.first_value, min=unknown.lower, max=unknown.upper)
        parameter.value = float(optimum.values_at(optimum.best)[at])
        if np.isfinite(optimum.standard_errors[at]):
            parameter.stderr = float(optimum.standard_errors[at])
            parameter.correl = _others(names, optimum.correlations[at], name)
        _put(params, parameter)
    for name, value in values.items():
        if name not in params:
            _put(params, lmfit.Parameter(name, float(np.ravel(value)[0]), vary=False))
    for name, expression in expressions.items():
        params[name].expr = expression
    return params


def _others(names: Sequence[str], correlations: np.ndarray, own: str) -> dict[str, float]:
    pairs = zip(names, correlations.tolist(), strict=True)
    return {name: correlation for name, correlation in pairs if name != own and np.isfinite(correlation)}


def _put(params: lmfit.Parameters, parameter: lmfit.Parameter) -> None:
    """Add a parameter, even if lmfit refuses its name as a word of Python's, such as svir's `lambda`."""
    if lmfit.parameter.valid_symbol_name(parameter.name):
        params.add(parameter)
    else:
        dict.__setitem__(params, parameter.name, parameter)
