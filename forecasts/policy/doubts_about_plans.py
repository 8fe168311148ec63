"""What in a scenario is likely a slip. It is run all the same, with these questions beside it."""

from collections.abc import Iterator, Mapping

from data.basics.messages import _
from data.places import display_name
from estimators.drivers.own_figures import Drivers
from forecasts.policy.options import PACE
from forecasts.policy.scenarios import coverage_before, coverage_of_areas_before
from forecasts.policy.spells import best_pace
from forecasts.scenario import ROUTINE_DOSES, Campaign, Scenario
from forecasts.wording.numbers import percent
from forecasts.wording.output_words import measure_in_words

_ROUNDING = 1  # point of coverage
_OLDEST_EVER = 45  # years. Even campaigns for adults stop by then
_LIKE_MONTHS = ((6, 9, 12), (23, 24, 35, 36))  # the usual first and last ages of a campaign, in months


def doubts_about(scenario: Scenario, drivers: Drivers, place: str) -> Iterator[str]:
    """Yield a question on each doubtful part. `drivers` are those of the `place` that it is applied to."""
    assert scenario.start is not None
    yield from filter(None, map(_on_ages, scenario.campaign))
    now = coverage_before(drivers, scenario.start)
    for dose in ROUTINE_DOSES:
        course = getattr(scenario, dose)
        yield from _on_a_fall(dose, place, now[dose], course)
        yield from _on_a_rise(dose, place, now[dose], course, scenario.start)
        in_areas = coverage_of_areas_before(drivers, dose, scenario.start)
        for routine in scenario.routine:
            named = {area: in_area for area, in_area in in_areas.items() if area in routine.areas}
            for area, in_area in named.items():
                yield from _on_a_rise(dose, area, in_area, getattr(routine, dose), scenario.start)


def _on_ages(campaign: Campaign) -> str:
    first_ages, last_ages = _LIKE_MONTHS
    if campaign.age_to <= _OLDEST_EVER and not (campaign.age_from in first_ages and campaign.age_to in last_ages):
        return ""
    return _(
        "The campaign of {year} is for people up to {age:g} years old. Did you mean months?",
        year=campaign.year,
        age=campaign.age_to,
    )


def _on_a_fall(dose: str, place: str, now: float, course: Mapping[int, float]) -> Iterator[str]:
    if (lowest := min(course.values(), default=now)) < now - _ROUNDING / 2:
        yield _(
            "It lowers {measure} in {place} from {now} to {level}. Is a fall what you mean?",
            measure=measure_in_words(dose),
            place=display_name(place),
            now=percent(now / 100),
            level=percent(lowest / 100),
        )


def _on_a_rise(dose: str, place: str, now: float, course: Mapping[int, float], start: int) -> Iterator[str]:
    pace = max(best_pace(now), PACE[dose])
    for year, level in sorted(course.items()):
        most = 100 - (100 - now) * (1 - pace) ** (year - start + 1)
        if level > most + _ROUNDING:
            yield _(
                "It raises {measure} in {place} from {now} to {level} by {year}. The best pace that a large country "
                "has kept from a like level would give {most}. Is that within reach?",
                measure=measure_in_words(dose),
                place=display_name(place),
                now=percent(now / 100),
                level=percent(level / 100),
                year=year,
                most=percent(most / 100),
            )
            return
