"""Areas as parts of their parent."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data import load
from estimators import fit
from estimators.areas.area_fit import with_area_model
from estimators.cohort.constants import DEFAULT
from estimators.cohort.inputs import inputs_of
from estimators.drivers.lineage import area_drivers_of, drivers_of
from forecasts import backtest
from forecasts.scenario import Scenario
from tests.synthetic import projection, save, yearly

NATION = yearly("TCD", cases=4000)


def country(*areas, campaigns=""):
    """Each area is a dict of columns."""
    paths = [
        save("nation.csv", NATION),
        save("areas.csv", *(pd.DataFrame({"parent": "TCD", **area}) for area in areas)),
    ]
    if campaigns:
        paths.append("rounds.csv")
        Path(paths[-1]).write_text(f"location,year,age_from,age_to,doses,areas\n{campaigns}")
    return load(paths, bundled=False)


def area(name, years=(2024,), **columns):
    return {"location": name, "year": list(years), **columns}


def medians(dataset, *names):
    return [np.median(fit("cohort", place).sample(place, 2025, 2000, 1).cases) for place in dataset.locations(names)]


def test_areas_and_a_remainder_add_up_path_by_path():
    dataset = country(
        area("A", cases=900, population=3e6), area("B", cases=10, population=2e6), area("C", population=1e6)
    )
    nation = dataset.location("TCD")
    fitted = fit("cohort", nation)
    whole = fitted.sample(nation, 2027, 200, 1)
    counts = with_area_model(fitted, nation).disaggregated(nation, 2027, 200, 1).cases
    assert (whole.cases == counts.sum(2).T).all() and counts.shape[2] == 4
    parts = [fit("cohort", one).sample(one, 2027, 200, 1).cases for one in dataset.locations("ABC")]
    assert (sum(parts) <= whole.cases).all() and (sum(parts) > 0).any()


def test_lasting_shares_are_recovered_and_one_year_is_shrunk():
    def ratio(years):
        rates = {"A": 3200, "B": 400, "C": 200, "D": 200}
        return np.divide(
            *medians(country(*(area(n, years, cases=c, population=2.5e6) for n, c in rates.items())), "A", "B")
        )

    assert 1.2 < ratio([2024]) < ratio(range(2010, 2025)) < 8


def test_an_area_without_cases_follows_its_people_and_coverage():
    sizes = medians(country(area("A", population=6e6), area("B", population=2e6)), "A", "B")
    assert sizes[0] / sizes[1] == approx(3, rel=0.25)
    years = range(2015, 2025)
    gaps = medians(
        country(area("A", years, population=5e6, mcv1=50), area("B", years, population=5e6, mcv1=98)), "A", "B"
    )
    assert gaps[0] > 3 * gaps[1]


def test_another_kind_of_count_gives_shares_only():
    def forecast(scale):
        parts = (area(name, suspected_cases=scale * n, population=2e6) for name, n in (("A", 3000), ("B", 1000)))
        return medians(country(*parts), "A")[0]

    assert forecast(50) == approx(forecast(1), rel=0.1)


def test_no_later_count_of_any_area_leaks_into_a_backtest():
    def quantiles(last):
        parts = (
            area(name, range(2020, 2025), cases=[n, n, n, last, last], population=4e6)
            for name, n in (("A", 900), ("B", 50))
        )
        return backtest(country(*parts).location("A"), ["cohort"], [2022], 2).quantiles

    assert quantiles(1).equals(quantiles(1500))


@pytest.mark.parametrize("second", "AB")
def test_rounds_in_different_areas_do_not_overlap(second):
    halves = area("A", population=5e6), area("B", population=5e6)
    nation = country(*halves, campaigns=f"TCD,2020,2,3,1e6,A\nTCD,2021,3,4,1e6,{second}\n").location("TCD")
    given = drivers_of(nation, 2024)
    protected, works = inputs_of(given).protected, 0.9 * DEFAULT.campaign_share
    spared = np.prod([1 - DEFAULT.campaign_share * protected[given.at(year), year - 2018] for year in (2020, 2021)])
    assert spared == approx(1 - works if second == "B" else (1 + (1 - works) ** 2) / 2, rel=1e-3)


def test_indonesias_provinces(indonesia):
    group = area_drivers_of(indonesia, 2030)
    names, people = group.areas.names, group.people[:-1]
    assert (people * group.coverage.by_dose["mcv1"]).sum(0)[-8:] == approx(group.parent.mcv1[-8:], abs=2e-4)
    papua = [
        at for at, name in enumerate(names) if name in ("Papua", "Papua Selatan", "Papua Tengah", "Papua Pegunungan")
    ]
    at = group.parent.at(2022)
    assert people[papua, at].sum() * group.parent.population[at] == approx(4_418_600, rel=0.02)

    def rounds(name):
        return {int(year): age for year, _, _, age, _ in group.drivers_of(names.index(name)).campaigns if year > 2016}

    assert [rounds(name) for name in ("Banten", "Aceh", "Bali")] == [
        {2017: 16, 2022: 5},
        {2018: 16, 2022: 15},
        {2018: 16, 2022: 5},
    ]


def test_the_campaign_of_2018_hardly_reached_aceh(indonesia):
    area_drivers = area_drivers_of(indonesia, 2030)

    def doses_per_person(name):
        drivers = area_drivers.drivers_of(area_drivers.areas.names.index(name))
        (doses,) = drivers.campaigns["doses"][drivers.campaigns["year"] == 2018]
        return doses / drivers.population[drivers.at(2018)]

    assert doses_per_person("Aceh") / doses_per_person("Bali") == approx(7.98 / 95.01, rel=0.1)


def test_a_campaign_elsewhere_leaves_a_province_as_it_was():
    def campaign(name):
        return Scenario(
            name=name, start=2027, campaign=[{"year": 2027, "age_from": 1, "age_to": 9, "reach": 90, "areas": name}]
        )

    aceh = load(locations=["Aceh"]).location("Aceh")
    found = projection(
        aceh, models=("cohort",), scenarios=(campaign("Sumatra"), campaign("Java")), detailed=False
    ).current
    averted = found.scenarios.query("year == 2030").set_index("scenario")["cases_averted"]
    assert averted["Java"] == 0 < averted["Sumatra"]
    assert set(found.areas["basis"]) == {"own: cases, population, survey; parent: coverage, births"}
