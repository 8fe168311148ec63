"""The table of a location's areas, at every level below it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from data import Location
from estimators.areas import gaps
from estimators.areas.inheritance import Family
from estimators.areas.lineage import family_of
from estimators.areas.parts import AreaFit, shares_of
from estimators.areas.shares import relative_rates
from estimators.cohort.constants import Constants
from estimators.results import Paths, generator
from forecasts import outputs, target
from forecasts.policy.futures import Cohort
from forecasts.study import Study

FEW_REPORTS, LEAST_EXPECTED = 0.25, 20  # of the cases that an area's people and gap would give, and that number
_LEVELS = (0.5, 0.05, 0.95)


def area_table(study: Study, fitted: Cohort, paths: Paths) -> pd.DataFrame:
    """The location's own row comes first, if it is an area that no other location of the run lists."""
    future, c = study.future(fitted.origin), fitted.top.fitted_constants
    tables = []
    if isinstance(fitted, AreaFit) and future.parent and not study.listed_above:
        group = family_of(future.parent, study.design.until)
        rows = _rows(study, future.parent, group, [fitted.index], paths.years, list(paths.cases.T[:, :, None]), c)
        tables.append(rows)
    tables += _below(study, future, fitted, paths, c)
    return pd.concat(tables, ignore_index=True) if tables else outputs.AREAS.table("", [])


def _below(study: Study, place: Location, fitted: Cohort, paths: Paths, c: Constants) -> Iterator[pd.DataFrame]:
    if not (areas := place.areas):
        return
    design, group = study.design, family_of(place, study.design.until)
    shares = shares_of(place, fitted, fitted.origin)
    counts = [
        year[:, :-1].astype(np.int32)
        for year in shares.counts(group, paths, generator(design.seed, "shares", place.name))
    ]
    yield _rows(study, place, group, list(range(len(areas.names))), paths.years, counts, c)
    for name, within in areas.within.items():
        at, nothing = areas.names.index(name), place.yearly[:0]
        own = pd.DataFrame({"cases": areas.of("cases")[at]}, areas.years)
        area = replace(place, name=name, yearly=pd.concat([nothing, own]), parent=place, areas=within)
        cases = Paths(paths.years, np.column_stack([year[:, at] for year in counts]).astype(float))
        yield from _below(study, area, AreaFit(name, fitted.origin, fitted, shares, at), cases, c)


def _rows(
    study: Study,
    parent: Location,
    group: Family,
    which: list[int],
    years: np.ndarray,
    counts: list[np.ndarray],
    c: Constants,
) -> pd.DataFrame:
    """`counts[year][path, area]` are of the areas in `which`."""
    people = (group.people[which] * group.parent.population)[:, -len(years) :]
    bands = np.array([Paths(years, year).quantiles(_LEVELS) for year in counts]).T
    limits = target.limit(target.OUTBREAK, people).T
    outbreak = np.array([target.probability(year > limit) for year, limit in zip(counts, limits, strict=True)]).T
    numbers, shares, due = [], [], []
    for area in which:
        doubt = 1.645 * gaps.COVERAGE_DEVIATION[group.coverage_basis[area]]
        courses = [gaps.under_5(group.drivers_of(area, shift), c) for shift in (0, doubt, -doubt)]
        numbers.append(
            courses[0][0][-len(years) :].round() if group.has("population")[area] else np.full(len(years), np.nan)
        )
        shares.append([(susceptible / children)[-len(years) :] for susceptible, children in courses])
        due.append(gaps.campaign_due(group.drivers_of(area), c, study.design.today.year))
    share, lower, upper = np.transpose(shares, (1, 0, 2)).reshape(3, -1)

    def each(values: object) -> np.ndarray:
        return np.repeat(np.asarray(values), len(years))

    return outputs.AREAS.of_columns(
        each([group.areas.names[area] for area in which]),
        parent.name,
        np.tile(years, len(which)),
        *bands.transpose(1, 0, 2).reshape(3, -1),
        outbreak.ravel(),
        np.ravel(numbers),
        share,
        each(np.array(list(_bases(group)))[which]),
        np.minimum(lower, share),
        np.maximum(upper, share),
        each(_few_reports(parent, group)[which].astype(int)),
        each(due),
    )


def _bases(group: Family) -> Iterator[str]:
    """For each area, which figures are its own and which its parent's."""
    counted = ~np.isnan(relative_rates(group, np.ones(len(group.parent.years)))[0])
    has = {
        "cases": group.has("cases") | counted.any(1),
        "coverage": group.coverage_basis == "own",
        "population": group.has("population"),
        "births": group.has("birth_rate") | group.has("births"),
    }
    for area, source in enumerate(group.coverage_basis):
        own = [name for name in has if has[name][area]] + (["survey"] if source == "survey" else [])
        inherited = [name for name in has if not has[name][area]]
        yield f"own: {', '.join(own) or 'none'}; parent: {', '.join(inherited) or 'none'}"


def _few_reports(parent: Location, group: Family) -> np.ndarray:
    """Whether an area's counts of its last three years fall far short of what its people and its gap would give."""
    counts, usual = relative_rates(group, parent.cases.reindex(group.parent.years).to_numpy())
    known = ~np.isnan(counts)
    recent = known & (np.cumsum(known[:, ::-1], axis=1)[:, ::-1] <= 3)
    expected = np.where(recent, usual * group.unprotected[:-1] / group.unprotected[-1], 0).sum(1)
    return (expected >= LEAST_EXPECTED) & (np.where(recent, counts, 0).sum(1) < FEW_REPORTS * expected)
