"""The page on which a budget, or coverage and a campaign, is tried out and saved as a scenario."""

from dataclasses import dataclass
from functools import partial
from urllib.parse import urlencode

from starlette.responses import Response

from data import InputError
from data.basics.messages import _, message_of
from data.places import display_name
from forecasts.policy.what_if import Trial, WhatIf
from forecasts.report.steps import Action, actions
from forecasts.scenario import BUILT_IN, Scenario
from forecasts.wording import numbers
from pipelines.app import plan_form
from pipelines.app.places import place_groups
from pipelines.app.run_pages import last_place
from pipelines.app.visits import Page, Visit, go_to
from pipelines.app.workspace import safe_name
from pipelines.settings import Settings


@dataclass(frozen=True)
class Tried:
    plan: Scenario
    trial: Trial
    budget: float | None
    actions: list[Action]  # of a plan that the user did not make


def _settings(visit: Visit, with_prices: bool = True) -> Settings:
    prices = plan_form.prices_in(visit) if with_prices else {}
    return visit.desk.workspace.settings(location=visit.text("place") or last_place(visit), **prices)


def _try(visit: Visit, what_if: WhatIf) -> Tried | None:
    value = what_if.value
    if visit.text("way") != "budget":
        plan = plan_form.own_plan(visit, value.start, value.last_year)
        return Tried(plan, what_if.trial(plan), budget=None, actions=[]) if plan else None
    if (budget := plan_form.money_in(visit, "budget", _settings(visit).prices.currency)) is None:
        return None
    plan = what_if.best_for(budget)
    everywhere = _("all of {place}", place=display_name(value.known.name))
    return Tried(plan, what_if.trial(plan), budget, actions(value.options[0], plan, what_if.coverage_now, everywhere))


def plan_page(visit: Visit, complaint: str = "") -> Response:
    tried = None
    try:
        settings = _settings(visit)
    except InputError as error:
        settings = _settings(visit, with_prices=False)
        complaint = message_of(error)
    with visit.desk.planner.of(settings) as what_if:
        try:
            tried = None if complaint else _try(visit, what_if)
        except InputError as error:
            complaint = message_of(error)
        known = what_if.value.known
        return visit.page(
            "plan.html",
            groups=place_groups(visit.desk.workspace.settings()),
            place=settings.location[0],
            place_name=display_name(known.name),
            areas=known.areas.names if known.areas else (),
            years=range(what_if.value.start, what_if.value.last_year + 1),
            coverage_now=what_if.coverage_now,
            prices=settings.prices,
            way="budget" if visit.text("way") == "budget" else "own",
            typed=partial(plan_form.as_shown, visit),
            chosen_areas=visit.texts("areas"),
            labels=plan_form.LABELS,
            numbers=numbers,
            tried=tried,
            complaint=complaint,
        )


def save(visit: Visit) -> Response:
    if visit.text("do") != "save":
        return plan_page(visit)
    try:
        name = _save(visit)
    except InputError as error:
        return plan_page(visit, complaint=message_of(error))
    return go_to("/runs?" + urlencode({"place": _settings(visit).location[0], "scenario": name}))


def _save(visit: Visit) -> str:
    name = safe_name(f"{visit.text('name')}.toml").removesuffix(".toml")
    if not visit.text("name") or name in BUILT_IN:
        raise InputError(_("Give the scenario a name of its own, and save it again."))
    with visit.desk.planner.of(_settings(visit)) as what_if:
        tried = _try(visit, what_if)
    if not tried or tried.plan.changes_nothing:
        raise InputError(
            _("This plan changes nothing, so there is nothing to save. Fill in a budget, a coverage or a campaign.")
        )
    text = tried.plan.model_copy(update={"name": name}).toml()
    visit.desk.workspace.keep_scenario(name, text, plan_form.prices_in(visit))
    return name


PAGES: dict[tuple[str, str], Page] = {("GET", "/plan"): plan_page, ("POST", "/plan"): save}
