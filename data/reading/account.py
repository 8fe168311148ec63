"""The account that the reader gives of a file, beside its figures."""

from dataclasses import dataclass, field
from typing import NamedTuple

from data.errors import InputError


class Place(NamedTuple):
    """As a file spells it. `parent` is the key of the place that the file puts it in."""

    name: str
    parent: str = ""


@dataclass
class Account:
    """`notes` are always shown, and `reasons` only on request.

    `faults` has the first bad cell of each place, by key: an error only if that place is asked for. `matched` are the
    headers in the user's hints that the file has.
    """

    notes: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    mentioned: dict[str, str] = field(default_factory=dict)  # the names of parents, by key
    matched: set[str] = field(default_factory=set)

    def add(self, other: "Account") -> None:
        self.notes += other.notes
        self.reasons += other.reasons
        self.matched |= other.matched
        self.mentioned = other.mentioned | self.mentioned
        for key, fault in other.faults.items():
            self.faults.setdefault(key, fault)
        for key, place in other.places.items():
            self.meet(key, place)

    def meet(self, key: str, place: Place) -> None:
        """The first spelling stands, and the last parent."""
        known = self.places.get(key, place)
        self.places[key] = Place(known.name, place.parent or known.parent)


class Unclear(InputError):
    """The table does not say enough. The user can say the rest, and the message will show how."""


class NothingToRead(Unclear):
    """A table holds no measure that the models use. That is an error only if its file holds nothing else."""
