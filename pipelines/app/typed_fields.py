"""The numbers, amounts and prices that are typed on the plan page."""

from dataclasses import dataclass
from typing import Any

from starlette.datastructures import FormData

from data import InputError
from data.basics.messages import _
from data.notation.amounts import currency_code, has_words, read_amounts
from data.notation.number_notation import readings
from data.notation.typed_numbers import refuse_fractions_of_a_rupiah
from forecasts.prices import MOST_WASTAGE

LABELS = {
    "budget": _("Budget"),
    "routine_price": _("Price of a routine dose"),
    "campaign_price": _("Price of a campaign dose"),
    "wastage": _("Wastage (%)"),
    "mcv1": _("First-dose coverage to reach (%)"),
    "mcv2": _("Second-dose coverage to reach (%)"),
    "campaign_year": _("Year of the campaign"),
    "campaign_month": _("Month of the campaign"),
    "age_from": _("From the age of (months)"),
    "age_to": _("To under the age of (years)"),
    "reach": _("Share of those children reached (%)"),
}
_PRICES = ("routine_price", "campaign_price")
_USUAL_CAMPAIGN = {"age_from": "9", "age_to": "5", "reach": "90"}


def _value(text: str, language: str) -> float | None:
    """A number with two readings, such as 95.000, is read as the language writes numbers."""
    found = readings(text)
    return found.get("comma" if language == "id" else "point", max(found.values(), default=None))


def _kind(name: str) -> str:
    """Return a field's name without the area, or the number of the campaign, that follows it after a colon."""
    return name.partition(":")[0]


@dataclass(frozen=True)
class Fields:
    """A form, on a page in that `language`. The form says in which one it was filled in, which may be another."""

    form: FormData
    language: str

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)[-1:]), "")

    def texts(self, name: str) -> list[str]:
        return [value.strip() for value in self.form.getlist(name) if isinstance(value, str)]

    def _typed_value(self, name: str) -> float | None:
        return _value(self.text(name), self.text("typed_in") or self.language)

    def as_shown(self, name: str) -> str:
        """Return a field's text as it was typed, with its marks swapped if the page's language would misread them."""
        text = self.text(name)
        if _kind(name) in LABELS and _value(text, self.language) != self._typed_value(name):
            return text.translate(str.maketrans(".,", ",."))
        return text or _USUAL_CAMPAIGN.get(_kind(name), "")

    def number(self, name: str) -> float | None:
        text = self.text(name)
        if not text:
            return None
        value = None if has_words(text.removesuffix("%").replace(",", ".")) else self._typed_value(name)
        if value is None or value < 0:
            label = LABELS[_kind(name)]
            raise InputError(
                _('{label}: "{text}" is not a number of 0 or more. Type it in digits.', label=label, text=text)
            )
        return value

    def percent(self, name: str) -> float:
        value = self.number(name)
        if value is None or not 1 < value <= 100:
            raise InputError(
                _("{label}: give a percentage above 1 and up to 100, such as 95.", label=LABELS[_kind(name)])
            )
        return value

    def amount(self, name: str, currency: str) -> tuple[float | None, str]:
        """Return an amount in that currency, and the currency, which the amount may name if it is not known yet."""
        if has_words(self.text(name)):
            amounts = read_amounts({LABELS[name]: self.text(name)}, currency)
            return amounts.values[LABELS[name]], amounts.currency
        value = self.number(name)
        if value and value < (larger := max(readings(self.text(name)).values())):
            refuse_fractions_of_a_rupiah(LABELS[name], larger, currency)
        return value, currency

    def prices(self) -> dict[str, Any]:
        """Return the prices and the wastage, as settings. For those not given, the settings file's stand."""
        currency = self.text("currency")
        for name in (name for name in _PRICES if has_words(self.text(name))):
            _amount, currency = self.amount(name, currency)
        prices = {name: self.amount(name, currency)[0] for name in _PRICES}
        if not any(prices.values()) and currency_code(currency) in ("", "USD"):
            return self._wastage()
        if not (all(prices.values()) and currency):
            raise InputError(_("To use your own prices, fill in both of them and their currency."))
        return {**prices, "currency": currency, **self._wastage()}

    def _wastage(self) -> dict[str, float]:
        wastage = self.number("wastage")
        if wastage and not 1 <= wastage <= MOST_WASTAGE:
            raise InputError(
                _("{label}: give 0, or a percentage from 1 to {most}.", label=LABELS["wastage"], most=MOST_WASTAGE)
            )
        return {} if wastage is None else {"wastage": wastage}
