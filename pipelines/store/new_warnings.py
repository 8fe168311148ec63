"""The alarms of a stored run, and those of them that an earlier run had not."""

from contextlib import suppress

from forecasts import outputs
from forecasts.report import watch
from pipelines.store.stored_run import Run


def alarms_of(run: Run) -> list[watch.Alarm]:
    return watch.alarms_in(watch.Tables(*(run.table(outputs.ALL[name]) for name in watch.Tables._fields)))


def new_warnings(run: Run, previous: Run | None) -> list[str]:
    """A place is named when an alarm first holds there, and once for each unusual month."""
    earlier = []
    with suppress(OSError, ValueError):  # after a damaged run, every alarm is told again
        earlier = alarms_of(previous) if previous else []
    return list(watch.in_words(watch.new_among(alarms_of(run), earlier)))
