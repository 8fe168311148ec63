"""Money as people write it: `Rp 15 miliar`, `15 jt`, `$2.5 million`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from data.basics.errors import InputError
from data.basics.messages import _
from data.notation.number_notation import readings

RUPIAH = "IDR"
_CURRENCIES = {
    **dict.fromkeys(("idr", "rp", "rupiah"), RUPIAH),
    **dict.fromkeys(("usd", "us$", "$", "dollar", "dollars", "dolar"), "USD"),
}
_FACTORS = {
    **dict.fromkeys(("k", "rb", "ribu", "thousand"), 1e3),
    **dict.fromkeys(("jt", "juta", "million"), 1e6),
    **dict.fromkeys(("b", "bn", "miliar", "milyar", "milliar", "billion"), 1e9),
    **dict.fromkeys(("t", "triliun", "trilyun", "trillion"), 1e12),
}
_MILLION_OR_MILIAR = ("m", "mil", "mln")
_AMOUNT = re.compile(
    r"(?P<before>[a-z$]*)\.?\s*(?P<digits>\d(?:[\d., ]*\d)?)(?:[.,]-+)?\s*(?P<after>(?:[a-z$]+\.?\s*){0,2})"
)


class Amounts(NamedTuple):
    """Amounts by name, and their currency, which is empty if nothing names one."""

    values: dict[str, float]
    currency: str


def currency_code(name: str) -> str:
    """Return one spelling for all of a currency's, such as IDR for Rp."""
    return _CURRENCIES.get(name.strip(" .").lower(), name.strip().upper())


def has_words(typed: object) -> bool:
    """Return whether something typed is more than a bare number."""
    if not isinstance(typed, str):
        return False
    try:
        float(typed)
    except ValueError:
        return bool(re.search(r"[^\d\s.,+-]", typed))
    return False


def read_amounts(texts: Mapping[str, str], currency: str) -> Amounts:
    """Read amounts that are written with words, by the names that errors call them. All must be in one currency."""
    values = {}
    for name, text in texts.items():
        values[name], written_in = _read(name, text, currency)
        if written_in and currency and written_in != currency_code(currency):
            raise InputError(
                _(
                    '{name}: "{text}" is in {one}, but the prices are in {other}. Give all amounts in one currency.',
                    name=name,
                    text=text,
                    one=written_in,
                    other=currency,
                )
            )
        currency = currency or written_in
    return Amounts(values, currency)


def _read(name: str, text: str, currency: str) -> tuple[float, str]:
    """Return an amount, and the currency that it names, if any."""
    match = _AMOUNT.fullmatch(text.strip().lower())
    words = f"{match['before']} {match['after']}".replace(".", " ").split() if match else []
    if match and set(words) & set(_MILLION_OR_MILIAR):
        raise InputError(
            _(
                '{name}: does "{text}" mean {digits} million (juta) or {digits} billion (miliar)? Write the word out.',
                name=name,
                text=text,
                digits=match["digits"],
            )
        )
    factors = [_FACTORS[word] for word in words if word in _FACTORS]
    currencies = [_CURRENCIES[word] for word in words if word in _CURRENCIES]
    numbers = sorted(set(readings(match["digits"]).values())) if match else []
    if not numbers or len(factors) > 1 or len(set(currencies)) > 1 or len(factors) + len(currencies) < len(words):
        raise InputError(
            _('{name}: "{text}" is not an amount. Write it like 15000000 or "Rp 15 juta".', name=name, text=text)
        )

    written_in = currencies[0] if currencies else ""
    is_whole_rupiah = not factors and (written_in or currency_code(currency)) == RUPIAH
    if len(numbers) > 1 and not is_whole_rupiah:
        raise InputError(
            _(
                '{name}: the number in "{text}" can mean {less:g} or {more:.0f}. Write it without a thousands '
                "separator.",
                name=name,
                text=text,
                less=numbers[0],
                more=numbers[1],
            )
        )
    return round(numbers[-1] * max(factors, default=1), 6), written_in
