"""Which dose of the vaccine a label names. Labels are given as `text.words` folds them."""

import re

from data.notation import vocabulary

_NAMES = ("1 i 1st first one pertama satu", "2 ii 2nd second two kedua dua", "3 iii 3rd third three ketiga tiga")
NUMBERS = {name: number for number, names in enumerate(_NAMES, 1) for name in names.split()}
_UNIT_OF_AGE = r"(?:years?|yrs?|tahun|thn|months?|bulan|bln)\b(?! (?:19|20)\d\d)"
_NUMERAL = r"([123]|i{1,3}|pertama|kedua|ketiga)\b"
_NAMED = [
    re.compile(rf"\b(?:mcv|mr|mmr|srp|dos[ei]s?)(?: ke)? ?{_NUMERAL}"),
    re.compile(rf"\b(?:campak|measles|rubel+a)(?: ke)? ?{_NUMERAL}(?! (?:to )?(?:\d+ )?{_UNIT_OF_AGE})"),
    re.compile(r"\b(first|1st|second|2nd|third|3rd) (?:(?:measles|mcv|mm?r|containing|vaccine|routine) )*dose\b"),
    re.compile(r"\b([123]|one|two|three|satu|dua|tiga) dos[ei]s?\b"),
]
_IMPLIED = {1: r"first|1st|pertama|whs8 110", 2: r"second|2nd|kedua|lanjutan|baduta|booster"}
_AGE = re.compile(
    r" (?:by|at|before|among|pada|sebelum)(?: the)?(?: age| usia| umur)?(?: of)?"
    rf" (?:\d+|first|second)(?: to)?(?: \d+)?(?: {_UNIT_OF_AGE}| birthday)?(?: of age| olds?)?\b"
)


def named_doses(label: str) -> set[int]:
    """Return the doses that a label names outright, as `mcv2`, `dose 2` and `second dose` do."""
    return {NUMBERS[name] for pattern in _NAMED for name in pattern.findall(label)}


def meant_doses(*labels: str) -> set[int]:
    """Return the doses of the first label that names or implies any.

    A word such as `booster` counts only in a label that names no dose, so `dose 1 by second birthday` is the first.
    """
    for label in labels:
        implied = [dose for dose, pattern in _IMPLIED.items() if vocabulary.has(pattern, label)]
        if doses := named_doses(label) or set(implied[:1]):
            return doses
    return set()


def without_age(label: str) -> str:
    """Drop the age by which a named dose was given, as in `dose 2 by age 5`."""
    return _AGE.sub("", label) if named_doses(label) else label
