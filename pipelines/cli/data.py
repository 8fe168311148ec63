"""`campak data`."""

from pipelines.cli import terminal
from pipelines.cli.options import Data, Reading, Switch, settings_from


def data(
    *,
    explain: Switch = False,
    campaigns: Switch = False,
    monthly: Switch = False,
    to_date: Switch = False,
    sources: Switch = False,
    lang: str | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    """Print the checked table as CSV, and notes on stderr.

    Parameters
    ----------
    explain
        Say for each file what was taken for what and why, and what was left out.
    campaigns
        Print the campaign table instead.
    monthly
        Print the monthly table instead.
    to_date
        Print the totals from January to a week instead.
    sources
        Print a row per yearly value, with its kind and the file that it came from.
    lang
        The language of notes and errors: en or id.
    """
    from data import InputError
    from data.columns import to_csv
    from data.reading import folders
    from forecasts.report.notes import translated

    flags = {"explain": explain, "campaigns": campaigns, "monthly": monthly, "to_date": to_date, "sources": sources}
    wanted = [name for name, given in flags.items() if given]
    if len(wanted) > 1:
        raise InputError(f"Give only one of --{', --'.join(wanted).replace('_', '-')}.")
    settings = settings_from(data, reading, lang=lang)
    if explain:
        lines = list(folders.explain(settings.data, settings.hints, settings.files))
        shown = lines or ["No file is given, so the bundled figures stand. --sources lists them."]
        terminal.say("\n".join(translated(line, settings.lang) for line in shown))
    dataset = settings.dataset(fall_back_to_all=True)
    terminal.warn([note for note in dataset.notes if not (explain and f"  Note: {note}" in lines)], most=None)
    if not explain:
        table = getattr(dataset, wanted[0] if wanted else "yearly")
        if not wanted and table["location"].isin(dataset.parents["location"]).any():
            table = table.merge(dataset.parents, "left")
        terminal.csv(to_csv(table.drop(columns="source") if monthly or to_date else table))
    return 0
