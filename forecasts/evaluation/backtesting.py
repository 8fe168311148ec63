"""Rolling-origin backtests: refit at each origin on what was known then, and score against what followed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from data import InputError, Location
from data.basics.messages import _, message_of
from estimators import fit
from estimators.definition import Model
from estimators.drivers.lineage import population
from estimators.fitting import by_name
from estimators.results import DEFAULT_SEED, Fit, Paths
from forecasts import target
from forecasts.evaluation import scores
from forecasts.quantiles import DEFAULT_SCENARIO, LEVELS, Quantiles, hub_table, last_month_seen

DriverMode = Literal["frozen", "recorded"]
MODES: tuple[DriverMode, ...] = ("frozen", "recorded")
DRAWS = 1000
_SCORED_COLUMNS = ("model", "location", "origin", "horizon", *scores.MEANS, "baseline_wis")


@dataclass(frozen=True)
class Backtest:
    """What `backtest` gives. Scores are on the scale log(1 + cases), and lower is better.

    Attributes:
        quantiles: Every forecast, as 23 quantiles of reported cases, in the columns of a run's `quantiles.csv`.
        scored: A row per forecast whose year has a count: its `model`, `location`, `origin` and `horizon` in years;
            the weighted interval score `wis`, and `baseline_wis` for the same year; whether the count fell inside
            each interval (`coverage_50`, `coverage_90`); `bias`, the log of median over count; and a Brier score for
            each criterion of the target.
        failures: A sentence for each fit that could not be made.
    """

    quantiles: pd.DataFrame
    scored: pd.DataFrame
    failures: tuple[str, ...]

    @property
    def scores(self) -> pd.DataFrame:
        """The means of `scored` by model, location and horizon, with rows `all` for the means over either.

        `relative_wis` is the model's score over `baseline`'s, so below 1 beats repeating the last count.
        """
        return scores.summarise(self.scored)


def known_at(location: Location, origin: int, drivers: DriverMode, months: int | None = None) -> Location:
    return location.as_of(origin, months) if drivers == "frozen" else location.without_cases_after(origin, months)


def backtest(
    location: Location,
    models: Sequence[str | Path | Model] = ("cohort", "baseline"),
    origins: Iterable[int] = range(2009, 2024),
    horizon: int = 5,
    *,
    drivers: DriverMode = "frozen",
    seed: int = DEFAULT_SEED,
    months: int | None = None,
    fits: Mapping[str, Any] | None = None,
    _fitter: Callable[..., Fit] = fit,
) -> Backtest:
    """Refit models at past origins, each on what was known then, and score their forecasts against what followed.

    Args:
        location: From `data.load(...).location(name)`.
        models: Their names or files, or models from `estimators.define`.
        origins: The last calendar year that each fit sees.
        horizon: How many years ahead each forecasts.
        drivers: `frozen` forecasts know nothing after their origin. `recorded` ones know the coverage, campaigns and
            demography that followed, but not the cases.
        seed: For all random numbers.
        months: Each forecast also sees the monthly figures up to this many months after its origin's year.
        fits: By a model's name, a dict of its `set`, `free` and `loss`, as `estimators.fit` takes those.
        _fitter: Private. It stands in for `estimators.fit`, to try a variant of a model.

    Returns:
        A `Backtest`, whose `scores` is the table to read first. `help` on it says more.

    Raises:
        InputError: If a model or `drivers` is unknown. A fit that fails is listed under `failures` instead.
    """
    named = by_name(models)
    if drivers not in MODES:
        raise InputError(_('Unknown drivers "{name}". Choose from: {known}.', name=drivers, known=", ".join(MODES)))
    scenario = DEFAULT_SCENARIO if drivers == "frozen" else drivers
    forecasts = []
    rows = []
    failures = []
    for origin in origins:
        future = known_at(location, origin, drivers, months)
        scorer = _Scorer(location, future, origin, horizon)
        for model, given in ({"baseline": "baseline"} | named).items():
            choices = dict((fits or {}).get(model, {}))
            try:
                fitted = _fitter(
                    given, future, origin=origin, seed=seed, replicates=0, recent=True, months=months, **choices
                )
                paths = fitted.sample(future, origin + horizon, DRAWS, seed)
            except (ValueError, ArithmeticError) as error:  # bad input, or a fit that failed numerically
                if model in named:
                    failures.append(
                        _(
                            "{place}, {model}, origin {origin}: {problem}",
                            place=location.name,
                            model=model,
                            origin=origin,
                            problem=message_of(error),
                        )
                    )
                continue
            quantiles = paths.quantiles(LEVELS)
            if model == "baseline":
                scorer.set_baseline(quantiles)
            if model in named:
                forecasts.append(Quantiles(model, origin, scenario, quantiles, last_month_seen(model, future, origin)))
                rows += scorer.rows(model, paths, quantiles)
    return Backtest(
        quantiles=hub_table(location.name, forecasts) if forecasts else pd.DataFrame(),
        scored=pd.DataFrame(rows, columns=_SCORED_COLUMNS),
        failures=tuple(failures),
    )


class _Scorer:
    """Scores the forecasts of one origin. Without a baseline to compare them with, it scores none."""

    def __init__(self, location: Location, future: Location, origin: int, horizon: int) -> None:
        self.location = location
        self.future = future
        self.origin = origin
        self.years = np.arange(origin + 1, origin + horizon + 1)
        self.observed = location.cases.reindex(self.years).to_numpy()
        self.people = population(location, self.years)
        self.baseline_wis: np.ndarray | None = None

    def set_baseline(self, quantiles: np.ndarray) -> None:
        self.baseline_wis = scores.interval_score(quantiles, self.observed)

    def rows(self, model: str, paths: Paths, quantiles: np.ndarray) -> list[dict[str, Any]]:
        if self.baseline_wis is None:
            return []
        by_year = {**scores.score(quantiles, self.observed), **self._brier_scores(paths)}
        by_year["baseline_wis"] = self.baseline_wis
        rows = []
        for ahead in np.flatnonzero(~np.isnan(self.observed)):
            which = {"model": model, "location": self.location.name, "origin": self.origin, "horizon": ahead + 1}
            rows.append(which | {name: values[ahead] for name, values in by_year.items()})
        return rows

    def _brier_scores(self, paths: Paths) -> dict[str, np.ndarray]:
        briers = {}
        for criterion, chance in target.probabilities(paths.cases, self.years, self.future, target.SCORED).items():
            was_met = self.observed < target.limit(criterion, self.people)
            briers[f"brier_{criterion}"] = (chance - was_met) ** 2
        return briers
