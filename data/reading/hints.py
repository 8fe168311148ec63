"""What a file may fail to say about itself."""

from typing import Literal

from pydantic import Field

from data.config import Checked

Measure = Literal[
    "cases", "mcv1", "mcv2", "population", "birth_rate", "death_rate", "births", "doses", "measles_deaths"
]
DecimalMark = Literal["point", "comma"]
CoverageUnit = Literal["percent", "fraction"]
Series = Literal["official", "suspected", "provisional"]


class Hints(Checked):
    """`year`, `place` and `measure` fill in only what a file leaves out. The rest say how to read it."""

    year: int | None = Field(default=None, ge=1900, le=2100)
    place: str | None = Field(default=None, min_length=1)
    measure: Measure | None = None
    decimal: DecimalMark | None = None
    coverage_unit: CoverageUnit | None = None
    encoding: str | None = None
