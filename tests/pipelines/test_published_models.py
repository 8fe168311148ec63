"""The published models as a user meets them: a run's tables, and `--fitted`."""

import json
import re
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from forecasts.report.identification import allowed_by
from pipelines.cli import execute
from tests.synthetic import save, yearly

MODELS = ("--model", "svir", "--model", "seir-support")
CAMPAIGN = "start = 2027\n[[campaign]]\nyear = 2027\nage_from = 1\nage_to = 15\nreach = 95\nareas = [{areas}]\n"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """On Indonesia, without `cohort`."""
    folder = tmp_path_factory.mktemp("published")
    with chdir(folder):
        Path("java.toml").write_text(CAMPAIGN.format(areas='"Java"'))
        Path("everywhere.toml").write_text(CAMPAIGN.format(areas=""))
        scenarios = ("--scenario", "java.toml", "--scenario", "everywhere.toml")
        assert execute(["run", "--no-prefect", "--workers", "1", "--start", "2027", *MODELS, *scenarios]) == 0
    return folder / "results" / "latest"


def table(run, name, **wanted):
    rows = pd.read_csv(run / f"{name}.csv")
    for column, value in wanted.items():
        rows = rows[rows[column] == value]
    return rows


def test_more_vaccination_gives_fewer_cases_and_none_gives_the_fitted_curve(run):
    for model in ("svir", "seir-support"):
        curves = table(run, "model_scenarios", model=model).pivot(index="year", columns="scenario", values="expected")
        own = table(run, "fitted", model=model, origin=2025).set_index("year")["expected"]
        assert curves["continue"].tolist() == approx(own.loc[2026:].tolist())
        assert curves.loc[2026].nunique() == 1
        total = curves.sum()
        assert total["routine-and-campaigns"] < total["routine-95"] < total["continue"] < total["decline"]
        assert total["everywhere"] < total["java"] < total["continue"]


def test_the_study_s_table_has_one_fit_in_each_row(run):
    (summary,) = [part["summary"] for part in json.loads((run / "locations.json").read_bytes()).values()]
    svir = summary["study"][0]
    assert svir["median"] == table(run, "forecast", model="svir", origin=2016, year=2030)["median"].item()
    assert (svir["first_year_met"], svir["years_since"], svir["inside_since"]) == (2030, 7, 0)
    page = re.sub(r"<[^>]*>", " ", (run / "report.html").read_text("utf-8"))
    assert re.search(r"svir\s+ok\s+0\.21\s+-0\.11\s+280\s", page)
    assert "an infection as lasting a year" in page


def test_the_terminal_and_the_readme_show_the_study(campak):
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    shown = campak("run", "--no-prefect", "--model", "svir", "--verbose").out
    study, refits = shown.split("The refits")
    assert re.search(r"svir +ok +\+0\.21 +-0\.11 +280 +59–1,200 +open +55% +0 of 7", study)
    assert "| `svir` | +0.21 | -0.11 | 280 (59 to 1,200) | open: 55% | 0 of 7" in readme
    assert "+0.21" not in refits


@pytest.mark.parametrize("origin", [2016, 2025])
def test_analyze_gives_the_run_s_thresholds(campak, run, origin):
    found = json.loads(campak("analyze", "seir-support", "--fitted", origin, "--json").out)
    written = table(run, "thresholds", model="seir-support", origin=origin).set_index("quantity")
    assert found["r0"] == approx(written.at["r0", "value"])
    assert found["critical_vaccination"]["v"] == approx(written.at["critical_vaccination", "value"])
    for quantity, row in written.iterrows():
        assert found["fitted"][quantity] == approx(row[["value", "lower", "upper"]].to_dict())


@pytest.mark.parametrize("origin", [2016, 2025])
def test_simulate_gives_the_run_s_curve(campak, run, origin):
    result = campak("simulate", "svir", "--fitted", origin, "--until", 2030)
    solved = result.table.set_index("time")["I"]
    written = table(run, "fitted", model="svir", origin=origin).set_index("year")["expected"]
    assert solved.index[0] == (2009 if origin == 2016 else 2026) and "1 January" in result.err
    assert solved.tolist() == approx(written[solved.index].tolist(), rel=1e-4)


def test_fitted_values_follow_the_user_s_data(campak):
    def r0(mcv1):
        save("t.csv", yearly(mcv1=mcv1))
        arguments = ("analyze", "seiv", "--fitted", 2024, "--no-bundled", "--data", "t.csv", "--json")
        return json.loads(campak(*arguments).out)["r0"]

    assert r0(mcv1=50) > 1.3 * r0(mcv1=90)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--fitted 2031", "no year with cases in IDN. Its last is 2025"),
        ("--fitted 2016 --preset published", "takes the place of --preset"),
        ("--location Aceh", "--location needs --fitted"),
        ("--fitted 2025 --location IDN --location Aceh", "one location"),
    ],
)
def test_flags_that_cannot_be_used_are_refused(campak, arguments, complaint):
    result = campak("analyze", "svir", *arguments.split())
    assert result.code == 2 and complaint in result.err


def test_the_values_that_a_profile_allows():
    def allowed(*deviances):
        return allowed_by(pd.DataFrame({"value": [1, 2, 4, 8, 16], "deviance": deviances, "limit_90": 4}))

    assert allowed(16, 4, 0, 4, 16) == approx((2, 8))
    assert allowed(16, 16, 0, 1, 1) == (approx(8**0.5), None)
    assert allowed(1, 9, 0, 9, 1) == (None, None)
