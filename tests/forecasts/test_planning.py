from itertools import pairwise, product

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from data import InputError
from forecasts import Goal, plan
from forecasts.policy.options import Grid, climb
from forecasts.prices import Prices
from forecasts.scenario import Scenario
from tests.synthetic import TODAY, place, projection

GRID = Grid(
    mcv1=(0, 92, 98), mcv2=(0,), mcv1_pace=1, mcv2_pace=1, oldest=(5, 15, 30), reach=(95,), repeat_years=(0,), timings=3
)
PLACE = place(cases=150)


@pytest.fixture(scope="module")
def brute_force():
    """Every plan of the grid, as an ordinary scenario of a run."""
    rounds = [
        [{"year": year, "age_from": 0.75, "age_to": age, "reach": 95}]
        for year, age in product((2027, 2029, 2030), (5, 15, 30))
    ]
    scenarios = tuple(
        Scenario(name=f"s{at}", start=2027, mcv1={2027: level}, campaign=campaign)
        for at, (level, campaign) in enumerate(product((85, 92, 98), [[], *rounds]))
    )
    found = projection(PLACE, models=("cohort",), scenarios=scenarios, detailed=False)
    tables = vars(found) | vars(found.current)
    chances = tables["target"].query("origin == 2024 and year == 2030 and criterion == 'under_5_per_million'")
    return chances.merge(tables["scenarios"])[lambda table: table["scenario"].str.startswith("s")]


def search(**goal):
    return plan(PLACE, Goal("under_5_per_million", **goal), start=2027, seed=1, _grid=GRID, today=TODAY)


@pytest.mark.parametrize("rank", [0.2, 0.5, 0.8])
def test_finds_what_brute_force_finds(brute_force, rank):
    chances = brute_force["probability"]
    # Goals within sampling error of a plan's chance would make the confirmation a coin toss.
    frontier = brute_force.sort_values("extra_doses")["probability"].cummax().unique()
    goals = [(low + high) / 2 for low, high in pairwise(frontier) if high - low > 0.03]
    wanted = goals[int(rank * len(goals))]
    found = search(probability=wanted)
    assert found.reached and found.candidates == len(brute_force)
    assert found.doses == approx(brute_force[chances >= wanted]["extra_doses"].min(), abs=1)
    assert found.confirmed >= wanted and found.confirmed != found.probability
    assert set(found.frontier["probability"]) <= set(chances)


def test_an_unreachable_goal_gives_the_best_attainable_and_the_earliest_year(brute_force):
    found = search(probability=0.999)
    assert not found.reached and found.earliest_year is None
    assert found.probability == brute_force["probability"].max()
    soon = search(year=2027, probability=float(brute_force["probability"].max()) - 0.03)
    assert not soon.reached and 2027 < soon.earliest_year <= 2032


def test_prices_change_the_plan(brute_force):
    wanted = float(brute_force["probability"].min()) + 0.02
    assert not search(probability=wanted, campaign_price=1000).scenario.campaign
    assert not search(probability=wanted, routine_price=1000).scenario.mcv1


@pytest.mark.parametrize(
    ("goal", "named"), [({"criterion": "none"}, "none"), ({"probability": 80}, "80"), ({"routine_price": 0}, "price")]
)
def test_an_impossible_goal_is_refused(goal, named):
    with pytest.raises(InputError, match=named):
        Goal(**goal)


def test_the_cost_is_the_area_under_the_rising_price():
    price = Prices(routine=5, campaign=2, rise=0.3)
    area = quad(lambda c: 5 + 0.3 * max(0, 100 * c - 80), 0.7, 0.95, points=[0.8])[0]
    assert np.diff(price.routine_cost(np.array([0.7, 0.95]))) == approx(area)


def test_coverage_rises_no_faster_than_the_pace():
    assert climb(50, 98, 0.2, 2027, 2029) == {2027: 60, 2028: 68, 2029: 74.4}
    assert climb(85, 90, 0.2, 2027, 2030) == {2027: 88, 2028: 90} and not climb(95, 90, 0.2, 2027, 2030)


@pytest.mark.parametrize("budget", [0, 4e5, 3e6])
def test_a_budget_buys_what_averts_most_of_all_that_it_could_buy(budget):
    found = plan(PLACE, budget=budget, start=2027, seed=1, today=TODAY, _grid=GRID)
    frontier = found.frontier
    assert found.cost <= budget and found.deaths_averted == frontier[frontier["cost"] <= budget]["deaths_averted"].max()
    assert frontier["deaths_averted"].is_monotonic_increasing and frontier["chosen"].sum() == 1
    assert found.steps["cost_per_further_death"][1:].is_monotonic_increasing
    run = projection(PLACE, models=("cohort",), scenarios=(found.scenario,), detailed=False).current.scenarios
    assert run.query("scenario == 'plan' and year == 2030")["cost"].item() == approx(found.cost, abs=1)


def test_the_neediest_provinces_give_more_for_the_money(indonesia):
    found = plan(indonesia, by_value=True, start=2027, today=TODAY, _grid=Grid(mcv1=(0,), mcv2=(0,), oldest=(5,)))
    table = found.targeting
    assert (table["cost"] / table["deaths_averted"]).is_monotonic_decreasing and table["areas"].iloc[-1][:4] == "Aceh"
    assert found.campaign_due["Aceh"] == 2026 and found.campaign_due["IDN"] == 2028
    assert np.isnan(found.campaign_due["Bali"])
