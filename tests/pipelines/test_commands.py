import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from tests.synthetic import save, yearly

COLUMNS = {
    "forecast": "location model origin scenario year median lower_50 upper_50 lower_90 upper_90",
    "quantiles": "model_id location origin_date scenario_id target horizon target_end_date "
    "output_type output_type_id value",
    "validation": "location model drivers year observed predicted relative_error",
    "parameters": "location model origin parameter value lower upper unit source note",
    "compartments": "location model origin year compartment value",
    "target": "location model origin scenario year criterion probability",
}


def test_the_default_run(campak):
    result = campak("run", "--no-prefect", "--verbose")
    assert result.code == 0 and "490" in result.out and "1,878" in result.out and "target in 2030" in result.out
    tables = {name: pd.read_csv(f"results/latest/{name}.csv") for name in COLUMNS}
    for name, columns in COLUMNS.items():
        assert list(tables[name])[: len(columns.split())] == columns.split()
    forecast = tables["forecast"]
    assert forecast.groupby(["model", "origin"])["year"].max().tolist() == [2030] * 14
    assert (forecast[["lower_90", "lower_50", "median", "upper_50", "upper_90"]].diff(axis=1).iloc[:, 1:] >= 0).all(
        axis=None
    )
    assert tables["target"]["probability"].between(0, 1, "neither").all()
    assert tables["quantiles"].iloc[0, 2:9].tolist() == [
        "2016-12-31",
        "continue",
        "reported cases",
        1,
        "2017-12-31",
        "quantile",
        0.01,
    ]
    about = json.loads(Path("results/latest/run.json").read_text())
    assert about["format_version"] == 1 and {fit["status"] for fit in about["fits"]} <= {"ok", "poor"}
    assert len(list(Path("results/latest/figures").glob("*.png"))) == 11


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("run --location Atlantis", "Unknown location"),
        ("run --train 2009:2017 --validate 2017:2018", "overlap"),
        ("run --train 2015:2016", "Too few years"),
        ("run --no-prefect --model seiv --train 2013:2016", "seiv needs 6 years"),
        ("run --validate 2026:2027", "no year with cases"),
        ("run --train 2016:2009", "backwards"),
        ("run --train soon", "2009:2016"),
        ("run --no-prefect --until 2020", "--until"),
        ("run --until 2051", "2050"),
        ("run --start 2020", "past"),
        ("run --model svri", "Unknown model"),
        ("run --data nowhere.csv", "does not exist"),
        ("run --scenario nowhere.toml", "cannot be read"),
        ("run --seed x", "--seed"),
        ("run --sed 3", "--sed"),
        ("run --no-bundled", "--data"),
        ("analyze cohort", "Choose from"),
        ("analyze svir --preset x", "published"),
        ("simulate svir --until 5", "2009"),
        ("simulate svir --until 2030 --set beta", "NAME=NUMBER"),
        ("simulate svir --until 2030 --sweep beta=1:2", "FROM:TO:COUNT"),
        ("simulate seir-vaccine --until 5 --set S=0 --set E=0 --set I=0", "empty population"),
        ("backtest --origins 1950:1951", "--origins"),
        ("plan --probability 80", "probability"),
        ("plan --routine-price 2", "--campaign-price"),
        ("fetch", "--data"),
        ("runs nothing", "campak runs"),
    ],
)
def test_bad_usage_exits_2_with_the_remedy(campak, flags, message):
    result = campak(*flags.split())
    assert result.code == 2 and message in result.err and "Traceback" not in result.err
    assert not Path("results/latest").exists()


def test_data(campak):
    assert campak("data").table.set_index("year").at[2017, "cases"] == 9035
    assert len(campak("data", "--campaigns").table) == 26
    sources = campak("data", "--sources", "--data", save("t.csv", yearly("Aceh"))).table
    of_aceh = sources.query("location == 'Aceh'").groupby("measure")["source"].agg(set)
    assert of_aceh["cases"] == {"t.csv"} and all(name.startswith("bundled") for name in of_aceh["ever_vaccinated"])


def test_settings_file_and_flags_that_win(campak):
    save("office/tables/a.csv", yearly("A"), yearly("B"))
    Path("office/tables/old.csv").write_text("location,cases\nA,7\n")
    text = 'data = "tables"\r\nLocation = "A"\r\n[files."old.csv"]\r\nyear = 1999\r\n'
    Path("office/campak.toml").write_text(text, encoding="utf-8-sig")
    assert campak("data", "--config", "office/campak.toml").table.iloc[0, :3].tolist() == ["A", 1999, 7]
    assert set(campak("data", "--config", "office/campak.toml", "--location", "b").table["location"]) == {"B"}
    Path("campak.toml").write_text("sed = 3")
    assert "Did you mean seed" in campak("data").err


def test_a_windows_path_in_the_settings_keeps_its_backslashes(campak):
    Path("campak.toml").write_text(r'data = "C:\new\tables"')
    assert r"C:\new\tables does not exist" in campak("data").err


def test_analyze(campak):
    answer = json.loads(campak("analyze", "seir-vaccine", "--set", "v=0.05", "--json").out)
    assert answer["r0"] == approx(1.413690, abs=1e-6)
    assert [(e["kind"], e["stable"], list(e["state"])) for e in answer["equilibria"]] == [
        ("disease-free", False, list("SEIR")),
        ("endemic", True, list("SEIR")),
    ]
    text = campak("analyze", "sir-age", "--preset", "mixed").out
    assert "573.173762" in text and "thesis" in text and "Routh-Hurwitz conditions: met" in text


def test_simulate_and_sweep(campak):
    table = campak("simulate", "svir", "--until", 2030).table
    assert list(table) == ["time", *"SVIR"] and table["time"].tolist() == list(range(2009, 2031))
    swept = campak(*"simulate seir-support --until 5 --sweep v=0,0.5 --sweep sigma=0:0.5:3 --plot a.png".split()).table
    single = campak(*"simulate seir-support --until 5 --set v=0.5".split()).table
    assert swept.query("v == 0.5 and sigma == 0.25")["I"].tolist() == single["I"].tolist()
    surface = campak(*"simulate seir-vaccine --r0 --sweep beta=0.9,1.8 --sweep v=0.01,0.1 --plot b.svg".split()).table
    assert surface["r0"].tolist() == approx([3.4375, 0.78125, 6.875, 1.5625])
    assert Path("a.png").read_bytes().startswith(b"\x89PNG") and "<svg" in Path("b.svg").read_text()


def test_backtest(campak):
    assert campak("backtest", "--origins", "2020:2023", "--horizon", 2, "--out", "b").code == 0
    assert len(pd.read_csv("b/quantiles.csv")) == 2 * 4 * 2 * 23
    assert pd.read_csv("b/scores.csv").query("location == 'IDN' and horizon == 'all'")["forecasts"].tolist() == [8, 8]


def test_a_plan_runs_as_a_scenario_with_the_chance_that_it_promised(campak):
    year = pd.Timestamp.today().year + 2
    result = campak("plan", "--criterion", "under_5_per_million", "--probability", 0.45, "--by", year)
    assert result.code == 0 and "The cheapest of" in result.out
    assert campak("run", "--no-prefect", "--model", "cohort", "--until", year, "--scenario", "plan/plan.toml").code == 0
    chances = pd.read_csv("results/latest/target.csv").query(
        "scenario == 'plan' and criterion == 'under_5_per_million'"
    )
    assert chances["probability"].iloc[-1] == approx(
        pd.read_csv("plan/frontier.csv").query("chosen")["probability"].item()
    )


def test_only_the_flow_imports_prefect():
    script = (
        "import sys; from pipelines.cli import execute\n"
        "for line in ('data', 'analyze svir', 'run --no-prefect --model baseline', 'runs'):\n"
        "    assert not execute(line.split())\n"
        "assert 'prefect' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("data", "estimators|forecasts|pipelines|prefect"),
        ("estimators", "forecasts|pipelines|prefect"),
        ("forecasts", "pipelines|prefect"),
    ],
)
def test_imports_point_one_way(package, forbidden):
    sources = pd.Series(
        [path.read_text(encoding="utf-8") for path in (Path(__file__).parents[2] / package).rglob("*.py")]
    )
    assert len(sources) > 5 and not sources.str.contains(rf"(?m)^\s*(?:from|import) (?:{forbidden})\b").any()
