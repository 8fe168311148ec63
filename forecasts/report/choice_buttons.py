"""The two rows of buttons on which a reader tries a choice, and the outcome of each pair."""

from dataclasses import dataclass

from data.basics.messages import _
from data.basics.text import listing
from forecasts.current import Current
from forecasts.policy.advice import CampaignChoice, Choice, RoutineChoice
from forecasts.report.follow_up import MOST_NAMED
from forecasts.study import Design
from forecasts.wording.numbers import about, chance, exact_money, interval, number, percent, year_span


@dataclass(frozen=True)
class Choices:
    coverage: list[str]
    campaign: list[str]
    outcomes: list[dict[str, str]]  # figures by label, for each coverage with each campaign
    start: int
    neediest: str  # the names of the areas that some campaigns are confined to


def choices(design: Design, target_year: int, current: Current) -> Choices | None:
    if not (advice := current.advice):
        return None
    campaigns = list(dict.fromkeys(choice.campaign for choice in advice.choices))
    routines = [choice.routine for choice in advice.choices[:: len(campaigns)]]
    return Choices(
        coverage=[_routine_label(routine) for routine in routines],
        campaign=[_campaign_label(campaign) for campaign in campaigns],
        outcomes=[_outcome(design, target_year, choice) for choice in advice.choices],
        start=design.start,
        neediest=listing(next((campaign.areas for campaign in campaigns if campaign), ()), MOST_NAMED),
    )


def _routine_label(routine: RoutineChoice) -> str:
    coverage = {"mcv1": percent(routine.mcv1 / 100), "mcv2": percent(routine.mcv2 / 100)}
    return _("Raise to {mcv1} and {mcv2}", **coverage) if routine.is_raised else _("Keep {mcv1} and {mcv2}", **coverage)


def _campaign_label(campaign: CampaignChoice | None) -> str:
    if not campaign:
        return _("No campaign")
    where = _("in the neediest areas") if campaign.areas else _("everywhere")
    return _("Under {age}, {where}", age=number(campaign.oldest), where=where)


def _outcome(design: Design, target_year: int, choice: Choice) -> dict[str, str]:
    years = year_span(design.start, target_year)
    cases = choice.target_year.cases
    return {
        _("Reported cases in {year}", year=target_year): interval(float(cases.lower_90), float(cases.upper_90)),
        _("Modelled deaths, {years}", years=years): about(choice.deaths),
        _("Extra cost, {years}", years=years): exact_money(choice.cost, design.prices.currency),
        _("Chance of target"): chance(choice.target_year.chance),
    }
