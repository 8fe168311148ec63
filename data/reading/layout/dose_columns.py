"""Which dose a row is about, where a column says so."""

import re
from dataclasses import replace

from data.basics.messages import _
from data.basics.text import words
from data.notation import vocabulary
from data.notation.cell_types import Cell
from data.notation.dose_labels import NUMBERS, named_doses
from data.notation.measure_labels import Meaning, not_the_first_dose
from data.reading.tables.table import Column, Table, cell_words
from data.schema.columns import COVERAGE


def dose_in(cell: Cell) -> int | None:
    """Return the dose, from 1 to 3, that a cell such as `MMR2`, `Measles dose 2 by age 5`, `kedua` or `2` names."""
    label = cell_words(cell)
    if len(named := named_doses(label)) == 1:
        return named.pop()
    return NUMBERS.get(re.sub(r"^(dosis|ke) | 0$", "", label))


def holds_doses(table: Table, column: Column) -> bool:
    """Whether it says which dose each row is about. A number does so only under a header such as `Dose`."""
    figures = [one for one in table.having("figures", "value") if one != column]
    if table.is_campaigns or not figures:
        return False
    if re.fullmatch(r"(vaccine )?(dose|dosis)( ke| no| number)?", words(column.header)):
        return table.share(column, dose_in) > 0.5
    if table.share(column, lambda cell: re.fullmatch(vocabulary.A_DOSE, cell_words(cell))) > 0.5:
        return True
    if any(named_doses(words(one.header)) for one in figures) or not table.share(column, _names_a_dose):
        return False
    return bool(
        table.test(column, lambda cell: _names_a_dose(cell) or vocabulary.is_other_disease(cell_words(cell))).all()
    )


def _names_a_dose(cell: Cell) -> bool:
    return isinstance(cell, str) and len(named_doses(cell_words(cell))) == 1


def of_dose(meaning: Meaning, cell: str) -> Meaning:
    """Figures as those of the dose that their row names."""
    if not cell or meaning.problem or meaning.measure not in ("doses", "target", *COVERAGE):
        return meaning
    label = cell_words(cell)
    dose = None if vocabulary.is_other_disease(label) else dose_in(cell)
    meaning = replace(meaning, assumed=meaning.assumed and not vocabulary.has(vocabulary.MEASLES_OR_ITS_VACCINE, label))
    if meaning.measure in COVERAGE and dose:
        return replace(meaning, measure=COVERAGE[dose - 1], why=_("by the dose that its row names"))
    return meaning if dose == 1 else not_the_first_dose(cell)
