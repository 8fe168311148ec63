"""What a user can say about a file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, field_validator

from data.columns import MEASURES, MONTHLY_KINDS, OPTIONAL_MEASURES
from data.config import Checked

Measure = Literal[*MEASURES, *OPTIONAL_MEASURES, *MONTHLY_KINDS]  # type: ignore[valid-type]
DecimalMark = Literal["point", "comma"]
CoverageUnit = Literal["percent", "fraction"]
Series = Literal["official", "suspected", "provisional"]
KEYS = ("location", "parent", "year", "month", "quarter", "week", "to_week", "date", "age_from", "age_to", "areas")
MEANINGS = (*KEYS, *get_args(Measure), "ignore")


def _pairs(given: Any) -> Any:
    """`HEADER=VALUE` texts, from one, a list, or a TOML table."""
    if isinstance(given, Mapping):
        lists = {header: value if isinstance(value, list) else [value] for header, value in given.items()}
        return [f"{header}={value}" for header, values in lists.items() for value in values]
    return [given] if isinstance(given, str) else given


Pairs = Annotated[tuple[str, ...] | None, BeforeValidator(_pairs)]


class Hints(Checked):
    """`year`, `place`, `parent`, `to_week` and `measure` fill in only what a file leaves out. The rest beat any guess.

    `column` holds texts `HEADER=MEANING`, and `rows` texts `HEADER=VALUE`. A header may be a position, such as `#3`.
    """

    year: int | None = Field(default=None, ge=1900, le=2100)
    place: str | None = Field(default=None, min_length=1)
    measure: Measure | None = None
    decimal: DecimalMark | None = None
    coverage_unit: CoverageUnit | None = None
    encoding: str | None = None
    column: Pairs = None
    rows: Pairs = None
    sheet: str | None = Field(default=None, coerce_numbers_to_str=True)
    header_row: int | None = Field(default=None, ge=1)
    running_totals: bool | None = None
    year_from_name: bool | None = None
    parent: str | None = Field(default=None, min_length=1)
    to_week: int | None = Field(default=None, ge=1, le=53)

    @field_validator("column")
    @classmethod
    def _known_meanings(cls, given: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for text in given or ():
            if "=" not in text or text.rpartition("=")[2].strip().lower() not in MEANINGS:
                raise ValueError(f'"{text}" is not HEADER=MEANING. The meanings are {", ".join(MEANINGS)}.')
        return given

    @field_validator("rows")
    @classmethod
    def _conditions(cls, given: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for text in given or ():
            if "=" not in text and text != "all":
                raise ValueError(f'"{text}" is not HEADER=VALUE. Write it like Disease=Measles.')
        return given

    @property
    def meanings(self) -> dict[str, str]:
        """By header. A later word wins."""
        pairs = (text.rpartition("=") for text in self.column or ())
        return {header.strip(): meaning.strip().lower() for header, _, meaning in pairs}

    @property
    def wanted_rows(self) -> dict[str, list[str]]:
        """By header, the values of which a row must have one."""
        wanted: dict[str, list[str]] = {}
        for header, _, value in (text.partition("=") for text in self.rows or () if text != "all"):
            wanted.setdefault(header.strip(), []).append(value.strip())
        return wanted

    def overlaid(self, own: "Hints") -> "Hints":
        """With what is said of one file on top."""
        given = own.model_dump(exclude_none=True) | {"column": (*(self.column or ()), *(own.column or ())) or None}
        return self.model_copy(update=given)
