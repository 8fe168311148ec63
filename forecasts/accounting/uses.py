"""`evidence.csv`: for every series that was read, what it was used for, or why not."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from data import Dataset, Location
from data.basics.messages import _
from data.basics.terms import SUM
from data.loading import OTHER_PLACE
from data.schema.columns import (
    CAMPAIGNS,
    CASE_KINDS,
    COVERAGE,
    DEMOGRAPHY,
    FATALITY,
    SAMPLE_SIZE,
    SCHEDULE,
    SURVEYED_MCV1,
    VACCINATION,
    measures_of,
)
from data.views.area_arrays import Areas
from estimators.months.count_arrays import evidence_of_areas, gather
from estimators.months.kinds import HISTORY, KINDS
from estimators.months.monthly_counts import Evidence
from forecasts import outputs
from forecasts.accounting.relatives import Relatives, relatives_of
from forecasts.study import Design

_FIT = _("fitting the forecast")
_NOWCAST = _("the nowcast, and any monthly outlook")
_HABITS = _("the season, the usual level and the reporting ratio")
_SHARE = _("the area's share of cases")
_IMMUNITY = _("immunity")
_COVERAGE = _("coverage, as doses over the target or the births")
_PEOPLE = _("population and births")
_DEATHS = _("modelled deaths")
_DISCARDS = _("the discard rate")
_PUBLISHED = _("the published models")

_ONLY_COHORT = _("the models that were chosen do not read them")
_AFTER_THE_END = _("they are of years after the forecast's last")
_PLANS = _("vaccination from the scenarios' start on is a plan, which belongs in a scenario file")
_BETTER_KIND = _("a kind of count that is nearer to the official one covers the same months")
_TOO_OLD = _(
    "the forecast reads the months of only eight past years, and only in the kind of count that its newest months are "
    "of"
)
_NO_DISCARD_RATE = _("a discard rate is given only for a country, and for a whole year that has a count of cases")
_ONLY_FOR_AREAS = _("a survey only compares areas, and this place is none")
_HAS_COVERAGE = _("the same years have a figure for coverage")
_NO_DOSES = _("a target is used only to turn the same year's doses into coverage")
_HAS_BIRTHS = _("the same years have a count of births")
_NO_DEATHS = _("only one of the published models reads deaths, for the place that it is fitted to")
_NO_OWN_DEATHS = _("an area's deaths are modelled only in a run for that area")

_SURVEYS = ("ever_vaccinated", SURVEYED_MCV1, SAMPLE_SIZE)
_OF_VACCINATION = (*VACCINATION, *_SURVEYS, CAMPAIGNS)
_OF_PEOPLE = (*DEMOGRAPHY, "births")
_PLACE_AND_YEAR = ["location", "year"]
_WHOLE_YEAR_MONTHS = 12


def evidence_table(dataset: Dataset, places: Sequence[Location], design: Design) -> pd.DataFrame:
    """A series that was used for different things, or only in part, has a row for each."""
    rows = _series_by_year(dataset)
    rules = _Rules(rows, dataset, places, design)
    conditions, reasons = zip(*rules.reasons_not_to_use(), strict=True)
    unused_because = rows["left_out_because"].where(lambda reason: reason != "", np.select(conditions, reasons, ""))
    conditions, uses = zip(*rules.uses(), strict=True)
    rows = rows.assign(
        used_for=np.where(unused_because == "", np.select(conditions, uses, ""), ""),
        unused_because=unused_because,
        period=rows["first"].str.len(),
    )
    key = ["location", "measure", "source", "period", "used_for", "unused_because"]
    table = rows.sort_values("first").groupby(key, as_index=False).agg(first=("first", "first"), last=("last", "last"))
    return table.sort_values(["location", "measure", "first"])[list(outputs.EVIDENCE.columns)]


def _series_by_year(dataset: Dataset) -> pd.DataFrame:
    """The columns of `Dataset.series`, for the yearly values that were kept too."""
    values = dataset.with_relatives("sources")
    values = values[values["source"] != SUM]
    years = values["year"].astype("str")
    yearly = values.assign(measure=measures_of(values), first=years, last=years, left_out_because="", is_yearly=True)
    others = dataset.series.fillna({"left_out_because": ""}).assign(is_yearly=False)
    return pd.concat([yearly[others.columns], others], ignore_index=True)


class _Rules:
    """Each rule is a condition on the rows and its words. The first that holds applies."""

    def __init__(self, rows: pd.DataFrame, dataset: Dataset, places: Sequence[Location], design: Design) -> None:
        self.rows = rows
        self.dataset = dataset
        self.design = design
        self.relatives = relatives_of(places)
        self.studied = rows["location"].isin([place.name for place in places])
        self.is_top = rows["location"].isin(self.relatives.tops)
        origins = {name: whole.cases.index.max() for name, whole in self.relatives.tops.items()}
        self.is_after_origin = rows["year"] > rows["location"].map(self.relatives.top_of).map(origins).astype(float)
        self.is_part_year = self.of(*CASE_KINDS) & ~rows["is_yearly"]
        self.in_nowcast = self._among(set(_read_by_nowcasts(self.relatives)), [*_PLACE_AND_YEAR, "measure"])

    def of(self, *measures: str) -> pd.Series:
        return self.rows["measure"].isin(measures)

    def _among(self, keys: set[tuple[object, ...]], columns: list[str]) -> np.ndarray:
        return pd.MultiIndex.from_frame(self.rows[columns]).isin(keys)

    def _in_years_of(self, rows: pd.DataFrame) -> np.ndarray:
        return self._among(set(zip(rows["location"], rows["year"], strict=True)), _PLACE_AND_YEAR)

    def _beside_a_yearly(self, *measures: str) -> np.ndarray:
        return self._in_years_of(self.rows[self.of(*measures) & self.rows["is_yearly"]])

    @property
    def _gives_coverage(self) -> np.ndarray:
        """For doses and targets: whether the year's coverage is the one that they give."""
        values = self.dataset.with_relatives("sources")
        measures = ["mcv1", "doses", "target"]
        values = values[values["measure"].isin(measures)]
        by_year = values.pivot(index=_PLACE_AND_YEAR, columns="measure", values="value")
        by_year = by_year.reindex(columns=measures)
        from_target = np.isclose(by_year["mcv1"], 100 * by_year["doses"] / by_year["target"])
        return self._in_years_of(
            by_year[from_target | (by_year["mcv1"].isna() & by_year["doses"].notna())].reset_index()
        )

    @property
    def _gives_a_share(self) -> pd.Series:
        """For an area's part years: whether they stand in for a past year's count."""
        is_past = self.is_part_year & ~self.is_top & ~self.is_after_origin & ~self._beside_a_yearly(*CASE_KINDS)
        rank = self.rows["measure"].map({kind: rank for rank, kind in enumerate(KINDS)}).where(is_past)
        return rank == rank.groupby([self.rows[name] for name in _PLACE_AND_YEAR]).transform("min")

    @property
    def _gives_a_discard_rate(self) -> pd.Series:
        months = self.dataset.with_relatives("monthly").groupby(_PLACE_AND_YEAR, as_index=False)["discarded"].count()
        is_whole = self._in_years_of(months[months["discarded"] == _WHOLE_YEAR_MONTHS])
        is_total = self.rows["last"].str.fullmatch(r"\d+(-W5[23])?")
        return self.is_top & ~self.is_after_origin & (is_whole | is_total)

    def reasons_not_to_use(self) -> Iterator[tuple[pd.Series, str]]:
        rows = self.rows
        models = set(self.design.models)
        shapes_shares = self.of(*CASE_KINDS, CAMPAIGNS) & rows["location"].isin(self.relatives.top_of)
        is_near = rows["location"].isin(self.relatives.in_view | self.relatives.beside)
        yield ~(is_near & rows["location"].isin(self.relatives.top_of)) & ~shapes_shares, OTHER_PLACE.text
        if "cohort" not in models:
            of_cohort = self.is_part_year | self.of(*SCHEDULE, *FATALITY)
            yield of_cohort | ~(self.studied | self.is_top), _ONLY_COHORT
        yield self.of(*_OF_VACCINATION) & (rows["year"] >= self.design.start), _PLANS
        yield (rows["year"] > self.design.until) & ~self.of(*_OF_PEOPLE), _AFTER_THE_END

        not_read = self.is_part_year & ~self.in_nowcast & ~self._gives_a_share
        yield not_read & self.is_after_origin, _BETTER_KIND
        yield not_read, _TOO_OLD
        yield self.of("discarded") & ~self._gives_a_discard_rate, _NO_DISCARD_RATE

        in_published_models = self.studied & self.is_top & bool(models - {"cohort", "baseline"})
        gives_coverage = self._gives_coverage
        yield self.of(*_SURVEYS) & self.is_top, _ONLY_FOR_AREAS
        yield self.of("doses") & ~gives_coverage & ~in_published_models, _HAS_COVERAGE
        yield self.of("target") & ~gives_coverage, _NO_DOSES
        yield self.of("birth_rate") & self._beside_a_yearly("births"), _HAS_BIRTHS
        has_svir = self.studied & self._beside_a_yearly("cases") & ("svir" in models)
        yield self.of("measles_deaths") & ~has_svir, _NO_DEATHS
        yield self.of(*FATALITY) & ~(self.studied | self.is_top), _NO_OWN_DEATHS

    def uses(self) -> Iterator[tuple[pd.Series, str]]:
        yield self.of(*CASE_KINDS) & self.is_top & self.rows["is_yearly"], _FIT
        yield self.of(*CASE_KINDS) & self.is_after_origin, _NOWCAST
        yield self.is_part_year & ~self._gives_a_share, _HABITS
        yield self.of(*CASE_KINDS), _SHARE
        yield self.of("discarded"), _DISCARDS
        yield self.of("doses", "target") & self._gives_coverage, _COVERAGE
        yield self.of("doses", "measles_deaths"), _PUBLISHED
        yield self.of(*COVERAGE, *SCHEDULE, *_SURVEYS, CAMPAIGNS), _IMMUNITY
        yield self.of(*FATALITY), _DEATHS
        yield self.of(*_OF_PEOPLE), _PEOPLE


def _read_by_nowcasts(relatives: Relatives) -> Iterator[tuple[str, int, str]]:
    """Each place, year and kind of count. The top's past serves the kinds that its areas count in too."""
    for name, whole in relatives.tops.items():
        if whole.cases.empty:
            continue
        origin = int(whole.cases.index[-1])
        of_top = gather(whole, origin)
        for area, evidence in _evidence_within(whole.areas, origin, of_top):
            yield from ((area, year, KINDS[kind]) for year, kind in evidence.years_and_kinds_read())
        if of_top:
            yield from ((name, year, KINDS[kind]) for year, kind in of_top.years_and_kinds_read())
            for kind in _kinds_within(whole.areas):
                yield from ((name, year, kind) for year in range(of_top.first, of_top.first + HISTORY))


def _evidence_within(areas: Areas | None, origin: int, of_top: Evidence | None) -> Iterator[tuple[str, Evidence]]:
    if areas:
        for area, evidence in evidence_of_areas(areas, origin, of_top).items():
            yield areas.names[area], evidence
        for parts in areas.within.values():
            yield from _evidence_within(parts, origin, of_top)


def _kinds_within(areas: Areas | None) -> set[str]:
    if not areas:
        return set()
    own = {KINDS[kind] for kind in np.unique(areas.part_years["kind"])}
    return own.union(*map(_kinds_within, areas.within.values()))
