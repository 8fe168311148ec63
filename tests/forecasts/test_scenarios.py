from datetime import date
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from data import InputError, load
from estimators.cohort.inputs import people_by_age
from estimators.drivers.lineage import drivers_of
from forecasts.policy.levels import apply_scenario
from forecasts.prices import Prices
from forecasts.scenario import Scenario, read_scenario
from forecasts.target import probabilities
from tests.synthetic import place, projection

ROUND = "[[campaign]]\nyear = 2028\nage_from = 1\nage_to = 5\nreach = 90\n"


def read(text, encoding="utf-8"):
    Path("mine.toml").write_bytes(text.encode(encoding))
    return read_scenario(Path("mine.toml"), 2027, date(2026, 10, 1))


@pytest.fixture(scope="module")
def tables():
    same = Scenario(name="same", start=2027, mcv1={2028: 85})
    mine = Scenario(
        name="mine", start=2027, mcv1={2028: 95}, campaign=[{"year": 2029, "age_from": 1, "age_to": 2, "reach": 50}]
    )
    found = projection(
        place(fatality_under_5=2, fatality_from_5=2), models=("cohort",), scenarios=(same, mine), until=2035
    )
    return vars(found) | vars(found.current)


def test_scenarios_share_random_numbers(tables):
    forecast = tables["forecast"].query("origin == 2024")
    assert (forecast.query("year < 2027").groupby("year")["upper_90"].nunique() == 1).all()
    same = tables["scenarios"].query("scenario == 'same'")
    assert (same[["extra_doses", "averted_lower_90", "averted_upper_90"]] == 0).all(axis=None)


def test_more_vaccination_averts_more(tables):
    last = tables["scenarios"].query("year == 2035").set_index("scenario")
    assert last.loc[["decline", "continue", "routine-95", "routine-and-campaigns"], "cases_averted"].diff().min() > 0
    assert last.at["routine-95", "mcv2"] == approx(95) and last.at["decline", "mcv1"] == approx(85 * 72 / 88)


def test_extra_doses_by_hand(tables):
    doses = tables["scenarios"].query("scenario == 'mine'").set_index("year")["extra_doses"]
    births = 200_000
    assert doses[2028] == approx(births * (0.05 + 0.10))
    assert doses[2029] - doses[2028] == approx(births * 0.10 + 0.5 * births * 0.993, rel=1e-3)


def test_deaths_are_infections_times_fatality_and_less_certain(tables):
    burden = tables["burden"].query("scenario == 'continue'").pivot(index="year", columns="quantity")
    assert burden.index.tolist() == list(range(2000, 2036))
    assert burden["median", "deaths"].to_numpy() == approx(0.02 * burden["median", "infections"].to_numpy(), rel=0.1)
    widths = burden["upper_90"] / burden["lower_90"]
    assert (widths["deaths"] > widths["infections"]).all() and (widths["infections"] > 3).all()
    last = tables["scenarios"].query("year == 2035")
    assert last["deaths_averted"].to_numpy() == approx(0.02 * last["infections_averted"].to_numpy(), abs=1)


def test_three_years_in_a_row_reach_back_to_the_record():
    cases = np.array([[1, 1, 1], [1, 300, 1], [300, 1, 1]])
    chances = probabilities(cases, np.arange(2025, 2028), place(first=2023, cases=[50, 2]))
    assert chances["under_1_per_million_3_years"] * 4 - 0.5 == approx([0, 1, 1])
    assert chances["over_20_per_million"] * 4 - 0.5 == approx([1, 1, 0])


def test_a_file_as_notepad_saves_it_and_back():
    scenario = read(
        '[MCV1]\r\n2028 = "92,5%"\r\n[[campaign]]\r\ndate = 2028-03-15\r\nage-from = 1\r\nage_to = 5\r\nreach = 90\r\n',
        "utf-16",
    )
    assert (scenario.name, scenario.mcv1, scenario.campaign[0].month) == ("mine", {2028: 92.5}, 3)
    assert read(scenario.toml()) == scenario


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[mcv1]\n2028 = 140", "mcv1.*100"),
        ("[mcv1]\n2028 = 0.95", "mcv1.*percent"),
        ("[mcv1]\n2028 = nan", "mcv1"),
        ("[mcv1]\n2028 = 92,5", "line 2"),
        ("[mcv2]\n2025 = 90", "mcv2.2025.*before the start"),
        ("start = 2020\n" + ROUND, "start.*past"),
        ("start = 2026\n" + ROUND.replace("2028", "2026"), "campaign.1.month is past"),
        (ROUND.replace("age_to = 5", "age_to = 0.5"), "age_to.*above age_from"),
        (ROUND.replace("reach", "raech"), "raech.*Did you mean reach"),
        (ROUND.replace("reach = 90", ""), "reach.*missing"),
        ('name = "decline"\n' + ROUND, "built-in"),
        ("", "changes nothing"),
    ],
)
def test_an_impossible_scenario_names_the_key(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def applied_in(location, text):
    known = location.without_vaccination_from(2027)
    drivers = drivers_of(known, 2030)
    return drivers, apply_scenario(read(text), known, drivers, people_by_age(drivers), Prices(routine=2, rise=0))


def test_routine_coverage_in_some_areas_counts_alike_in_them_and_in_the_whole(indonesia):
    text = '[[routine]]\nareas = ["Aceh", "Bali"]\nmcv1 = {2027 = 80}\n'
    provinces = load(locations=["Aceh", "Bali", "Riau"])
    aceh, in_aceh = applied_in(provinces.location("Aceh"), text)
    extra_doses = (0.8 - aceh.mcv1[-4:]) * aceh.births[-4:]
    assert in_aceh.drivers.mcv1[-4:] == approx(0.8) and in_aceh.doses[-4:] == approx(extra_doses)
    for already_higher_or_not_named in ("Bali", "Riau"):
        assert applied_in(provinces.location(already_higher_or_not_named), text)[1].doses == approx(0, abs=1e-6)

    whole, in_whole = applied_in(indonesia, text)
    assert in_whole.cost.sum() == approx(2 * extra_doses.sum())
    assert (in_whole.drivers.mcv1 - whole.mcv1)[-4:] == approx(extra_doses / whole.births[-4:])
    assert read(read(text).toml()) == read(text)


def test_a_dose_that_the_whole_already_gives_is_not_paid_for_again_in_an_area(indonesia):
    everywhere = "[mcv1]\n2027 = 99\n"
    both = everywhere + '[[routine]]\nareas = "Aceh"\nmcv1 = {2027 = 80}\n'
    assert applied_in(indonesia, both)[1].cost == approx(applied_in(indonesia, everywhere)[1].cost)
