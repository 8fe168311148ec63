"""Notes and errors in another language.

The packages write them in English, which is what stored runs and other programs get. `messages/notes.id.toml` pairs
each English phrase with its translation, with `{}` for what varies inside it. A test finds any that is missing.
"""

import re
import tomllib
from functools import cache
from pathlib import Path


@cache
def phrases(code: str) -> dict[str, str]:
    path = Path(__file__).with_name("messages") / f"notes.{code}.toml"
    return dict(tomllib.loads(path.read_text(encoding="utf-8"))) if path.exists() else {}


def translated(text: str, code: str) -> str:
    """Phrase by phrase, the longest first. A line of flags to paste stays as it is."""
    text, newline, flags = text.partition("\n  --")
    for english, own in sorted(phrases(code).items(), key=lambda pair: -len(pair[0].replace("{}", ""))):
        parts = english.split("{}")
        if all(part in text for part in parts):
            before, after = r"(?<![\w-])" if english[0].isalpha() else "", r"(?!\w)" if english[-1].isalpha() else ""
            pattern = before + "(.*?)".join(map(re.escape, parts)) + after
            text = re.sub(pattern, lambda found, own=own: own.format(*found.groups()), text)  # type: ignore[misc]
    following = re.match(r"(?s)(.*?\n)(.*)", flags)
    return text + newline + (following[1] + translated(following[2], code) if following else flags)
