"""The built-in vaccination scenarios."""

from datetime import date
from functools import cache

from data.bundled import indonesia
from estimators.drivers.own_figures import Drivers
from forecasts.scenario import BUILT_IN, CAMPAIGN_MONTH, ROUTINE_DOSES, Campaign, Scenario

GOAL_PERCENT = 95.0
RAMP_YEARS = 3
FOLLOW_UP_YEARS = 3
YOUNGEST_AGE = 0.75
FOLLOW_UP_AGE = 5
CATCH_UP_AGE = 15


def coverage_before(drivers: Drivers, start: int) -> dict[str, float]:
    """Return each routine dose's percent coverage in the year before `start`."""
    year_before = min(drivers.at(start - 1), len(drivers.years) - 1)
    return {dose: round(100 * getattr(drivers, dose)[year_before], 6) for dose in ROUTINE_DOSES}


def first_dose_before(drivers: Drivers, start: int) -> dict[str, float]:
    """Return each area's percent coverage of the first dose in the year before `start`."""
    return coverage_of_areas_before(drivers, "mcv1", start)


def coverage_of_areas_before(drivers: Drivers, dose: str, start: int) -> dict[str, float]:
    """Return each area's percent coverage of `dose` in the year before `start`."""
    if not drivers.regions:
        return {}
    year_before = min(drivers.at(start - 1), len(drivers.years) - 1)
    percents = (100 * drivers.regions.coverage[dose][:, year_before]).round(6)
    return dict(zip(drivers.regions.names, percents.tolist(), strict=True))


def usual_month(year: int, today: date) -> int:
    """Return the month of a campaign that names none: the usual one, unless that is past."""
    return max(CAMPAIGN_MONTH, today.month) if year == today.year else CAMPAIGN_MONTH


def campaign(year: int, oldest: float, reach: float, areas: tuple[str, ...], today: date) -> Campaign:
    """Return a campaign from nine months of age."""
    month = usual_month(year, today)
    return Campaign(year=year, month=month, age_from=YOUNGEST_AGE, age_to=oldest, reach=reach, areas=areas)


@cache
def _pandemic_falls(dose: str) -> tuple[float, ...]:
    """Indonesia's coverage in 2020 and 2021, over that of 2019."""
    coverage = indonesia.table("wuenic_coverage").set_index("year")[dose]
    return tuple(coverage.loc[2020:2021] / coverage.loc[2019])


def built_in(drivers: Drivers, start: int, today: date) -> list[Scenario]:
    """Return the scenarios that every run has. Unlike users' files they are not checked, as they may run later."""
    raised = {}
    fallen = {}
    for dose, percent in coverage_before(drivers, start).items():
        raised[dose] = {start + RAMP_YEARS - 1: max(GOAL_PERCENT, percent)}
        fallen[dose] = {year: percent * share for year, share in enumerate(_pandemic_falls(dose), start)}
    rounds = tuple(
        campaign(year, CATCH_UP_AGE if year == start else FOLLOW_UP_AGE, GOAL_PERCENT, areas=(), today=today)
        for year in range(start, int(drivers.years[-1]) + 1, FOLLOW_UP_YEARS)
    )
    unchanged, routine, routine_and_campaigns, decline = BUILT_IN
    new = Scenario.model_construct
    return [
        new(name=unchanged, start=start),
        new(name=routine, start=start, mcv1=raised["mcv1"], mcv2=raised["mcv2"]),
        new(name=routine_and_campaigns, start=start, mcv1=raised["mcv1"], mcv2=raised["mcv2"], campaign=rounds),
        new(name=decline, start=start, mcv1=fallen["mcv1"], mcv2=fallen["mcv2"]),
    ]
