"""Numbers that people type into flags and settings. We read a point as decimal, but in Indonesia 95.000 is 95000."""

from typing import Self

from data.basics.errors import InputError
from data.basics.messages import _
from data.notation.amounts import RUPIAH, currency_code
from data.notation.number_notation import readings


class TypedNumber(float):
    """A number that remembers how it was typed."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text
        return number


def other_reading(typed: object) -> float | None:
    """What a typed number would be if its point parted thousands. None if it has only one reading."""
    text = typed.text if isinstance(typed, TypedNumber) else typed
    found = readings(text) if isinstance(text, str) else {}
    return found["comma"] if len(set(found.values())) == 2 else None


def ambiguity_notes(name: str, typed: object) -> list[str]:
    """A note if the number has two readings. `name` is its flag or key."""
    if (other := other_reading(typed)) is None:
        return []
    return [
        _(
            "{name} is read as {read:g}, with a decimal point. If you meant {other:.0f}, write that.",
            name=name,
            read=other / 1000,
            other=other,
        )
    ]


def refuse_fractions_of_a_rupiah(name: str, other: float, currency: str) -> None:
    """Refuse an amount of rupiah that was read with decimals, and is `other` without. It has no fractions in use."""
    if currency_code(currency) == RUPIAH:
        raise InputError(
            _(
                "{name} can mean {read:g} or {other:.0f} rupiah. Write it without a thousands separator.",
                name=name,
                read=other / 1000,
                other=other,
            )
        )
