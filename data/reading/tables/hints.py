"""What a user can say about a file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import BeforeValidator, Field, field_validator

from data.basics.messages import _
from data.notation.config import Checked
from data.notation.period_notation import period_of
from data.schema.columns import MEASURES, MONTHLY_KINDS, OPTIONAL_MEASURES
from data.schema.weeks import Calendar

Measure = Literal[*MEASURES, *OPTIONAL_MEASURES, *MONTHLY_KINDS]  # type: ignore[valid-type]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
CoverageUnit = Literal["percent", "fraction"]
Series = Literal["official", "suspected", "provisional"]
KEYS = (
    "location",
    "parent",
    "year",
    "month",
    "quarter",
    "week",
    "to_week",
    "date",
    "report_date",
    "age_from",
    "age_to",
    "areas",
)
MEASURE_NAMES: tuple[str, ...] = get_args(Measure)
MEANINGS = (*KEYS, *MEASURE_NAMES, "ignore")
# By setting, what stands in a message for the answer that only the user can give.
BLANKS = {
    "column": "MEANING",
    "measure": "MEANING",
    "rows": "VALUE",
    "place": "NAME",
    "parent": "NAME",
    "year": "YEAR",
    "to_week": "WEEK",
}
ANY_HEADER = "HEADER"
OPEN_PERIOD = "PERIOD"
SWITCHES = ("running_totals", "add_up", "places_in_columns", "real_zeros")


def _pairs(given: Any) -> Any:
    """Return `HEADER=VALUE` texts, from one such text, a list of them, or a TOML table."""
    if isinstance(given, Mapping):
        lists = {header: value if isinstance(value, list) else [value] for header, value in given.items()}
        return [f"{header}={value}" for header, values in lists.items() for value in values]
    return [given] if isinstance(given, str) else given


Pairs = Annotated[tuple[str, ...] | None, BeforeValidator(_pairs)]


class Said(NamedTuple):
    """What the user says of one column, as in `HEADER=MEANING:PERIOD`. The `period` is as it was typed, or empty."""

    header: str
    meaning: str
    period: str = ""

    @classmethod
    def of(cls, text: str) -> "Said":
        header, _equals, answer = text.rpartition("=")
        meaning, _colon, period = answer.partition(":")
        return cls(header.strip(), meaning.strip().lower(), period.strip())

    def __str__(self) -> str:
        return f"{self.header}={self.meaning}:{self.period}".removesuffix(":")


def _check_period(said: Said) -> None:
    if said.meaning not in MEASURE_NAMES:
        raise ValueError(_('Only a column of figures can have a period, and "{header}" is none.', header=said.header))
    if not period_of(said.period) and said.period != OPEN_PERIOD:
        raise ValueError(
            _('"{period}" is no period. Write it like 2026-02, 2026-W07, 2026-Q1 or 2026.', period=said.period)
        )


class Hints(Checked):
    """What a user can say about a file. Give each by name; a bad one raises a `ValueError`.

    These fill in only what a file leaves out:
        year: The calendar year of its figures.
        place: The location that they are of.
        parent: The location that its places are part of.
        to_week: The last week, from 1 to 53, of counts that cover part of a year.
        measure: What its unlabelled figures are, such as `cases`, `mcv1` or `population`.

    These beat any guess:
        column: Texts `HEADER=MEANING`, or a dict of them. A header may be a position, such as `#3`. A column of
            figures for one period is `HEADER=MEANING:PERIOD`, as in `Bln 2=cases:2026-02`.
        rows: Texts `HEADER=VALUE`, for the rows to read. `all` counts every row of a line list.
        sheet: The one sheet of a workbook to read.
        header_row: The number of the row with the column names, from 1. With 0 there is none.
        places_in_columns: Whether each column of figures is a place, which its header names.
        decimal: `point` (1,234.5) or `comma` (1.234,5).
        date_order: `dmy` for the day first, or `mdy` for the month first.
        weeks: `sunday` or `iso`, the calendar of week numbers. By default it is `sunday` in Indonesia's places.
        coverage_unit: `percent` or `fraction`.
        encoding: For text that is not UTF-8, UTF-16 or Windows-1252.
        running_totals: Whether counts by month or week are totals since January.
        add_up: Whether to add the counts of rows that have the same place, period and measure.
        year_from_name: Whether to take the year from the file's name.
        real_zeros: Whether zeros at the end of a busy series are real. Otherwise they count as not yet reported.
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
    header_row: int | None = Field(default=None, ge=0)
    running_totals: bool | None = None
    year_from_name: bool | None = None
    parent: str | None = Field(default=None, min_length=1)
    to_week: int | None = Field(default=None, ge=1, le=53)
    add_up: bool | None = None
    places_in_columns: bool | None = None
    date_order: DateOrder | None = None
    weeks: Calendar | None = None
    real_zeros: bool | None = None

    @field_validator("column")
    @classmethod
    def _known_meanings(cls, given: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for text in given or ():
            said = Said.of(text)
            if "=" not in text or said.meaning not in MEANINGS:
                raise ValueError(
                    _('"{text}" is not HEADER=MEANING. The meanings are {known}.', text=text, known=", ".join(MEANINGS))
                )
            if said.period:
                _check_period(said)
        return given

    @field_validator("place", "parent")
    @classmethod
    def _no_blank(cls, given: str | None) -> str | None:
        if given == BLANKS["place"]:
            raise ValueError(_("{blank} is a blank. Put the name of the place there.", blank=given))
        return given

    @field_validator("rows")
    @classmethod
    def _conditions(cls, given: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for text in given or ():
            if "=" not in text and text != "all":
                raise ValueError(_('"{text}" is not HEADER=VALUE. Write it like Disease=Measles.', text=text))
        return given

    @property
    def said(self) -> dict[str, Said]:
        """What the user said of each header. A later word wins."""
        return {said.header: said for said in map(Said.of, self.column or ())}

    @property
    def meanings(self) -> dict[str, str]:
        """The meaning that the user gave each header."""
        return {header: said.meaning for header, said in self.said.items()}

    @property
    def wanted_rows(self) -> dict[str, list[str]]:
        """The values of which a row must have one, by header."""
        wanted: dict[str, list[str]] = {}
        for text in self.rows or ():
            if text != "all":
                header, value = text.split("=", 1)
                wanted.setdefault(header.strip(), []).append(value.strip())
        return wanted

    @property
    def is_empty(self) -> bool:
        return not self.model_dump(exclude_none=True)

    def overlaid(self, own: "Hints") -> "Hints":
        """Return these hints with one file's `own` laid over them."""
        columns = (*(self.column or ()), *(own.column or ()))
        said = own.model_dump(exclude_none=True, include=set(Hints.model_fields))
        return self.model_copy(update={**said, "column": columns or None})


class FileHints(Hints):
    """What is said of some files. With the `headers` of their table, it holds for other files of that layout too."""

    headers: tuple[str, ...] | None = None
