"""The sections of a location's page. Every sentence and cell is filled from the study."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from data.text import listing
from estimators.cohort.constants import DEFAULT
from estimators.drivers import drivers, projected_to
from forecasts.evaluation.scores import overall
from forecasts.policy.scenarios import built_in
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.language import Language
from forecasts.report.outlook import Outlook, rows_of
from forecasts.target import CRITERIA


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""
    link: str = ""


@dataclass(frozen=True)
class Table:
    """`text` lists the columns of words, beyond the first, that align left."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    text: Sequence[int] = ()


@dataclass(frozen=True)
class Section:
    name: str
    heading: str
    text: Sequence[str] = ()
    figures: Sequence[str] = ()
    table: Table | None = None
    folded: Mapping[str, Table] = field(default_factory=dict)
    points: Sequence[str] = ()


def year_span(say: Language, first: int, last: int) -> str:
    return str(first) if first == last else say("years", first=first, last=last)


def interval(say: Language, low: float, high: float) -> str:
    return say("span" if low < 0 else "range", low=say.about(low), high=say.about(high))


def _headers(say: Language, keys: str) -> list[str]:
    return [say(key) for key in keys.split()]


def forecast(view: Outlook, say: Language) -> Iterator[Section]:
    rows = [
        [
            str(year),
            say.about(row["median"]),
            interval(say, row["lower_90"], row["upper_90"]),
            *(say.chance(row[c]) for c in CRITERIA),
        ]
        for year, row in view.table.loc[DEFAULT_SCENARIO].iterrows()
    ]
    headers = [*_headers(say, "year median interval_90"), *(say(f"short_{criterion}") for criterion in CRITERIA)]
    text = say("forecast_text", model=view.model, origin=view.origin)
    yield Section(
        "forecast", say("forecast_heading", year=view.study.design.until), [text], ["forecast"], Table(headers, rows)
    )


def scenarios(view: Outlook, say: Language) -> Iterator[Section]:
    outcomes, design = view.table.xs(view.year, level="year").dropna(subset="extra_doses"), view.study.design
    if outcomes.empty:
        return
    plans = {
        s.name: s
        for s in (
            *built_in(drivers(view.study.future(view.origin), design.until), design.start, design.today),
            *design.scenarios,
        )
    }
    rows: list[list[Any]] = []
    details = []
    for name, row in outcomes.iterrows():
        detail = say(
            "scenario_mcv", year=view.year, mcv1=say.percent(row["mcv1"] / 100), mcv2=say.percent(row["mcv2"] / 100)
        )
        if years := sorted({campaign.year for campaign in plans[name].campaign if campaign.year <= view.year}):
            detail += " " + say("scenario_rounds", years=", ".join(map(str, years)))
        details.append(f"{say.term(name)}. {detail}")
        averted = Cell(say.about(row["cases_averted"]), interval(say, row["averted_lower_90"], row["averted_upper_90"]))
        rows.append(
            [
                say.term(name),
                Cell(say.about(row["median"]), interval(say, row["lower_90"], row["upper_90"])),
                say.chance(row[view.criterion]),
                *(["–", "–"] if name == DEFAULT_SCENARIO else [averted, say.about(row["extra_doses"])]),
            ]
        )
    text = [say("scenarios_text", start=design.start, year=view.year), say("untested")]
    table = Table(_headers(say, "scenario cases chance averted doses"), rows)
    yield Section("scenarios", say("scenarios_heading"), text, ["scenarios"], table, points=details)


def susceptible(view: Outlook, say: Language) -> Iterator[Section]:
    if view.model == "cohort" and view.study.design.detailed:
        now = view.course("cohort", view.origin).loc[view.origin]
        text = say(
            "ages_text",
            origin=view.origin,
            susceptible=say.about(now["susceptible"]),
            share=say.percent(sum(now[f"susceptible_age_{age}"] for age in range(5)) / now["susceptible"]),
            reproduction=say.number(now["effective_reproduction"], 2),
            extinction=say.number(DEFAULT.extinction, 2),
            infections=say.about(now["infections"]),
            cases=say.number(view.study.location.cases[view.origin]),
        )
        yield Section("susceptible", say("ages_heading"), [text], ["susceptible"])


def validation(view: Outlook, say: Language) -> Iterator[Section]:
    ranked, table = view.validation.ranking["model"].tolist(), view.validation.validation
    if not ranked:
        return
    recorded = table[table["drivers"] == "recorded"].set_index(["model", "year"])["relative_error"]

    def compared(row: Any) -> list[str]:
        return [str(row.year), say.number(row.observed), say.number(row.predicted), say.number(row.relative_error, 2)]

    rows = [
        [model, *compared(row), say.number(recorded[model, row.year], 2)]
        for model in ranked
        for row in table[(table["model"] == model) & (table["drivers"] == "frozen")].itertuples()
    ]
    checks = [[row.model, say.term(row.quantity), *compared(row)] for row in view.validation.checks.itertuples()]
    yield Section(
        "validation",
        say("validation_heading", years=year_span(say, table["year"].min(), table["year"].max())),
        [say("validation_text", origin=view.study.windows.origin, best=ranked[0])],
        ["validation"],
        Table(_headers(say, "model year observed predicted error_frozen error_recorded"), rows),
        {say("checks_text"): Table(_headers(say, "model quantity year observed predicted error"), checks, [1])}
        if checks
        else {},
    )


def backtest(view: Outlook, say: Language) -> Iterator[Section]:
    table = overall(view.validation.backtest).sort_values("relative_wis")
    if view.model not in table.index:
        return
    lead = table.loc[view.model]
    score, coverage = say.number(lead["relative_wis"], 2), say.percent(lead["coverage_90"])
    text = [
        say(
            "backtest_text",
            first=lead["first_origin"],
            last=lead["last_origin"],
            model=view.model,
            score=score,
            coverage=coverage,
            count=lead["forecasts"],
        )
    ]
    if set(table.index) - {"cohort", "baseline"}:
        text.append(say("backtest_window"))
    rows = [
        [
            *(
                model,
                say.number(row["relative_wis"], 2),
                say.percent(row["coverage_50"]),
                say.percent(row["coverage_90"]),
            ),
            *(say.number(row["bias"], 2), say.term(view.fits.statuses[model, view.origin].status)),
        ]
        for model, row in table.iterrows()
    ]
    headers = _headers(say, "model score interval_50 interval_90 bias current_fit")
    yield Section("backtest", say("backtest_heading"), text, ["backtest"], Table(headers, rows))


def track_record(view: Outlook, say: Language) -> Iterator[Section]:
    rows = [
        [
            *(row.model, str(row.origin), str(row.year), say.number(row.observed)),
            *(Cell(say.about(row.median), interval(say, row.lower_90, row.upper_90)), say.term(row.verdict)),
        ]
        for row in view.validation.track_record.itertuples()
    ]
    if rows:
        yield Section(
            "track-record",
            say("track_heading"),
            table=Table(_headers(say, "model origin year observed predicted result"), rows),
        )


def published(view: Outlook, say: Language) -> Iterator[Section]:
    if len(table := view.projection.published):
        last = table.iloc[-1]
        printed, solved, refit = (say.number(last[name]) for name in ("study_printed", "study_equations", "refit"))
        years = year_span(say, view.study.windows.train[0], view.study.windows.origin)
        text = say("published_text", printed=printed, solved=solved, refit=refit, year=last["year"], years=years)
        yield Section("published", say("published_heading"), [text], ["published"])


def parameters(view: Outlook, say: Language) -> Iterator[Section]:
    def cells(row: Any) -> list[str | Cell]:
        spread = (
            "" if row.lower != row.lower else say("span", low=say.figures(row.lower, 3), high=say.figures(row.upper, 3))
        )
        return [
            Cell(row.parameter, say.term(row.unit)),
            Cell(say.figures(row.value, 4), spread),
            Cell(say.term(row.source), say.term(row.note)),
        ]

    headers = [say("parameter"), f"{say('value')} ({say('interval_90').lower()})", say("source")]
    folded = {
        say("parameters_of", model=model, origin=origin): Table(
            headers, [*map(cells, rows_of(view.projection.parameters, model, origin).itertuples())], [2]
        )
        for model, origin in dict.fromkeys(
            [(view.model, view.origin), *(view.fits.made if view.study.design.detailed else ())]
        )
    }
    yield Section("parameters", say("parameters_heading"), figures=["compartments"], folded=folded)


def limits(view: Outlook, say: Language) -> Section:
    sources = view.study.sources
    points = [say("limit_elimination", criterion=say(view.criterion)), say("limit_reported")]
    if view.year - view.origin > 5:
        points.append(say("limit_horizon", year=view.year, horizon=view.year - view.origin))
    if (last := projected_to(view.study.location)) and last < view.study.design.until:
        points.append(say("limit_projection", year=last))
    if not view.study.design.detailed:
        points.append(say("limit_brief"))
    table = Table(
        _headers(say, "source quantity"), [[name, listing(map(say.term, what))] for name, what in sources.items()], [1]
    )
    return Section("limits", say("limits_heading"), table=table if sources else None, points=points)


IN_ORDER = (forecast, scenarios, susceptible, validation, backtest, track_record, published, parameters)
