"""From the fields of the plan page to prices and a scenario."""

from typing import Any

from data import InputError
from data.basics import clock
from data.basics.messages import _
from data.notation.number_notation import readings
from data.notation.typed_numbers import refuse_fractions_of_a_rupiah
from forecasts.scenario import Scenario, scenario_of
from pipelines.app.visits import Visit

LABELS = {
    "budget": _("Budget"),
    "routine_price": _("Price of a routine dose"),
    "campaign_price": _("Price of a campaign dose"),
    "mcv1": _("First-dose coverage to reach (%)"),
    "mcv2": _("Second-dose coverage to reach (%)"),
    "campaign_year": _("Year of the campaign"),
    "age_from": _("From the age of (months)"),
    "age_to": _("To under the age of (years)"),
    "reach": _("Share of those children reached (%)"),
}
_USUAL_CAMPAIGN = {"age_from": "9", "age_to": "5", "reach": "90"}
UNSAVED = "plan"


def _value(text: str, language: str) -> float | None:
    """A number with two readings, such as 95.000, is read as the language writes numbers."""
    found = readings(text)
    return found.get("comma" if language == "id" else "point", max(found.values(), default=None))


def _typed_value(visit: Visit, name: str) -> float | None:
    """The form says in which language it was filled in, as the switch or another tab may have changed that since."""
    return _value(visit.text(name), visit.text("typed_in") or visit.language)


def as_shown(visit: Visit, name: str) -> str:
    """Return a field's text as it was typed, with its marks swapped if the page's language would misread them."""
    text = visit.text(name)
    if name in LABELS and _value(text, visit.language) != _typed_value(visit, name):
        return text.translate(str.maketrans(".,", ",."))
    return text or _USUAL_CAMPAIGN.get(name, "")


def number_in(visit: Visit, name: str) -> float | None:
    text = visit.text(name)
    if not text:
        return None
    value = _typed_value(visit, name)
    if value is None or value < 0:
        raise InputError(
            _('{label}: "{text}" is not a number of 0 or more. Type it in digits.', label=LABELS[name], text=text)
        )
    return value


def money_in(visit: Visit, name: str, currency: str) -> float | None:
    value = number_in(visit, name)
    if value and value < (larger := max(readings(visit.text(name)).values())):
        refuse_fractions_of_a_rupiah(LABELS[name], larger, currency)
    return value


def prices_in(visit: Visit) -> dict[str, Any]:
    """Return the prices in a form, as settings. With none given, those of the settings file stand."""
    currency = visit.text("currency")
    prices = {name: money_in(visit, name, currency) for name in ("routine_price", "campaign_price")}
    if not any(prices.values()) and currency.upper() in ("", "USD"):
        return {}
    if not (all(prices.values()) and currency):
        raise InputError(_("To use your own prices, fill in both of them and their currency."))
    return {**prices, "currency": currency}


def _percent(visit: Visit, name: str) -> float:
    value = number_in(visit, name)
    if value is None or not 1 < value <= 100:
        raise InputError(_("{label}: give a percentage above 1 and up to 100, such as 95.", label=LABELS[name]))
    return value


def _campaign(visit: Visit) -> dict[str, Any]:
    months = number_in(visit, "age_from")
    years = number_in(visit, "age_to")
    if months is None or years is None or not months / 12 < years <= 100:
        raise InputError(_("Give the campaign's youngest age in months, and a higher age in years at which it stops."))
    return {
        "year": visit.text("campaign_year"),
        "age_from": round(months / 12, 4),
        "age_to": years,
        "reach": _percent(visit, "reach"),
        "areas": visit.texts("areas"),
    }


def own_plan(visit: Visit, start: int, last_year: int) -> Scenario | None:
    """Return the plan that a form describes, or None while it changes nothing."""
    fields: dict[str, Any] = {dose: {last_year: _percent(visit, dose)} for dose in ("mcv1", "mcv2") if visit.text(dose)}
    if visit.text("campaign_year"):
        fields["campaign"] = [_campaign(visit)]
    return scenario_of({"name": UNSAVED, **fields}, _("Your plan"), start, clock.today()) if fields else None
