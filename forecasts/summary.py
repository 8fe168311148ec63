"""What is said of a finished study in the terminal, the index page and Prefect's UI.

A stored run keeps it as JSON, in which an unknown number is null. A field with a default is one that the first release
did not write.
"""

from dataclasses import dataclass
from typing import NamedTuple

from data.basics.messages import joined
from estimators.figure_use import (
    Use,
)


class Card(NamedTuple):
    question: str
    answer: str
    detail: str

    @property
    def text(self) -> str:
        return joined(" ", filter(None, self))


class ListedArea(NamedTuple):
    name: str
    figure: str
    detail: str

    @property
    def text(self) -> str:
        return joined("", [self.name, ": ", self.figure, *([" (", self.detail, ")"] if self.detail else [])])


class AreaList(NamedTuple):
    heading: str
    measure: str  # what the figures are
    rows: tuple[ListedArea, ...]
    caveat: str

    def as_card(self) -> Card:
        """Return the list as running text."""
        rows = [row.text for row in self.rows]
        return Card(
            joined("", [self.heading, " (", self.measure, "):"]), joined("", [joined("; ", rows), "."]), self.caveat
        )


@dataclass(frozen=True, kw_only=True)
class YearForecast:
    """One year's forecast of reported cases, on present vaccination."""

    year: int
    median: float
    lower_90: float
    upper_90: float


@dataclass(frozen=True, kw_only=True)
class Risk(YearForecast):
    per_million: float | None


@dataclass(frozen=True, kw_only=True)
class YearsUsed:
    train: tuple[int, int]
    validate: tuple[int, int]
    origin: int
    latest: int


@dataclass(frozen=True, kw_only=True)
class ModelResult:
    """A model's current forecast of the target year, and its score in the backtest."""

    model: str
    median: float
    lower_90: float
    upper_90: float
    backtest_relative_wis: float | None
    probability: float | None = None
    first_year_met: int | None = None  # by its curve, if it ever meets the target
    r0: float | None = None
    effective_reproduction: float | None = None


@dataclass(frozen=True, kw_only=True)
class StudyResult:
    """A model's validation fit: its forecast of the target year, and how it fared after the held-out years."""

    model: str
    status: str
    median: float
    lower_90: float
    upper_90: float
    probability: float | None
    first_year_met: int | None
    years_since: int  # with a count
    inside_since: int  # of those counts, inside its 90% interval
    miss_since: float | None  # the factor by which its median typically missed them


@dataclass(frozen=True, kw_only=True)
class HeldOutYear:
    model: str
    year: int
    observed: float
    predicted: float
    relative_error: float | None


@dataclass(frozen=True, kw_only=True)
class ScenarioResult:
    """A scenario's cases in the target year, and its totals up to that year."""

    scenario: str
    median: float
    extra_doses: float | None
    probability: float | None = None
    deaths_averted: float | None = None
    cost: float | None = None


@dataclass(frozen=True, kw_only=True)
class NowcastYear(YearForecast):
    """See `nowcast.csv`."""

    expected: float
    far_above: int
    series: str
    counted: float
    to_month: int
    source: str


@dataclass(frozen=True, kw_only=True)
class PublishedYear:
    year: int
    study_equations: float
    study_printed: float | None
    refit: float | None


@dataclass(frozen=True, kw_only=True)
class Surprise:
    """A new count outside the interval of an earlier run. See `track_record.csv`."""

    run: str
    model: str
    origin: int
    year: int
    observed: float
    median: float
    lower_90: float
    upper_90: float
    wis: float
    verdict: str
    data_to: str | None = None


@dataclass(frozen=True, kw_only=True)
class FitStatus:
    model: str
    origin: int
    status: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Headline:
    """The leading model's answer for the target `year`. `run.json` has one for each location."""

    model: str
    origin: int
    year: int
    criterion: str
    probability: float
    median: float
    lower_90: float
    upper_90: float
    windows: YearsUsed
    now: YearForecast | None = None
    nowcasts: tuple[NowcastYear, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Summary(Headline):
    page: str  # its path in the run
    sentence: str
    dateline: str = ""
    lead: tuple[str, ...] = ()  # the first page's opening sentences
    alarms: tuple[str, ...] = ()  # signs of an outbreak, silent areas and doubted coverage
    lists: tuple[AreaList, ...] = ()
    brief: tuple[Card, ...] = ()  # the questions and answers that follow those
    cautions: tuple[str, ...]  # what a reader must know before acting on the headline
    alerts: tuple[str, ...] = ()  # what the operator of a schedule should act on
    warnings: tuple[str, ...]  # what the forecast had to assume
    near: Risk  # in the first year that interventions can change
    models: tuple[ModelResult, ...]
    study: tuple[StudyResult, ...] = ()
    validation: tuple[HeldOutYear, ...]  # with frozen drivers
    scenarios: tuple[ScenarioResult, ...]
    published: PublishedYear | None
    surprises: tuple[Surprise, ...]
    fits: tuple[FitStatus, ...]
    uses: tuple[Use, ...] = ()  # the figures that its models read
    own_scenarios: tuple[str, ...] = ()  # what each takes and averts

    @property
    def cards(self) -> list[Card]:
        """All that the first page and the steps say, in that order, but for the cautions."""
        sentences = [Card("", "", sentence) for sentence in (*self.lead, *self.alarms)]
        return [*sentences, *(one.as_card() for one in self.lists), *self.brief]
