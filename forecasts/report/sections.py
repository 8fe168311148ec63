"""The sections for those who decide. Every sentence and cell is filled from the study."""

from collections.abc import Iterator
from typing import Any

from data.text import listing
from estimators.areas.lineage import is_part
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.language import Language
from forecasts.report.outlook import Outlook
from forecasts.report.parts import Cell, Section, Table, each_row, estimate, headers
from forecasts.target import CRITERIA, DISCARD_STANDARD, HEADLINE, OUTBREAK

SHOWN_AREAS, FOLDED_AREAS = 10, 40


def forecast(view: Outlook, say: Language) -> Iterator[Section]:
    burden = {tuple(row[2:4]): row[4:] for row in view.current.burden.to_numpy().tolist() if row[1] == DEFAULT_SCENARIO}
    modelled = ["infections", "deaths"] if len(burden) else []
    rows: list[list[str | Cell]] = [
        [
            Cell(str(year), say("nowcast") if row["basis"] == "nowcast" else ""),
            estimate(say, row["median"], row["lower_90"], row["upper_90"]),
            *(estimate(say, *burden[year, name]) for name in modelled),
            *(say.chance(row[criterion]) for criterion in (HEADLINE, OUTBREAK)),
        ]
        for year, row in view.table.loc[DEFAULT_SCENARIO].iterrows()
    ]
    names = headers(say, " ".join(["year", "reported", *modelled, f"short_{HEADLINE}", f"short_{OUTBREAK}"]))
    text = [say("forecast_text", model=view.model), *([say("burden_text")] if modelled else [])]
    chances = [[say(f"short_{criterion}"), say.chance(view.expected[criterion])] for criterion in CRITERIA]
    folded = {say("criteria", year=view.year): Table(headers(say, "criterion probability"), chances)}
    if len(view.discards) and not is_part(view.study.location):
        rates = view.discards.tail(8)
        folded[say("discards", standard=DISCARD_STANDARD)] = Table(
            list(map(str, rates.index)), [[say.number(rate, 1) for rate in rates]]
        )
    heading = say("forecast_heading", year=view.study.design.until)
    yield Section("forecast", heading, text, table=Table(names, rows), folded=folded, points=list(_nowcasts(view, say)))


def _nowcasts(view: Outlook, say: Language) -> Iterator[str]:
    for row in each_row(view.current.nowcast):
        counted, series, source = say.number(row.counted), say(f"series_{row.series}"), say.note(row.source)
        yield say(
            "rests_on",
            year=row.year,
            counted=counted,
            series=series,
            month=say.month(row.year, row.to_month),
            source=source,
        )
    if view.evidence:
        yield from map(say.note, view.evidence.notes)
    if len(view.current.nowcast) and view.year > view.current.nowcast["year"].max() + 1:
        yield say("months_fade", year=view.year)


def areas(view: Outlook, say: Language) -> Iterator[Section]:
    """The location's own areas, and folded away the rest of them and the neediest of their parts."""
    own, parts = (
        view.own_areas,
        view.areas[(view.areas["parent"] != view.location) & (view.areas["location"] != view.location)],
    )
    if own.empty:
        return

    def table(rows: Any) -> Table:
        cells: list[list[str | Cell]] = [
            [
                Cell(
                    f"{row.location} ▽" if row.few_reports else row.location,
                    "" if row.parent == view.location else row.parent,
                ),
                Cell(
                    say.percent(row.susceptible_share_under_5),
                    say("range", low=say.number(100 * row.share_lower_90), high=say.percent(row.share_upper_90)),
                ),
                say.about(row.susceptible_under_5),
                estimate(say, row.median, row.lower_90, row.upper_90),
                say.chance(row.outbreak_probability),
                due(view, say, row.campaign_due),
            ]
            for row in each_row(rows)
        ]
        return Table(headers(say, f"area gap children expected_reports short_{OUTBREAK} campaign_due"), cells)

    more = {
        say("other_areas"): own[SHOWN_AREAS : SHOWN_AREAS + FOLDED_AREAS],
        say("neediest_parts"): parts[:FOLDED_AREAS],
    }
    owned = own["basis"].str.partition(";")[0]
    coverage, survey, cases = (int(owned.str.contains(word).sum()) for word in ("coverage", "survey", "cases"))
    points = [say("areas_basis", count=len(own), coverage=coverage, survey=survey, cases=cases)]
    points.append(say("areas_want_coverage" if 2 * coverage < len(own) else "areas_want_cases"))
    if len(quiet := own[own["few_reports"] == 1]):
        points.insert(0, say("areas_quiet", places=say.note(listing(quiet["location"], 12))))
    folded = {summary: table(rows) for summary, rows in more.items() if len(rows)}
    text = [say("areas_text", year=view.this_year)]
    yield Section("areas", say("areas_heading"), text, table=table(own[:SHOWN_AREAS]), folded=folded, points=points)


def due(view: Outlook, say: Language, year: float) -> str:
    design = view.study.design
    return (
        say("due_later", year=design.until)
        if year != year
        else say("due_now")
        if year <= design.start
        else str(int(year))
    )


def scenarios(view: Outlook, say: Language) -> Iterator[Section]:
    outcomes, design = view.table.xs(view.year, level="year").dropna(subset="extra_doses"), view.study.design
    if outcomes.empty:
        return
    rounds = {s.name: s.campaign for s in view.current.policies}
    rows: list[list[Any]] = []
    details = []
    for name, row in outcomes.iterrows():
        detail = say("scenario_mcv", mcv1=say.percent(row["mcv1"] / 100), mcv2=say.percent(row["mcv2"] / 100))
        if years := sorted({campaign.year for campaign in rounds[name] if campaign.year <= view.year}):
            detail += " " + say("scenario_rounds", years=", ".join(map(str, years)))
        effects = [
            estimate(say, row["cases_averted"], row["averted_lower_90"], row["averted_upper_90"]),
            say.about(row["deaths_averted"]),
            Cell(
                say.money(row["cost"], design.prices.currency), say("doses_count", doses=say.about(row["extra_doses"]))
            ),
        ]
        cases, chance = estimate(say, row["median"], row["lower_90"], row["upper_90"]), say.chance(row[view.criterion])
        details.append(f"{say.term(name)}. {detail}")
        rows.append([say.term(name), cases, chance, *(["–"] * 3 if name == DEFAULT_SCENARIO else effects)])
    prices = {name: say.figures(getattr(design.prices, name), 3) for name in ("routine", "campaign", "rise")}
    points = [*details, say("prices", currency=design.prices.currency or "–", **prices), say("tested")]
    table = Table(headers(say, "scenario cases chance averted deaths_averted cost"), rows)
    text = [say("scenarios_text", start=design.start, year=view.year)]
    yield Section("scenarios", say("scenarios_heading"), text, ["scenarios"], table, points=points)


IN_ORDER = (areas, forecast, scenarios)
