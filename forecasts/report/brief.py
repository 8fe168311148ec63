"""The first page, for the one who decides: four answers, and the warnings that go with them."""

import math
from collections.abc import Iterator
from types import SimpleNamespace

from data.messages import _, joined, ngettext, transformed
from data.places import display_name
from data.places.regions import NATION
from estimators.areas.lineage import is_part
from forecasts.areas import Basis
from forecasts.policy.advice import Step
from forecasts.policy.value import HORIZON
from forecasts.report import counted, months
from forecasts.report.numbers import about, chance, money, month_name, number, percent, year_span
from forecasts.report.outlook import Outlook
from forecasts.report.parts import cases_to, each_row
from forecasts.report.sections import when_due
from forecasts.report.terms import CRITERIA, term
from forecasts.scenario import Scenario
from forecasts.summary import Card
from forecasts.target import DISCARD_STANDARD

STALE_MONTHS = 6  # by when newer figures have been published
_NEEDIEST_SHOWN = 5
_GAPS_DIFFER = 0.005  # a deviation of the areas' shares, below which they cannot be ranked


def cards(view: Outlook) -> Iterator[Card]:
    yield _where_we_are(view)
    yield _target(view)
    yield from _gap(view)
    if advice := view.current.advice:
        yield _next_step(view, advice.step)


def _where_we_are(view: Outlook) -> Card:
    now = view.unchanged[view.this_year]
    least = view.counted.get(view.this_year, 0)
    last_year = view.this_year - 1
    cases = view.study.location.cases
    detail: list[str] = [
        _(
            "expected to be reported for {year} (90% interval {low} to {high}).",
            year=view.this_year,
            low=about(now.lower_90, least),
            high=about(now.upper_90, least),
        )
    ]
    if last_year in view.unchanged:
        detail.append(_("For {year}: about {median}.", year=last_year, median=about(view.unchanged[last_year].median)))
    elif last_year in cases:
        detail.append(_("{year} had {cases}.", year=last_year, cases=number(cases[last_year])))
    if counts := list(counted.so_far(view)):
        detail[1:1] = counts
    else:
        detail.append(_("The newest figures run to {month}.", month=month_name(*view.newest)))
    return Card(
        question=_("Where are we now?"),
        answer=_("{cases} cases", cases=about(now.median, least)),
        detail=joined(" ", detail),
    )


def _target(view: Outlook) -> Card:
    then = view.unchanged[view.year]
    detail = [
        _(
            "chance of {criterion} in {year}. Expect about {median} ({low} to {high}).",
            criterion=CRITERIA[view.criterion],
            year=view.year,
            median=about(then.median),
            low=about(then.lower_90),
            high=about(then.upper_90),
        )
    ]
    if len(view.discards) and not is_part(view.study.location):
        rate = number(view.discards.iloc[-1], 1)
        detail.append(
            _(
                "Discard rate in {year}: {rate} per 100,000; WHO asks for {standard}.",
                year=view.discards.index[-1],
                rate=rate,
                standard=DISCARD_STANDARD,
            )
        )
    return Card(question=_("Will the target be met?"), answer=chance(view.chance), detail=joined(" ", detail))


def _gap(view: Outlook) -> Iterator[Card]:
    """Of its areas if they differ, or else its own if it is an area, or else when its next campaign is due."""
    rule = view.current.planning_rule
    due = when_due(view, rule.due(view.study.design.today.year) if rule else math.nan)
    gaps = view.own_areas["susceptible_share_under_5"]
    own_rows = each_row(view.areas[view.areas["location"] == view.location])
    if len(gaps) > 1 and gaps.std() > _GAPS_DIFFER:
        yield _neediest_areas(view, due)
    elif own_rows:
        yield _own_gap(own_rows[0], due)
    elif rule:
        yield Card(
            question=_("When is a follow-up campaign due?"),
            answer=due,
            detail=_("before the unprotected children born since the last one reach one year's births."),
        )


def _neediest_areas(view: Outlook, due: str) -> Card:
    neediest = each_row(view.own_areas.head(_NEEDIEST_SHOWN))
    places = joined(", ", [joined(" ", [row.location, percent(row.susceptible_share_under_5)]) for row in neediest])
    overdue = (view.own_areas["campaign_due"] <= view.study.design.start).sum()
    detail = ngettext(
        "Under-fives without immunity: {places}. A follow-up campaign is due now in {count} area, and as a whole "
        "{due}.",
        "Under-fives without immunity: {places}. A follow-up campaign is due now in {count} areas, and as a whole "
        "{due}.",
        overdue,
        places=places,
        due=due,
    )
    question = _("Which provinces need most?") if view.location == NATION else _("Which areas need most?")
    return Card(question=question, answer=neediest[0].location, detail=detail)


def _own_gap(row: SimpleNamespace, due: str) -> Card:
    basis = Basis.read(row.basis)
    detail = _(
        "of under-fives lack immunity, infants included ({low} to {high}), and {older} at ages 1 to 4. A follow-up "
        "campaign is due {due}. Its own figures: {own}. Its parent's: {inherited}.",
        low=percent(row.share_lower_90),
        high=percent(row.share_upper_90),
        older=percent(row.susceptible_share_1_to_4),
        due=due,
        own=joined(", ", map(term, basis.own)),
        inherited=joined(", ", map(term, basis.inherited)),
    )
    return Card(question=_("How large is the gap?"), answer=percent(row.susceptible_share_under_5), detail=detail)


def _next_step(view: Outlook, step: Step) -> Card:
    detail = _(
        "up to {year}. {step}. That averts about {deaths} deaths by {horizon}, as modelled. The target's chance is "
        "then {chance}.",
        year=view.year,
        step=in_words(step.scenario),
        deaths=about(step.deaths_averted),
        horizon=view.year + HORIZON,
        chance=chance(step.chance),
    )
    return Card(
        question=_("What is the best next step?"),
        answer=money(step.cost, view.study.design.prices.currency),
        detail=detail,
    )


def in_words(scenario: Scenario) -> str:
    actions = list(_actions(scenario)) or [_("keep the present coverage")]
    return transformed(_with_a_capital, joined("; ", actions))


def _with_a_capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _actions(scenario: Scenario) -> Iterator[str]:
    if scenario.mcv1:
        year = max(scenario.mcv1)
        yield _("raise the first dose to {level} by {year}", level=percent(scenario.mcv1[year] / 100), year=year)
    if scenario.mcv2:
        year = max(scenario.mcv2)
        yield _("raise the second dose to {level} by {year}", level=percent(scenario.mcv2[year] / 100), year=year)
    if scenario.campaign:
        first, *later = scenario.campaign
        yield _(
            "hold a campaign under {age} in {year}, {where}",
            age=number(first.age_to),
            year=first.year,
            where=where(first.areas),
        )
        if later:
            yield _("repeat it under 5 in {years}", years=", ".join(str(one.year) for one in later))


def where(areas: tuple[str, ...]) -> str:
    """Of a campaign in the neediest areas."""
    if not areas:
        return _("everywhere")
    return ngettext("in the {count} neediest area", "in the {count} neediest areas", len(areas))


def alerts(view: Outlook) -> Iterator[str]:
    """What someone should act on: a surprising count, a year far above what was expected, or stale data."""
    for row in each_row(view.surprises):
        if row.model == view.model:
            yield _(
                "In {year}, {observed} cases were reported: outside the 90% interval ({low} to {high}) that {model} "
                "gave from data to {origin}.",
                year=row.year,
                observed=number(row.observed),
                low=number(row.lower_90),
                high=number(row.upper_90),
                model=row.model,
                origin=cases_to(row),
            )
    for row in each_row(view.current.nowcast):
        if row.far_above:
            yield _(
                "{year} runs far above what was expected: about {median} cases, against {expected} before its own "
                "figures.",
                year=row.year,
                median=about(row.median, view.counted.get(row.year, 0)),
                expected=about(row.expected),
            )
    yield from _stale_data(view)


def _stale_data(view: Outlook) -> Iterator[str]:
    design = view.study.design
    year, month = view.newest
    months_old = 12 * (design.today.year - year) + design.today.month - month
    if view.origin < design.today.year - 1 and year == view.origin:
        yield _(
            "The data are old. Cases end in {origin}, so the “forecast” for {years} covers time that is already past "
            "or under way.",
            origin=year,
            years=year_span(year + 1, min(design.today.year, design.until)),
        )
    elif year > view.origin and months_old > STALE_MONTHS and view.own_areas["to_month"].isna().all():
        yield _(
            "The newest figures are {age} months old, and official counts end in {origin}. Add newer months with "
            "--data.",
            age=months_old,
            origin=view.origin,
        )
    elif year > view.origin and months_old > STALE_MONTHS:
        yield _(
            "The newest figures for {place} as a whole are {age} months old, and official counts end in {origin}. Add "
            "newer months with --data.",
            place=display_name(view.location),
            age=months_old,
            origin=view.origin,
        )


def warnings(view: Outlook) -> Iterator[str]:
    """What a reader must know before acting on the headline."""
    design = view.study.design
    yield from design.lapses
    if design.repeat_notes:
        yield joined(" ", design.repeat_notes)
    yield from alerts(view)
    yield from counted.areas_far_above(view)
    yield from months.for_the_first_page(view)
    yield from view.study.concerns
    for kind in view.study.case_kinds:
        if kind != "official":
            yield _("The case counts are {kind}, not official.", kind=term(kind))
    if view.fits.statuses[view.model, view.origin].status == "poor":
        yield _("The model behind these figures, {model}, fits the data poorly.", model=view.model)
    if view.model != "cohort":
        yield _("These figures come from {model}. The cohort model is usually more accurate.", model=view.model)
    else:
        yield from counted.basis_of_an_area(view)
