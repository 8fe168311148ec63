"""A plan's needs, the place that it keeps, and who is unprotected under it."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from data import InputError, load
from estimators.cohort.inputs import people_by_age
from estimators.drivers.lineage import drivers_of
from forecasts.policy.doubts_about_plans import doubts_about
from forecasts.policy.levels import apply_scenario
from forecasts.policy.needs import in_whole_numbers, needs_of
from forecasts.policy.origins import Origins
from forecasts.policy.what_if import WhatIf
from forecasts.prices import Prices
from forecasts.scenario import Scenario
from forecasts.valuation import Valuation
from tests.synthetic import place, projection, save, yearly

TODAY = date(2026, 10, 1)
FLAT = Prices(routine=10, campaign=4, rise=0, currency="IDR")
ROUND = {"year": 2028, "age_from": 1, "age_to": 3, "reach": 80}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """North has 1,000 births a year at 50% coverage, and South 3,000 at 90%. One in 200 dies each year."""
    steady = {"death_rate": 5, "mcv2": 40}
    tables = [
        yearly("Whole", population=200_000, birth_rate=20, mcv1=80, **steady),
        yearly("North", population=100_000, birth_rate=10, mcv1=50, cases=np.nan, **steady).assign(parent="Whole"),
        yearly("South", population=100_000, birth_rate=30, mcv1=90, cases=np.nan, **steady).assign(parent="Whole"),
    ]
    dataset = load([save(tmp_path_factory.mktemp("small") / "mine.csv", *tables)], bundled=False)
    what_if = WhatIf.of(dataset.location("Whole"), range(2027, 2029), TODAY, 1, FLAT, Valuation())
    return what_if, Origins(dataset, 2027)


def rows_of(needs, *columns):
    return needs[["location", "year", "activity", *columns]].to_numpy().tolist()


def test_needs_by_hand(small):
    what_if, origins = small
    plan = Scenario(name="mine", start=2027, mcv1={2028: 90}, campaign=[ROUND | {"areas": ["North"]}])
    needs = what_if.needs(plan, origins, wastage=20)
    # The whole rises by 5 and 10 points of 4,000 births. North has 500 of the 800 unvaccinated, and South 300.
    # North's children aged 1 and 2 are 995 and 990.
    by_hand = [
        ["North", 2027, "mcv1", 1000, 125, 1250, 157],
        ["North", 2028, "mcv1", 1000, 250, 2500, 313],
        ["North", 2028, "campaign", 1985, 1588, 6352, 1985],
        ["South", 2027, "mcv1", 3000, 75, 750, 94],
        ["South", 2028, "mcv1", 3000, 150, 1500, 188],
    ]
    found = rows_of(needs, "children", "doses", "cost", "doses_to_order")
    assert [row[:3] for row in found] == [row[:3] for row in by_hand]
    assert np.array([row[3:] for row in found]) == approx(np.array([row[3:] for row in by_hand]), abs=1)
    trial = what_if.trial(plan)
    assert (needs["doses"].sum(), needs["cost"].sum()) == (round(trial.doses), round(trial.cost))
    assert set(needs["coverage_from"]) == {"mine.csv (for 2024)"}
    assert set(needs["children_from"]) == {"the population and birth rate given by mine.csv (for 2024)"}


def test_a_plan_that_changes_nothing_needs_nothing(small):
    what_if, origins = small
    assert what_if.needs(Scenario(name="none", start=2027), origins, wastage=10).empty


@given(st.lists(st.floats(-1e9, 1e9), max_size=30))
def test_whole_numbers_add_up_and_each_is_within_one(parts):
    whole = in_whole_numbers(np.array(parts))
    assert whole.sum() == round(np.sum(parts)) and (abs(whole - parts) <= 1).all() and (whole % 1 == 0).all()


@cache
def known(name):
    location = load(locations=[name], districts=True).location(name).without_vaccination_from(2027)
    return location, drivers_of(location, 2030)


def applied_in(name, plan):
    location, drivers = known(name)
    return apply_scenario(plan, location, drivers, people_by_age(drivers), Prices())


YEARS = st.integers(2027, 2030)
COURSES = st.dictionaries(YEARS, st.floats(30, 99), max_size=3)
AREAS = st.lists(st.sampled_from(["Kabupaten Pidie", "Kota Sabang", "Kabupaten Simeulue"]), unique=True)
ROUNDS = st.fixed_dictionaries(
    {
        "year": YEARS,
        "age_from": st.floats(0.5, 2),
        "age_to": st.floats(3, 30),
        "reach": st.floats(5, 100),
        "areas": AREAS,
    }
)
ROUTINES = st.fixed_dictionaries({"areas": AREAS.filter(bool), "mcv1": COURSES.filter(bool)})
PLANS = st.builds(
    Scenario,
    name=st.just("any"),
    start=st.just(2027),
    location=st.just("Aceh"),
    mcv1=COURSES,
    mcv2=COURSES,
    campaign=st.lists(ROUNDS, max_size=2),
    routine=st.lists(ROUTINES, max_size=2),
)


@settings(max_examples=25)
@given(PLANS, st.booleans())
def test_the_parts_add_up_and_an_area_s_plan_takes_the_same_doses_in_its_nation(plan, by_area):
    at_home, in_nation = applied_in("Aceh", plan), applied_in("IDN", plan)
    assert in_nation.doses == approx(at_home.doses) and in_nation.cost == approx(at_home.cost)
    needs = needs_of(at_home, "Aceh", known("Aceh")[1], by_area, wastage=10)
    assert needs["doses"].sum() == approx(at_home.doses.sum(), abs=0.501)
    assert needs["cost"].sum() == approx(at_home.cost.sum(), abs=0.501)
    assert (needs["doses"] <= needs["children"] + 1).all() and (needs["doses_to_order"] >= needs["doses"]).all()


def test_an_area_s_plan_raises_its_nation_by_its_doses_and_is_refused_elsewhere():
    plan = Scenario(name="aceh", start=2027, location="Aceh", mcv1={2030: 70})
    nation = known("IDN")[1]
    rise = applied_in("IDN", plan).drivers.mcv1 - nation.mcv1
    assert rise * nation.births == approx(applied_in("Aceh", plan).doses) and rise.min() == 0 < rise.max()
    with pytest.raises(InputError, match="made for Aceh, which is neither part of Bali nor above it"):
        applied_in("Bali", plan)


def test_a_nation_s_plan_gives_an_area_the_doses_that_its_needs_list():
    plan = Scenario(name="all", start=2027, location="IDN", mcv1={2030: 92}, campaign=[ROUND])
    needs = needs_of(applied_in("IDN", plan), "IDN", known("IDN")[1], by_area=True, wastage=0)
    assert needs.query("location == 'Aceh'")["doses"].sum() == approx(applied_in("Aceh", plan).doses.sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("parts", "question"),
    [
        ({"campaign": [ROUND | {"age_from": 9, "age_to": 59}]}, "Did you mean months"),
        ({"mcv1": {2030: 70}}, "lowers first-dose coverage in Indonesia from 85% to 70%"),
        ({"routine": [{"areas": ["Aceh"], "mcv1": {2027: 95}}]}, "raises first-dose coverage in Aceh"),
        ({"mcv1": {2030: 92}, "campaign": [ROUND | {"age_to": 15}]}, None),
    ],
)
def test_a_doubtful_plan_is_questioned(parts, question):
    doubts = list(doubts_about(Scenario(name="mine", start=2027, **parts), known("IDN")[1], "IDN"))
    assert [question in doubt for doubt in doubts] == ([True] if question else [])


def test_immunity_is_the_model_s_own_and_a_campaign_protects_its_years_of_birth_alone():
    mine = Scenario(name="mine", start=2027, campaign=[ROUND])
    found = projection(place(), models=("cohort",), scenarios=(mine,))
    table = found.current.immunity.set_index(["scenario", "year", "birth_year"]).sort_index()
    assert table.eval("0 <= lower_90 <= susceptible <= upper_90 <= people").all()

    by_age = found.compartments.query("origin == 2024 and year == 2028 and compartment.str.contains('_age_')")
    unchanged = table.loc["continue", 2028]
    assert unchanged["susceptible"].to_numpy()[::-1] == approx(by_age["value"].to_numpy(), abs=0.06)
    assert unchanged.loc[2027, "susceptible"] / unchanged.loc[2027, "people"] == approx(1 - 0.85 * 0.84, abs=0.03)

    left = table.loc["mine", 2028]["susceptible"] / unchanged["susceptible"]
    assert (left[[2026, 2027]] < 0.8).all() and left.drop([2026, 2027]).to_numpy() == approx(1)
    pd.testing.assert_frame_equal(table.loc["mine", 2027], table.loc["continue", 2027])
