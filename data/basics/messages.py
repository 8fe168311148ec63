"""Text for people: English as it stands, and translated through gettext where it is shown.

`_` and `ngettext` give a `Message`. That is a `str` of the English text, which is what stored runs and other programs
get, and it remembers how it was made, so that the terminal and the report can say it in another language.

Adding to a message, or putting it into an f-string, gives plain English. So make it a named value of a whole sentence,
or use `joined`. The catalogue is `locale/id/LC_MESSAGES/campak.po`.
"""

import gettext
import io
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal, Self

LanguageCode = Literal["en", "id"]
ENGLISH: LanguageCode = "en"
LOCALE_FOLDER = Path(__file__).parents[1] / "locale"


class Message(str):
    """English text, and `in_language`, which gives it in the language of a code. That function must be picklable."""

    in_language: Callable[[str], str]

    def __new__(cls, in_language: Callable[[str], str]) -> Self:
        message = super().__new__(cls, in_language(ENGLISH))
        message.in_language = in_language
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.in_language,)


class Aside(Message):
    """A note that asks for no action, so that a terminal which is short of room can leave it out."""


def as_aside(note: str) -> Aside:
    return Aside(partial(translated, note))


def _(text: str, /, **values: object) -> Message:
    """A whole message, with `{name}` for each of `values`. A value may itself be a message."""
    return Message(partial(_sentence, text, values))


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> Message:
    """Return a message in the singular or the plural, whichever suits `count`, which is also its value `{count}`."""
    return Message(partial(_counted_sentence, singular, plural, int(count), values))


def joined(separator: str, parts: Iterable[object]) -> Message:
    """Return `separator.join(parts)` as a message, so that parts which are messages keep their translations."""
    return Message(partial(_joined, separator, tuple(parts)))


def indented(text: str) -> Message:
    return joined("", ["  ", text])


def transformed(change: Callable[[str], str], text: str) -> Message:
    """Return `text` with a `change`, such as a capital letter, that is made in whichever language it is said."""
    return Message(partial(_transformed, change, text))


def already_translated(english: str, translations: Mapping[str, str]) -> Message:
    """A message of which only the finished texts are left, by language, as in a stored run."""
    return Message(partial(_looked_up, english, translations))


def message_of(error: BaseException) -> str:
    """Return an error's text with its translation, which `str(error)` would lose."""
    if len(error.args) == 1 and isinstance(error.args[0], Message):
        return error.args[0]
    return str(error)


def translated(value: Any, language: str) -> Any:
    """A message in that language. Anything else, such as a user's text, stays as it is."""
    if isinstance(value, Message) and language != ENGLISH:
        return value.in_language(language)
    return value


def catalogue_path(language: str) -> Path:
    return LOCALE_FOLDER / language / "LC_MESSAGES" / "campak.po"


@cache
def _catalogue(language: str) -> gettext.NullTranslations:
    """Return a language's translations.

    They are compiled in memory, so that an install needs no build step and no compiled copy can go stale.
    """
    if language == ENGLISH:
        return gettext.NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    with catalogue_path(language).open("rb") as file:
        catalogue = read_po(file)
    compiled = io.BytesIO()
    write_mo(compiled, catalogue)
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


def _sentence(text: str, values: Mapping[str, object], language: str) -> str:
    template = _catalogue(language).gettext(text)
    return _filled_in(template, values, language)


def _counted_sentence(singular: str, plural: str, count: int, values: Mapping[str, object], language: str) -> str:
    template = _catalogue(language).ngettext(singular, plural, count)
    return _filled_in(template, {"count": count, **values}, language)


def _filled_in(template: str, values: Mapping[str, object], language: str) -> str:
    return template.format_map({name: translated(value, language) for name, value in values.items()})


def _joined(separator: str, parts: tuple[object, ...], language: str) -> str:
    return str(translated(separator, language)).join(str(translated(part, language)) for part in parts)


def _transformed(change: Callable[[str], str], text: str, language: str) -> str:
    return change(translated(text, language))


def _looked_up(english: str, translations: Mapping[str, str], language: str) -> str:
    return translations.get(language, english)
