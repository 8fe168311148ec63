"""Vaccination scenarios: the built-in ones, users' files, and what they do to the drivers."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self

import tomli_w
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from data import InputError
from data.bundled import indonesia
from data.columns import COVERAGE
from data.config import TYPED, Checked, check, read_toml
from estimators.drivers import Drivers
from forecasts.quantiles import DEFAULT_SCENARIO

BUILT_IN = (DEFAULT_SCENARIO, "routine-95", "routine-and-campaigns", "decline")
LAST_YEAR = 2050
CAMPAIGN_MONTH = 8
RAMP_YEARS = FOLLOW_UP_YEARS = 3


def _percent(value: Any, info: ValidationInfo) -> Any:
    """A bare number up to 1 may be a fraction, so it needs its percent sign."""
    signed = isinstance(value, str) and value.strip().endswith("%")
    number = value.strip().removesuffix("%").replace(",", ".") if isinstance(value, str) else value
    if info.context == TYPED and not signed and (isinstance(value, bool) or _is_up_to_one(number)):
        raise ValueError(f"{value} is not in percent. Write 95 for 95%.")
    return number


def _is_up_to_one(number: Any) -> bool:
    try:
        return 0 < float(number) <= 1
    except (TypeError, ValueError):
        return False


Percent = Annotated[float, BeforeValidator(_percent), Field(ge=0, le=100)]
Year = Annotated[int, Field(ge=1900, le=LAST_YEAR)]


class Campaign(Checked):
    """`reach` is the percentage of the ages from `age_from` to below `age_to` that gets a dose, in `areas` or all."""

    year: Year
    month: int = Field(default=CAMPAIGN_MONTH, ge=1, le=12)
    age_from: float = Field(ge=0, le=100)
    age_to: float = Field(gt=0, le=100)
    reach: Percent
    areas: Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _dated_and_ordered(cls, given: Any, handler: Any) -> Self:
        if isinstance(given, Mapping) and "date" in given:
            given = dict(given)
            text = str(given.pop("date"))
            if "year" in given or "month" in given:
                raise ValueError("give either date, or year and month.")
            try:
                day = date.fromisoformat(f"{text}-01"[:10])
            except ValueError:
                raise ValueError(f"date {text} is not like 2027-08-01.") from None
            given |= {"year": day.year, "month": day.month}
        campaign = handler(given)
        if campaign.age_to <= campaign.age_from:
            raise ValueError(f"age_to ({campaign.age_to:g}) must be above age_from ({campaign.age_from:g}).")
        return campaign


class Scenario(Checked):
    """Coverage moves in straight lines from its last value through the years listed, and then holds."""

    name: str = Field(min_length=1, max_length=80)
    start: Year | None = None
    mcv1: dict[Year, Percent] = Field(default_factory=dict)
    mcv2: dict[Year, Percent] = Field(default_factory=dict)
    campaign: tuple[Campaign, ...] = ()
    mcv3: dict[Year, Percent] = Field(default_factory=dict)

    def toml(self) -> str:
        fields = self.model_dump(mode="json", exclude_none=True)
        filled = ({key: value for key, value in campaign.items() if value != []} for campaign in fields.pop("campaign"))
        rounds = "".join(f"\n[[campaign]]\n{tomli_w.dumps(campaign)}" for campaign in filled)
        return tomli_w.dumps({key: value for key, value in fields.items() if value}) + rounds


def start_year(wanted: int | None, today: date) -> int:
    if wanted is not None and wanted < today.year:
        raise InputError(f"start is {wanted}, which is past. Interventions can start in {today.year} or later.")
    return wanted or today.year + 1


def campaign_month(year: int, today: date) -> int:
    return max(CAMPAIGN_MONTH, today.month) if year == today.year else CAMPAIGN_MONTH


def read_scenario(path: Path, start: int, today: date) -> Scenario:
    """A user's file. Its name defaults to the file's, and its start to the run's."""
    fields = read_toml(path)
    scenario = check(Scenario, fields if "name" in map(str.lower, fields) else {"name": path.stem, **fields}, str(path))
    if scenario.name in BUILT_IN:
        raise InputError(f'{path}: name: "{scenario.name}" is a built-in scenario. Choose another name.')
    if not (scenario.mcv1 or scenario.mcv2 or scenario.mcv3 or scenario.campaign):
        raise InputError(f"{path} changes nothing. Add [mcv1], [mcv2] or [[campaign]].")
    try:
        start = start_year(scenario.start or start, today)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    years = {f"{dose}.{year}": year for dose in COVERAGE for year in getattr(scenario, dose)}
    for number, campaign in enumerate(scenario.campaign, 1):
        years[f"campaign.{number}.year"] = campaign.year
        if campaign.year == today.year and campaign.month < today.month:
            raise InputError(f"{path}: campaign.{number}.month is past. List finished rounds in a campaign table.")
    for key, year in years.items():
        if year < start:
            raise InputError(f"{path}: {key}: {year} is before the start, {start}. Move it, or set an earlier start.")
    return scenario.model_copy(update={"start": start})


@cache
def _pandemic_falls() -> dict[str, tuple[float, ...]]:
    coverage = indonesia.table("wuenic_coverage").set_index("year")
    return {dose: tuple(coverage.loc[2020:2021, dose] / coverage.loc[2019, dose]) for dose in ("mcv1", "mcv2")}


def coverage_before(given: Drivers, start: int) -> dict[str, float]:
    at = min(given.at(start - 1), len(given.years) - 1)
    return {"mcv1": round(100 * given.mcv1[at], 6), "mcv2": round(100 * given.mcv2[at], 6)}


def built_in(given: Drivers, start: int, today: date) -> list[Scenario]:
    """They are not checked as users' files are, as they may reach past `LAST_YEAR`."""
    now, new = coverage_before(given, start), Scenario.model_construct
    climb: dict[str, Any] = {dose: {start + RAMP_YEARS - 1: max(95.0, level)} for dose, level in now.items()}
    fall: dict[str, Any] = {
        dose: {start + at: level * share for at, share in enumerate(_pandemic_falls()[dose])}
        for dose, level in now.items()
    }
    rounds = tuple(
        Campaign(
            year=year, month=campaign_month(year, today), age_from=0.75, age_to=15 if year == start else 5, reach=95
        )
        for year in range(start, int(given.years[-1]) + 1, FOLLOW_UP_YEARS)
    )
    changes: list[dict[str, Any]] = [{}, climb, climb | {"campaign": rounds}, fall]
    return [new(name=name, start=start, **change) for name, change in zip(BUILT_IN, changes, strict=True)]
