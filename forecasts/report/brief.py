"""The first page, for the one who decides: four answers, the warnings that go with them, and choices to try."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from estimators.areas.lineage import is_part, top
from forecasts.policy.scenarios import Scenario
from forecasts.policy.value import HORIZON
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.language import Language
from forecasts.report.outlook import Outlook
from forecasts.report.parts import cases_to, each_row, year_span
from forecasts.report.sections import due
from forecasts.target import DISCARD_STANDARD

STALE_MONTHS = 6  # by when newer figures have been published


class Card(NamedTuple):
    question: str
    answer: str
    detail: str


def cards(view: Outlook, say: Language) -> Iterator[Card]:
    yield _now(view, say)
    then = view.expected
    low, high, median = (say.about(then[band]) for band in ("lower_90", "upper_90", "median"))
    detail = say("card_chance_detail", criterion=say(view.criterion), year=view.year, median=median, low=low, high=high)
    if len(view.discards) and not is_part(view.study.location):
        rate, year = say.number(view.discards.iloc[-1], 1), view.discards.index[-1]
        detail += " " + say("card_discards", rate=rate, year=year, standard=DISCARD_STANDARD)
    yield Card(say("card_chance"), say.chance(then[view.criterion]), detail)
    yield from _where(view, say)
    if advice := view.current.advice:
        averted = {"deaths": say.about(advice.worth["deaths_averted"]), "horizon": view.year + HORIZON}
        detail = say(
            "card_step_detail",
            step=in_words(advice.step, say),
            year=view.year,
            chance=say.chance(advice.chance),
            **averted,
        )
        yield Card(say("card_step"), say.money(advice.worth["cost"], view.study.design.prices.currency), detail)


def _now(view: Outlook, say: Language) -> Card:
    years, year = view.table.loc[DEFAULT_SCENARIO], view.this_year
    low, high, median = (say.about(years.at[year, band]) for band in ("lower_90", "upper_90", "median"))
    detail = [say("card_now_detail", year=year, low=low, high=high)]
    if year - 1 in years.index:
        detail.append(say("card_last_year", year=year - 1, median=say.about(years.at[year - 1, "median"])))
    elif year - 1 in view.study.location.cases:
        detail.append(say("card_last_count", year=year - 1, cases=say.number(view.study.location.cases[year - 1])))
    detail.append(say("card_figures_to", month=say.month(*view.newest)))
    return Card(say("card_now"), say("about_cases", cases=median), " ".join(detail))


def _where(view: Outlook, say: Language) -> Iterator[Card]:
    reached = view.current.unprotected.loc[view.study.design.today.year :]
    when = due(view, say, next(iter(reached.index[reached >= 1]), float("nan")))
    if len(own := view.own_areas) > 1 and own["susceptible_share_under_5"].std() > 0.005:
        names = [f"{row.location} {say.percent(row.susceptible_share_under_5)}" for row in each_row(own.head(5))]
        overdue = int((own["campaign_due"] <= view.study.design.start).sum())
        detail = say("card_where_detail", places=", ".join(names), due=when, overdue=overdue)
        question = "card_provinces" if view.location == "IDN" else "card_areas"
        yield Card(say(question), own["location"].iloc[0], detail)
    elif len(mine := view.areas[view.areas["location"] == view.location]):
        row = mine.iloc[0]
        low, high = say.percent(row["share_lower_90"]), say.percent(row["share_upper_90"])
        own_figures, _, inherited = (say.note(part) for part in row["basis"].partition("; "))
        detail = say("card_gap_detail", low=low, high=high, due=when, own=own_figures, inherited=inherited)
        yield Card(say("card_gap"), say.percent(row["susceptible_share_under_5"]), detail)
    elif len(reached):
        yield Card(say("card_due"), when, say("card_due_detail"))


def in_words(scenario: Scenario, say: Language) -> str:
    parts = [
        say(f"raise_{dose}", level=say.percent(course[max(course)] / 100), year=max(course))
        for dose, course in (("mcv1", scenario.mcv1), ("mcv2", scenario.mcv2))
        if course
    ]
    if scenario.campaign:
        first, *later = scenario.campaign
        where = say("in_areas", count=len(first.areas)) if first.areas else say("everywhere")
        parts.append(say("hold_campaign", year=first.year, age=say.number(first.age_to), where=where))
        parts += [say("repeat_campaign", years=", ".join(str(one.year) for one in later))] if later else []
    text = "; ".join(parts) or say("no_change")
    return text[0].upper() + text[1:]


def choices(view: Outlook, say: Language) -> dict[str, Any] | None:
    """The labels of the two rows of buttons, and the outcome of each pair."""
    if not (advice := view.current.advice):
        return None
    table, currency = advice.choices, view.study.design.prices.currency
    routines = table.drop_duplicates("goal")
    rounds = table.drop_duplicates(["oldest", "areas"])
    years = year_span(say, view.study.design.start, view.year)
    labels = [
        say("try_cases", year=view.year),
        say("try_deaths", years=years),
        say("try_cost", years=years),
        say("chance"),
    ]
    return {
        "coverage": [
            say(
                "try_raise" if row.goal else "try_keep",
                mcv1=say.percent(row.mcv1 / 100),
                mcv2=say.percent(row.mcv2 / 100),
            )
            for row in each_row(routines)
        ],
        "campaign": [
            say(
                "try_round",
                age=say.number(row.oldest),
                where=say("in_areas", count=row.areas) if row.areas else say("everywhere"),
            )
            if row.oldest
            else say("try_none")
            for row in each_row(rounds)
        ],
        "outcomes": [
            list(
                zip(
                    labels,
                    (
                        say.about(row.cases),
                        say.about(row.deaths),
                        say.money(row.cost, currency),
                        say.chance(row.chance),
                    ),
                    strict=True,
                )
            )
            for row in each_row(table)
        ],
        "text": say("try_text", year=view.year),
        "start": view.study.design.start,
    }


def alerts(view: Outlook, say: Language) -> Iterator[str]:
    """What someone should act on: a surprising count, a year far above what was expected, or stale data."""
    for row in each_row(view.validation.track_record):
        if row.verdict != "inside" and row.model == view.model:
            low, high, observed = map(say.number, (row.lower_90, row.upper_90, row.observed))
            yield say(
                "surprise",
                year=row.year,
                observed=observed,
                low=low,
                high=high,
                model=row.model,
                origin=cases_to(say, row),
            )
    for row in each_row(view.current.nowcast):
        if row.far_above:
            yield say("far_above", year=row.year, median=say.about(row.median), expected=say.about(row.expected))
    today, (year, month) = view.study.design.today, view.newest
    age = 12 * (today.year - year) + today.month - month
    if view.origin < today.year - 1 and year == view.origin:
        yield say("old_data", origin=year, years=year_span(say, year + 1, min(today.year, view.study.design.until)))
    elif year > view.origin and age > STALE_MONTHS:
        yield say("old_months", age=age, origin=view.origin)


def warnings(view: Outlook, say: Language) -> Iterator[str]:
    """What a reader must know before acting on the headline."""
    yield from map(say.note, view.study.design.lapses)
    if repeat_notes := view.study.design.repeat_notes:
        yield " ".join(map(say.note, repeat_notes))
    yield from alerts(view, say)
    yield from (say("unofficial", kind=say.term(kind)) for kind in view.study.case_kinds if kind != "official")
    if view.fits.statuses[view.model, view.origin].status == "poor":
        yield say("poor_headline", model=view.model)
    if view.model == "cohort" and is_part(view.study.location):
        yield say("share_of_parent", top=say.place(top(view.study.location).name), years=len(view.study.location.cases))
    if view.model != "cohort":
        yield say("not_cohort", model=view.model)
