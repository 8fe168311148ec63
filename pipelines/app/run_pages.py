"""The pages on which a run is started and followed, and on which its results are read."""

import math
import re
from typing import NamedTuple

from starlette.responses import FileResponse, Response

from data import InputError
from data.basics.messages import _
from data.basics.numerals import formatted
from data.basics.text import listing
from data.places import display_name
from data.places.regions import NATION
from forecasts.scenario import places_in
from forecasts.wording.numbers import UNKNOWN, month_alone
from forecasts.wording.output_words import measure_in_words
from pipelines.app.attempts import Attempts
from pipelines.app.media_types import media_type
from pipelines.app.places import as_offered, place_groups
from pipelines.app.saved_scenarios import SavedScenarios
from pipelines.app.visits import Page, Visit, go_to, not_found
from pipelines.store import comparing
from pipelines.store.folder import Store
from pipelines.store.stored_run import Run
from pipelines.store.thinning import on_its_size

_MOST_RUNS = 30
_MOST_CHANGES = 60
_TIME = "%Y-%m-%d %H:%M:%S"
_OF_A_REPORT = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"


class Listed(NamedTuple):
    id: str
    places: str
    when: str
    problem: str = ""  # why it gave no run, in which case it has no id


def _listed(run: Run) -> Listed:
    return Listed(run.id, listing(map(display_name, run.headlines), 3), f"{run.created:{_TIME}}")


def _with_unfinished(visit: Visit) -> list[Listed]:
    """Return the newest runs, and among them the attempts that gave none."""
    attempts = Attempts(visit.desk.workspace.settings().out).unfinished(visit.desk.runner.status.is_busy)
    failed = [
        Listed("", listing(map(display_name, one.places), 3), f"{one.started:{_TIME}}", one.cause) for one in attempts
    ]
    every = [*map(_listed, _newest_first(visit)[:_MOST_RUNS]), *failed]
    return sorted(every, key=lambda listed: listed.when, reverse=True)[:_MOST_RUNS]


def _newest_first(visit: Visit) -> list[Run]:
    return Store(visit.desk.workspace.settings().out).runs()[::-1]


def last_place(visit: Visit) -> str:
    """Return the place of the app's last run, or the nation."""
    store = Store(visit.desk.workspace.settings().out, keeper="app")
    run = store.own_last(store.runs())
    names = list(run.headlines) if run else []
    return as_offered(names[0]) if len(names) == 1 else NATION


def choose(visit: Visit) -> Response:
    workspace = visit.desk.workspace
    saved = SavedScenarios(workspace)
    return visit.page(
        "runs.html",
        groups=place_groups(workspace.settings()),
        place=visit.text("place") or last_place(visit),
        scenarios={name: listing(map(display_name, places_in(path)[:1])) for name, path in saved.paths().items()},
        ticked=visit.texts("scenario"),
        is_just_saved=visit.text("scenario") in saved.paths() and not visit.new_language,
        waiting=visit.desk.uploads.names(),
        runs=_with_unfinished(visit),
        is_busy=visit.desk.runner.status.is_busy,
        on_size=list(on_its_size(Store(workspace.settings().out), workspace.settings().keep_runs)),
    )


def start(visit: Visit) -> Response:
    if visit.new_language:
        return choose(visit)
    workspace = visit.desk.workspace
    chosen = [path for name, path in SavedScenarios(workspace).paths().items() if name in visit.texts("scenario")]
    scenarios = {path.resolve(): path for path in (*workspace.settings().scenario, *chosen)}
    settings = workspace.settings(
        location=visit.text("place") or None, lang=visit.language, scenario=[*scenarios.values()]
    )
    if not visit.desk.runner.start(settings):
        raise InputError(_("Another run is under way. Wait until it has ended, and start yours then."))
    return go_to("/progress")


def follow(visit: Visit) -> Response:
    status = visit.desk.runner.status
    if status.run:
        return go_to(f"/runs/{status.run}")
    return visit.page("progress.html", progress=status) if status.is_busy or status.problem else go_to("/runs")


def _run(visit: Visit, run_id: str) -> Run | None:
    return next((run for run in _newest_first(visit) if run.id == run_id), None)


def result(visit: Visit) -> Response:
    if not (run := _run(visit, visit.request.path_params["run"])):
        return not_found(visit)
    others = [
        other for other in _newest_first(visit) if other.id != run.id and other.headlines.keys() & run.headlines.keys()
    ]
    others.sort(key=lambda other: other.about["created"] > run.about["created"])
    return visit.page(
        "result.html",
        run=_listed(run),
        summary=next(iter(run.summaries.values())) if len(run.summaries) == 1 else None,
        failures=run.failures_in_words,
        is_in_this_language=run.design.language == visit.language,
        has_workbook=(run.folder / "results.xlsx").exists(),
        tables=sorted(path.name for path in run.folder.glob("*.csv")),
        others=[_listed(other) for other in others[:_MOST_RUNS]],
    )


def changes(visit: Visit) -> Response:
    new = _run(visit, visit.request.path_params["run"])
    old = _run(visit, visit.text("since"))
    if not (old and new):
        return not_found(visit)
    old, new = comparing.earlier_first(old, new, stored=_newest_first(visit)[::-1])
    tables = {
        comparing.FORECAST: comparing.forecast_changes(old, new),
        comparing.DATA: comparing.data_changes(old, new),
    }
    return visit.page(
        "changes.html",
        old=_listed(old),
        new=_listed(new),
        news=comparing.news(old, new),
        tables=tables,
        headers=comparing.HEADERS,
        most=_MOST_CHANGES,
        shown=_as_shown,
    )


def _as_shown(column: str, cell: object) -> object:
    if column == "location":
        return display_name(str(cell))
    if column in ("figure", "measure"):
        return _in_words(str(cell)) or cell
    if column in ("old", "new") and isinstance(cell, float):
        return UNKNOWN if math.isnan(cell) else formatted(cell, ",.10g")
    return cell


def _in_words(label: str) -> str | None:
    """Return in words a label of `campak runs`, which is made of the output files' column names, or None."""
    year, _space, figure = label.partition(" ")
    figures = {
        "median": _("reported cases in {year}: the median", year=year),
        "lower_90": _("reported cases in {year}: the low end of the range", year=year),
        "upper_90": _("reported cases in {year}: the high end of the range", year=year),
        "probability": _("the chance of the target in {year}, from 0 to 1", year=year),
    }
    if year.isdecimal():
        return figures.get(figure.partition(" ")[0])
    if not (match := re.fullmatch(r"(\w+)(?:, (month|week|to_week) (\d+))?", label)):
        return None
    measure = measure_in_words(match[1])
    if match[2] == "month":
        return _("{measure}, {period}", measure=measure, period=month_alone(int(match[3])))
    if match[2] == "week":
        return _("{measure}, {period}", measure=measure, period=_("week {week}", week=match[3]))
    return _("{measure}, to week {week}", measure=measure, week=match[3]) if match[2] else measure


def download(visit: Visit) -> Response:
    """Serve a file, but only from within a run's own folder. A report needs no script, and is allowed none."""
    run = _run(visit, visit.request.path_params["run"])
    inside = {path.relative_to(run.folder).as_posix(): path for path in run.folder.rglob("*.*")} if run else {}
    path = inside.get(visit.request.path_params["name"])
    if not path or not path.is_file():
        return not_found(visit)
    if path.suffix == ".html" and not visit.text("save"):
        return FileResponse(path, media_type=media_type(path), headers={"Content-Security-Policy": _OF_A_REPORT})
    return FileResponse(path, media_type=media_type(path), filename=path.name)


PAGES: dict[tuple[str, str], Page] = {
    ("GET", "/runs"): choose,
    ("POST", "/runs"): start,
    ("GET", "/progress"): follow,
    ("GET", "/runs/{run}"): result,
    ("GET", "/runs/{run}/changes"): changes,
    ("GET", "/runs/{run}/files/{name:path}"): download,
}
