"""`campak data`."""

from typing import TYPE_CHECKING, Annotated

from data.basics.errors import InputError
from data.basics.messages import _
from pipelines.cli import terminal
from pipelines.cli.shared_flags import Data, Language, Reading, Switch, settings_from
from pipelines.cli.usage import flag

if TYPE_CHECKING:
    import pandas as pd

    from data import Dataset
    from pipelines.settings import Settings


def data(
    *,
    explain: Annotated[
        Switch, flag(_("Say for each file what was taken for what and why, and what was left out."))
    ] = False,
    campaigns: Annotated[Switch, flag(_("Print the campaign table instead."))] = False,
    monthly: Annotated[Switch, flag(_("Print the monthly table instead."))] = False,
    to_date: Annotated[Switch, flag(_("Print the totals from January to a week instead."))] = False,
    sources: Annotated[
        Switch, flag(_("Print a row per yearly value, with its kind and the file that it came from."))
    ] = False,
    observations: Annotated[
        Switch, flag(_("Print a row per figure that was read or derived, with its source and what became of it."))
    ] = False,
    lang: Language = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    from data.schema.csv_text import to_csv

    switches = {
        "explain": explain,
        "campaigns": campaigns,
        "monthly": monthly,
        "to_date": to_date,
        "sources": sources,
        "observations": observations,
    }
    wanted = [name for name, given in switches.items() if given] or ["yearly"]
    if len(wanted) > 1:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in wanted)
        raise InputError(_("Give only one of {flags}.", flags=flags))
    settings = settings_from(data, reading, lang=lang)
    if explain:
        _explain(settings)
        return 0
    dataset = settings.dataset(fall_back_to_all=True)
    terminal.warn(dataset.notes, most=None)
    terminal.csv(to_csv(_table(dataset, wanted[0])))
    return 0


def _explain(settings: "Settings") -> None:
    """File by file, and then the notes on all of them together."""
    from data.reading.explaining import as_note, explain

    lines = list(explain(settings.data, settings.hints, settings.files))
    for line in lines or [_("No file is given, so the bundled figures stand. --sources lists them.")]:
        terminal.say(line)
    notes = settings.dataset(fall_back_to_all=True).notes
    terminal.warn([note for note in notes if as_note(note) not in lines], most=None)


def _table(dataset: "Dataset", name: str) -> "pd.DataFrame":
    from data.views.dataset import repaired_observations

    if name == "observations":
        return repaired_observations(dataset).public()
    table = getattr(dataset, name)
    if name in ("monthly", "to_date"):
        return table.drop(columns="source")
    if name == "yearly" and table["location"].isin(dataset.parents["location"]).any():
        return table.merge(dataset.parents, how="left")
    return table
