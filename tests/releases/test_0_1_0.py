"""Programs written from the manual of version 0.1.0. They check meanings and units, and pass on that release too.

Do not change one to make it pass: it stands for a user's program, which nobody will change.
"""

from pathlib import Path

import pandas as pd
from pytest import approx

import data
import estimators
import forecasts

PEOPLE, BIRTHS = 10_000_000, 200_000
CASES = [900, 1400, 700, 650, 1200, 500, 480, 800, 300, 420, 610, 250, 200, 380, 260]
NEXT_YEAR = pd.Timestamp.today().year + 1
OWN_DATA = ("--no-bundled", "--data", "place.csv")


def write_a_place():
    rows = [f"Somewhere,{year},{cases},80,60,{PEOPLE},20,20" for year, cases in enumerate(CASES, 2010)]
    Path("place.csv").write_text(
        "\n".join(["location,year,cases,mcv1,mcv2,population,birth_rate,death_rate", *rows, ""])
    )


def test_the_python_interface():
    indonesia = data.load().location("IDN")
    year = indonesia.yearly.loc[2022]
    assert (year["cases"], year["mcv1"], year["mcv2"]) == (7704, 92, 71)  # a count, and percent
    assert (year["population"], year["birth_rate"]) == approx((279e6, 16.2), rel=0.01)  # people, and per 1,000

    paths = estimators.fit("cohort", indonesia, origin=2016).sample(
        indonesia.as_of(2016), until=2020, draws=400, seed=1
    )
    low, median, high = paths.quantiles([0.05, 0.5, 0.95])
    assert list(paths.years) == [2017, 2018, 2019, 2020]
    assert low[0] < 9035 < high[0] and 3000 < median[0] < 20_000  # reported cases, not infections

    scores = forecasts.backtest(indonesia, origins=[2015, 2016]).scores
    assert scores.loc[scores["model"] == "baseline", "relative_wis"].to_numpy() == approx(1)
    assert scores["coverage_90"].between(0, 1).all()
    assert estimators.simulate("svir", 2030)["I"].iloc[-1] == approx(1878, abs=1)


def test_the_files_of_a_run(campak):
    write_a_place()
    Path("push.toml").write_text(f"[mcv1]\n{NEXT_YEAR} = 90\n")
    assert campak("run", "--no-prefect", *OWN_DATA, "--model", "cohort", "--scenario", "push.toml").code == 0

    def table(name):
        return pd.read_csv(f"results/latest/{name}.csv")

    # Ten more points of coverage are a tenth of the births in each year, and the totals run from the start.
    push = table("scenarios").query("scenario == 'push'").set_index("year")
    assert push.at[NEXT_YEAR, "mcv1"] == approx(90)
    assert push["extra_doses"].iloc[:2].tolist() == approx([0.1 * BIRTHS, 0.2 * BIRTHS], rel=0.02)

    held_out = table("validation")
    assert held_out["observed"].tolist()[:2] == CASES[-2:]
    expected = (held_out["observed"] - held_out["predicted"]) / held_out["observed"]
    assert held_out["relative_error"].to_numpy() == approx(expected.to_numpy())

    # The three files speak of one distribution, in cases a year, and `probability` is a fraction.
    current = "origin == 2024 and scenario == 'continue' and year == 2030"
    quantiles = table("quantiles").query("origin_date == '2024-12-31' and scenario_id == 'continue' and horizon == 6")
    assert set(quantiles["target_end_date"]) == {"2030-12-31"} and len(quantiles) == 23
    value = quantiles.set_index("output_type_id")["value"]
    bands = table("forecast").query(current)[["lower_90", "median", "upper_90"]]
    assert bands.iloc[0].tolist() == value[[0.05, 0.5, 0.95]].tolist()
    chance = table("target").query(f"{current} and criterion == 'under_5_per_million'")["probability"].item()
    assert chance == approx(value.index[value < 5 * PEOPLE / 1e6].max(), abs=0.06)


def test_the_cheapest_plan_for_a_goal_counts_doses_at_prices_of_one(campak):
    """The command that the upgrade step gives for that release's plain `campak plan`, with an easier goal."""
    write_a_place()
    goal = "--criterion", "under_5_per_million", "--probability", 0.4, "--by", NEXT_YEAR + 1
    assert campak("plan", *OWN_DATA, *goal, "--routine-price", 1, "--campaign-price", 1).code == 0
    frontier = pd.read_csv("plan/frontier.csv")
    assert frontier["cost"].to_numpy() == approx(frontier["extra_doses"].to_numpy())
    (chosen,) = frontier[frontier["chosen"]].itertuples()
    assert chosen.probability >= 0.4 and chosen.cost > 0
    assert (frontier.loc[frontier["cost"] < chosen.cost, "probability"] < 0.43).all()


def test_a_plan_from_python_is_priced_by_the_dose():
    write_a_place()
    place = data.load(["place.csv"], bundled=False).location("Somewhere")
    goal = forecasts.Goal("under_5_per_million", NEXT_YEAR + 1, 0.4, routine_price=3, campaign_price=3)
    plan = forecasts.plan(place, goal)
    assert plan.reached and plan.doses > 0 and plan.cost == approx(3 * plan.doses)
