"""Settings, from `campak.toml` and from flags, which win."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationError, field_validator

from data import Dataset, Hints, InputError
from data.basics.messages import LanguageCode, _, joined, message_of
from data.bundled import indonesia
from data.loading import dataset_from
from data.maps.geojson import read_features
from data.maps.matching import identify
from data.notation.amounts import currency_code, has_words, read_amounts
from data.notation.config import OneOrMany, check, normal_key, read_toml
from data.notation.typed_numbers import ambiguity_notes, other_reading, refuse_fractions_of_a_rupiah
from data.reading.folders import read_all
from data.reading.tables.hints import FileHints, Series
from data.services.addresses import Services
from estimators.calibration.choices import NO_CHOICES, Choices
from estimators.calibration.steering import check_choices
from estimators.definition import Model
from estimators.fitting import WITHOUT_EQUATIONS, by_name, cannot_be_steered, model_names
from estimators.models import get_model
from estimators.own_models.model_file import names_a_file
from estimators.results import DEFAULT_SEED
from forecasts import hub
from forecasts.prices import DEFAULT_WASTAGE, MOST_WASTAGE, Prices
from forecasts.scenario import LAST_YEAR, Scenario, places_in, read_scenario, start_year
from forecasts.study import Design
from forecasts.target import TARGET_YEAR, Criterion
from forecasts.valuation import DEFAULT_DISCOUNT, MOST_DISCOUNT, Valuation
from pipelines.store import all_or_nothing

FILE_NAME = "campak.toml"
EVERY = "all"
MOST_DETAILED = 8  # locations in a run that each get every figure and backtest
_MONEY = ("budget", "routine_price", "campaign_price", "price_rise", "threshold")
# Percents, and up to where each may be a fraction.
_LIKE_A_FRACTION = {"school_dose": 1, "discount": MOST_DISCOUNT / 100, "wastage": MOST_WASTAGE / 100}


def _span(value: Any) -> Any:
    if isinstance(value, int | str):
        match = re.fullmatch(r"\s*(\d{4})(?:\s*[:–-]\s*(\d{4}))?\s*", str(value))
        if not match:
            raise ValueError(_('"{value}" is not a range of years. Write it like 2009:2016.', value=value))
        first, last = match.groups()
        value = [int(first), int(last or first)]
    if isinstance(value, list | tuple) and len(value) == 2:
        first, last = value
        if str(first) > str(last):
            raise ValueError(_("{first}:{last} runs backwards. Put the earlier year first.", first=first, last=last))
    return value


Span = Annotated[tuple[int, int], BeforeValidator(_span)]


class Settings(Hints, Services):
    """Every key of `campak.toml`. Each has a flag of the same name, except `files` and `fits`."""

    data: Annotated[tuple[Path, ...], OneOrMany] = ()
    bundled: bool = True
    districts: bool = False
    school_dose: float = Field(default=indonesia.SCHOOL_DOSE, ge=0, le=100)
    location: Annotated[tuple[str, ...], OneOrMany] = ()
    prefer: Annotated[tuple[str, ...], OneOrMany] = ()
    series: Annotated[tuple[Series, ...], OneOrMany] = ()
    files: dict[str, FileHints] = Field(default_factory=dict)

    model: Annotated[tuple[str, ...], OneOrMany] = ()
    fits: dict[str, Choices] = Field(default_factory=dict)
    seed: int = Field(default=DEFAULT_SEED, ge=0)
    train: Span | None = None
    validate_years: Span | None = Field(default=None, alias="validate")
    until: int = Field(default=TARGET_YEAR, ge=1900, le=LAST_YEAR)
    start: int | None = Field(default=None, le=LAST_YEAR)
    scenario: Annotated[tuple[Path, ...], OneOrMany] = ()
    map: Path | None = None
    lang: LanguageCode = "en"
    out: Path = Path("results")
    keep_runs: int | None = Field(default=None, ge=1)
    prefect: bool = True
    workers: int | None = Field(default=None, ge=1, le=61)
    dask: str | None = None
    hub_contact: str | None = None
    hub_repository: str | None = None

    origins: Span = (2009, 2023)
    horizon: int = Field(default=5, ge=1, le=30)
    months: int | None = Field(default=None, ge=0, le=120)

    criterion: Criterion = "under_1_per_million"
    by: int = Field(default=TARGET_YEAR, le=LAST_YEAR)
    probability: float = Field(default=0.8, gt=0, lt=1)
    budget: float | None = Field(default=None, ge=0)
    routine_price: float | None = Field(default=None, gt=0)
    campaign_price: float | None = Field(default=None, gt=0)
    price_rise: float | None = Field(default=None, ge=0)
    currency: str | None = Field(default=None, min_length=1, max_length=12)
    threshold: float | None = Field(default=None, gt=0)
    discount: float = Field(default=DEFAULT_DISCOUNT, ge=0, le=MOST_DISCOUNT)
    wastage: float = Field(default=DEFAULT_WASTAGE, ge=0, le=MOST_WASTAGE)

    cron: str = "0 6 * * *"
    timezone: str = "Asia/Jakarta"
    port: int = Field(default=4200, ge=1, le=65535)
    fetch: bool = False
    settle: float = Field(default=5, gt=0)

    @field_validator(
        "series",
        "lang",
        "criterion",
        "measure",
        "decimal",
        "date_order",
        "weeks",
        "coverage_unit",
        mode="before",
    )
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [cls._any_case(item) for item in value]
        return value.strip().lower() if isinstance(value, str) else value

    @field_validator("model")
    @classmethod
    def _names_in_any_case(cls, models: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(model if names_a_file(model) else model.lower() for model in map(str.strip, models))

    @field_validator("fits")
    @classmethod
    def _of_models_with_equations(cls, fits: dict[str, Choices]) -> dict[str, Choices]:
        for name in fits.keys() & WITHOUT_EQUATIONS:
            raise cannot_be_steered(name)
        return fits

    @field_validator("hub_contact")
    @classmethod
    def _a_name_and_an_address(cls, value: str | None) -> str | None:
        if value is not None and not hub.CONTACT.fullmatch(value):
            raise ValueError(
                _('"{value}" is not a name and an email address. Write it like "NAME <ADDRESS>".', value=value)
            )
        return value

    @field_validator("hub_repository")
    @classmethod
    def _an_owner_and_a_name(cls, value: str | None) -> str | None:
        if value is not None and not hub.REPOSITORY.fullmatch(value):
            raise ValueError(_('"{value}" is not a repository on GitHub. Write it like OWNER/NAME.', value=value))
        return value

    def plain(self) -> dict[str, Any]:
        """Return the settings as JSON values, with absolute paths, so that they mean the same in any folder."""
        absolute_paths = {
            "data": tuple(path.absolute() for path in self.data),
            "scenario": tuple(path.absolute() for path in self.scenario),
            "model": _models_in(Path.cwd(), self.model),
            "out": self.out.absolute(),
            "map": self.map and self.map.absolute(),
        }
        return self.model_copy(update=absolute_paths).model_dump(mode="json", by_alias=True)

    @property
    def plans_by_value(self) -> bool:
        """A plan is for a goal only if the user names one, and gives no budget."""
        names_a_goal = bool(self.model_fields_set & {"criterion", "probability"})
        return self.budget is not None or not names_a_goal

    @property
    def everywhere(self) -> bool:
        return EVERY in map(str.lower, self.location)

    @property
    def hints(self) -> Hints:
        return Hints(**self.model_dump(include=set(Hints.model_fields)))

    def dataset(self, *, fall_back_to_all: bool = False) -> Dataset:
        """The data of the chosen locations. The default is Indonesia, or the only location if there is no other.

        With `fall_back_to_all`, the default for files that hold nothing on Indonesia is every location.
        """
        return dataset_from(
            read_all(self.data, self.hints, self.files, self.prefer),
            bundled=self.bundled,
            locations=None if self.everywhere else self.location or partial(self._default, fall_back_to_all),
            series=self.series,
            districts=self.districts or self._maps_districts(),
            school_dose=self.school_dose,
            mentioned=[name for path in self.scenario for name in places_in(path)],
        )

    def _maps_districts(self) -> bool:
        """A map of districts asks for their figures."""
        return bool(self.map and self.bundled and identify(read_features(self.map)).has_districts)

    def _default(self, fall_back_to_all: bool, names: list[str]) -> list[str]:
        lacks_indonesia = bool(names) and indonesia.CODE not in names
        is_the_only_one = len(names) == 1 and not self.bundled
        if lacks_indonesia and (fall_back_to_all or is_the_only_one):
            return names
        return [indonesia.CODE]

    @property
    def model_files(self) -> list[Path]:
        return [Path(model) for model in self.model if names_a_file(model)]

    def models(self, default: list[str]) -> dict[str, str | Model]:
        """Return the chosen models by name, ours first. The user's own files are run for that."""
        named = [model for model in self.model if model != EVERY]
        chosen = by_name([*model_names(), *named] if EVERY in self.model else named or default)
        in_order = [*model_names(), *chosen]
        return {name: chosen[name] for name in in_order if name in chosen}

    def own_models(self) -> dict[str, Model]:
        return {name: get_model(model) for name, model in by_name(self.model_files).items()}

    def choices(self, model: str) -> Choices:
        return self.fits.get(model, NO_CHOICES)

    def choices_for(self, models: Mapping[str, str | Model]) -> dict[str, Choices]:
        """Return the entries of `fits` for those models. A mistake in one stops everything before it starts."""
        chosen = {name: self.fits[name] for name in models if self.choices(name).in_words()}
        for name, choices in chosen.items():
            try:
                check_choices(get_model(models[name]), choices)
            except InputError as error:
                raise InputError(joined(": ", [f"[fits.{name}]", message_of(error)])) from None
        return chosen

    def notes_on_fits(self, models: Collection[str]) -> list[str]:
        """An entry of `fits` that names no model may be misspelt."""
        return [
            _("[fits.{name}] is not used, as no model here has that name.", name=name)
            for name in self.fits
            if name not in (*models, *model_names())
        ]

    @property
    def prices(self) -> Prices:
        if self.routine_price and self.campaign_price:
            return Prices(
                routine=self.routine_price,
                campaign=self.campaign_price,
                rise=self.price_rise or 0.0,
                currency=self.currency or "",
            )
        if self.routine_price or self.campaign_price:
            raise InputError(_("Give both --routine-price and --campaign-price, or neither."))
        if currency_code(self.currency or "USD") != "USD":
            raise InputError(
                _(
                    "Our prices are in US dollars, so amounts in {currency} need your own prices of both doses "
                    "(--routine-price and --campaign-price).",
                    currency=self.currency,
                )
            )
        return Prices() if self.price_rise is None else Prices(rise=self.price_rise)

    def _scenarios(self, start: int, today: date) -> tuple[Scenario, ...]:
        scenarios = tuple(read_scenario(path, start, today) for path in self.scenario)
        names = [scenario.name for scenario in scenarios]
        for name in names:
            if names.count(name) > 1:
                raise InputError(_('Two scenarios have the name "{name}". Give each file its own name.', name=name))
        return scenarios

    def design(self, locations: int, today: date, monthly: bool = False) -> Design:
        start = start_year(self.start, today)
        scenarios = self._scenarios(start, today)
        models = self.models(model_names())
        if scenarios and set(models) == {"baseline"}:
            raise InputError(_("baseline knows nothing of vaccination, so it runs no scenario. Add --model cohort."))
        # A run on another day is the same run. The month matters only to the age of monthly figures, or if an
        # intervention starts this year.
        starts = [start, *(scenario.first_year for scenario in scenarios)]
        month_matters = monthly or today.year in starts
        return Design(
            models=tuple(models),
            fits=self.choices_for(models),
            models_chosen=bool(self.model) and EVERY not in self.model,
            train=self.train,
            validate=self.validate_years,
            until=self.until,
            seed=self.seed,
            start=start,
            today=date(today.year, today.month if month_matters else 1, 1),
            scenarios=scenarios,
            language=self.lang,
            detailed=locations <= MOST_DETAILED,
            prices=self.prices,
            valuation=Valuation(threshold=self.threshold, discount=self.discount),
        )


def read_settings(flags: Mapping[str, Any], config: Path | None = None) -> tuple[Settings, list[str]]:
    """The settings, and notes on numbers in them that have two readings. Paths in the file are relative to the file."""
    path = config or Path(FILE_NAME)
    all_or_nothing.recover(path.parent)
    written = _written_in(path) if config or path.exists() else {}
    flags = {key: value for key, value in flags.items() if value is not None}
    given = _with_amounts_read(written | flags, lambda key: f"--{key.replace('_', '-')}")
    settings = check(Settings, given, _("Option"))
    notes = []
    for key, typed in given.items():
        name = f"--{key.replace('_', '-')}" if key in flags else f"{path}: {key}"
        notes += _notes_on_number(settings, key, name, typed)
    return settings, notes


def with_saved_answers(settings: Settings, config: Path) -> Settings:
    """Return the settings with what their file says by now of single data files and fits, for a long-lived process."""
    all_or_nothing.recover(config.parent)
    if not config.exists():
        return settings
    saved = check(Settings, _written_in(config), str(config))
    prefer = tuple(dict.fromkeys([*saved.prefer, *settings.prefer]))
    return settings.model_copy(update={"files": saved.files, "prefer": prefer, "fits": saved.fits})


def _written_in(path: Path) -> dict[str, Any]:
    """The keys of a settings file, checked on their own so that an error can name the file."""
    keys = _with_amounts_read(read_toml(path), lambda key: f"{path}: {key}")
    checked = check(Settings, keys, str(path))
    written = {normal_key(key): value for key, value in keys.items()}
    for key in {"data", "scenario"} & set(written):
        written[key] = [path.parent / entry.expanduser() for entry in getattr(checked, key)]
    if "model" in written:
        written["model"] = _models_in(path.parent, checked.model)
    for key in {"out", "map"} & set(written):
        written[key] = path.parent / getattr(checked, key).expanduser()
    return written


def _with_amounts_read(given: Mapping[str, Any], name_of: Callable[[str], str]) -> dict[str, Any]:
    """Return settings with a number for each amount that is written with words, and with the currency that it names."""
    in_words = [key for key, typed in given.items() if normal_key(key) in _MONEY and has_words(typed)]
    currency_key = next((key for key in given if normal_key(key) == "currency"), "currency")
    amounts = read_amounts({name_of(key): given[key] for key in in_words}, str(given.get(currency_key, "")))
    read: dict[str, Any] = {key: amounts.values[name_of(key)] for key in in_words}
    if amounts.currency:
        read.setdefault(currency_key, given.get(currency_key) or amounts.currency)
    return {**given, **read}


def _models_in(folder: Path, models: Iterable[str]) -> tuple[str, ...]:
    """Return the models, with the paths of files taken from `folder`."""
    return tuple(str(folder / Path(model).expanduser()) if names_a_file(model) else model for model in models)


def _notes_on_number(settings: Settings, key: str, name: str, typed: object) -> list[str]:
    if key in _LIKE_A_FRACTION and 0 < (percent := getattr(settings, key)) <= _LIKE_A_FRACTION[key]:
        return [
            _(
                "{name} is read as {read:g}%. If you meant {other:g}%, write that.",
                name=name,
                read=percent,
                other=100 * percent,
            )
        ]
    other = other_reading(typed)
    is_a_number = isinstance(getattr(settings, key, None), int | float)
    if other is None or not is_a_number or not _is_allowed(key, other):
        return []
    if key in _MONEY:
        refuse_fractions_of_a_rupiah(name, other, settings.currency or "")
    return ambiguity_notes(name, typed)


def _is_allowed(key: str, value: float) -> bool:
    try:
        Settings.model_validate({key: value})
    except ValidationError:
        return False
    return True
