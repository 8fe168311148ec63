"""A stored run keeps its text in English. One made in another language also keeps what each message was in that.

So its notes can be said again in that language when the run is reused or repeated.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from data.basics.messages import Message, already_translated, translated

FILE_NAME = "translations.json"
Translations = dict[str, dict[str, str]]  # by English text, and then by language


def translations_in(value: object, language: str) -> Translations:
    """Return the translation of every message in `value`, however deep, that differs in that language."""
    texts = {str(message): translated(message, language) for message in _messages_in(value)}
    return {english: {language: text} for english, text in texts.items() if text != english}


def _messages_in(value: Any) -> Iterator[Message]:
    if isinstance(value, Message):
        yield value
    elif is_dataclass(value):
        yield from _messages_in(vars(value))
    elif isinstance(value, Mapping):
        yield from _messages_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for part in value:
            yield from _messages_in(part)


def read_translations(folder: Path) -> Translations:
    """Return a run's translations. If it has none or they are damaged, there are none, and it is said in English."""
    try:
        return dict(json.loads((folder / FILE_NAME).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def with_translations(value: Any, translations: Translations) -> Any:
    """Return `value`, with each text in it that has a translation made a message again."""

    def again(part: Any) -> Any:
        return with_translations(part, translations)

    if not translations:
        return value
    if isinstance(value, str):
        return already_translated(value, translations[value]) if value in translations else value
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{field.name: again(getattr(value, field.name)) for field in fields(value)})
    if isinstance(value, Mapping):
        return {key: again(part) for key, part in value.items()}
    if isinstance(value, tuple):
        rebuild = getattr(value, "_make", tuple)  # a named tuple has its own
        return rebuild(map(again, value))
    return value
