"""A number in a message, with the marks of the language that it is said in."""

from functools import cache, partial

from data.basics.messages import ENGLISH, Message


def formatted(value: complex, pattern: str) -> Message:
    """Return `format(value, pattern)` with each language's own marks for thousands and decimals."""
    return Message(partial(_with_local_marks, format(value, pattern)))


def _with_local_marks(english: str, language: str) -> str:
    return english if language == ENGLISH else english.translate(_marks(language))


@cache
def _marks(language: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return str.maketrans({",": get_group_symbol(language), ".": get_decimal_symbol(language)})


def count(value: float) -> Message:
    return formatted(value, ",.0f")
