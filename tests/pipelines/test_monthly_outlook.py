"""The monthly outlook in a run, in a backtest and for CHAP. All figures are made up."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from pipelines import chap
from pipelines.store.folder import Store
from pipelines.store.new_warnings import new_warnings
from tests.offices import TODAY
from tests.source import ROOT
from tests.synthetic import save, yearly

LAST_MONTH = 12 * TODAY.year + TODAY.month - 2
QUIET = [1, 0, 2, 1, 1, 0, 0, 2, 1, 0, 1, 1] * 2
RUN = ("run", "--no-prefect", "--no-bundled", "--data", "in", "--model", "cohort", "--location", "TCD")

pytestmark = pytest.mark.usefixtures("in_december")


def months(place, counts, last=LAST_MONTH, column="cases"):
    at = np.arange(last + 1 - len(counts), last + 1)
    return pd.DataFrame({"location": place, "year": at // 12, "month": at % 12 + 1, column: counts})


def country(*monthly):
    areas = sorted({table["location"][0] for table in monthly} - {"TCD"})
    save("in/nation.csv", yearly("TCD", first=TODAY.year - 12, last=TODAY.year - 2, population=3e7))
    save("in/areas.csv", pd.DataFrame({"location": areas, "parent": "TCD", "year": TODAY.year - 2, "population": 3e6}))
    save("in/months.csv", *monthly)


def test_a_run_gives_each_place_its_outlook_and_warning_or_says_why_not(campak):
    country(
        months("TCD", [301] * 24),
        months("Calm", QUIET),
        months("Rising", [*QUIET, 4, 10, 33]),
        months("Past", [41] * 24),
        months("New", [7, 90, 201]),
        months("Silent", QUIET, last=LAST_MONTH - 7),
    )
    result = campak(*RUN)
    assert result.code == 0, result.err
    outlook = pd.read_csv("results/latest/outlook.csv")
    assert outlook.groupby("location").size().to_dict() == dict.fromkeys(["Calm", "Past", "Rising", "TCD"], 6)
    assert (outlook.loc[0, "year"], outlook.loc[0, "month"]) == (TODAY.year, TODAY.month)
    assert pd.read_csv("results/latest/outlook_paths.csv").groupby("location").size().to_dict() == {"TCD": 600}

    warnings = pd.read_csv("results/latest/warnings.csv", index_col="location")
    states = {"TCD": "above", "Calm": "below", "New": "above", "Past": "above", "Rising": "on_its_way"}
    assert warnings["state"].to_dict() == states
    assert warnings.loc["Past", ["cases_12_months", "limit"]].tolist() == pytest.approx([492, 60], rel=0.1)
    assert np.isnan(warnings.at["New", "probability"]) and warnings.at["Rising", "unusual"] == 1

    first_page, rest = Path("results/latest/report.html").read_text("utf-8").split("</header>")
    assert "within six months: Rising" in first_page and "within six months: Rising" in result.out
    assert "unusually high in Rising" in first_page and "Reports have stopped in Silent" in first_page
    assert "so no outlook: New." in rest
    assert Path("results/latest/figures/months.png").exists()


def test_a_warning_is_new_only_once(campak):
    def new_after(*counts):
        country(months("Hill", [*QUIET, *counts], last=LAST_MONTH - 2 + len(counts)))
        assert campak(*RUN).code == 0
        store = Store(Path("results"))
        return " ".join(new_warnings(store.find("latest"), store.previous()))

    first = new_after(90)
    assert "Already above" in first and "90 reported cases" in first
    assert new_after(95) == ""


def test_a_backtest_sees_nothing_after_its_origin_and_scores_what_followed(campak):
    def backtest(*later):
        save(
            "in/months.csv",
            months("A", [*range(50, 86), *later], last=12 * 2020 + 11 + len(later), column="lab_confirmed"),
        )
        save("in/yearly.csv", yearly("A"))
        flags = "--origins", "2020-09:2020-12", "--every", 3, "--horizon", 2
        assert campak("backtest", "--outlook", "--no-bundled", "--data", "in", *flags).code == 0
        return {name: pd.read_csv(f"backtest/{name}.csv") for name in ("quantiles", "warnings", "scores")}

    calm, wild = backtest(86, 87), backtest(9000, 0)
    assert calm["quantiles"].equals(wild["quantiles"]) and calm["warnings"].equals(wild["warnings"])
    dates = calm["quantiles"][["origin_date", "horizon", "target_end_date"]].drop_duplicates().to_numpy().tolist()
    assert dates[1::2] == [["2020-09-30", 2, "2020-11-30"], ["2020-12-31", 2, "2021-02-28"]]
    assert calm["scores"].at[0, "forecasts"] == 4 and calm["scores"].at[0, "wis"] < wild["scores"].at[0, "wis"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--outlook", "--origins", "2016:2020"), "2016-12:2024-12"),
        (("--outlook", "--horizon", "7"), "from 1 to 6"),
        (("--outlook", "--model", "svir"), "yearly forecasts"),
        (("--outlook", "--origins", "2012-03"), "12 months"),
        (("--every", "3"), "needs --outlook"),
    ],
)
def test_a_backtest_that_cannot_be_made_says_why(campak, flags, words):
    result = campak("backtest", *flags)
    assert result.code == 2 and words in result.err


def test_chaps_entry_points_give_samples_for_its_periods(monkeypatch, capsys):
    def call(entry_point):
        command = yaml.safe_load((ROOT / "chap/MLproject").read_text())["entry_points"][entry_point]
        monkeypatch.setattr(
            sys, "argv", command["command"].format(**{name: name for name in command["parameters"]}).split()
        )
        return chap.main()

    def write(path, periods, **counts):
        tables = [
            pd.DataFrame({"time_period": periods, "location": name, "disease_cases": n}) for name, n in counts.items()
        ]
        pd.concat(tables).to_csv(path)

    periods = pd.period_range("2020-01", periods=31, freq="M").astype(str)
    write("historic_data", periods[:24], NA=500, b=5)
    write("future_data", periods[24:27], b=np.nan, NA=np.nan)
    assert call("train") == call("predict") == 0 and Path("model").exists()
    samples = pd.read_csv("out_file", keep_default_na=False, index_col=["location", "time_period"])
    assert samples.shape == (6, 1000) and samples.columns[0] == "sample_0"
    assert samples.median(axis=1)[:, "2022-01"].to_dict() == pytest.approx({"NA": 500, "b": 5}, rel=0.5)

    write("future_data", periods[24:], b=np.nan)
    assert call("predict") == 2 and "six months" in capsys.readouterr().err


def test_chap_gets_an_answer_for_late_thin_and_empty_places(capsys):
    periods = pd.period_range("2020-01", periods=66, freq="M")
    seasonal = (100 * np.exp(np.cos((periods.month[:60].to_numpy() - 4) * np.pi / 6))).round()  # highest in April
    counts = {
        "whole": seasonal,
        "blank last": [*seasonal[:-1], np.nan],
        "stopped": [*seasonal[:-7], *[np.nan] * 7],
        "one count": [*[np.nan] * 59, 40],
        "none": np.nan,
    }
    for path, span in {"past.csv": periods[:60], "next.csv": periods[60:]}.items():
        tables = [
            pd.DataFrame({"time_period": span, "location": name, "population": 1e4 if name == "none" else 1e5}).assign(
                disease_cases=cases if path == "past.csv" else 9e6  # which lie after the origin
            )
            for name, cases in counts.items()
        ]
        pd.concat(tables).to_csv(path, index=False)
    chap.predict(Path("past.csv"), Path("next.csv"), Path("out.csv"))

    samples = pd.read_csv("out.csv", index_col=["location", "time_period"])
    assert samples.shape == (30, 1000) and (samples >= 0).all(axis=None)
    medians = samples.median(axis=1).unstack()
    assert set(medians.idxmax(axis=1)) <= {"2025-03", "2025-04", "2025-05"}
    assert medians.loc["blank last"].tolist() == pytest.approx(medians.loc["whole"].tolist(), rel=0.25)
    assert medians.loc["none"].tolist() == pytest.approx((medians.loc["whole"] / 10).tolist(), rel=0.4)
    spread = np.log1p(samples).std(axis=1)[:, "2025-01"]
    assert spread["whole"] < spread["blank last"] < spread["stopped"]
    late, thin, empty = capsys.readouterr().err.splitlines()
    assert late.endswith("blank last, stopped.") and thin.endswith("one count.") and empty.endswith("none.")
