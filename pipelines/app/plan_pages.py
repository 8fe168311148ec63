"""The page on which a budget, or coverage and campaigns, is tried out, ordered from and saved as a scenario."""

from contextlib import suppress
from dataclasses import dataclass, replace
from urllib.parse import urlencode

from markupsafe import Markup
from starlette.responses import Response

from data import InputError
from data.basics import clock
from data.basics.messages import _, message_of
from data.places import display_name
from forecasts.policy.doubts_about_plans import doubts_about
from forecasts.policy.scenarios import first_dose_before
from forecasts.policy.what_if import WhatIf
from forecasts.report import plan_words
from forecasts.report.ordering import Ordering, order_for
from forecasts.report.steps import Action, actions
from forecasts.scenario import Scenario
from forecasts.wording import numbers
from pipelines.app import plan_form
from pipelines.app.media_types import WORKBOOK
from pipelines.app.places import as_offered, place_groups
from pipelines.app.planner import Fitted
from pipelines.app.run_pages import last_place
from pipelines.app.saved_scenarios import SavedScenarios
from pipelines.app.typed_fields import LABELS, Fields
from pipelines.app.visits import Page, Visit, go_to
from pipelines.settings import Settings


@dataclass(frozen=True)
class Tried:
    order: Ordering
    budget: float | None = None
    actions: tuple[Action, ...] = ()  # of a plan that the user did not make
    doubts: tuple[str, ...] = ()  # of one that the user did


def _fields(visit: Visit) -> Fields:
    return Fields(visit.form, visit.language)


def _settings(visit: Visit, with_prices: bool = True) -> Settings:
    given = {"start": visit.text("start") or None, **_fields(visit).prices()} if with_prices else {}
    return visit.desk.workspace.settings(location=visit.text("place") or last_place(visit), **given)


def _opened(visit: Visit) -> Scenario | None:
    return SavedScenarios(visit.desk.workspace).read(visit.text("opened")) if visit.text("opened") else None


def _years(what_if: WhatIf) -> range:
    return range(what_if.value.start, what_if.value.last_year + 1)


def _budget(fields: Fields, settings: Settings) -> float | None:
    """The prices refuse a budget in another currency than theirs, and ours say what is lacking."""
    budget, currency = fields.amount("budget", settings.currency or "")
    _prices = settings.model_copy(update={"currency": currency or None}).prices
    return budget


def _try(visit: Visit, fitted: Fitted, settings: Settings) -> Tried | None:
    what_if = fitted.what_if
    place = what_if.value.known.name

    def order(plan: Scenario) -> Ordering:
        return order_for(plan, what_if, fitted.origins, settings.wastage, visit.language)

    if visit.text("way") != "budget":
        plan = plan_form.own_plan(_fields(visit), place, _years(what_if), _opened(visit))
        return Tried(order(plan), doubts=tuple(doubts_about(plan, what_if.on_record, place))) if plan else None
    if (budget := _budget(_fields(visit), settings)) is None:
        return None
    plan = what_if.best_for(budget)
    everywhere = _("all of {place}", place=display_name(place))
    return Tried(order(plan), budget, tuple(actions(what_if.value.options[0], plan, what_if.coverage_now, everywhere)))


def plan_page(visit: Visit, complaint: str = "") -> Response:
    tried = None
    settings = _settings(visit, with_prices=False)
    with suppress(InputError):  # which is raised again below
        settings = _settings(visit)
    with visit.desk.planner.of(settings) as fitted:
        try:
            tried = _try(visit, fitted, _settings(visit))
        except InputError as error:
            complaint = message_of(error)
        return _page(visit, fitted.what_if, settings, tried, complaint)


def _page(visit: Visit, what_if: WhatIf, settings: Settings, tried: Tried | None, complaint: str) -> Response:
    fields = _fields(visit)
    known = what_if.value.known
    saved = SavedScenarios(visit.desk.workspace).paths()
    opened = _opened(visit) if visit.text("opened") in saved else None
    return visit.page(
        "plan.html",
        groups=place_groups(visit.desk.workspace.settings()),
        place=as_offered(settings.location[0]),
        place_name=display_name(known.name),
        areas=plan_form.areas_in(fields, known.areas.names if known.areas else ()),
        years=_years(what_if),
        this_year=clock.today().year,
        coverage_now=what_if.coverage_now,
        areas_now=first_dose_before(what_if.on_record, what_if.value.start),
        prices=settings.prices,
        wastage=settings.wastage,
        way="budget" if visit.text("way") == "budget" else "own",
        fields=fields,
        campaigns=plan_form.campaign_suffixes(fields),
        opened=opened,
        keeps_more=bool(opened and plan_form.has_parts_beyond_the_form(opened)),
        has_saved=bool(saved),
        labels=LABELS,
        numbers=numbers,
        plan_words=plan_words,
        tried=tried,
        chart=Markup(tried.order.chart) if tried else "",
        complaint=complaint,
    )


def open_page(visit: Visit) -> Response:
    """Show the form, filled in from a saved scenario if the address names one."""
    if opened := _opened(visit):
        visit = replace(visit, form=plan_form.form_of(opened, visit.language))
    return plan_page(visit)


def act(visit: Visit) -> Response:
    does = {"save": _save, "replace": _save, "workbook": _workbook}
    try:
        return does.get(visit.text("do"), plan_page)(visit)
    except InputError as error:
        return plan_page(visit, complaint=message_of(error))


def _something_tried(visit: Visit) -> Tried:
    settings = _settings(visit)
    with visit.desk.planner.of(settings) as fitted:
        tried = _try(visit, fitted, settings)
    if not tried or tried.order.plan.changes_nothing:
        raise InputError(
            _("This plan changes nothing, so there is nothing to save. Fill in a budget, a coverage or a campaign.")
        )
    if tried.doubts and not visit.text("meant"):
        raise InputError(
            _("Look at the questions below first. If the plan is as you mean it, tick the box under them.")
        )
    return tried


def _workbook(visit: Visit) -> Response:
    headers = {"Content-Disposition": 'attachment; filename="needs.xlsx"'}
    return Response(_something_tried(visit).order.workbook(), media_type=WORKBOOK, headers=headers)


def _save(visit: Visit) -> Response:
    plan = _something_tried(visit).order.plan
    name = visit.text("name")
    in_place_of = visit.text("opened") if visit.text("do") == "replace" else None
    SavedScenarios(visit.desk.workspace).save(plan, name, _fields(visit).prices(), in_place_of)
    return go_to("/runs?" + urlencode({"place": as_offered(_settings(visit).location[0]), "scenario": name}))


PAGES: dict[tuple[str, str], Page] = {("GET", "/plan"): open_page, ("POST", "/plan"): act}
