"""The page on which saved scenarios are listed, renamed, removed and set side by side."""

from typing import NamedTuple

from starlette.responses import Response

from data import InputError
from data.basics import clock
from data.basics.messages import _, message_of
from data.places import display_name
from forecasts.policy.what_if import Trial
from forecasts.report import plan_words
from forecasts.scenario import read_scenario, start_year
from forecasts.wording import numbers
from pipelines.app.run_pages import last_place
from pipelines.app.saved_scenarios import SavedScenarios
from pipelines.app.visits import Page, Visit, go_to


class Saved(NamedTuple):
    name: str
    place: str = ""
    parts: tuple[str, ...] = ()  # what it does, in words
    problem: str = ""


class Compared(NamedTuple):
    name: str
    place: str
    trial: Trial


def _listed(saved: SavedScenarios, name: str) -> Saved:
    try:
        plan = saved.read(name)
    except InputError as error:
        return Saved(name, problem=message_of(error))
    place = display_name(plan.location) if plan.location else _("whichever place it is run on")
    return Saved(name, place, tuple(plan_words.what_it_does(plan)))


def _compared(visit: Visit, saved: SavedScenarios, name: str) -> Compared:
    """Return a scenario's effects in its own place. One that names none is tried in that of the latest forecast."""
    written = saved.read(name)
    settings = visit.desk.workspace.settings(location=written.location or last_place(visit), start=written.start)
    plan = read_scenario(saved.paths()[name], start_year(settings.start, clock.today()), clock.today())
    with visit.desk.planner.of(settings) as fitted:
        return Compared(name, display_name(fitted.what_if.value.known.name), fitted.what_if.trial(plan))


def listing(visit: Visit, complaint: str = "") -> Response:
    saved = SavedScenarios(visit.desk.workspace)
    compared = []
    problems = {}
    for name in visit.texts("compare"):
        try:
            compared.append(_compared(visit, saved, name))
        except InputError as error:
            problems[name] = message_of(error)
    return visit.page(
        "scenarios.html",
        scenarios=[_listed(saved, name) for name in saved.paths()],
        ticked=visit.texts("compare"),
        compared=compared,
        problems=problems,
        complaint=complaint,
        renaming=visit.text("rename"),
        new_name=visit.text("name"),
        currency=visit.desk.workspace.settings().prices.currency,
        numbers=numbers,
        plan_words=plan_words,
    )


def change(visit: Visit) -> Response:
    saved = SavedScenarios(visit.desk.workspace)
    try:
        if visit.text("remove"):
            saved.remove(visit.text("remove"))
        else:
            saved.rename(visit.text("rename"), visit.text("name"))
    except InputError as error:
        return listing(visit, complaint=message_of(error))
    return go_to("/scenarios")


PAGES: dict[tuple[str, str], Page] = {("GET", "/scenarios"): listing, ("POST", "/scenarios"): change}
