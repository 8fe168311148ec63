"""`campak data`."""

from pipelines.cli import terminal
from pipelines.cli.options import Data, Reading, Switch, settings_from


def data(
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
