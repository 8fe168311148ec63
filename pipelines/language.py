"""The language that this process speaks to its user. A report has its own, in its design."""

from contextvars import ContextVar

from data.basics.messages import ENGLISH, translated

LANGUAGE: ContextVar[str] = ContextVar("language", default=ENGLISH)


def spoken(text: object) -> str:
    """A message in that language, and anything else as it is."""
    return str(translated(text, LANGUAGE.get()))
