"""Sentences and numbers in English or Indonesian. The sentences are in `messages/`."""

import math
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal

from babel import Locale
from babel.numbers import format_decimal

from data.places import display_name
from forecasts.report.notes import translated

LanguageCode = Literal["en", "id"]


class Language:
    def __init__(self, code: str) -> None:
        self.code, self.locale = code, Locale(code)
        text = (Path(__file__).with_name("messages") / f"{code}.toml").read_text(encoding="utf-8")
        self.messages: dict[str, Any] = tomllib.loads(text)

    def __call__(self, key: str, /, **values: object) -> str:
        return str(self.messages[key].format(**values))

    def term(self, english: str) -> str:
        """A status, unit or note of the output files. Names that users chose pass through unchanged."""
        terms = self.messages["terms"]
        return "; ".join(terms.get(part, part) for part in english.split("; ")) if isinstance(english, str) else ""

    @lru_cache(maxsize=4096)  # noqa: B019 - there are two instances, kept for good
    def number(self, value: float, decimals: int = 0) -> str:
        pattern = "#,##0" + ("." + "0" * decimals if decimals else "")
        return "–" if math.isnan(value) else format_decimal(round(value, decimals) + 0.0, pattern, locale=self.locale)

    def figures(self, value: float, digits: int = 2) -> str:
        """Rounded to `digits` significant figures."""
        if math.isnan(value) or value == 0:
            return self.number(value)
        magnitude = math.floor(math.log10(abs(value)))
        if magnitude < -4:
            return f"{self.number(value / 10**magnitude, digits - 1)}e{magnitude}"
        return self.number(round(value, digits - 1 - magnitude), max(0, digits - 1 - magnitude))

    def about(self, count: float) -> str:
        """A forecast count, without false precision."""
        if abs(count) >= 1e6:
            return self("millions", number=self.figures(count / 1e6, 3))
        return self.figures(count) if abs(count) >= 100 else self.number(count)

    def percent(self, share: float) -> str:
        return "–" if math.isnan(share) else f"{self.number(100 * share)}%"

    def chance(self, probability: float) -> str:
        """Sampling cannot show certainty, so this never reads 0% or 100%."""
        if math.isnan(probability):
            return "–"
        return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else self.percent(probability)

    def money(self, amount: float, currency: str) -> str:
        if abs(amount) >= 1e9:
            word, unit = ("trillions", 1e12) if abs(amount) >= 1e12 else ("billions", 1e9)
            return f"{currency} {self(word, number=self.figures(amount / unit, 3))}".strip()
        return f"{currency} {self.about(amount)}".strip()

    def month(self, year: int, month: int) -> str:
        return f"{self.locale.months['format']['wide'][month]} {year}"

    def note(self, english: str) -> str:
        """A note or an error of the packages, which write them in English."""
        return translated(english, self.code)

    def place(self, location: str) -> str:
        return display_name(location)


@cache
def language(code: str) -> Language:
    return Language(code)
