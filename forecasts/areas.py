"""The table of a location's areas, at every level below it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from estimators.areas import gaps
from estimators.areas.inheritance import Family
from estimators.areas.lineage import family_of
from estimators.areas.parts import AreaFit, shares_of
from estimators.areas.shares import relative_rates
from estimators.cohort.constants import Constants
from estimators.results import Z_90, Paths, band_of, generator
from forecasts import outputs, target
from forecasts.policy.futures import Cohort
from forecasts.study import Study

FEW_REPORTS = 0.25  # of the cases that an area's people and gap would give
LEAST_EXPECTED = 20  # such cases, for a shortfall to mean something
_RECENT_YEARS = 3


class _AreaCounts(NamedTuple):
    """Sampled cases of some of a parent's areas."""

    parent: Location
    family: Family
    areas: Sequence[int]
    years: np.ndarray
    by_year: list[np.ndarray]  # [path, position in `areas`] for each of the years


class _Gap(NamedTuple):
    """One area's susceptible under five, by year."""

    children: np.ndarray
    share: np.ndarray
    lower_90: np.ndarray
    upper_90: np.ndarray


class Basis(NamedTuple):
    """Which of an area's figures are its own, and which its parent's."""

    own: list[str]
    inherited: list[str]

    @property
    def text(self) -> str:
        """As the column `basis` has it."""
        return f"own: {', '.join(self.own) or 'none'}; parent: {', '.join(self.inherited) or 'none'}"

    @classmethod
    def read(cls, text: str) -> "Basis":
        own, inherited = text.removeprefix("own: ").split("; parent: ")
        return cls(own.split(", "), inherited.split(", "))


def area_table(study: Study, fitted: Cohort, paths: Paths) -> pd.DataFrame:
    """The location's own row comes first, if it is an area that no other location of the run lists."""
    future = study.future(fitted.origin)
    groups = []
    if isinstance(fitted, AreaFit) and future.parent and not study.listed_above:
        family = family_of(future.parent, study.design.until)
        by_year = [cases[:, None] for cases in paths.cases.T]
        groups.append(_AreaCounts(future.parent, family, [fitted.index], paths.years, by_year))
    constants = fitted.top.fitted_constants
    every_group = chain(groups, _counts_below(study, future, fitted, paths))
    tables = [_table(counts, constants, since=study.design.today.year) for counts in every_group]
    return pd.concat(tables, ignore_index=True) if tables else outputs.AREAS.table()


def _counts_below(study: Study, place: Location, fitted: Cohort, paths: Paths) -> Iterator[_AreaCounts]:
    """The place's paths shared out among its areas, and theirs among their own parts."""
    if not (areas := place.areas):
        return
    family = family_of(place, study.design.until)
    shares = shares_of(place, fitted, fitted.origin)
    rng = generator(study.design.seed, "shares", place.name)
    by_year = [with_remainder[:, :-1].astype(np.int32) for with_remainder in shares.counts(family, paths, rng)]
    yield _AreaCounts(place, family, range(len(areas.names)), paths.years, by_year)

    for name, parts in areas.within.items():
        area = areas.names.index(name)
        own_cases = pd.DataFrame({"cases": areas.of("cases")[area]}, index=areas.years)
        yearly = pd.concat([place.yearly[:0], own_cases])
        location = replace(place, name=name, yearly=yearly, parent=place, areas=parts)
        area_fit = AreaFit(name=name, origin=fitted.origin, parent=fitted, shares=shares, index=area)
        cases = np.column_stack([counts[:, area] for counts in by_year]).astype(float)
        yield from _counts_below(study, location, area_fit, Paths(paths.years, cases))


def _table(counts: _AreaCounts, constants: Constants, since: int) -> pd.DataFrame:
    """A row for each area and year, in that order. `since` is the first year in which a campaign can be due."""
    family = counts.family
    areas = list(counts.areas)
    years = len(counts.years)
    bands = [band_of(cases) for cases in counts.by_year]
    area_gaps = [_gap(family, area, constants, years) for area in areas]
    bases = _bases(family)

    def from_years(by_year_and_area: list[np.ndarray]) -> np.ndarray:
        return np.transpose(by_year_and_area).ravel()

    def every_year(by_area: object) -> np.ndarray:
        return np.repeat(np.asarray(by_area), years)

    return outputs.AREAS.of_columns(
        location=every_year([family.areas.names[area] for area in areas]),
        parent=counts.parent.name,
        year=np.tile(counts.years, len(areas)),
        median=from_years([band.median for band in bands]),
        lower_90=from_years([band.lower_90 for band in bands]),
        upper_90=from_years([band.upper_90 for band in bands]),
        outbreak_probability=from_years(_outbreak_chances(counts)),
        susceptible_under_5=np.concatenate([gap.children for gap in area_gaps]),
        susceptible_share_under_5=np.concatenate([gap.share for gap in area_gaps]),
        basis=every_year([bases[area].text for area in areas]),
        share_lower_90=np.concatenate([gap.lower_90 for gap in area_gaps]),
        share_upper_90=np.concatenate([gap.upper_90 for gap in area_gaps]),
        few_reports=every_year(_few_reports(counts.parent, family)[areas].astype(int)),
        campaign_due=every_year([gaps.campaign_due(family.drivers_of(area), constants, since) for area in areas]),
    )


def _outbreak_chances(counts: _AreaCounts) -> list[np.ndarray]:
    """For each year, by area."""
    people = counts.family.people[list(counts.areas)] * counts.family.parent.population
    limits_by_year = target.limit(target.OUTBREAK, people[:, -len(counts.years) :]).T
    return [target.probability(cases > limits) for cases, limits in zip(counts.by_year, limits_by_year, strict=True)]


def _gap(family: Family, area: int, constants: Constants, years: int) -> _Gap:
    """In the last `years`. Its interval is that of the area's coverage. Without a population it has only shares."""
    margin = Z_90 * gaps.COVERAGE_DEVIATION[family.coverage_basis[area]]
    central = gaps.under_5(family.drivers_of(area), constants)
    well_covered = gaps.under_5(family.drivers_of(area, log_odds_shift=margin), constants)
    poorly_covered = gaps.under_5(family.drivers_of(area, log_odds_shift=-margin), constants)
    has_population = not np.isnan(family.areas.of("population")[area]).all()
    share = central.share[-years:]
    return _Gap(
        children=central.susceptible[-years:].round() if has_population else np.full(years, np.nan),
        share=share,
        lower_90=np.minimum(well_covered.share[-years:], share),
        upper_90=np.maximum(poorly_covered.share[-years:], share),
    )


def _bases(family: Family) -> list[Basis]:
    """By area."""
    counts, _usual = relative_rates(family, totals=np.ones(len(family.parent.years)))
    has_own = {
        "cases": family.has("cases") | ~np.isnan(counts).all(axis=1),
        "coverage": family.coverage_basis == "own",
        "population": family.has("population"),
        "births": family.has("birth_rate") | family.has("births"),
    }
    bases = []
    for area, coverage_basis in enumerate(family.coverage_basis):
        own = [name for name, by_area in has_own.items() if by_area[area]]
        inherited = [name for name in has_own if name not in own]
        if coverage_basis == "survey":
            own.append("survey")
        bases.append(Basis(own, inherited))
    return bases


def _few_reports(parent: Location, family: Family) -> np.ndarray:
    """By area: whether its last three counts fall far short of what its people and its gap would give."""
    counts, at_common_rate = relative_rates(family, totals=parent.cases.reindex(family.parent.years).to_numpy())
    known = ~np.isnan(counts)
    counts_from_then_on = np.cumsum(known[:, ::-1], axis=1)[:, ::-1]
    recent = known & (counts_from_then_on <= _RECENT_YEARS)
    at_its_gap = at_common_rate * family.unprotected[:-1] / family.unprotected[-1]
    expected = np.where(recent, at_its_gap, 0).sum(axis=1)
    reported = np.where(recent, counts, 0).sum(axis=1)
    return (expected >= LEAST_EXPECTED) & (reported < FEW_REPORTS * expected)
