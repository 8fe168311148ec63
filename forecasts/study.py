"""A study: one location, and what is asked of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import pandas as pd

from data import InputError, Location
from data.basics.messages import _
from data.observations.long_table import Observations
from estimators.calibration.choices import NO_CHOICES, Choices
from estimators.definition import Model
from estimators.own_models.model_file import Stamp
from forecasts.area_map import AreaMap
from forecasts.prices import Prices
from forecasts.scenario import Scenario
from forecasts.target import TARGET_YEAR
from forecasts.valuation import Valuation
from forecasts.windows import Span, Windows, choose_windows

DRAWS = 4000


@dataclass(frozen=True)
class Design:
    """What is asked of every location. `models_chosen` is false for the defaults, which thin data may skip.

    Without `detailed`, only `cohort` is backtested and the page has a single figure. `lapses` name failed downloads.
    `repeat_notes` say what the repeat of another version's run had to assume. `fits` has the modeller's choices, and
    `model_files` the stamps of the user's own models, both by the model's name.
    """

    models: tuple[str, ...]
    models_chosen: bool
    train: Span | None
    validate: Span | None
    until: int
    seed: int
    start: int
    today: date
    scenarios: tuple[Scenario, ...] = ()
    language: str = "en"
    detailed: bool = True
    lapses: tuple[str, ...] = ()
    prices: Prices = field(default_factory=Prices)
    repeat_notes: tuple[str, ...] = ()
    valuation: Valuation = field(default_factory=Valuation)
    fits: Mapping[str, Choices] = field(default_factory=dict)
    model_files: Mapping[str, Stamp] = field(default_factory=dict)

    def choices(self, model: str) -> Choices:
        return self.fits.get(model, NO_CHOICES)


@dataclass(frozen=True)
class Study:
    """All that one location's results depend on.

    `sources` are the measures that each file gave, and `notes` were made while reading them. `earlier` are rows of past
    runs' quantiles that newer counts can score. A study that is `alone` in its run has its page at the run's top,
    and one `listed_above` is among the areas of another. `school_dose` is the third dose's coverage, if it is assumed.
    `concerns` say which of the user's figures were left out, or conflict. `map` is from the user's boundaries.
    `own_models` are those from the user's files, by name, and `own_figures` the observations from them that stand.
    `concerns_elsewhere` are of other places than the location and its areas. `made` is the date on its page.
    """

    location: Location
    design: Design
    sources: Mapping[str, Sequence[str]] = field(default_factory=dict)
    case_kinds: Sequence[str] = ()
    notes: Sequence[str] = ()
    earlier: pd.DataFrame = field(default_factory=pd.DataFrame)
    alone: bool = True
    listed_above: bool = False
    school_dose: float | None = None
    concerns: Sequence[str] = ()
    map: AreaMap | None = None
    own_models: Mapping[str, Model] = field(default_factory=dict)
    own_figures: Observations | None = None
    concerns_elsewhere: Sequence[str] = ()
    made: date | None = None

    def model(self, name: str) -> str | Model:
        """Return what `estimators.fit` takes for one of its `models`."""
        return self.own_models.get(name, name)

    @cached_property
    def windows(self) -> Windows:
        windows = choose_windows(self.location, self.design.train, self.design.validate)
        if self.design.until <= windows.latest:
            raise InputError(
                _(
                    "--until {until} is not after {place}'s last cases, of {latest}. Raise it.",
                    until=self.design.until,
                    place=self.location.name,
                    latest=windows.latest,
                )
            )
        return windows

    @property
    def target_year(self) -> int:
        return TARGET_YEAR if self.windows.latest < TARGET_YEAR <= self.design.until else self.design.until

    @property
    def this_year(self) -> int:
        """The running year, as far as it is one of those that are forecast."""
        return min(max(self.design.today.year, self.windows.latest + 1), self.design.until)

    def future(self, origin: int) -> Location:
        """The location as a forecast from `origin` may know it."""
        return self._known_now if origin == self.windows.latest else self.location.as_of(origin)

    @cached_property
    def _known_now(self) -> Location:
        return self.location.without_vaccination_from(self.design.start)

    def without_months(self, *models: str) -> Location:
        """Return the location as those models see it when they read no month or week. Only `cohort` reads its areas."""
        return self._without_months if "cohort" in models else self._without_months_or_areas

    @cached_property
    def _without_months(self) -> Location:
        return self.location.without_cases_after(self.windows.latest)

    @cached_property
    def _without_months_or_areas(self) -> Location:
        return replace(self._without_months, areas=None)

    @property
    def models(self) -> tuple[str, ...]:
        """The models to fit.

        Unless others are asked for, an area with too few counts has only its share of its parent.
        """
        thin = not self.windows.validated and not self.design.models_chosen
        return ("cohort",) if thin else self.design.models
