"""How `outlook_constants.py` learns the monthly outlook's weights: by the pinball loss of log(1 + cases)."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from estimators.months import outlook
from estimators.months.outlook import HORIZON, LEARNT, MONTHS_AHEAD, Weights, towards_six
from forecasts.evaluation.scores import interval_score
from forecasts.quantiles import LEVELS

LEARNING_LEVELS = np.array([0.025, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.975])
Z = ndtri(LEARNING_LEVELS)
PARTS = ("centre", "log_width", "skew")  # the shipped file says which covariates each has
ENDS = {"1_month_ahead": 1 - towards_six(MONTHS_AHEAD), "6_months_ahead": towards_six(MONTHS_AHEAD)}


def terms_of(part):
    return [(end, name) for end in ENDS for name in getattr(LEARNT, f"{part}_{end}")]


class Design:
    """One regression's covariates, a row for each month with a count. They are decorrelated, to speed the search."""

    def __init__(self, part, covariates, has_count):
        columns = [np.broadcast_to(covariates[name] * ENDS[end], has_count.shape) for end, name in terms_of(part)]
        matrix = np.stack(columns, axis=-1)[has_count]
        self.part = part
        self.to_weights = np.linalg.inv(np.linalg.cholesky(matrix.T @ matrix / len(matrix))).T
        self.matrix = matrix @ self.to_weights

    def tables(self, coefficients):
        tables = {f"{self.part}_{end}": {} for end in ENDS}
        for (end, name), value in zip(terms_of(self.part), self.to_weights @ coefficients, strict=True):
            tables[f"{self.part}_{end}"][name] = round(float(value), 3)
        return tables


def learn_regressions(problems, importance):
    """`importance` is by row. The delay's weights are left as they are shipped."""
    has_count = ~np.isnan(problems.observed)
    covariates = outlook.covariates(problems.history)
    designs = [Design(part, covariates, has_count) for part in PARTS]
    ends = np.cumsum([design.matrix.shape[1] for design in designs])
    observed = np.log1p(problems.observed[has_count])
    share = np.repeat(importance[:, None], HORIZON, axis=1)[has_count]
    share = share / share.sum()

    def loss_and_gradient(point):
        *coefficients, tail = np.split(point, ends)
        centre, log_width, skew = (design.matrix @ own for design, own in zip(designs, coefficients, strict=True))
        width = np.exp(log_width)[:, None]
        stretched = Z + skew[:, None] * Z**2 + tail * Z**3
        quantiles = centre[:, None] + width * stretched
        errors = observed[:, None] - quantiles.clip(min=0)
        slopes = share[:, None] * (LEARNING_LEVELS - (errors < 0))
        by_quantile = -slopes * (quantiles > 0)
        by_part = [by_quantile, by_quantile * width * stretched, by_quantile * width * Z**2]
        gradient = [design.matrix.T @ own.sum(axis=1) for design, own in zip(designs, by_part, strict=True)]
        return (slopes * errors).sum(), np.concatenate([*gradient, [(by_quantile * width * Z**3).sum()]])

    start = np.zeros(ends[-1] + 1)
    start[: ends[0]] = np.linalg.lstsq(designs[0].matrix, observed)[0]
    found = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"maxiter": 100, "ftol": 1e-7})
    *coefficients, (tail,) = np.split(found.x, ends)
    tables = {}
    for design, own in zip(designs, coefficients, strict=True):
        tables |= design.tables(own)
    weights = Weights(**tables, shape={"tail": round(float(tail), 3)}, delay=LEARNT.delay)
    return weights._replace(shape={**weights.shape, "correlation": correlation(problems, weights)})


def correlation(problems, weights):
    """Of the errors of neighbouring months, where counts are large enough not to be cut at zero."""
    predicted = outlook.predict(problems.history, weights)
    errors = (np.log1p(problems.observed) - predicted.centre) / predicted.width
    usable = (predicted.centre > 2).all(axis=1) & ~np.isnan(errors).any(axis=1)
    return round(float(np.corrcoef(errors[usable, 1:].ravel(), errors[usable, :-1].ravel())[0, 1]), 3)


def learn_delay(releases, weights):
    """`releases` have the months as they stood, and the outcomes as they stand now."""

    def with_delay(point):
        names = ("share_at_1_month", "fading", "widening")
        return weights._replace(delay={name: round(float(value), 3) for name, value in zip(names, point, strict=True)})

    def loss(point):
        predicted = outlook.predict_with_delay(releases.history, with_delay(point), releases.ages)
        quantiles = predicted.at(ndtri(LEVELS)[:, None, None])
        return np.nanmean(interval_score(quantiles.reshape(len(LEVELS), -1), releases.observed.ravel()))

    bounds = [(0, 1), (0, 1), (0.8, 2)]
    return with_delay(minimize(loss, [0.5, 0.7, 1.1], bounds=bounds, options={"eps": 0.01, "maxiter": 20}).x)
