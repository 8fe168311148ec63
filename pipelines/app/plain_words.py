"""Messages as the app shows them: without the command line's flags, and without the names of our columns."""

import re
from datetime import date
from functools import partial

from data.basics.messages import Message, _, translated
from data.reading.tables.hints import MEASURE_NAMES
from data.schema.periods import period_name
from forecasts.wording.numbers import day_name, number, short_month
from forecasts.wording.output_words import measure_in_words

MEASURES = {name: measure_in_words(name) for name in MEASURE_NAMES} | {
    "mcv1": _("first-dose coverage (%)"),
    "mcv2": _("second-dose coverage (%)"),
    "doses": _("children given their first dose"),
}
KEYS = {
    "location": _("the place"),
    "parent": _("the place that it is part of"),
    "year": _("the year"),
    "month": _("the month"),
    "week": _("the week"),
    "quarter": _("the quarter"),
    "date": _("the date of the cases"),
    "report_date": _("the date of the report"),
    "to_week": _("the last week of a total since January"),
    "age_from": _("a campaign's youngest age"),
    "age_to": _("the age that a campaign stops at"),
    "areas": _("a campaign's areas"),
}
MEANINGS = {**KEYS, **MEASURES, "ignore": _("leave it out")}
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z])|\n\s*")
_FLAG = re.compile(r"(^|\s)--[a-z]")
_ASIDE = re.compile(r" \((--[a-z][^)]*|mcv\d)\)")
_NAMES = "|".join(name for name in MEANINGS if not name.isalpha())
# Other text in quotes is the user's, such as a header, and so is a name that is part of a file's.
_NAME = re.compile(rf'"(?P<answer>ignore|report_date)"|"[^"]*"|(?<![\w/\\-])(?P<name>{_NAMES})(?![\w-]|\.\w)')


def plain(message: str) -> str:
    return Message(partial(_plain_in, message))


def _plain_in(message: str, language: str) -> str:
    def in_words(match: re.Match[str]) -> str:
        if match["answer"]:
            return f'"{translated(MEANINGS[match["answer"]], language)}"'
        return translated(MEANINGS[match["name"]], language).removesuffix(" (%)") if match["name"] else match[0]

    text = _ASIDE.sub("", translated(message, language))
    sentences = [sentence for sentence in _SENTENCE_END.split(text) if not _FLAG.search(sentence)]
    return _NAME.sub(in_words, " ".join(sentences) or text)


def period_in_short(year: int, unit: str, part: int) -> str:
    if unit == "month":
        return short_month(year, part)
    if unit == "week":
        return _("week {week} of {year}", week=part, year=year)
    if unit == "to_week":
        return _("{year}, to week {week}", year=year, week=part)
    name = period_name(year, unit, part)
    return day_name(date.fromisoformat(name)) if unit == "day" else name


def figure(value: float) -> str:
    return number(value, 0 if value % 1 == 0 else 1)
