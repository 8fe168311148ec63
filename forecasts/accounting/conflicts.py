"""Where the user's figures disagree with those of their parent, of their parts or of surveys, or have holes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Dataset, Location
from data.basics.messages import _
from data.basics.text import listing
from data.checks.wholes import Mismatch, is_own, parts_against_wholes
from data.places import display_name
from data.schema.columns import COVERAGE
from data.schema.periods import last_month
from data.views.dataset import observations_of
from estimators.drivers.inheritance import AreaDrivers
from estimators.drivers.lineage import area_drivers_of, country_of
from estimators.drivers.own_figures import missing_columns
from forecasts.wording.numbers import month_name, number, percent
from forecasts.wording.output_words import measure_in_words


class Topic(NamedTuple):
    """The words before and after a list of details."""

    finding: str
    consequence: str


class Concern(NamedTuple):
    """Something that a reader must be told."""

    location: str
    topic: Topic
    detail: str


MORE_THAN_THE_WHOLE = Topic(
    _("Areas add up to more than their whole"), _("Check both. No forecast is below the cases that its areas counted.")
)
LESS_THAN_THE_WHOLE = Topic(_("All the areas together have under half of their whole"), _("Check both."))
AREAS_AGAINST_PARENT = Topic(
    _("The coverage of the areas conflicts with that of their whole"),
    _("Each keeps its own figure, so the forecast of the whole does not follow the areas' coverage."),
)
AGAINST_SURVEYS = Topic(_("Coverage is far from what surveys found"), _("The immunity gap weighs both."))
ABOVE_EVERYONE = Topic(
    _("Coverage is above 100%"),
    _("It is taken as 100%. The number of children is probably too low, so the gap may be larger than shown."),
)
MISSING_MONTHS = Topic(
    _("Months are missing"),
    _(
        "They are estimated, and not taken as zero. A total that still lacks some says “at least”. Enter 0 where there "
        "was no case."
    ),
)
MISSING_WEEKS = Topic(_("Some weeks or days are missing"), _("They are estimated, and not taken as zero."))

_FROM_PARENT = 0.1  # a difference in coverage
_FROM_SURVEYS = 0.2


def conflicts(dataset: Dataset, places: Sequence[Location], until: int) -> Iterator[Concern]:
    figures = observations_of(dataset).standing
    figures = figures[figures["unit"] != "week"].assign(own=is_own)
    own_coverage = figures[figures["own"] & figures["measure"].isin([*COVERAGE, "doses"])]
    yield from map(_of_mismatch, parts_against_wholes(dataset))
    yield from _above_everyone(own_coverage)
    if own_coverage["location"].isin(dataset.parents["location"]).any():
        for whole in {country.name: country for country in map(country_of, places)}.values():
            for name, area_drivers in _families(whole, until):
                yield from _coverage_conflicts(name, area_drivers)
    cases = figures[(figures["measure"] == "cases") & (figures["kind"] != "discarded")]
    yield from _missing_months(cases)
    yield from _months_with_holes(cases[cases["unit"] == "month"])


def _of_mismatch(mismatch: Mismatch) -> Concern:
    detail = _(
        "{measure} in {period}, {parts} against {whole} for {place}",
        measure=measure_in_words(mismatch.measure),
        period=mismatch.period,
        parts=number(mismatch.of_parts),
        whole=number(mismatch.of_whole),
        place=display_name(mismatch.location),
    )
    topic = MORE_THAN_THE_WHOLE if mismatch.of_parts > mismatch.of_whole else LESS_THAN_THE_WHOLE
    return Concern(mismatch.location, topic, detail)


def _above_everyone(own_coverage: pd.DataFrame) -> Iterator[Concern]:
    above = own_coverage[own_coverage["measure"].isin(COVERAGE) & (own_coverage["value"] > 100)]
    for row in above.sort_values(["value", "year"], ascending=False).drop_duplicates("location").itertuples():
        yield Concern(row.location, ABOVE_EVERYONE, _figure(row.location, row.measure, row.year, row.value / 100))


def _figure(place: str, dose: str, year: int, share: float) -> str:
    return _(
        "{dose} {share} in {place} in {year}",
        dose=measure_in_words(dose),
        share=percent(share),
        place=display_name(place),
        year=year,
    )


def _families(whole: Location, until: int) -> Iterator[tuple[str, AreaDrivers]]:
    pending = [(whole.name, area_drivers_of(whole, until))] if whole.areas and not missing_columns(whole) else []
    while pending:
        name, area_drivers = pending.pop()
        pending += [
            (area_drivers.areas.names[area], area_drivers.within(area)) for area, _parts in area_drivers.areas.divided()
        ]
        yield name, area_drivers


def _coverage_conflicts(parent: str, area_drivers: AreaDrivers) -> Iterator[Concern]:
    """Yield where the areas' coverage is far from their parent's or from surveys, or is above 100%."""
    coverage = area_drivers.coverage
    years = area_drivers.parent.years
    for dose, own in coverage.own.items():
        people = coverage.people * ~np.isnan(own)
        mean = np.nansum(people * own, axis=0) / (people.sum(axis=0) + 1e-12)
        of_parent = getattr(area_drivers.parent, dose)
        differs = (people.sum(axis=0) > 0.5) & (of_parent > 0) & (abs(mean - of_parent) > _FROM_PARENT)
        for year in np.flatnonzero(differs)[-1:]:
            figure = _figure(parent, dose, years[year], of_parent[year])
            yield Concern(
                parent,
                AREAS_AGAINST_PARENT,
                _("{figure}, but {mean} in its areas", figure=figure, mean=percent(mean[year])),
            )

    by_surveys = coverage.by_surveys
    first_dose = coverage.own["mcv1"]
    for area, name in enumerate(area_drivers.areas.names):
        differs = coverage.surveyed[area] & (abs(first_dose[area] - by_surveys[area]) > _FROM_SURVEYS)
        for year in np.flatnonzero(differs)[-1:]:
            figure = _figure(name, "mcv1", years[year], first_dose[area, year])
            yield Concern(
                name,
                AGAINST_SURVEYS,
                _("{figure}, against about {share}", figure=figure, share=percent(by_surveys[area, year])),
            )
        for year in np.flatnonzero(coverage.from_doses[area] > 1)[-1:]:
            yield Concern(name, ABOVE_EVERYONE, _figure(name, "mcv1", years[year], coverage.from_doses[area, year]))


def _missing_months(cases: pd.DataFrame) -> Iterator[Concern]:
    """Yield the months without a count before the user's last, in each year that has no yearly count.

    Months before a place's first monthly count are missing only if that count is of its newest year.
    """
    key = ["location", "year"]
    yearly = cases[(cases["unit"] == "year") & (cases["to_week"] == 0)]
    months = cases[cases["unit"] == "month"].merge(yearly[key], how="left_anti", on=key)
    totals = cases[cases["to_week"] > 0]
    covered_by_totals = totals.assign(end=last_month(totals)).groupby(key)["end"].max()
    by_year = months.groupby(key).agg(known=("month", set), own=("own", "any"))
    years_with_months = cases[cases["unit"] == "month"].groupby("location")["year"]
    first_year, newest_year = years_with_months.min(), years_with_months.max()
    for (place, year), known in by_year.loc[by_year["own"], "known"].sort_index(ascending=False).items():
        begins_a_longer_series = year == first_year[place] < newest_year[place]
        first = int(min(known) if begins_a_longer_series else covered_by_totals.get((place, year), 0) + 1)
        if missing := [month for month in range(first, int(max(known))) if month not in known]:
            detail = _("{months} in {place}", months=_months_in_words(int(year), missing), place=display_name(place))
            yield Concern(place, MISSING_MONTHS, detail)


def _months_with_holes(months: pd.DataFrame) -> Iterator[Concern]:
    """Yield the part months of each place's newest year, but for its last month, which may just be running."""
    newest = months.assign(number=12 * months["year"] + months["month"]).groupby("location")[["year", "number"]]
    last = newest.transform("max")
    is_earlier = (months["year"] == last["year"]) & (12 * months["year"] + months["month"] < last["number"])
    for (place, year), with_holes in months[is_earlier & ~months["complete"]].groupby(["location", "year"])["month"]:
        numbers = sorted(set(with_holes.astype(int)))
        detail = _("{months} in {place}", months=_months_in_words(int(year), numbers), place=display_name(place))
        yield Concern(place, MISSING_WEEKS, detail)


def _months_in_words(year: int, months: list[int]) -> str:
    if len(months) > 2 and months[-1] - months[0] == len(months) - 1:
        return _("{low} to {high}", low=month_name(year, months[0]), high=month_name(year, months[-1]))
    return listing([month_name(year, month) for month in months], 3)
