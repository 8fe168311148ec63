"""From monthly evidence to the official count of a year: a regression, learnt on other countries.

    count = ratio * (months reported, the last ones topped up for delay) + (the other months, at a forecast pace)

The pace weighs the last months against `cohort`'s own forecast, and the ratio is the place's recent one of official to
monthly counts. The result is trusted as far as that ratio has been steady. All arrays have a row per year to predict,
so that `benchmarks/monthly.py` learns the weights with this very code.
"""

from typing import NamedTuple

import numpy as np

from estimators.cohort.evidence import HISTORY, LAB, Evidence

WINDOW = 24  # months, back from the last one reported
YEARS_BEYOND = 2  # that of the last month, for which the regression speaks
_KNOTS = (1, 8, 22)  # months ahead, at which the pace has the weights `near`, `middle` and `far`
_AGES = np.arange(WINDOW)
_DECAYS = np.array([0.35**_AGES, 0.72**_AGES, _AGES < 12, _AGES >= 12], dtype=float).T


class Weights(NamedTuple):
    """Tuples are by kind of count, by month back from the last, or by the columns named in `predict`.

    The defaults are where the learning starts.
    """

    season: float = 0.5
    top_up: tuple[float, ...] = (0.5, 0.3, 0.1)  # of a month's shortfall from the one before
    late: tuple[float, ...] = (0.1, 0.05, 0.0)  # log of a month's final count over its present one
    near: tuple[float, ...] = (0.0, 0.3, 0.3, 0.1, 0.0, 0.0, 0.0, 0.0)
    middle: tuple[float, ...] = (0.0, 0.3, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0)
    far: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    usual_ratio: tuple[float, ...] = (0.0, 0.0, 0.4, -0.5)
    usual_ratio_weight: tuple[float, ...] = (0.0, 0.0, -1.0, -1.0)
    usual_scatter: tuple[float, ...] = (-1.0, -1.0, -0.5, 0.0)
    memory: tuple[float, ...] = (0.5, 0.6, 0.6)  # of past ratios, their scatter, and their agreement
    agreement: float = 0.3  # how far that draws the ratio towards 1
    doubt: tuple[float, ...] = (-1.0, -1.0, 0.0, 0.0)
    pace_width: tuple[float, ...] = (-0.3, 0.3, 0.3, 0.0, 0.0, 1.0, 0.0, 0.0)
    ratio_width: tuple[float, ...] = (-0.5, 1.0, 0.0, 0.0, 0.0, 0.0)
    down: tuple[float, ...] = (0.5, -0.4, 0.0)
    up: tuple[float, ...] = (0.5, -0.4, 0.0)
    leak: float = 0.3  # how far a count can fall below the laboratory-confirmed cases


LEARNT = Weights(
    season=0.695,
    top_up=(0.246, 0.092, 0.065),
    late=(-0.058, -0.176, -0.187),
    near=(-0.233, 0.296, 0.314, 0.055, -0.099, 0.48, 0.074, 0.352),
    middle=(-0.426, 0.605, 0.169, -0.182, -0.277, 0.028, -0.07, 1.0),
    far=(-0.254, 0.2, -0.033, -0.142, -0.112, -0.27, -0.066, 0.198),
    usual_ratio=(0.0, 0.004, 0.37, -0.669),
    usual_ratio_weight=(0.0, -0.017, -0.958, -1.175),
    usual_scatter=(-1.0, -1.112, -0.476, 0.066),
    memory=(0.477, 0.837, 0.567),
    agreement=0.245,
    doubt=(-1.021, -1.334, -0.36, -0.559),
    pace_width=(-0.007, 0.121, 0.513, -0.065, 0.005, 0.933, 0.138, -0.096),
    ratio_width=(-0.45, 0.737, -0.029, 0.076, -0.052, 0.301),
    down=(0.539, -0.272, -0.072),
    up=(0.309, -0.487, 0.092),
    leak=0.02,
)


class Clues(NamedTuple):
    """`counts[row, age]` runs back from the last month reported, and `inside` marks the months of the row's year."""

    kind: np.ndarray
    counts: np.ndarray
    inside: np.ndarray
    season: np.ndarray
    unknown: np.ndarray  # [row, calendar month]
    calendar: np.ndarray  # the season, by calendar month
    ahead: np.ndarray  # the mean months from the last one reported to the unknown ones
    ratios: np.ndarray
    ratio_weights: np.ndarray
    confirmed: np.ndarray


class Verdict(NamedTuple):
    """Of log cases: `centre + width * z ** up` above the median, and likewise `down` below it, for a standard `z`."""

    centre: np.ndarray
    width: np.ndarray
    down: np.ndarray
    up: np.ndarray
    floor: np.ndarray


def clues(evidence: Evidence) -> Clues:
    """A row for each year from the one after the origin to `YEARS_BEYOND` the last month reported."""
    last, rows = evidence.last, []
    for at in range(HISTORY, last // 12 + 1 + YEARS_BEYOND):
        year = evidence.first + at
        kind = next(kind for kind in map(evidence.kind_of, (year, evidence.first + last // 12)) if kind is not None)
        series, season = evidence.series(kind), evidence.season(kind)
        end = min(last, 12 * at + 14)  # three months on, a year's own are settled
        window, own = end - _AGES, series[12 * at : 12 * at + 12]
        distances = abs(12 * at + np.arange(12) - end)[np.isnan(own)]
        rows.append(
            (
                kind,
                series[window],
                window // 12 == at,
                season[window % 12],
                np.isnan(own),
                season,
                distances.mean() if len(distances) else 1.0,
                *evidence.ratios(kind),
                np.nansum(evidence.counts[LAB, at]),
            )
        )
    return Clues(*map(np.array, zip(*rows, strict=True)))


def _dot(weights: tuple[float, ...], *columns: np.ndarray) -> np.ndarray:
    """The first weight is a constant."""
    return weights[0] + np.array(weights[1:]) @ np.array(columns)


def _ratio(x: Clues, w: Weights) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log of the official count over the monthly one, its scatter, and the share of years in which they agreed.

    The place's own recent ratio is drawn towards the usual one as far as it has varied.
    """
    recent, lasting, agreeing = (x.ratio_weights * memory ** np.arange(HISTORY)[::-1] for memory in w.memory)
    own = (recent * x.ratios).sum(1) / (recent.sum(1) + 1e-9)
    misses, years = (lasting * abs(x.ratios - own[:, None])).sum(1), (lasting.sum(1) - 1).clip(0)
    scatter = (misses + 0.3 * np.exp(np.take(w.usual_scatter, x.kind))) / (years + 0.3)
    usual = np.exp(np.take(w.usual_ratio_weight, x.kind)) * scatter
    ratio = (recent.sum(1) * own + usual * np.take(w.usual_ratio, x.kind)) / (recent.sum(1) + usual)
    agreed = (agreeing * (abs(x.ratios) < 0.1)).sum(1) / (agreeing.sum(1) + 0.1)
    return ratio * (1 - w.agreement * agreed), scatter, agreed


def predict(x: Clues, prior: np.ndarray, spread: np.ndarray, w: Weights = LEARNT) -> Verdict:
    """`prior` and `spread` are the median and deviation of the log count, as `cohort` has them without the months."""
    known, mean = ~np.isnan(x.counts), (x.calendar**w.season).mean(1, keepdims=True)
    season, counts = x.season**w.season / mean, np.nan_to_num(x.counts)
    for age in (2, 1, 0):
        shortfall = (counts[:, age + 1] * season[:, age] / season[:, age + 1] - counts[:, age]).clip(0)
        counts[:, age] = (counts[:, age] * np.exp(w.late[age]) + w.top_up[age] * shortfall) * known[:, age]
    ratio, scatter, agreed = _ratio(x, w)
    prior = np.logaddexp(prior, -1.0)
    exposure = (season * known) @ _DECAYS
    paces = (
        np.log(12 * ((counts @ _DECAYS).clip(0) + 0.1) / np.maximum(exposure, 1e-9)) + ratio[:, None] - prior[:, None]
    )
    paces = np.where(exposure > 1e-6, paces, 0).T
    columns = *paces, paces[1].clip(0), (paces[0] - paces[2]).clip(0), (prior - 6) / 3
    parts = zip(np.eye(3), (w.near, w.middle, w.far), strict=True)
    pace = prior + sum(np.interp(x.ahead, _KNOTS, knot) * _dot(weights, *columns) for knot, weights in parts)

    reported = (counts * x.inside).sum(1).clip(0) * np.exp(ratio)
    coming = (x.unknown * x.calendar**w.season / mean).mean(1) * np.exp(pace)
    total, open_share = np.log(reported + coming + 0.1), (coming + 0.1) / (reported + coming + 0.2)
    gap = total - prior
    doubt = (
        np.exp(
            np.where(gap < 0, w.doubt[0], w.doubt[1]) + w.doubt[2] * np.log(spread) + w.doubt[3] * np.log1p(abs(gap))
        )
        * scatter**2
    )
    centre = total - gap * doubt / (1 + doubt) * (1 - open_share)

    size = np.log1p(np.exp(centre)) - 6
    ahead, unsure, turning = np.log(x.ahead), np.log(spread), abs(paces[0] - paces[2])
    of_pace = _dot(w.pace_width, ahead, unsure, size, turning, np.log(open_share), scatter, unsure * x.ahead / 12)
    of_ratio = _dot(w.ratio_width, np.log(scatter), size, abs(gap), agreed, abs(ratio))
    width = np.hypot(np.exp(of_pace), np.exp(of_ratio) * (1 - open_share))
    down, up = (np.exp(_dot(weights, open_share, agreed * (1 - open_share))) for weights in (w.down, w.up))
    return Verdict(centre, width, down, up, np.log(x.confirmed.clip(1e-9)))
