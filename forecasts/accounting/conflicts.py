"""Where the user's figures disagree with those of their parent, of their parts or of surveys, or have holes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Dataset, Location
from data.bundled.indonesia import BUNDLED
from data.columns import CASE_KINDS, COVERAGE
from data.ledger import measures_of
from data.messages import _
from data.part_years import month_of_week
from data.places import display_name
from data.sums import SUM
from data.text import listing
from estimators.areas.inheritance import Family
from estimators.areas.lineage import family_of
from estimators.drivers import missing_columns
from forecasts.accounting.relatives import Relatives
from forecasts.report.numbers import month_name, number, percent
from forecasts.report.terms import measure_in_words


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
    _("Months are missing"), _("They are estimated, and not taken as zero. Enter 0 where there was no case.")
)

_EXCESS = 1.1  # parts over their whole. Reports of different dates differ by less
_SHORTFALL = 0.5
_FEW = 10  # a difference in counts that is not worth a word
_FROM_PARENT = 0.1  # a difference in coverage
_FROM_SURVEYS = 0.2
_KEY = ["location", "period", "measure"]


def conflicts(dataset: Dataset, relatives: Relatives, until: int) -> Iterator[Concern]:
    values = dataset.with_relatives("sources")
    values = values.assign(own=_is_own(values["source"]))
    months = dataset.with_relatives("monthly")
    months = months.assign(own=_is_own(months["source"]))
    own_coverage = values[values["own"] & values["measure"].isin([*COVERAGE, "doses"])]
    if values["own"].any() or months["own"].any() or _is_own(dataset.with_relatives("to_date")["source"]).any():
        yield from _parts_against_wholes(_counts(dataset, values, months), dataset.parents, relatives)
    yield from _above_everyone(own_coverage)
    if own_coverage["location"].isin(dataset.parents["location"]).any():
        for whole in relatives.tops.values():
            for name, family in _families(whole, until):
                yield from _coverage_conflicts(name, family)
    yield from _missing_months(months, dataset.with_relatives("to_date"), values)


def _is_own(sources: pd.Series) -> pd.Series:
    return ~sources.str.startswith(BUNDLED) & (sources != SUM)


def _counts(dataset: Dataset, values: pd.DataFrame, months: pd.DataFrame) -> pd.DataFrame:
    """Whatever can be added up. Where a place lacks a year's count, it has its count so far.

    That runs to the month `end`, and has no gap up to `complete_to`. Both are 12 for a period that is whole.
    """
    yearly = values[values["measure"].isin(["cases", "population", "births"])]
    yearly = yearly.assign(measure=measures_of(yearly), period=yearly["year"].astype("str"), end=12, complete_to=12)
    months = months.melt(["location", "year", "month", "own"], list(CASE_KINDS), "measure").dropna()
    year = months["year"].astype("str")
    by_month = months.assign(
        period=year + months["month"].map("-{:02.0f}".format).astype("str"), end=12, complete_to=12
    )

    groups = months.assign(period=year).groupby(_KEY, as_index=False)
    sums = groups.agg(value=("value", "sum"), own=("own", "any"), end=("month", "max"), known=("month", "size"))
    sums["complete_to"] = sums["end"].where(sums["end"] == sums["known"], 0)
    totals = dataset.with_relatives("to_date")
    totals = totals.assign(own=_is_own(totals["source"]), end=totals["to_week"].clip(upper=52) * 12 / 52)
    totals = totals.melt(["location", "year", "end", "own"], list(CASE_KINDS), "measure").dropna()
    totals = totals.assign(period=totals["year"].astype("str"), complete_to=totals["end"])
    so_far = pd.concat([totals, sums]).sort_values(["end", "value"], ascending=False)
    return pd.concat([yearly, by_month, so_far]).drop_duplicates(_KEY)[[*_KEY, "value", "own", "end", "complete_to"]]


def _parts_against_wholes(counts: pd.DataFrame, parents: pd.DataFrame, relatives: Relatives) -> Iterator[Concern]:
    """Level by level upwards, so that a district is also compared with its nation."""
    parent_of = dict(zip(parents["location"], parents["parent"], strict=True))
    size_of_full_set = dict(size for whole in relatives.tops.values() for size in _full_sets(whole))
    parts = counts.assign(found=counts["complete_to"] == 12)
    while len(parts := parts[parts["location"].isin(parent_of)]):
        groups = parts.assign(location=parts["location"].map(parent_of)).groupby(_KEY, as_index=False)
        sums = groups.agg(value=("value", "sum"), own=("own", "any"), found=("found", "sum"), end=("end", "max"))
        pairs = sums.merge(counts, on=_KEY, suffixes=("", "_of_whole"))
        pairs = pairs[pairs["end"] <= pairs["complete_to"]]
        pairs = pairs[(pairs["own"] | pairs["own_of_whole"]) & (abs(pairs["value"] - pairs["value_of_whole"]) > _FEW)]
        is_full_set = pairs["found"] == pairs["location"].map(size_of_full_set)
        yield from _sums(pairs[pairs["value"] > _EXCESS * pairs["value_of_whole"]], MORE_THAN_THE_WHOLE)
        yield from _sums(
            pairs[is_full_set & (pairs["value"] < _SHORTFALL * pairs["value_of_whole"])], LESS_THAN_THE_WHOLE
        )
        parts = sums.merge(counts[_KEY], how="left_anti", on=_KEY).assign(found=False)


def _full_sets(whole: Location) -> Iterator[tuple[str, int]]:
    """For each place whose areas a register lists, their number."""
    pending = [(whole.name, whole.areas)] if whole.areas else []
    while pending:
        name, areas = pending.pop()
        pending += areas.within.items()
        if areas.complete:
            yield name, len(areas.names)


def _sums(pairs: pd.DataFrame, topic: Topic) -> Iterator[Concern]:
    for row in pairs.sort_values("period", ascending=False).drop_duplicates(["location", "measure"]).itertuples():
        detail = _(
            "{measure} in {period}, {parts} against {whole} for {place}",
            measure=measure_in_words(row.measure),
            period=row.period,
            parts=number(row.value),
            whole=number(row.value_of_whole),
            place=display_name(row.location),
        )
        yield Concern(row.location, topic, detail)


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


def _families(whole: Location, until: int) -> Iterator[tuple[str, Family]]:
    pending = [(whole.name, family_of(whole, until))] if whole.areas and not missing_columns(whole) else []
    while pending:
        name, family = pending.pop()
        pending += [(family.areas.names[area], family.within(area)) for area, _parts in family.areas.divided()]
        yield name, family


def _coverage_conflicts(parent: str, family: Family) -> Iterator[Concern]:
    """Each in the last year that has it."""
    coverage = family.coverage
    years = family.parent.years
    for dose, own in coverage.own.items():
        people = coverage.people * ~np.isnan(own)
        mean = np.nansum(people * own, axis=0) / (people.sum(axis=0) + 1e-12)
        of_parent = getattr(family.parent, dose)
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
    for area, name in enumerate(family.areas.names):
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


def _missing_months(months: pd.DataFrame, totals: pd.DataFrame, values: pd.DataFrame) -> Iterator[Concern]:
    """Before the last of the user's own, in a year that has no yearly count."""
    key = ["location", "year"]
    months = months.dropna(subset=CASE_KINDS, how="all")
    months = months.merge(values.loc[values["measure"] == "cases", key], how="left_anti", on=key)
    covered_by_totals = month_of_week(totals.dropna(subset=CASE_KINDS, how="all").groupby(key)["to_week"].max())
    by_year = months.groupby(key).agg(known=("month", set), own=("own", "any"))
    for (place, year), known in by_year.loc[by_year["own"], "known"].sort_index(ascending=False).items():
        first = int(covered_by_totals.get((place, year), 0)) + 1
        if missing := [month for month in range(first, int(max(known))) if month not in known]:
            detail = _("{months} in {place}", months=_months_in_words(int(year), missing), place=display_name(place))
            yield Concern(place, MISSING_MONTHS, detail)


def _months_in_words(year: int, months: list[int]) -> str:
    if len(months) > 2 and months[-1] - months[0] == len(months) - 1:
        return _("{low} to {high}", low=month_name(year, months[0]), high=month_name(year, months[-1]))
    return listing([month_name(year, month) for month in months], 3)
