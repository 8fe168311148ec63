"""The field's usual models for monthly counts, fitted to each series alone. Both give `[level, row, months ahead]`.

Run as a script by a Python that has statsforecast, this file fits AutoETS: outlook_rivals.py COUNTS.npy QUANTILES.npy
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

HORIZON = 6
LEVELS = np.array([0.01, 0.025, *(round(0.05 * k, 2) for k in range(1, 20)), 0.975, 0.99])
DRAWS = 1000


def oldest_first(newest_first):
    """From its first known month, with gaps bridged on the log scale."""
    logs = np.log1p(newest_first[::-1])
    known = np.flatnonzero(~np.isnan(logs))
    return np.expm1(np.interp(np.arange(known[0], len(logs)), known, logs[known])).round()


def endemic_epidemic(problems):
    """As in `hhh4`: negative binomial counts, whose mean is an endemic part plus a multiple of last month's count.

    Both parts have a yearly wave. Forecasts are simulated from the best fit.
    """
    rng = np.random.default_rng(0)
    quantiles = [simulated(oldest_first(counts), rng) for counts in problems.history.counts]
    return np.stack(quantiles, axis=1)


def simulated(counts, rng):
    from scipy.optimize import minimize
    from scipy.special import digamma, gammaln

    angles = 2 * np.pi * np.arange(len(counts) + HORIZON) / 12
    waves = np.column_stack([np.ones_like(angles), np.sin(angles), np.cos(angles)])
    past = waves[1 : len(counts)]
    observed = counts[1:]

    def loss_and_gradient(point):
        endemic = np.exp(past @ point[:3])
        epidemic = np.exp(past @ point[3:6]) * counts[:-1]
        mean = endemic + epidemic
        size = np.exp(point[6])
        log_share = np.log(size / (size + mean))
        log_likelihood = (
            gammaln(observed + size) - gammaln(size) + size * log_share + observed * np.log(mean / (size + mean))
        )
        by_mean = observed / mean - (observed + size) / (size + mean)
        by_size = digamma(observed + size) - digamma(size) + log_share + (mean - observed) / (size + mean)
        gradient = np.r_[past.T @ (by_mean * endemic), past.T @ (by_mean * epidemic), size * by_size.sum()]
        return -log_likelihood.sum(), -gradient

    start = [np.log(counts.mean() / 3 + 0.1), 0, 0, -0.4, 0, 0, 0]
    bounds = [(-6, 12), (-3, 3), (-3, 3), (-5, 1), (-2, 2), (-2, 2), (-4, 6)]
    point = minimize(loss_and_gradient, start, jac=True, bounds=bounds).x
    size = np.exp(point[6])
    paths = [np.full(DRAWS, counts[-1])]
    for wave in waves[len(counts) :]:
        mean = (np.exp(wave @ point[:3]) + np.exp(wave @ point[3:6]) * paths[-1]).clip(max=1e7)
        paths.append(rng.negative_binomial(size, size / (size + mean)))
    return np.quantile(np.transpose(paths[1:]), LEVELS, axis=0)


def auto_ets(problems, python):
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "counts.npy"), Path(folder, "quantiles.npy")
        np.save(files[0], problems.history.counts)
        subprocess.run([python, __file__, *files], check=True)
        return np.load(files[1])


def ets_quantiles(counts):
    """On log(1 + cases)."""
    from statsforecast.models import AutoETS

    widths = [round(100 * (1 - 2 * level)) for level in LEVELS[LEVELS < 0.5]]
    found = AutoETS(season_length=12).forecast(np.log1p(counts), h=HORIZON, level=widths)
    logs = [
        *(found[f"lo-{width}"] for width in widths),
        found["mean"],
        *(found[f"hi-{width}"] for width in widths[::-1]),
    ]
    return np.expm1(np.clip(logs, 0, 16))


if __name__ == "__main__":
    np.save(sys.argv[2], np.stack([ets_quantiles(oldest_first(counts)) for counts in np.load(sys.argv[1])], axis=1))
