"""The fit behind the plan page, kept for as long as its place, data and prices stay the same."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from data import InputError, Location
from data.basics import clock
from data.basics.messages import _
from forecasts.policy.what_if import WhatIf
from forecasts.scenario import start_year
from forecasts.valuation import Valuation
from pipelines.serving.watching import signature
from pipelines.settings import Settings

_OF_MONEY = {"budget", "routine_price", "campaign_price", "price_rise", "currency", "threshold", "discount"}


class Planner:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._locations: dict[object, Location] = {}
        self._what_ifs: dict[object, WhatIf] = {}

    @contextmanager
    def of(self, settings: Settings) -> Iterator[WhatIf]:
        """One request at a time uses it."""
        today = clock.today()
        of_data = settings.model_dump_json(exclude={"lang", *_OF_MONEY}), signature(settings), today
        valuation = Valuation(threshold=settings.threshold, discount=settings.discount)
        key = of_data, settings.prices, valuation
        years = range(start_year(settings.start, today), settings.by + 1)
        if not years:
            raise InputError(
                _("The plan's last year, {year}, is past. Set a later one as by in campak.toml.", year=settings.by)
            )
        with self._lock:
            if of_data not in self._locations:
                self._locations = {of_data: settings.dataset().location(settings.location[0])}
            if key not in self._what_ifs:
                location = self._locations[of_data]
                self._what_ifs = {key: WhatIf.of(location, years, today, settings.seed, settings.prices, valuation)}
            yield self._what_ifs[key]
