"""Flags that several commands share. A flag that is not given is None, so that `campak.toml` can fill it."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter, Token, convert

from data.basics.errors import InputError
from data.basics.messages import LanguageCode, _
from pipelines.cli import terminal
from pipelines.cli.usage import common_flag, flag, group
from pipelines.language import LANGUAGE

if TYPE_CHECKING:
    from pipelines.settings import Settings


def _as_typed(kind: type, tokens: Sequence[Token]) -> float:
    """Keeps the text of a number with a point, which may have two readings. Cyclopts would round it to an integer."""
    from data.notation.typed_numbers import TypedNumber

    text = tokens[0].value
    if "." not in text and "," not in text:
        return convert(kind, tokens)
    try:
        number = TypedNumber(text)
    except ValueError:
        raise InputError(_("Write it without thousands separators, and with a point for decimals.")) from None
    if kind is int and not number.is_integer():
        raise InputError(_("Write a whole number, without thousands separators."))
    return number


def _as_amount(kind: type, tokens: Sequence[Token]) -> float | str:
    """Leaves an amount with words to the settings, which know its currency."""
    from data.notation.amounts import has_words

    return tokens[0].value if has_words(tokens[0].value) else _as_typed(float, tokens)


Money = Annotated[float | str | None, Parameter(converter=_as_amount)]
Number = Annotated[float | None, Parameter(converter=_as_typed)]
Whole = Annotated[int | None, Parameter(converter=_as_typed)]
Switch = Annotated[bool, Parameter(negative="", show_default=False)]
Text = str | None
Texts = list[str] | None

_OF_LANGUAGE = _("The language of all that is written for people: en or id.")
_OF_RUNS_FOLDER = _("Where runs are kept. Default: results.")
_LANGUAGE = flag(_OF_LANGUAGE, show_choices=False, show_default=False)
Language = Annotated[Text, _LANGUAGE]
LanguageOfCommand = Annotated[LanguageCode, _LANGUAGE]  # for a command that reads no settings
Seed = Annotated[Whole, flag(_("For all random numbers. Default: 2030."))]
Workers = Annotated[Whole, flag(_("Processes. Default: one per core, up to 8."))]
Start = Annotated[Whole, flag(_("The year that interventions begin. Default: next year."))]
Config = Annotated[Path | None, flag(_("A settings file. Default: campak.toml, if there is one here."))]
RunsFolder = Annotated[Path | None, flag(_OF_RUNS_FOLDER)]
ModelName = Annotated[str, flag(_("svir, seir-vaccine, seir-support, seiv, sir-age, or your own model's .py file."))]


@group(_("Data"), sort_key=1)
@dataclass(frozen=True)
class Data:
    data: Annotated[
        list[Path] | None, common_flag(_("A file or folder of tables, laid over the bundled figures. Repeatable."))
    ] = None
    bundled: Annotated[bool | None, flag(_("Start from the bundled Indonesian figures (the default)."))] = None
    location: Annotated[
        Texts, common_flag(_("A country's code or name, any place in the data, or all. Repeatable. Default: IDN."))
    ] = None
    districts: Annotated[bool | None, flag(_("Add Indonesia's 514 districts to its areas."), negative="")] = None
    school_dose: Annotated[
        Number, flag(_("The percent coverage assumed for Indonesia's school dose since 2014. Default: 78."))
    ] = None
    config: Config = None


@group(_("What a file does not say"), sort_key=2)
@dataclass(frozen=True)
class Reading:
    column: Annotated[
        Texts,
        flag(
            _(
                'What a column holds, as "HEADER=MEANING": one of our columns, date or ignore. #3 is the third. '
                'A column of one period is "HEADER=MEANING:2026-02". Repeatable.'
            )
        ),
    ] = None
    rows: Annotated[Texts, flag(_('Read only the rows with this cell, as "HEADER=VALUE". Repeatable.'))] = None
    sheet: Annotated[Text, flag(_("The one sheet of a workbook to read."))] = None
    header_row: Annotated[Whole, flag(_("The number of the row with the column names, or 0 if there is none."))] = None
    places_in_columns: Annotated[bool | None, flag(_("Each column of figures is a place, which its header names."))] = (
        None
    )
    running_totals: Annotated[bool | None, flag(_("Counts by month or week are totals since January."))] = None
    real_zeros: Annotated[
        bool | None, flag(_("Zeros in the newest months are real, and not reports that have yet to come."))
    ] = None
    add_up: Annotated[
        bool | None, flag(_("Add the counts of rows with the same place and period, such as villages or ages."))
    ] = None
    year: Annotated[Whole, flag(_("The year of files that name none."))] = None
    year_from_name: Annotated[bool | None, flag(_("Take that year from each file's name."), negative="")] = None
    to_week: Annotated[Whole, flag(_("The last week of counts that cover part of a year."))] = None
    parent: Annotated[Text, flag(_("The location that the files' places are part of."))] = None
    place: Annotated[Text, flag(_("The location of files that name none."))] = None
    measure: Annotated[Text, flag(_("What unlabelled figures are: cases, mcv1, mcv2, population, ..."))] = None
    decimal: Annotated[Text, flag(_("point (1,234.5) or comma (1.234,5), where a file is ambiguous."))] = None
    date_order: Annotated[Text, flag(_("dmy (day first) or mdy (month first), where dates are ambiguous."))] = None
    weeks: Annotated[
        Text, flag(_("The calendar of week numbers: sunday (the default in Indonesia) or iso (from Monday)."))
    ] = None
    coverage_unit: Annotated[Text, flag(_("percent or fraction, where a file is ambiguous."))] = None
    encoding: Annotated[Text, flag(_("For text that is not UTF-8, UTF-16 or Windows-1252."))] = None
    prefer: Annotated[Texts, flag(_("The file that wins where two disagree. Repeatable, best first."))] = None
    series: Annotated[
        Texts, flag(_("The case counts to use: official, suspected or provisional. Repeating it joins them."))
    ] = None


@group(_("Forecast"), sort_key=0)
@dataclass(frozen=True)
class Forecast:
    model: Annotated[
        Texts,
        flag(
            _(
                "cohort, svir, seir-vaccine, seir-support, seiv, sir-age, baseline, or your own model's .py file. "
                "Repeatable. Default: all."
            )
        ),
    ] = None
    train: Annotated[Text, flag(_("Years of the validation fit. Default: 2009:2016."))] = None
    validate: Annotated[Text, flag(_("Held-out years. Default: 2017:2018."))] = None
    until: Annotated[Whole, common_flag(_("The last year to forecast, up to 2050. Default: 2030."))] = None
    scenario: Annotated[list[Path] | None, common_flag(_("A scenario file. Repeatable."))] = None
    map: Annotated[Path | None, flag(_("GeoJSON boundaries, on which the report maps the location's areas."))] = None
    start: Start = None
    lang: Annotated[Text, common_flag(_OF_LANGUAGE)] = None
    seed: Seed = None
    out: Annotated[Path | None, common_flag(_OF_RUNS_FOLDER)] = None
    keep_runs: Annotated[
        Whole,
        flag(_("Delete all but this many newest runs, and those that the track record needs. Default: keep all.")),
    ] = None
    workers: Workers = None
    dask: Annotated[Text, flag(_("The address of a Dask scheduler to run on."))] = None
    hub_contact: Annotated[Text, flag(_('Who answers for the forecasts in hub/, as "NAME <EMAIL ADDRESS>".'))] = None
    hub_repository: Annotated[Text, flag(_("Where hub/ is published on GitHub, as OWNER/NAME."))] = None


@group(_("Prices"), sort_key=3)
@dataclass(frozen=True)
class Pricing:
    routine_price: Annotated[
        Money, flag(_("Of a routine dose, delivered. Give both prices or neither. Default: 6.28."))
    ] = None
    campaign_price: Annotated[Money, flag(_("Of a campaign dose, delivered. Default: 2.67."))] = None
    price_rise: Annotated[
        Money,
        flag(
            _(
                "Added to the routine price for each point of coverage above 80%. Default: 0.27, or 0 with your own "
                "prices."
            )
        ),
    ] = None
    currency: Annotated[Text, flag(_("The name of your prices' currency. Default: USD, for ours."))] = None
    threshold: Annotated[
        Money, flag(_("The money per DALY averted that is worth paying, in the prices' currency."))
    ] = None
    discount: Annotated[Number, flag(_("Percent a year, on future costs and DALYs. Default: 3."))] = None


@group(_("Downloads"), sort_key=4)
@dataclass(frozen=True)
class Downloads:
    world_bank_url: Annotated[Text, flag(_("The World Bank's service."))] = None
    who_database_url: Annotated[
        Text, flag(_("WHO's immunisation database, the first source of cases and coverage."))
    ] = None
    who_url: Annotated[
        Text, flag(_("WHO's observatory, the fallback. If only one of the two is given, it is used alone."))
    ] = None
    timeout: Annotated[Number, flag(_("Seconds to wait for a reply. Default: 30."))] = None
    retries: Annotated[Whole, flag(_("Further tries after a failure. Default: 3."))] = None


def settings_from(*groups: Any, **flags: Any) -> "Settings":
    """Return the settings from flags and their file. From here on, the terminal speaks their language."""
    from pipelines.settings import read_settings

    for given in filter(None, groups):
        flags |= asdict(given)
    config = flags.pop("config", None)
    settings, notes = read_settings(flags, config)
    LANGUAGE.set(settings.lang)
    terminal.warn(notes)
    _find_scratch_space(settings.out)
    return settings


def flags_given(*groups: Any) -> list[str]:
    """Return the names, without their leading dashes, of the groups' flags that the user gave."""
    values = (item for given in filter(None, groups) for item in asdict(given).items())
    return [name.replace("_", "-") for name, value in values if value is not None]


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
    """The values that `--set` gives, by name."""
    from data.notation.typed_numbers import ambiguity_notes

    changes = {}
    for assignment in assignments or ():
        name, _equals, value = assignment.partition("=")
        try:
            changes[name.strip()] = float(value)
        except ValueError:
            raise InputError(
                _('--set "{assignment}" is not NAME=NUMBER. Write it like --set beta=0.9.', assignment=assignment)
            ) from None
        terminal.warn(ambiguity_notes(f"--set {name.strip()}", value))
    return changes
