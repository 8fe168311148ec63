"""From the fields of the plan page to a scenario, and back.

A field of the second campaign is called `reach:2`, and an area's goal `mcv1:Aceh`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from starlette.datastructures import FormData

from data import InputError
from data.basics import clock
from data.basics.messages import _, translated
from data.basics.numerals import formatted
from forecasts.policy.scenarios import usual_month
from forecasts.scenario import ROUTINE_DOSES, Routine, Scenario, scenario_of
from pipelines.app.typed_fields import Fields

UNSAVED = "plan"
_MOST_CAMPAIGNS = 30
Course = dict[int, float]


def _suffix(number: int) -> str:
    return f":{number}" if number > 1 else ""


def campaign_suffixes(fields: Fields) -> list[str]:
    """Return what ends the names of each campaign's fields, up to one after the last that is filled in."""
    filled = [number for number in range(1, _MOST_CAMPAIGNS) if fields.text(f"campaign_year{_suffix(number)}")]
    return [_suffix(number) for number in range(1, max(filled, default=1) + 2)]


def _campaign(fields: Fields, suffix: str) -> dict[str, Any]:
    months = fields.number(f"age_from{suffix}")
    years = fields.number(f"age_to{suffix}")
    if months is None or years is None or not months / 12 < years <= 100:
        raise InputError(_("Give the campaign's youngest age in months, and a higher age in years at which it stops."))
    today = clock.today()
    year = int(fields.number(f"campaign_year{suffix}") or 0)
    month = int(fields.number(f"campaign_month{suffix}") or usual_month(year, today))
    if (year, month) < (today.year, today.month):
        raise InputError(_("The campaign of {year} is in a month that is past. Choose a later one.", year=year))
    return {
        "year": year,
        "month": month,
        "age_from": round(months / 12, 4),
        "age_to": years,
        "reach": fields.percent(f"reach{suffix}"),
        "areas": fields.texts(f"areas{suffix}"),
    }


def _goal_of(course: Course) -> float | None:
    return course[max(course)] if course else None


def _course(fields: Fields, name: str, saved: Course, years: range) -> Course:
    """Return coverage by year: as it was `saved` if its goal was left alone, and else straight to the last year."""
    if not fields.text(name):
        return {}
    goal = fields.percent(name)
    return saved if goal == _goal_of(saved) and min(saved) >= years[0] else {years[-1]: goal}


def _first_dose_by_area(plan: Scenario) -> dict[str, Course]:
    return {area: routine.mcv1 for routine in plan.routine if routine.mcv1 for area in routine.areas}


def areas_in(fields: Fields, of_place: Sequence[str]) -> list[str]:
    """Return the areas that the form offers: those of the place, and any other that a saved scenario names."""
    with_a_goal = [name.removeprefix("mcv1:") for name in fields.form if name.startswith("mcv1:")]
    ticked = [area for suffix in campaign_suffixes(fields) for area in fields.texts(f"areas{suffix}")]
    return list(dict.fromkeys([*of_place, *with_a_goal, *ticked]))


def _routines(fields: Fields, saved: Scenario, years: range) -> Iterator[Routine]:
    """Yield the areas' goals. The form has none for their second dose, so those stay as they were saved."""
    of_saved = _first_dose_by_area(saved)
    for area in areas_in(fields, list(of_saved)):
        if course := _course(fields, f"mcv1:{area}", of_saved.get(area, {}), years):
            yield Routine(areas=(area,), mcv1=course)
    yield from (routine.model_copy(update={"mcv1": {}}) for routine in saved.routine if routine.mcv2)


def own_plan(fields: Fields, place: str, years: range, opened: Scenario | None) -> Scenario | None:
    """Return the plan that a form describes, or None while it changes nothing. It may be a change of one `opened`."""
    saved = opened or Scenario(name=UNSAVED)
    parts: dict[str, Any] = {dose: _course(fields, dose, getattr(saved, dose), years) for dose in ROUTINE_DOSES}
    parts["mcv3"] = saved.mcv3
    parts["routine"] = list(_routines(fields, saved, years))
    parts["campaign"] = [
        _campaign(fields, suffix) for suffix in campaign_suffixes(fields) if fields.text(f"campaign_year{suffix}")
    ]
    if not any(parts.values()):
        return None
    return scenario_of({"name": UNSAVED, "location": place, **parts}, _("Your plan"), years[0], clock.today())


def has_parts_beyond_the_form(plan: Scenario) -> bool:
    return bool(plan.mcv3) or any(routine.mcv2 for routine in plan.routine)


def form_of(plan: Scenario, language: str) -> FormData:
    """Return the fields that describe a saved scenario."""
    numbers = {dose: _goal_of(getattr(plan, dose)) for dose in ROUTINE_DOSES}
    numbers |= {f"mcv1:{area}": _goal_of(course) for area, course in _first_dose_by_area(plan).items()}
    items = [("name", plan.name), ("opened", plan.name), ("place", plan.location or "")]
    if plan.start and plan.start >= clock.today().year:
        items.append(("start", str(plan.start)))
    for number, campaign in enumerate(plan.campaign, 1):
        of_campaign = {
            "campaign_year": campaign.year,
            "campaign_month": campaign.month,
            "age_from": round(12 * campaign.age_from, 2),
            "age_to": campaign.age_to,
            "reach": campaign.reach,
        }
        numbers |= {f"{name}{_suffix(number)}": value for name, value in of_campaign.items()}
        items += [(f"areas{_suffix(number)}", area) for area in campaign.areas]
    items += [
        (name, translated(formatted(value, ".15g"), language)) for name, value in numbers.items() if value is not None
    ]
    return FormData([*items])
