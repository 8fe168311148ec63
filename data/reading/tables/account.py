"""The account that the reader gives of a file, beside its figures. Messages, `--explain` and the app all show it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from data.basics.errors import InputError
from data.reading.tables.tally import RowTally


class Place(NamedTuple):
    """A place as a file spells it. `parent` is the key of the place that the file puts it in."""

    name: str
    parent: str = ""
    is_subdistrict: bool = False  # as opposed to a health centre, which serves some of the same people


class ColumnAccount(NamedTuple):
    """What a column was taken for, and why."""

    position: int
    header: str
    name: str  # by which a flag can mean it
    meanings: tuple[str, ...]  # as `--column` takes them. None if it is not read, and several if its rows differ
    reason: str
    sure: bool
    said: str = ""  # the meaning that the user gave it
    said_period: str = ""
    can_take_a_period: bool = False  # as it holds figures, and neither its header nor its rows give them one
    taken_for: str = ""  # its meanings more exactly, with their level, kind or scale
    has_one_meaning: bool = False  # which `--column` could give it, whatever its rows say
    labels_rows: bool = False  # with their indicator, dose, sex or the like

    @property
    def is_read(self) -> bool:
        return self.labels_rows or bool(set(self.meanings) - {"ignore"})


class Question(NamedTuple):
    """What the table leaves open. The field `setting` of `Hints` answers it, for the `column` of that name if any."""

    text: str
    setting: str
    column: str = ""
    choices: tuple[str, ...] = ()
    suggestion: str = ""  # only ever what the cells themselves show


@dataclass
class TableAccount:
    """What the reader made of one table.

    With a `problem` it was not read, and with a `conflict` some of its places cannot be used. Its `questions` are about
    those, or else about what was assumed or left out.
    """

    name: str
    rows: RowTally
    header_row: int
    headers: tuple[str, ...]  # the cells of that row
    columns: list[ColumnAccount] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    problem: str = ""
    conflict: str = ""
    private: bool = True
    is_line_list: bool = False
    other_disease: str = ""  # the sentence that says so, if its title names one
    assumes_measles: bool = False  # as no label names a disease
    first_rows: list[list[str]] = field(default_factory=list)  # none of a private table


@dataclass
class Account:
    """What the reader has to say of one or more files, beside their figures.

    `notes` are always shown, and the `tables` only on request.

    `faults` has the first bad cell of each place, by key: an error only if that place is asked for. `matched` are the
    headers in the user's hints that the file has. `left_out` are the figures that were read but not passed on, each
    with its `status` and `reason`.
    """

    notes: list[str] = field(default_factory=list)
    tables: list[TableAccount] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    mentioned: dict[str, str] = field(default_factory=dict)  # the names of parents, by key
    matched: set[str] = field(default_factory=set)
    left_out: list[pd.DataFrame] = field(default_factory=list)

    def add(self, other: "Account") -> None:
        self.notes += other.notes
        self.tables += other.tables
        self.left_out += other.left_out
        self.matched |= other.matched
        self.mentioned = other.mentioned | self.mentioned
        for key, fault in other.faults.items():
            self.faults.setdefault(key, fault)
        for key, place in other.places.items():
            self.meet(key, place)

    def meet(self, key: str, place: Place) -> None:
        """The first spelling stands, and the last parent."""
        known = self.places.get(key, place)
        is_subdistrict = known.is_subdistrict and place.is_subdistrict
        self.places[key] = Place(known.name, place.parent or known.parent, is_subdistrict)


class Unclear(InputError):
    """The table does not say enough. The message goes on with the questions that the user can answer."""


class NothingToRead(Unclear):
    """A table holds no measure that the models use. That is an error only if its file holds nothing else."""
