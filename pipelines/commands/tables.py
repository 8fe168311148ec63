"""`campak data` and `campak fetch`."""

from pipelines.commands import terminal
from pipelines.commands.options import Data, Downloads, Reading, Switch, settings_from


def show(
    *, campaigns: Switch = False, sources: Switch = False, data: Data | None = None, reading: Reading | None = None
) -> int:
    """Print the checked table as CSV, and notes on stderr.

    Parameters
    ----------
    campaigns
        Print the campaign table instead.
    sources
        Print a row per value, with its kind and the file that it came from.
    """
    from data import InputError
    from data.tables import to_csv

    if campaigns and sources:
        raise InputError("--sources lists the yearly values. Leave out --campaigns.")
    dataset = settings_from(data, reading).dataset(fall_back_to_all=True)
    terminal.warn(dataset.notes, most=None)
    terminal.csv(to_csv(dataset.campaigns if campaigns else dataset.sources if sources else dataset.yearly))
    return 0


def fetch(*, data: Data | None = None, downloads: Downloads | None = None) -> int:
    """Download cases, coverage and demography from WHO and the World Bank into the --data folder."""
    from pipelines.downloads import refresh

    results = refresh(settings_from(data, downloads))
    for result in results:
        kept = " The old file stands." * (result.status == "failed" and result.path.exists())
        terminal.say(f"{result.path}: {result.status}: {result.detail.rstrip('.')}.{kept}")
    failed = sum(result.status == "failed" for result in results)
    return 1 if failed == len(results) else 3 if failed else 0
