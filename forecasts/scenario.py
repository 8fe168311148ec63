"""A vaccination scenario, and reading one from a user's file."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self

import tomli_w
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from data import InputError
from data.basics.messages import _, joined, message_of
from data.notation.config import TYPED, Checked, OneOrMany, check, read_toml
from data.schema.columns import COVERAGE
from forecasts.quantiles import DEFAULT_SCENARIO

WITH_CAMPAIGNS = "routine-and-campaigns"
BUILT_IN = (DEFAULT_SCENARIO, "routine-95", WITH_CAMPAIGNS, "decline")
ROUTINE_DOSES = ("mcv1", "mcv2")
LAST_YEAR = 2050
CAMPAIGN_MONTH = 8
LONGEST_NAME = 80


def _percent(value: Any, info: ValidationInfo) -> Any:
    """Return a percentage as a number. A bare number up to 1 may be a fraction, so it needs its percent sign."""
    is_text = isinstance(value, str)
    has_percent_sign = is_text and value.strip().endswith("%")
    number = value.strip().removesuffix("%").replace(",", ".") if is_text else value
    may_be_a_fraction = isinstance(value, bool) or _is_up_to_one(number)
    if info.context == TYPED and may_be_a_fraction and not has_percent_sign:
        raise ValueError(_("{value} is not in percent. Write 95 for 95%.", value=value))
    return number


def _is_up_to_one(number: Any) -> bool:
    try:
        return 0 < float(number) <= 1
    except (TypeError, ValueError):
        return False


Percent = Annotated[float, BeforeValidator(_percent), Field(ge=0, le=100)]
Year = Annotated[int, Field(ge=1900, le=LAST_YEAR)]


class Campaign(Checked):
    """One round. `reach` is the percentage of the ages from `age_from` to below `age_to` that gets a dose, in `areas`.

    Without any `areas`, it covers the whole place.
    """

    year: Year
    month: int = Field(default=CAMPAIGN_MONTH, ge=1, le=12)
    age_from: float = Field(ge=0, le=100)
    age_to: float = Field(gt=0, le=100)
    reach: Percent
    areas: Annotated[tuple[str, ...], OneOrMany] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _dated_and_ordered(cls, given: Any, handler: Any) -> Self:
        if isinstance(given, Mapping) and "date" in given:
            given = _with_year_and_month(given)
        campaign = handler(given)
        if campaign.age_to <= campaign.age_from:
            raise ValueError(
                _(
                    "age_to ({age_to:g}) must be above age_from ({age_from:g}).",
                    age_to=campaign.age_to,
                    age_from=campaign.age_from,
                )
            )
        return campaign


def _with_year_and_month(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a round's fields with a `year` and a `month` in place of its `date`, which may lack the day."""
    if "year" in given or "month" in given:
        raise ValueError(_("give either date, or year and month."))
    fields = dict(given)
    text = str(fields.pop("date"))
    try:
        day = date.fromisoformat(f"{text}-01"[:10])
    except ValueError:
        raise ValueError(_("date {text} is not like 2027-08-01.", text=text)) from None
    return {**fields, "year": day.year, "month": day.month}


class Routine(Checked):
    """Percent coverage by year in some `areas`. Each moves there from its own, and none is lowered."""

    areas: Annotated[tuple[str, ...], OneOrMany] = Field(min_length=1)
    mcv1: dict[Year, Percent] = Field(default_factory=dict)
    mcv2: dict[Year, Percent] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_a_dose(self) -> Self:
        if not (self.mcv1 or self.mcv2):
            raise ValueError(_("give mcv1 or mcv2, as percent by year."))
        return self


class Scenario(Checked):
    """Vaccination from the year `start`: percent coverage by year for each dose, and rounds of campaigns.

    Coverage moves in straight lines from its last value through the years listed, and then holds. `routine` raises it
    further in some areas. Without a `location`, it is for whichever place it is run on.
    """

    name: str = Field(min_length=1, max_length=LONGEST_NAME)
    start: Year | None = None
    mcv1: dict[Year, Percent] = Field(default_factory=dict)
    mcv2: dict[Year, Percent] = Field(default_factory=dict)
    campaign: tuple[Campaign, ...] = ()
    mcv3: dict[Year, Percent] = Field(default_factory=dict)
    routine: tuple[Routine, ...] = ()
    location: str | None = Field(default=None, min_length=1)

    @property
    def first_year(self) -> int:
        """The year in which it begins. A round in the running year may come before its `start`."""
        assert self.start is not None
        return min([self.start, *(campaign.year for campaign in self.campaign)])

    @property
    def changes_nothing(self) -> bool:
        return not (self.mcv1 or self.mcv2 or self.mcv3 or self.campaign or self.routine)

    def toml(self) -> str:
        """Return the scenario as the text of a file for `campak run --scenario`."""
        fields = self.model_dump(mode="json", exclude_none=True)
        routines = fields.pop("routine")
        campaigns = fields.pop("campaign")
        text = tomli_w.dumps({key: value for key, value in fields.items() if value})
        for routine in routines:
            lines = tomli_w.dumps({"routine": {key: value for key, value in routine.items() if value}})
            text += f"\n{lines.replace('[routine]', '[[routine]]', 1)}"
        for campaign in campaigns:
            if not campaign["areas"]:
                del campaign["areas"]
            text += f"\n[[campaign]]\n{tomli_w.dumps(campaign)}"
        return text


def start_year(wanted: int | None, today: date) -> int:
    if wanted is not None and wanted < today.year:
        raise InputError(
            _(
                "start is {start}, which is past. Interventions can start in {year} or later.",
                start=wanted,
                year=today.year,
            )
        )
    return wanted or today.year + 1


def read_scenario(path: Path, start: int, today: date) -> Scenario:
    """Read a user's scenario file. Its name defaults to the file's, and its start to the run's."""
    return scenario_of(_fields_in(path), str(path), start, today)


def as_written(path: Path) -> Scenario:
    """Read a scenario file whose years may be past."""
    return check(Scenario, _fields_in(path), str(path))


def _fields_in(path: Path) -> dict[str, Any]:
    fields = read_toml(path)
    return fields if "name" in map(str.lower, fields) else {"name": path.stem, **fields}


def places_in(path: Path) -> list[str]:
    """Return the place that a scenario file was made for, and the areas that it names there, if it has such a place.

    A file that cannot be read has none, and is refused when a run reads it.
    """
    try:
        scenario = as_written(path)
    except InputError:
        return []
    parts: list[Routine | Campaign] = [*scenario.routine, *scenario.campaign]
    return [scenario.location, *(area for part in parts for area in part.areas)] if scenario.location else []


def scenario_of(fields: Mapping[str, Any], source: str, start: int, today: date) -> Scenario:
    """Check a scenario as someone typed it, and return it. An error begins with its `source`."""
    scenario = check(Scenario, fields, source)
    if scenario.name in BUILT_IN:
        raise InputError(
            _('{path}: name: "{name}" is a built-in scenario. Choose another name.', path=source, name=scenario.name)
        )
    if scenario.changes_nothing:
        raise InputError(_("{path} changes nothing. Add [mcv1], [mcv2] or [[campaign]].", path=source))
    try:
        start = start_year(scenario.start or start, today)
        _check_timing(scenario, start, today)
    except InputError as error:
        raise InputError(joined(": ", [source, message_of(error)])) from None
    return scenario.model_copy(update={"start": start})


def _check_timing(scenario: Scenario, start: int, today: date) -> None:
    years_by_key = {f"{dose}.{year}": year for dose in COVERAGE for year in getattr(scenario, dose)}
    for number, routine in enumerate(scenario.routine, 1):
        years_by_key[f"routine.{number}"] = min([*routine.mcv1, *routine.mcv2])
    for number, campaign in enumerate(scenario.campaign, 1):
        if campaign.year != today.year:
            years_by_key[f"campaign.{number}.year"] = campaign.year
        elif campaign.month < today.month:
            raise InputError(
                _("campaign.{number}.month is past. List finished rounds in a campaign table.", number=number)
            )
    for key, year in years_by_key.items():
        if year < start:
            raise InputError(
                _(
                    "{key}: {year} is before the start, {start}. Move it, or set an earlier start.",
                    key=key,
                    year=year,
                    start=start,
                )
            )
