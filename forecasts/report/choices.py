"""The two rows of buttons on which a reader tries a choice, and the outcome of each pair."""

from dataclasses import dataclass

from data.messages import _
from forecasts.policy.advice import CampaignChoice, Choice, RoutineChoice
from forecasts.report.brief import where
from forecasts.report.numbers import about, chance, money, number, percent, year_span
from forecasts.report.outlook import Outlook


@dataclass(frozen=True)
class Choices:
    coverage: list[str]
    campaign: list[str]
    outcomes: list[dict[str, str]]  # figures by label, for each coverage with each campaign
    start: int


def choices(view: Outlook) -> Choices | None:
    if not (advice := view.current.advice):
        return None
    campaigns = list(dict.fromkeys(choice.campaign for choice in advice.choices))
    routines = [choice.routine for choice in advice.choices[:: len(campaigns)]]
    return Choices(
        coverage=[_routine_label(routine) for routine in routines],
        campaign=[_campaign_label(campaign) for campaign in campaigns],
        outcomes=[_outcome(view, choice) for choice in advice.choices],
        start=view.study.design.start,
    )


def _routine_label(routine: RoutineChoice) -> str:
    coverage = {"mcv1": percent(routine.mcv1 / 100), "mcv2": percent(routine.mcv2 / 100)}
    return _("Raise to {mcv1} and {mcv2}", **coverage) if routine.is_raised else _("Keep {mcv1} and {mcv2}", **coverage)


def _campaign_label(campaign: CampaignChoice | None) -> str:
    if not campaign:
        return _("No campaign")
    return _("Under {age}, {where}", age=number(campaign.oldest), where=where(campaign.areas))


def _outcome(view: Outlook, choice: Choice) -> dict[str, str]:
    design = view.study.design
    years = year_span(design.start, view.year)
    return {
        _("Reported cases in {year}", year=view.year): about(choice.target_year.cases),
        _("Modelled deaths, {years}", years=years): about(choice.deaths),
        _("Extra cost, {years}", years=years): money(choice.cost, design.prices.currency),
        _("Chance of target"): chance(choice.target_year.chance),
    }
