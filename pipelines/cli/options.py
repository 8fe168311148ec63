"""Flags that several commands share. A flag that is not given is None, so that `campak.toml` can fill it."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter, Token, convert

from pipelines.cli import terminal

if TYPE_CHECKING:
    from pipelines.settings import Settings


def _as_typed(kind: type, tokens: Sequence[Token]) -> float:
    """Keeps the text of a number with a point, which may have two readings. Cyclopts would round it to an integer."""
    from data.typed_numbers import TypedNumber

    text = tokens[0].value
    if "." not in text and "," not in text:
        return convert(kind, tokens)
    try:
        number = TypedNumber(text)
    except ValueError:
        raise ValueError("Write it without thousands separators, and with a point for decimals.") from None
    if kind is int and not number.is_integer():
        raise ValueError("Write a whole number, without thousands separators.")
    return number


Number = Annotated[float | None, Parameter(converter=_as_typed)]
Whole = Annotated[int | None, Parameter(converter=_as_typed)]
Switch = Annotated[bool, Parameter(negative="", show_default=False)]
Assignments = Annotated[list[str] | None, Parameter(name="--set")]


@Parameter(name="*", group=Group("Data", sort_key=1))
@dataclass(frozen=True)
class Data:
    data: list[Path] | None = None
    "A file or folder of tables, laid over the bundled figures. Repeatable."
    bundled: bool | None = None
    "Start from the bundled Indonesian figures (the default)."
    location: list[str] | None = None
    "A country's code or name, any place in the data, or all. Repeatable. Default: IDN."
    districts: Annotated[bool | None, Parameter(negative="")] = None
    "Add Indonesia's 514 districts to its areas."
    school_dose: Number = None
    "The percent coverage assumed for Indonesia's school dose since 2014. Default: 78."
    config: Path | None = None
    "A settings file. Default: campak.toml, if there is one here."


@Parameter(name="*", group=Group("What a file does not say", sort_key=2))
@dataclass(frozen=True)
class Reading:
    column: list[str] | None = None
    'What a column holds, as "HEADER=MEANING": one of our columns, date or ignore. #3 is the third. Repeatable.'
    rows: list[str] | None = None
    'Read only the rows with this cell, as "HEADER=VALUE". Repeatable.'
    sheet: str | None = None
    "The one sheet of a workbook to read."
    header_row: Whole = None
    "The number of the row with the column names."
    running_totals: bool | None = None
    "Counts by month or week are totals since January."
    year: Whole = None
    "The year of files that name none."
    year_from_name: Annotated[bool | None, Parameter(negative="")] = None
    "Take that year from each file's name."
    to_week: Whole = None
    "The last week of counts that cover part of a year."
    parent: str | None = None
    "The location that the files' places are part of."
    place: str | None = None
    "The location of files that name none."
    measure: str | None = None
    "What unlabelled figures are: cases, mcv1, mcv2, population, ..."
    decimal: str | None = None
    "point (1,234.5) or comma (1.234,5), where a file is ambiguous."
    coverage_unit: str | None = None
    "percent or fraction, where a file is ambiguous."
    encoding: str | None = None
    "For text that is not UTF-8, UTF-16 or Windows-1252."
    prefer: list[str] | None = None
    "The file that wins where two disagree. Repeatable, best first."
    series: list[str] | None = None
    "The case counts to use: official, suspected or provisional. Repeating it joins them."


@Parameter(name="*", group=Group("Forecast", sort_key=0))
@dataclass(frozen=True)
class Forecast:
    model: list[str] | None = None
    "cohort, svir, seir-vaccine, seir-support, seiv, sir-age or baseline. Repeatable. Default: all."
    train: str | None = None
    "Years of the validation fit. Default: 2009:2016."
    validate: str | None = None
    "Held-out years. Default: 2017:2018."
    until: Whole = None
    "The last year to forecast, up to 2050. Default: 2030."
    scenario: list[Path] | None = None
    "A scenario file. Repeatable."
    start: Whole = None
    "The year that interventions begin. Default: next year."
    lang: str | None = None
    "The language of the report, notes and errors: en or id."
    seed: Whole = None
    "For all random numbers. Default: 2030."
    out: Path | None = None
    "Where runs are kept. Default: results."
    workers: Whole = None
    "Processes. Default: one per core, up to 8."
    dask: str | None = None
    "The address of a Dask scheduler to run on."
    hub_contact: str | None = None
    'Who answers for the forecasts in hub/, as "NAME <EMAIL ADDRESS>".'
    hub_repository: str | None = None
    "Where hub/ is published on GitHub, as OWNER/NAME."


@Parameter(name="*", group=Group("Prices", sort_key=3))
@dataclass(frozen=True)
class Pricing:
    routine_price: Number = None
    "Of a routine dose, delivered. Give both prices or neither. Default: 6.28."
    campaign_price: Number = None
    "Of a campaign dose, delivered. Default: 2.67."
    price_rise: Number = None
    "Added to the routine price for each point of coverage above 80%. Default: 0.27, or 0 with your own prices."
    currency: str | None = None
    "The name of your prices' currency. Default: USD, for ours."


@Parameter(name="*", group=Group("Downloads", sort_key=4))
@dataclass(frozen=True)
class Downloads:
    world_bank_url: str | None = None
    "The World Bank's service."
    who_database_url: str | None = None
    "WHO's immunisation database, the first source of cases and coverage."
    who_url: str | None = None
    "WHO's observatory, the fallback. If only one of the two is given, it is used alone."
    timeout: Number = None
    "Seconds to wait for a reply. Default: 30."
    retries: Whole = None
    "Further tries after a failure. Default: 3."


def settings_from(*groups: Any, **flags: Any) -> "Settings":
    from pipelines.settings import read_settings

    for group in filter(None, groups):
        flags |= asdict(group)
    settings, notes = read_settings(flags, flags.pop("config", None))
    terminal.LANGUAGE.set(settings.lang)
    terminal.warn(notes)
    _find_scratch_space(settings.out)
    return settings


def _find_scratch_space(out: Path) -> None:
    """A service may have no home, and no temporary folder either. Its output folder then holds the caches."""
    from estimators.cache import cache_folder

    if os.access(os.path.expanduser("~"), os.W_OK):  # noqa: PTH111 - Path.home raises where there is none
        return
    try:
        folder = cache_folder()
    except OSError:
        folder = out.absolute() / ".campak-cache"
    os.environ["CAMPAK_CACHE"] = str(folder)
    os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))


def changes_from(assignments: list[str] | None) -> dict[str, Any]:
    from data import InputError
    from data.typed_numbers import doubts

    changes = {}
    for assignment in assignments or ():
        name, _, value = assignment.partition("=")
        try:
            changes[name.strip()] = float(value)
        except ValueError:
            raise InputError(f'--set "{assignment}" is not NAME=NUMBER. Write it like --set beta=0.9.') from None
        terminal.warn(doubts(f"--set {name.strip()}", value))
    return changes
