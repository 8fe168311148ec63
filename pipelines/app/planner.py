"""The fit behind the plan page, kept for as long as its place, data and prices stay the same."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from data import Dataset, InputError
from data.basics import clock
from data.basics.messages import _
from forecasts.policy.origins import Origins
from forecasts.policy.what_if import WhatIf
from forecasts.scenario import start_year
from forecasts.valuation import Valuation
from pipelines.serving.watching import signature
from pipelines.settings import Settings

_OF_MONEY = {"budget", "routine_price", "campaign_price", "price_rise", "currency", "threshold", "discount", "wastage"}


class Fitted(NamedTuple):
    what_if: WhatIf
    origins: Origins


class Planner:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._datasets: dict[object, Dataset] = {}
        self._fitted: dict[object, Fitted] = {}

    @contextmanager
    def of(self, settings: Settings) -> Iterator[Fitted]:
        """One request at a time uses it."""
        today = clock.today()
        of_data = settings.model_dump_json(exclude={"lang", "start", *_OF_MONEY}), signature(settings), today
        valuation = Valuation(threshold=settings.threshold, discount=settings.discount)
        years = range(start_year(settings.start, today), settings.by + 1)
        key = of_data, settings.prices, valuation, years
        if not years:
            raise InputError(
                _("The plan's last year, {year}, is past. Set a later one as by in campak.toml.", year=settings.by)
            )
        with self._lock:
            if of_data not in self._datasets:
                self._datasets = {of_data: settings.dataset()}
            if key not in self._fitted:
                dataset = self._datasets[of_data]
                location = dataset.location(settings.location[0])
                what_if = WhatIf.of(location, years, today, settings.seed, settings.prices, valuation)
                self._fitted = {key: Fitted(what_if, Origins(dataset, years[0]))}
            yield self._fitted[key]
