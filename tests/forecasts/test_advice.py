"""The ladder of steps, budgets, and the words of the first page."""

import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from data import InputError, load
from estimators.areas.immunity_gaps import planning_rule
from estimators.drivers.lineage import drivers_of
from forecasts import Prices, plan
from forecasts.policy.options import Grid
from forecasts.policy.spells import precedent
from forecasts.report import steps
from forecasts.report.brief import first_page
from forecasts.report.pages import steps_of
from forecasts.valuation import Valuation
from forecasts.wording.numbers import money, rough_money
from tests.synthetic import TODAY, place, results_of, words_of

SMALL_GRID = Grid(mcv2=(0,), oldest=(5, 10), reach=(80,), repeat_years=(0,))


def planned(location, **options):
    return plan(location, **{"by_value": True, "start": 2027, "today": TODAY, "_grid": SMALL_GRID} | options)


@pytest.fixture(scope="module")
def plain(indonesia):
    return planned(indonesia)


def test_the_planning_rule_adds_up_the_cohorts_since_the_last_campaign(indonesia):
    drivers = drivers_of(indonesia, 2030)
    rule = planning_rule(drivers)
    assert rule.years_since_campaign[drivers.at(2026)] == 4 and rule.unprotected_cohorts[drivers.at(2022)] == 0
    without_doses = planning_rule(replace(drivers, mcv1=0 * drivers.mcv1, births=np.ones(len(drivers.years))))
    assert without_doses.unprotected_cohorts[drivers.at(2026)] == approx(4)
    assert np.isnan(planning_rule(drivers_of(place(), 2030)).years_since_campaign).all()


@pytest.mark.parametrize("discount", [0, 3, 10])
def test_discounted_years_are_the_integral_of_the_present_value(discount):
    integral = quad(lambda year: (1 + discount / 100) ** -year, 0, 69)[0]
    assert Valuation(discount=discount).discounted_years(69) == approx(integral)


def test_without_discounting_a_death_is_the_rest_of_a_life():
    deadly = place(fatality_under_5=5, fatality_from_5=5)
    undiscounted = planned(deadly, discount=0).steps[1:]
    assert (undiscounted["dalys_averted"] / undiscounted["deaths_averted"]).between(71.3 - 15, 71.3).all()
    assert undiscounted["cost_per_daly"].to_numpy() == approx(undiscounted["cost"] / undiscounted["dalys_averted"])
    assert (planned(deadly).steps["cost_per_daly"][1:] > 2 * undiscounted["cost_per_daly"]).all()


def test_the_ladder_adds_up_to_the_frontier_and_gets_dearer(plain):
    ladder = plain._ladder.steps
    assert sum(step.cost for step in ladder) == approx(plain.steps["cost"].iloc[-1])
    assert sum(step.deaths_averted.median for step in ladder) == approx(plain.steps["deaths_averted"].iloc[-1])
    assert all(before.cost_per_daly < step.cost_per_daly for before, step in pairwise(ladder))
    assert all(
        step.deaths_averted.lower_90 < step.deaths_averted.median < step.deaths_averted.upper_90 for step in ladder
    )
    assert ladder[0].plan.routine[0].areas == ("Aceh",)
    assert plain.scenario in [step.plan.model_copy(update={"location": "IDN"}) for step in ladder]


def test_the_order_flips_at_the_price_that_is_said(indonesia, plain):
    for side, campaign_first in ((0.85, False), (1.15, True)):
        factor = side * plain._ladder.order.price_factor
        dearer = Prices(routine=factor * Prices.routine, rise=factor * Prices.rise)
        assert bool(planned(indonesia, prices=dearer)._ladder.steps[0].plan.campaign) == campaign_first


def test_a_threshold_chooses_the_plan_marks_the_steps_and_caps_a_budget(indonesia):
    found = planned(indonesia, threshold=1000)
    is_bought = found.steps["cost"] <= found.cost
    assert found.scenario.campaign and found.steps["cost_per_further_daly"][is_bought].max() <= 1000
    assert found.steps["cost_per_further_daly"][~is_bought].iloc[0] > 1000
    marks = [row.mark for row in steps.in_words(found._ladder, "IDN").rows]
    assert (marks[0], marks[-1]) == ("within your threshold", "above your threshold")
    assert planned(indonesia, threshold=1000, budget=1e9).cost == approx(found.cost)


@pytest.mark.parametrize("wrong", [{"threshold": 0}, {"discount": -1}, {"discount": math.nan}])
def test_an_impossible_valuation_is_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        planned(place(), **wrong)


@pytest.mark.parametrize("budget", np.exp(np.random.default_rng(0).uniform(11, 18, 4)).tolist())
def test_a_budget_is_nearly_spent_and_buys_nearly_what_the_steps_promise(indonesia, plain, budget):
    found = planned(indonesia, budget=budget)
    assert 0.95 * budget <= found.cost <= budget
    assert found.deaths_averted >= 0.95 * np.interp(budget, plain.steps["cost"], plain.steps["deaths_averted"])


def test_the_precedent_of_a_rise():
    assert precedent(85, {2027: 88, 2028: 90.4, 2029: 92.3, 2030: 93.8, 2031: 95}) == (37, 83, 87, 2, 94)
    assert precedent(85, {}) is None and precedent(5, {2027: 24}) is None


def test_costs_are_rounded_to_what_the_prices_bear():
    amounts = (9.15e6, 1.23e6, 9.7e6, 46_300)
    assert [rough_money(amount, Prices()) for amount in amounts] == [
        "USD 9 million",
        "USD 1.2 million",
        "USD 10 million",
        "USD 50,000",
    ]
    assert rough_money(9.16e9, Prices(routine=95000, currency="IDR")) == "IDR 9.2 billion"
    assert money(9.999e6) == "10.0 million"


@pytest.fixture(scope="module")
def results(indonesia):
    aceh = load(locations=["Aceh"]).location("Aceh")
    tiny = place(last=2025, population=20_000, cases=0, mcv1=97, mcv2=95)
    return {where.name: results_of(where, models=("cohort",)) for where in (indonesia, aceh, tiny)}


def ladder_of(results):
    return steps_of(results, first_page(results))


def ladder_in_words(results):
    return " ".join(card.text for card in ladder_of(results).cards)


def test_the_first_page_leads_with_the_target_and_gives_the_count_and_a_range(results):
    page = first_page(results["IDN"])
    target, counted, this_year = page.lead
    assert "2030" in target and counted.endswith("2026 had 572 laboratory-confirmed cases up to week 7.")
    assert re.search(r"between [\d,]+ and [\d,]+ reported cases", this_year)
    assert "which we halved" in page.cards[0].detail
    assert "By 2028" in page.cards[-1].answer and "in Aceh, " in page.cards[-1].detail
    assert "prices are foreign" in ladder_in_words(results["IDN"]) and "USD 5,060" in ladder_in_words(results["IDN"])
    assert first_page(results["Aceh"]).lead[1] == "2019 had 972 suspected cases."


def test_where_a_campaign_is_overdue_the_ladder_has_one(results):
    assert first_page(results["Aceh"]).cards[-1].answer.startswith("It is overdue")
    assert "Hold a campaign in 2027" in ladder_in_words(results["Aceh"])


def test_no_step_averts_nothing(results):
    assert ladder_of(results["Somewhere"]).rows == [] and "none can be ranked" in ladder_in_words(results["Somewhere"])


@pytest.mark.parametrize("language", ["en", "id"])
def test_the_first_page_has_no_flag_label_or_count_of_areas(results, language):
    for one in results.values():
        words = words_of(first_page(one), language)
        assert not re.search(r"--|_|mcv|cohort|nowcast|\d (areas?|wilayah)|\bnan\b", words)
