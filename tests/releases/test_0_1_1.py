"""Programs written from the manual of version 0.1.1. They check meanings and units, and pass on that release too.

Do not change one to make it pass: it stands for a user's program, which nobody will change.
"""

from pathlib import Path

import hubdata
import pandas as pd
from pytest import approx

NEXT_YEAR = pd.Timestamp.today().year + 1
OWN_DATA = ("--no-bundled", "--data", "in", "--location", "TCD")


def write_a_country():
    """Ten million people, of whom North has three. One in fifty infected children under five dies."""
    Path("in").mkdir()
    years = range(2012, 2025)
    pd.DataFrame(
        {"location": "TCD", "year": years, "cases": [1212 + 200 * (year % 3) for year in years], "mcv1": 70, "mcv2": 40}
        | {"population": 10e6, "birth_rate": 20, "death_rate": 20, "fatality_under_5": 2, "fatality_from_5": 2}
    ).to_csv("in/country.csv", index=False)
    Path("in/areas.csv").write_text(
        "location,parent,year,population,mcv1\nNorth,TCD,2024,3000000,40\nSouth,TCD,2024,7000000,83\n"
    )
    Path("in/months.csv").write_text("location,year,month,lab_confirmed\nTCD,2025,1,301\nTCD,2025,2,400\n")


def test_the_files_of_a_run(campak):
    write_a_country()
    Path("push.toml").write_text(f"[mcv1]\n{NEXT_YEAR} = 80\n")
    assert campak("run", "--no-prefect", *OWN_DATA, "--model", "cohort", "--scenario", "push.toml").code == 0

    def table(name):
        return pd.read_csv(f"results/latest/{name}.csv")

    (nowcast,) = table("nowcast").itertuples()
    assert (nowcast.year, nowcast.series, nowcast.counted, nowcast.to_month) == (2025, "lab_confirmed", 701, 2)
    current = table("forecast").query("origin == 2024 and scenario == 'continue'").set_index("year")
    assert current.loc[2025, ["basis", "median"]].tolist() == ["nowcast", nowcast.median]

    # Up to 80% coverage a routine dose costs 6.28 US dollars.
    push = table("scenarios").query("scenario == 'push'")
    assert push["cost"].to_numpy() == approx(6.28 * push["extra_doses"].to_numpy(), rel=0.001)

    # Fatality is given in percent, and the burden in people.
    burden = table("burden").query("scenario == 'continue' and year == 2020").set_index("quantity")["median"]
    assert burden["deaths"] == approx(0.02 * burden["infections"], rel=0.02) and burden["infections"] > 1412

    # Shares and probabilities are fractions, and there are about five years of births under five.
    north = table("areas").query("location == 'North' and year == 2026").iloc[0]
    assert north["parent"] == "TCD" and 0 < north["outbreak_probability"] < 1
    assert north["susceptible_under_5"] / north["susceptible_share_under_5"] == approx(5 * 60_000, rel=0.1)

    hub = hubdata.connect_hub(Path("results/latest/hub")).to_table().to_pandas().astype({"origin_date": str})
    medians = hub.query("origin_date == '2024-12-31' and scenario_id == 'continue' and output_type_id == 0.5")
    assert set(medians["model_id"]) == {"campak-cohort"}
    assert medians.sort_values("horizon")["value"].tolist() == current["median"].tolist()


def test_a_plan_for_a_budget_is_in_the_prices_currency(campak):
    write_a_country()
    prices = "--routine-price", 95000, "--campaign-price", 95000, "--currency", "IDR"
    assert campak("plan", *OWN_DATA, "--by", NEXT_YEAR + 1, "--budget", 20_000_000_000, *prices).code == 0
    frontier = pd.read_csv("plan/frontier.csv")
    assert frontier["cost"].to_numpy() == approx(95000 * frontier["extra_doses"].to_numpy())
    affordable = frontier[frontier["cost"] <= 20e9]
    assert affordable.at[affordable["deaths_averted"].idxmax(), "chosen"]


def test_a_plain_plan_is_in_dollars_and_chosen_by_deaths(campak):
    write_a_country()
    assert campak("plan", *OWN_DATA, "--by", NEXT_YEAR + 1).code == 0
    (chosen,) = pd.read_csv("plan/frontier.csv").query("chosen").itertuples()
    assert 2.67 <= chosen.cost / chosen.extra_doses < 8
    steps = pd.read_csv("plan/steps.csv").dropna(subset="cost_per_further_death")
    good_value = steps[steps["cost_per_further_death"] <= 2 * steps["cost_per_further_death"].iloc[0]]
    assert chosen.plan == good_value["plan"].iloc[-1]
