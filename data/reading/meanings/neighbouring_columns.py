"""What a bare name means beside other columns. `Campak` counts cases beside dengue, and vaccination beside BCG."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from data.basics.messages import _
from data.basics.text import words
from data.notation import vocabulary
from data.notation.measure_labels import Labels, Meaning, interpret, of_labelled_dose
from data.notation.number_notation import readings
from data.notation.vocabulary import has
from data.reading.tables.table import Column, Table, cell_words

_VACCINE = r"(mcv|mr|mmr)[12]?"
_DOSE = r"campak[12]|[12]|ii?|dosis|dose|ke|lanjutan"
_COUNT = r"jumlah|jml|number|total|banyaknya|orang|jiwa"
_CHILDREN = r"bayi|infants?|baduta|children|anak|balita"
_GIVEN = r"(di)?imunisasi|(di)?vaksin\w*|vaccin\w+|immuni[sz]\w+|antigen"
_SHARE = r"percent|persen|persentase|pct|cakupan|coverage"
_FILLER = r"rubel+a|of|yang|mendapat\w*|against|with|routine|rutin|(19|20)\d\d"
_BARE = re.compile("|".join([vocabulary.MEASLES, _VACCINE, _DOSE, _COUNT, _CHILDREN, _GIVEN, _SHARE, _FILLER]))
_CASES = r"cases?|kasus|penderita|penyakit|diseases?"
_MOST_PERCENT = 150  # that coverage usually has
_LEAST_DOSES = 300  # above which a figure can be no coverage


class _Sizes(NamedTuple):
    median: float  # which a row of totals hardly moves
    has_fractions: bool


@dataclass(frozen=True)
class Neighbours:
    table: Table

    def settle(self, column: Column, rows: NDArray[np.intp], labels: Labels, meaning: Meaning | None) -> Meaning | None:
        """Return what a column measures.

        That is its label's own `meaning`, unless it is bare and its neighbours decide.
        """
        own = words(" ".join([labels.header or _value_header(column), *labels.indicators]))
        is_bare = has(f"{vocabulary.MEASLES}|campak[12]|{_VACCINE}", own) and all(map(_BARE.fullmatch, own.split()))
        is_ours = own in ("mcv1", "mcv2") or labels.source_kind or self.table.hints.measure
        if not is_bare or is_ours or (meaning and meaning.measure not in ("cases", "mcv1", "mcv2")):
            return meaning
        if has(f"{_VACCINE}|{_GIVEN}|cakupan|coverage", own) or (meaning and meaning.measure != "cases"):
            return self._of_vaccination(column, rows, labels, own, meaning)
        if has(_CASES, words(f"{labels.title} {labels.qualifier}")) or (meaning and meaning.kind != "official"):
            return meaning
        if self._has_vaccines and not self._has_diseases:
            return self._of_vaccination(column, rows, labels, own, meaning)
        if self._has_vaccines or (self._has_polio and not self._has_diseases):
            return _open(_('"{label}" may be cases or vaccination', label=_named(labels)))
        return meaning and replace(meaning, sure=self._has_diseases)

    def _of_vaccination(
        self, column: Column, rows: NDArray[np.intp], labels: Labels, own: str, meaning: Meaning | None
    ) -> Meaning | None:
        """Return whether a column of vaccination is coverage or a count of children, by its words or else its size."""
        around = words(f"{labels.qualifier} {labels.title}")
        if has(vocabulary.CAMPAIGN, f"{around} {words(labels.file)}"):
            return Meaning(problem=_('"{label}" is about campaigns, not routine vaccination', label=_named(labels)))
        as_coverage = meaning if meaning and meaning.measure != "cases" else None
        headings = f"{own} {words(labels.qualifier)}"
        by_neighbours = Meaning("mcv1", why=_("by the columns beside it"), sure=False)
        says_coverage = has(_GIVEN, headings) and has(_SHARE, headings)
        coverage = as_coverage or of_labelled_dose(Meaning("mcv1") if says_coverage else by_neighbours, labels)
        doses = of_labelled_dose(Meaning("doses", why=_("as a count of children under a vaccine's name")), labels)

        sizes = self._sizes(column, rows)
        if not sizes or has(_SHARE, headings):
            return coverage
        if has(_COUNT, headings) and not sizes.has_fractions:
            return replace(doses, sure=has(f"{_GIVEN}|{_VACCINE}", headings))
        if sizes.median > _LEAST_DOSES:
            return replace(doses, sure=False)
        could_be_a_count = not sizes.has_fractions and (self._has_small_targets or has(_COUNT, around))
        if could_be_a_count or not (as_coverage or sizes.median <= _MOST_PERCENT):
            return _open(_('"{label}" may be a percentage or a count of children', label=_named(labels)))
        return coverage

    def _sizes(self, column: Column, rows: NDArray[np.intp]) -> _Sizes | None:
        """A number such as 41.000 is taken at its larger reading, which no percentage has three decimals for."""
        cells = self.table.cells[rows[:: len(rows) // 200 + 1], column.index]
        numbers = np.array([max(found.values()) for found in map(readings, cells) if found])
        if not len(numbers):
            return None
        has_fractions = bool((numbers % 1).any()) or any("%" in str(cell) for cell in cells)
        return _Sizes(float(np.median(numbers)), has_fractions)

    @cached_property
    def _neighbours(self) -> list[str]:
        """The other headers, and the labels of the other rows."""
        table = self.table
        of_rows = {cell_words(cell) for one in table.having("indicator", "disease") for cell in table.sample(one)}
        labels = {words(column.header) for column in table.having("figures")} | of_rows
        return [label for label in labels if not has(vocabulary.MEASLES, label)]

    @cached_property
    def _has_vaccines(self) -> bool:
        table = self.table
        names = words(" ".join([table.title, table.grid.stem, *(one.header for one in table.having("indicator"))]))
        is_named = has(_GIVEN, names) and not has(_CASES, names)
        return is_named or any(has(f"{vocabulary.OTHER_VACCINES}|sasaran", label) for label in self._neighbours)

    @cached_property
    def _has_diseases(self) -> bool:
        """Polio and tetanus name both a disease and its vaccine."""
        either = f"{vocabulary.OTHER_VACCINES}|polio\\w*|hepatitis|rubel+a|tetanus|rota\\w*"
        has_a_column = any(has(_CASES, words(one.header)) for one in self.table.having("indicator", "disease"))
        return has_a_column or any(
            has(vocabulary.OTHER_DISEASES, one) and not has(either, one) for one in self._neighbours
        )

    @cached_property
    def _has_polio(self) -> bool:
        return any(has("polio", label) and not has(_CASES, label) for label in self._neighbours)

    @cached_property
    def _has_small_targets(self) -> bool:
        """Whether a target has so few infants that a count of them looks like a percentage."""
        for column in self.table.having("figures"):
            meaning = interpret(Labels(column.label))
            sizes = self._sizes(column, np.arange(len(self.table.rows)))
            if meaning and meaning.measure == "target" and sizes and sizes.median <= _LEAST_DOSES:
                return True
        return False


def _value_header(column: Column) -> str:
    """Return a header such as `Jumlah`, which says something of its figures, or nothing for one such as `Value`."""
    return column.header if re.fullmatch(_COUNT, words(column.header)) else ""


def _named(labels: Labels) -> str:
    return " / ".join(filter(None, (*labels.indicators, labels.header)))


def _open(problem: str) -> Meaning:
    return Meaning(problem=problem, sure=False)
