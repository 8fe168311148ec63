"""The warnings that a run has, and that the one before it had not."""

from contextlib import suppress

import pandas as pd

from estimators.months.warning import ABOVE, ON_ITS_WAY
from forecasts import outputs
from forecasts.report import watch
from pipelines.store.stored_run import Run

_SEVERITY = {ON_ITS_WAY: 1, ABOVE: 2}


def new_warnings(run: Run, previous: Run | None) -> list[str]:
    """A place is named when its state worsens, and once for each unusual month."""
    before = outputs.WARNINGS.table()
    with suppress(OSError, ValueError):  # after a damaged run, every warning is told again
        before = previous.table(outputs.WARNINGS) if previous else before
    now = run.table(outputs.WARNINGS)
    was = _severities(before)
    has_worsened = [severity > was.get(place, 0) for place, severity in _severities(now).items()]
    worse = now.loc[has_worsened]
    told = set(_months(before[before["unusual"] == 1]))
    unusual = now[now["unusual"] == 1]
    return list(
        watch.sentences(
            above=worse[worse["state"] == ABOVE],
            on_its_way=worse[worse["state"] == ON_ITS_WAY],
            unusual=unusual.loc[[month not in told for month in _months(unusual)]],
        )
    )


def _severities(warnings: pd.DataFrame) -> dict[str, int]:
    """Return how severe each place's warning is, by its name."""
    return {row.location: _SEVERITY.get(row.state, 0) for row in warnings.itertuples()}


def _months(warnings: pd.DataFrame) -> list[tuple[str, str]]:
    return list(zip(warnings["location"], warnings["origin_date"], strict=True))
