"""`campak backtest --outlook`."""

import re
from pathlib import Path

import pandas as pd

from data.basics.errors import InputError
from data.basics.messages import _
from data.basics.text import listing
from data.schema.csv_text import to_csv
from estimators.months.outlook import HORIZON, LEAST_MONTHS
from forecasts.evaluation.monthly import backtest_outlook, problems_of
from forecasts.outputs import DIGITS
from pipelines.cli import terminal
from pipelines.cli.terminal import say
from pipelines.settings import Settings
from pipelines.store import disk

EVERY = 3  # months
_DEFAULT_YEARS = 8
_MONTH = r"\s*((?:19|20)\d\d)-(0?[1-9]|1[0-2])\s*"


def run(settings: Settings, origins: str | None, every: int | None, horizon: int | None, out: Path) -> pd.DataFrame:
    """Backtest the monthly outlook, write its files to `out`, and return its scores."""
    every = EVERY if every is None else every
    horizon = HORIZON if horizon is None else horizon
    if not 1 <= horizon <= HORIZON:
        raise InputError(_("With --outlook, --horizon is in months, from 1 to {most}.", most=HORIZON))
    if every < 1:
        raise InputError(_("--every is a number of months, from 1."))
    span = _span(origins) if origins else None
    dataset = settings.dataset()
    terminal.warn(dataset.notes)
    first, last = span or _last_years_of(dataset.monthly)
    names = sorted({*dataset.names, *dataset.monthly["location"]})
    problems = problems_of(list(dataset.locations(names)), range(first, last + 1, every))
    if not problems:
        raise InputError(
            _(
                "No forecast could be made. A place needs {needed} months of counts, of which the last is the origin. "
                "Check --origins.",
                needed=LEAST_MONTHS,
            )
        )
    if left_out := sorted(set(names) - set(problems.places)):
        terminal.warn([_("Left out, for lack of months at every origin: {places}.", places=listing(left_out))])

    result = backtest_outlook(problems, horizon, settings.seed)
    disk.make_folder(out)
    files = {f"{name}.csv": to_csv(table, digits=DIGITS).encode() for name, table in result._asdict().items()}
    disk.replace_files(out, files)
    say(_("Wrote {files} to {folder}.", files=listing(files), folder=out))
    return result.scores


def _span(origins: str) -> tuple[int, int]:
    """The first month and the last, counted from the January of year 0."""
    ends = [re.fullmatch(_MONTH, end) for end in origins.split(":")]
    months = [12 * int(end[1]) + int(end[2]) - 1 for end in ends if end]
    if len(months) != len(ends) or len(months) > 2 or months[0] > months[-1]:
        raise InputError(_("With --outlook, --origins are months, the earlier first. Write them like 2016-12:2024-12."))
    return months[0], months[-1]


def _last_years_of(monthly: pd.DataFrame) -> tuple[int, int]:
    last = int(max(12 * monthly["year"] + monthly["month"] - 1, default=0))
    return last - 12 * _DEFAULT_YEARS, last
