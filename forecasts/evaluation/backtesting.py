"""Rolling-origin backtests: refit at each origin on what was known then, and score against what followed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from data import InputError, Location
from estimators import fit
from estimators.areas.lineage import population
from estimators.fitting import check_names
from estimators.results import DEFAULT_SEED, Fit
from forecasts import target
from forecasts.evaluation import scores
from forecasts.quantiles import DEFAULT_SCENARIO, LEVELS, Quantiles, hub_table, last_month_seen

DriverMode = Literal["frozen", "recorded"]
MODES: tuple[DriverMode, ...] = ("frozen", "recorded")
DRAWS = 1000


@dataclass(frozen=True)
class Backtest:
    """`scored` has a row per forecast whose year has a count. `failures` names each fit that could not be made."""

    quantiles: pd.DataFrame
    scored: pd.DataFrame
    failures: tuple[str, ...]

    @property
    def scores(self) -> pd.DataFrame:
        return scores.summarise(self.scored)


def known_at(location: Location, origin: int, drivers: DriverMode, months: int | None = None) -> Location:
    return location.as_of(origin, months) if drivers == "frozen" else location.without_cases_after(origin, months)


def backtest(
    location: Location,
    models: Sequence[str] = ("cohort", "baseline"),
    origins: Iterable[int] = range(2009, 2024),
    horizon: int = 5,
    *,
    drivers: DriverMode = "frozen",
    seed: int = DEFAULT_SEED,
    months: int | None = None,
    _fitter: Callable[..., Fit] = fit,
) -> Backtest:
    """`recorded` drivers let each forecast know the coverage, campaigns and demography that followed, not the cases.

    With `months`, it also sees the monthly figures up to that many months after its origin's year.
    The private `_fitter` stands in for `estimators.fit`, to try a variant of a model.
    """
    check_names(models)
    if drivers not in MODES:
        raise InputError(f'Unknown drivers "{drivers}". Choose from: {", ".join(MODES)}.')
    forecasts, rows, failures = [], [], []
    cases = location.cases
    for origin in origins:
        years = np.arange(origin + 1, origin + horizon + 1)
        observed, people = cases.reindex(years).to_numpy(), population(location, years)
        future = known_at(location, origin, drivers, months)
        flat = None
        for model in dict.fromkeys(("baseline", *models)):
            try:
                fitted = _fitter(model, future, origin=origin, seed=seed, replicates=0, recent=True, months=months)
                paths = fitted.sample(future, origin + horizon, DRAWS, seed)
            except (ValueError, ArithmeticError) as error:  # bad input, or a fit that failed numerically
                if model in models:
                    failures.append(f"{location.name}, {model}, origin {origin}: {error}")
                continue
            values = paths.quantiles(LEVELS)
            if model == "baseline":
                flat = scores.interval_score(values, observed)
            if model not in models:
                continue
            scenario = DEFAULT_SCENARIO if drivers == "frozen" else drivers
            forecasts.append(Quantiles(model, origin, scenario, values, last_month_seen(model, future, origin)))
            if flat is not None:
                scored = scores.score(values, observed) | {"baseline_wis": flat}
                for criterion, chance in target.probabilities(paths.cases, years, future, target.SCORED).items():
                    scored[f"brier_{criterion}"] = (chance - (observed < target.limit(criterion, people))) ** 2
                for at in np.flatnonzero(~np.isnan(observed)):
                    rows.append((model, location.name, origin, at + 1, *(scored[name][at] for name in _SCORES)))
    return Backtest(
        hub_table(location.name, forecasts) if forecasts else pd.DataFrame(),
        pd.DataFrame(rows, columns=["model", "location", "origin", "horizon", *_SCORES]),
        tuple(failures),
    )


_SCORES = (*scores.MEANS, "baseline_wis")
