"""The table of a location's areas, at every level below it."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from data.schema.count_records import SUSPECTED
from estimators.areas import immunity_gaps
from estimators.areas.area_fit import AreaSampler, with_area_model
from estimators.areas.area_model import AreaModel
from estimators.areas.disaggregation import Disaggregation
from estimators.areas.shares import cases_at_common_rate
from estimators.cohort.constants import Constants
from estimators.cohort.sampling import Sampler
from estimators.drivers.inheritance import AreaDrivers
from estimators.drivers.lineage import is_area
from estimators.months.kinds import KINDS
from estimators.results import Z_90, band_of
from forecasts import outputs, target
from forecasts.nowcasts import is_far_above
from forecasts.policy.futures import Cohort
from forecasts.study import DRAWS, Study

FEW_REPORTS = 0.25  # of the cases that an area's people and gap would give
LEAST_EXPECTED = 20  # such cases, for a shortfall to mean something
_RECENT_YEARS = 3


class _Gap(NamedTuple):
    """One area's susceptible under five, by year."""

    children: np.ndarray
    share: np.ndarray
    lower_90: np.ndarray
    upper_90: np.ndarray
    share_1_to_4: np.ndarray


class _SoFar(NamedTuple):
    """What an area has reported so far in each year, which is NaN where it has no such figure."""

    suspected: np.ndarray
    to_month: np.ndarray
    counted_series: list[set[str]]


class Basis(NamedTuple):
    """Which of an area's figures are its own, and which its parent's."""

    own: list[str]
    inherited: list[str]

    @property
    def text(self) -> str:
        """The basis in the words of the column `basis`."""
        return f"own: {', '.join(self.own) or 'none'}; parent: {', '.join(self.inherited) or 'none'}"

    @classmethod
    def read(cls, text: str) -> "Basis":
        own, inherited = text.removeprefix("own: ").split("; parent: ")
        return cls(own.split(", "), inherited.split(", "))


def area_table(study: Study, fitted: Cohort, sampler: Sampler | AreaSampler) -> pd.DataFrame:
    """Return the rows of `areas.csv`. The place's own come first, if it is an area that no other location lists."""
    design = study.design
    future = study.future(fitted.origin)
    if not (future.areas or is_area(future)):
        return outputs.AREAS.table()
    fitted = with_area_model(fitted, future)
    if isinstance(sampler, AreaSampler):
        disaggregated = sampler.disaggregated
    else:
        disaggregated = fitted.disaggregated(future, design.until, DRAWS, design.seed)
    table_of = partial(_table, constants=fitted.national_fit.fitted_constants, since=design.today.year)
    tables = []
    if fitted.route:
        if not study.listed_above:
            tables.append(table_of(disaggregated, [fitted.route[-1]]))
        if future.areas:
            disaggregated = disaggregated.within(fitted.route[-1])
    if future.areas:
        tables += [
            table_of(level, range(len(level.area_drivers.areas.names))) for level in _with_those_below(disaggregated)
        ]
    table = pd.concat(tables or [outputs.AREAS.table()])
    return table[table["year"] > fitted.origin].reset_index(drop=True)


def _with_those_below(disaggregated: Disaggregation) -> Iterator[Disaggregation]:
    yield disaggregated
    for area, _parts in disaggregated.area_drivers.areas.divided():
        yield from _with_those_below(disaggregated.within(area))


def _table(disaggregated: Disaggregation, chosen: Sequence[int], constants: Constants, since: int) -> pd.DataFrame:
    """A row for each area and year, in that order. `since` is the first year in which a campaign can be due."""
    area_drivers = disaggregated.area_drivers
    areas = list(chosen)
    years = area_drivers.parent.years[-len(disaggregated.totals) :]
    cases = disaggregated.cases[:, :, areas].transpose(1, 2, 0)  # [path, area, year]
    band = band_of(cases)
    people = (area_drivers.people[areas] * area_drivers.parent.population)[:, -len(years) :]
    area_gaps = [_gap(area_drivers, area, constants, len(years)) for area in areas]
    rules = [immunity_gaps.planning_rule(area_drivers.drivers_of(area)) for area in areas]
    bases = _bases(disaggregated.area_model, area_drivers)
    so_far = [_so_far(disaggregated.area_model, area, years) for area in areas]
    has_figures = disaggregated.expected.has_figures[:, areas].T
    before = np.where(has_figures, disaggregated.expected.prior_median[:, areas].T.round(), np.nan)

    def every_year(by_area: object) -> np.ndarray:
        return np.repeat(np.asarray(by_area), len(years))

    return outputs.AREAS.of_columns(
        location=every_year([area_drivers.areas.names[area] for area in areas]),
        parent=disaggregated.area_model.name,
        year=np.tile(years, len(areas)),
        median=band.median.ravel(),
        lower_90=band.lower_90.ravel(),
        upper_90=band.upper_90.ravel(),
        outbreak_probability=target.probability(cases > target.limit(target.OUTBREAK, people)).ravel(),
        susceptible_under_5=np.concatenate([gap.children for gap in area_gaps]),
        susceptible_share_under_5=np.concatenate([gap.share for gap in area_gaps]),
        basis=every_year([bases[area].text for area in areas]),
        share_lower_90=np.concatenate([gap.lower_90 for gap in area_gaps]),
        share_upper_90=np.concatenate([gap.upper_90 for gap in area_gaps]),
        few_reports=every_year(_few_reports(disaggregated.area_model)[areas].astype(int)),
        campaign_due=every_year([rule.due(since) for rule in rules]),
        counted=np.where(has_figures, disaggregated.expected.counted[:, areas].T, np.nan).ravel(),
        susceptible_share_1_to_4=np.concatenate([gap.share_1_to_4 for gap in area_gaps]),
        suspected=np.concatenate([figures.suspected for figures in so_far]),
        to_month=np.concatenate([figures.to_month for figures in so_far]),
        expected=before.ravel(),
        far_above=is_far_above(band.median, before).ravel().astype(int),
        unprotected_cohorts=np.concatenate([rule.unprotected_cohorts[-len(years) :] for rule in rules]),
        years_since_campaign=np.concatenate([rule.years_since_campaign[-len(years) :] for rule in rules]),
        counted_series=["; ".join(sorted(kinds)) for figures in so_far for kinds in figures.counted_series],
    )


def _so_far(area_model: AreaModel, area: int, years: np.ndarray) -> _SoFar:
    """Return what an area has reported in `years`. Its parts' figures count where they come to more or run later."""
    so_far = _SoFar(
        suspected=np.full(len(years), np.nan),
        to_month=np.full(len(years), np.nan),
        counted_series=[set() for _year in years],
    )
    if monthly_counts := area_model.monthly_counts.get(area):
        for ahead, year in enumerate(years[years <= monthly_counts.newest_year]):
            if not np.isnan(monthly_counts.of_year(year)[SUSPECTED]).all():
                so_far.suspected[ahead] = monthly_counts.so_far[SUSPECTED, year - monthly_counts.first]
            so_far.to_month[ahead] = max(1 + np.flatnonzero(monthly_counts.has_month(year)), default=np.nan)
            if monthly_counts.counted(year):
                so_far.counted_series[ahead].add(KINDS[monthly_counts.counted_kind(year)])
    areas = area_model.area_drivers.areas
    parts = areas.within.get(areas.names[area])
    if not (parts and parts.report_since(area_model.origin)):
        return so_far
    of_parts = [_so_far(area_model.within(area), part, years) for part in range(len(parts.names))]
    suspected = pd.DataFrame([part.suspected for part in of_parts]).sum(min_count=1).to_numpy()
    everyone = [so_far, *of_parts]
    return _SoFar(
        suspected=np.fmax(so_far.suspected, suspected),
        to_month=np.fmax.reduce([one.to_month for one in everyone]),
        counted_series=[set().union(*(one.counted_series[ahead] for one in everyone)) for ahead in range(len(years))],
    )


def _gap(area_drivers: AreaDrivers, area: int, constants: Constants, years: int) -> _Gap:
    """Return an area's susceptible under five in the last `years`, with the interval that its coverage's error gives.

    Without a population it has only shares.
    """
    margin = Z_90 * area_drivers.coverage.deviation[area]
    central = immunity_gaps.under_5(area_drivers.drivers_of(area), constants)
    well_covered = immunity_gaps.under_5(area_drivers.drivers_of(area, log_odds_shift=margin), constants)
    poorly_covered = immunity_gaps.under_5(area_drivers.drivers_of(area, log_odds_shift=-margin), constants)
    has_population = not np.isnan(area_drivers.areas.of("population")[area]).all()
    share = central.share()[-years:]
    return _Gap(
        children=central.susceptible[-years:].sum(axis=1).round() if has_population else np.full(years, np.nan),
        share=share,
        lower_90=np.minimum(well_covered.share()[-years:], share),
        upper_90=np.maximum(poorly_covered.share()[-years:], share),
        share_1_to_4=central.share(from_age=1)[-years:],
    )


def _bases(area_model: AreaModel, area_drivers: AreaDrivers) -> list[Basis]:
    """Return which figures each area has of its own, and which it takes from its parent."""
    has_months = np.isin(np.arange(len(area_drivers.areas.names)), area_drivers.areas.part_year_areas)
    has_own = {
        "cases": area_model.counts.known.any(axis=1) | has_months,
        "coverage": area_drivers.coverage.basis == "own",
        "population": area_drivers.has("population"),
        "births": area_drivers.has("birth_rate") | area_drivers.has("births"),
    }
    bases = []
    for area, coverage_basis in enumerate(area_drivers.coverage.basis):
        own = [name for name, by_area in has_own.items() if by_area[area]]
        inherited = [name for name in has_own if name not in own]
        if coverage_basis == "survey":
            own.append("survey")
        bases.append(Basis(own, inherited))
    return bases


def _few_reports(area_model: AreaModel) -> np.ndarray:
    """Return whether each area's last three counts fall far short of what its people and its gap would give."""
    area_drivers = area_model.area_drivers
    counts = area_model.counts.cases
    known = area_model.counts.known
    at_common_rate = area_model.counts.covered * cases_at_common_rate(
        area_drivers, area_model.counts, area_model.totals
    )
    counts_from_then_on = np.cumsum(known[:, ::-1], axis=1)[:, ::-1]
    recent = known & (counts_from_then_on <= _RECENT_YEARS)
    at_its_gap = at_common_rate * area_drivers.unprotected[:-1] / area_drivers.unprotected[-1]
    expected = np.where(recent, at_its_gap, 0).sum(axis=1)
    reported = np.where(recent, counts, 0).sum(axis=1)
    return (expected >= LEAST_EXPECTED) & (reported < FEW_REPORTS * expected)
