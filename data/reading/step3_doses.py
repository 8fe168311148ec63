"""Which dose a row is about, where a column says so."""

import re
from dataclasses import replace

from data.columns import COVERAGE
from data.messages import _
from data.reading import vocabulary as v
from data.reading.cell_types import Cell
from data.reading.step3_measures import Meaning
from data.reading.table import cell_words

_NAMES = ("1 i 1st first pertama", "2 ii 2nd second kedua", "3 iii 3rd third ketiga")
_NUMBERS = {name: number for number, names in enumerate(_NAMES, 1) for name in names.split()}


def dose_in(cell: Cell) -> int | None:
    """From 1 to 3, for `MMR2`, `Dose 2`, `kedua` or `2`."""
    label = cell_words(cell)
    if match := re.fullmatch(v.A_DOSE, label):
        label = match[1] or match[2]
    return _NUMBERS.get(re.sub(r"^dosis | 0$", "", label))


def of_dose(meaning: Meaning, cell: str) -> Meaning:
    """Figures as those of the dose that their row names."""
    if not cell or meaning.problem or meaning.measure not in ("doses", "target", *COVERAGE):
        return meaning
    dose = dose_in(cell)
    meaning = replace(meaning, assumed=meaning.assumed and not v.has(v.MEASLES_OR_ITS_VACCINE, cell_words(cell)))
    if meaning.measure in COVERAGE and dose:
        return replace(meaning, measure=COVERAGE[dose - 1], why=_("by the dose that its row names"))
    if dose == 1:
        return meaning
    return Meaning(problem=_('the figures of the dose "{dose}" are not read', dose=cell))
