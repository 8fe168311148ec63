"""`campak runs`."""

from typing import TYPE_CHECKING, Annotated

from data.basics.messages import _, joined, ngettext
from pipelines.cli.shared_flags import Config, Language, RunsFolder, Text, settings_from
from pipelines.cli.terminal import number, say, table
from pipelines.cli.usage import flag

if TYPE_CHECKING:
    import pandas as pd

    from forecasts.summary import Headline
    from pipelines.store.folder import Store
    from pipelines.store.stored_run import Run

MOST_ROWS = 40


def runs(
    old: Annotated[
        Text,
        flag(_("A run's id, a unique part of it, or previous: the run that was the latest before the present one.")),
    ] = None,
    new: Annotated[str, flag(_("The run to compare it with."))] = "latest",
    /,
    *,
    out: RunsFolder = None,
    config: Config = None,
    lang: Language = None,
) -> int:
    from pipelines.store.comparing import earlier_first
    from pipelines.store.folder import Store

    store = Store(settings_from(out=out, config=config, lang=lang).out)
    if old is None:
        _list(store)
    else:
        _compare(*earlier_first(store.find(old), store.find(new), store.runs()))
    return 0


def _list(store: "Store") -> None:
    stored = store.runs()
    if not stored:
        say(_("There are no runs in {folder}. Make one with campak run.", folder=store.out))
        return
    latest = store.latest_id()
    table([_run_row(run, is_latest=run.id == latest) for run in stored], left=2)
    _show_far_above(stored[-1])


def _run_row(run: "Run", is_latest: bool) -> dict[str, object]:
    """A run of several locations has no one forecast to show."""
    (name, headline), *others = run.headlines.items()
    forecast = _forecast_cells(headline, far_above=bool(run.far_above))
    return {
        _("run (* latest)"): f"{run.id} *" if is_latest else run.id,
        _("location"): _("{locations} locations", locations=len(run.headlines)) if others else name,
        _("cases to"): max(one.origin for one in run.headlines.values()),
        **(dict.fromkeys(forecast, "-") if others else forecast),
        _("failed"): len(run.failures),
    }


def _forecast_cells(headline: "Headline", far_above: bool) -> dict[str, str]:
    from forecasts.wording.numbers import chance

    this_year = joined(": ", [headline.now.year, number(headline.now.median)]) if headline.now else "-"
    return {
        _("this year"): joined(" ", [this_year, "!"]) if far_above else this_year,
        _("median"): joined(": ", [headline.year, number(headline.median)]),
        _("target"): chance(headline.probability),
    }


def _compare(old: "Run", new: "Run") -> None:
    from pipelines.store.comparing import compare, news

    if old.id == new.id:
        say(_("Both names mean run {run}, so there is nothing to compare.", run=old.id))
        return
    say(_("From {old} to {new}", old=old.id, new=new.id))
    for sentence in news(old, new):
        say(sentence)
    say()
    for heading, changes in compare(old, new).items():
        say(_count_of_changes(heading, len(changes)))
        _show_changes(changes.head(MOST_ROWS))
    _show_far_above(new)


def _count_of_changes(heading: str, count: int) -> str:
    if not count:
        return _("{heading}: no change", heading=heading)
    if count > MOST_ROWS:
        return _(
            "{heading}: {changes} changes, the first {shown} shown", heading=heading, changes=count, shown=MOST_ROWS
        )
    return ngettext("{heading}: {count} change", "{heading}: {count} changes", count, heading=heading)


def _show_changes(changes: "pd.DataFrame") -> None:
    """The last two columns are the old value and the new."""
    from pipelines.store.comparing import HEADERS

    rows = [{HEADERS[name]: _cell(value) for name, value in row.items()} for row in changes.to_dict("records")]
    table(rows, left=len(changes.columns) - 2)  # type: ignore[arg-type]


def _cell(value: object) -> object:
    if isinstance(value, float):
        return number(value, ".0f" if value % 1 == 0 else ".10g")
    return value


def _show_far_above(run: "Run") -> None:
    for place, nowcast in run.far_above:
        say(
            _(
                "! {place}: {year} runs far above what was expected: {median}, against {expected}.",
                place=place,
                year=nowcast.year,
                median=number(nowcast.median),
                expected=number(nowcast.expected),
            )
        )
