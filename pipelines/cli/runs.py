"""`campak runs`."""

from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.cli.options import settings_from
from pipelines.cli.terminal import number, say, table

if TYPE_CHECKING:
    from pipelines.store.runs import Run

MOST_ROWS = 40


def runs(old: str | None = None, new: str = "latest", /, *, out: Path | None = None, config: Path | None = None) -> int:
    """List the stored runs, or compare two.

    Parameters
    ----------
    old
        A run's id, a unique part of it, or previous: the run that was the latest before the present one.
    new
        The run to compare it with.
    out
        Where runs are kept. Default: results.
    config
        A settings file. Default: campak.toml, if there is one here.
    """
    from forecasts.report.language import language
    from pipelines.store.comparing import compare
    from pipelines.store.folder import Store

    store = Store(settings_from(out=out, config=config).out)
    if old is not None:
        pair = store.find(old), store.find(new)
        if pair[0].id == pair[1].id:
            say(f"Both names mean run {pair[0].id}, so there is nothing to compare.")
            return 0
        say(f"From {pair[0].id} to {pair[1].id}\n")
        for heading, rows in compare(*pair).items():
            cut = f", the first {MOST_ROWS} shown" if len(rows) > MOST_ROWS else ""
            say(f"{heading}: {len(rows) or 'no'} change(s){cut}")
            if len(rows):
                table(
                    list(rows),
                    ([_cell(value) for value in row] for row in rows.head(MOST_ROWS).to_numpy()),
                    rows.shape[1] - 2,
                )
        _flag(pair[1])
        return 0
    if not (stored := store.runs()):
        say(f"There are no runs in {store.out}. Make one with campak run.")
        return 0
    latest, lines = store.latest_id(), []
    for entry in stored:
        places = entry.about["locations"]
        name, first = next(iter(places.items()))
        now = f"{first['now']['year']}: {number(first['now']['median'])}" if "now" in first else "-"
        outlook = [
            f"{now} !" if entry.far_above else now,
            f"{first['year']}: {number(first['median'])}",
            language("en").chance(first["probability"]),
        ]
        lines.append(
            [
                f"{entry.id} *" if entry.id == latest else entry.id,
                name if len(places) == 1 else f"{len(places)} locations",
                max(place["origin"] for place in places.values()),
                *(outlook if len(places) == 1 else ["-"] * 3),
                len(entry.about["failures"]),
            ]
        )
    table(["run (* latest)", "location", "cases to", "this year", "median", "target", "failed"], lines, left=2)
    _flag(stored[-1])
    return 0


def _flag(run: "Run") -> None:
    for name, year in run.far_above:
        median, expected = number(year["median"]), number(year["expected"])
        say(f"! {name}: {year['year']} runs far above what was expected: {median}, against {expected}.")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return number(value, ".0f" if value % 1 == 0 else ".6g")
    return str(value)
