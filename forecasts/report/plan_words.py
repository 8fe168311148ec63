"""A plan in words, which are the same on the Plan page, in the terminal and in the report."""

from collections.abc import Iterator

import pandas as pd

from data.basics.messages import _, joined
from data.basics.text import listing
from data.places import display_name
from data.schema.columns import COVERAGE
from forecasts.policy.applying import CAMPAIGN
from forecasts.policy.what_if import Trial
from forecasts.report.follow_up import MOST_NAMED
from forecasts.scenario import ROUTINE_DOSES, Scenario
from forecasts.wording.numbers import about, exact_money, interval, month_name, number, percent
from forecasts.wording.output_words import measure_in_words

ACTIVITIES = {"mcv1": _("First dose"), "mcv2": _("Second dose"), "mcv3": _("School dose"), CAMPAIGN: _("Campaign")}
ON_THE_CHART = _(
    "A campaign does most for the years of birth with tall bars, though the youngest still await their second dose. "
    "The bars are modelled from coverage, campaigns and infection, and no blood survey has checked them."
)
_MONTHS_UP_TO = 2  # years of age


def in_the_long_run(trial: Trial) -> tuple[str, str]:
    """Return the deaths that a plan averts up to its horizon, and their 90% interval."""
    deaths = trial.deaths_averted
    return about(float(deaths.median)), interval(round(float(deaths.lower_90)), float(deaths.upper_90))


def what_it_gives(trial: Trial, currency: str) -> str:
    deaths, deaths_interval = in_the_long_run(trial)
    return _(
        "Up to {year}, it takes {doses} extra doses, costs {cost} and averts about {by_then} deaths. Those doses go on "
        "protecting, and by {horizon} they avert about {deaths} deaths in all ({interval}).",
        year=trial.last_year,
        doses=number(trial.doses),
        cost=exact_money(trial.cost, currency),
        by_then=about(trial.by_then),
        horizon=trial.horizon,
        deaths=deaths,
        interval=deaths_interval,
    )


def age_in_words(years: float) -> str:
    if years < _MONTHS_UP_TO:
        return _("{months:g} months", months=round(12 * years, 1))
    return _("{years:g} years", years=years)


def ages_in_words(age_from: float, age_to: float) -> str:
    return _("{youngest} to under {oldest}", youngest=age_in_words(age_from), oldest=age_in_words(age_to))


def what_it_does(plan: Scenario) -> Iterator[str]:
    """Yield a line for each part of any scenario."""
    for dose in COVERAGE:
        if course := getattr(plan, dose):
            yield _(
                "{measure} to {level} by {year}",
                measure=measure_in_words(dose),
                level=percent(course[max(course)] / 100),
                year=max(course),
            )
    for dose in ROUTINE_DOSES:
        if areas := [area for routine in plan.routine if getattr(routine, dose) for area in routine.areas]:
            yield _("{measure} raised in {areas}", measure=measure_in_words(dose), areas=listing(areas, MOST_NAMED))
    for campaign in plan.campaign:
        line = _(
            "a campaign in {month} for ages {ages}, reaching {reach}",
            month=month_name(campaign.year, campaign.month),
            ages=ages_in_words(campaign.age_from, campaign.age_to),
            reach=percent(campaign.reach / 100),
        )
        yield joined(": ", [line, listing(campaign.areas, MOST_NAMED)]) if campaign.areas else line


def needs_for_people(needs: pd.DataFrame, currency: str) -> dict[str, list[object]]:
    """Return the columns of `needs.csv` that are ordered from, under headers in words."""
    return {
        _("Place"): list(map(display_name, needs["location"])),
        _("Year"): needs["year"].tolist(),
        _("Activity"): [ACTIVITIES[activity] for activity in needs["activity"]],
        _("Ages"): list(map(ages_in_words, needs["age_from"], needs["age_to"])),
        _("Children of those ages"): needs["children"].tolist(),
        _("Children to reach (doses)"): needs["doses"].tolist(),
        _("Doses to order"): needs["doses_to_order"].tolist(),
        joined(" ", filter(None, [_("Cost"), currency])): needs["cost"].tolist(),
    }


def on_the_doses(wastage: float) -> str:
    return _(
        "These doses come on top of today's. The order allows for {wastage:g}% wastage, which is an assumption "
        "unless you gave it. The cost is that of the doses given.",
        wastage=wastage,
    )
