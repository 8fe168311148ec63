"""From bytes to text, and text to a form that can be compared."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from data.basics.errors import InputError
from data.basics.messages import _, joined

AND = _(" and ")  # between two names in a list
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}")


def decode(raw: bytes, name: str, encoding: str | None = None) -> str:
    """Text in UTF-8, UTF-16 or Windows-1252. Other code pages cannot be told apart and must be named."""
    marked = _marked_encoding(raw)
    try:
        return raw.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(
            _("{file}: {encoding} is no known encoding. Try a name such as cp1252.", file=name, encoding=encoding)
        ) from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    if not (marked or encoding or _UTF8_LETTER.search(raw)):
        text = raw.decode("cp1252", errors="replace")
        if "\ufffd" not in text and not _NOT_WESTERN.search(text):
            return text
    expected = marked or encoding or _("UTF-8 or Windows-1252")
    raise InputError(
        _(
            "{file}, line {line}: the text encoding is mixed, or is not {expected}. Save the file as UTF-8. For a "
            "table, you can also name its encoding with --encoding.",
            file=name,
            line=line,
            expected=expected,
        )
    )


def _marked_encoding(raw: bytes) -> str | None:
    """Return the encoding that a byte order mark shows, or the zeros that fill every other byte of UTF-16, or None."""
    for mark, codec in _MARKS:
        if raw.startswith(mark):
            return codec
    head = raw[:2000]
    if head.count(0) <= len(head) / 3:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def tidy(text: str) -> str:
    """Text without control characters, its white space folded and its accents composed."""
    visible = _INVISIBLE.sub("", text).translate(_FULL_WIDTH)
    return " ".join(unicodedata.normalize("NFC", visible).split())


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """Lower case without accents, for comparing."""
    letters = unicodedata.normalize("NFKD", tidy(text).casefold())
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


@lru_cache(maxsize=65536)
def words(text: str) -> str:
    """The folded words of a label, one space between them: `Birth_Rate (‰)` is `birth rate per 1000`."""
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text))
    text = re.sub(r"(?<=\d)[., ](?=000\b)|(?<=\d000)[., ](?=000\b)", "", text)
    text = re.sub(r"/\s*(?=10{3,6}\b)", " per ", text).replace("%", " percent ").replace("‰", " per 1000 ")
    return " ".join(re.findall(r"[^\W_]+|[<>+]", text))


def listing(items: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """A few of `items` for a message, with a count of the rest."""
    names = list(items)
    shown = joined(separator, names[:most])
    return _("{shown} and {more} more", shown=shown, more=len(names) - most) if len(names) > most else shown


def with_flags(sentence: str, flags: str) -> str:
    """The sentence, and under it a line to paste."""
    return joined("\n  ", [sentence, flags])


def as_argument(text: str) -> str | None:
    """Return `text` in quotes that keep it whole in every shell, or None if a shell would act on part of it."""
    return None if re.search(r'["$`\\!%“”\x00-\x1f]|^-', text) else f'"{text}"'
