"""The default run's answers, in each of the forms that it writes."""

import json
from pathlib import Path

import hubdata
import jsonschema
import openpyxl
import pandas as pd
import pytest
import yaml

from data import load
from forecasts import backtest
from pipelines.cli import execute
from tests.synthetic import save, yearly

QUICK = ["run", "--no-prefect", "--model", "cohort", "--model", "baseline"]


@pytest.fixture(scope="module")
def latest(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    assert execute([*QUICK, "--out", str(out)]) == 0
    return out / "latest"


def test_the_years_with_months_are_nowcasts(latest):
    forecast = pd.read_csv(latest / "forecast.csv")
    nowcasts = forecast[forecast["basis"] == "nowcast"]
    assert set(forecast["location"]) == {"IDN"} and set(nowcasts["year"]) == {2026}
    assert set(nowcasts["model"]) == {"cohort"} and set(nowcasts["origin"]) == {2025}
    assert pd.read_csv(latest / "nowcast.csv")["counted"].tolist() == [572]
    assert "end in week 7 of 2026. Newer ones would sharpen" in (latest / "report.html").read_text("utf-8")


def test_the_provinces(latest):
    areas = pd.read_csv(latest / "areas.csv").query("year == 2027").set_index("location")
    share = areas["susceptible_share_under_5"]
    assert len(areas) == 38 and (share.idxmax(), share.idxmin()) == ("Aceh", "Daerah Istimewa Yogyakarta")
    assert areas.at["Sumatera Utara", "few_reports"] == 1 and areas.at["Aceh", "few_reports"] == 0
    ages = pd.read_csv(latest / "compartments.csv").query("origin == 2025 and year == 2027").set_index("compartment")
    whole = sum(ages.at[f"susceptible_age_{age}", "value"] for age in range(5))
    assert areas["susceptible_under_5"].sum() == pytest.approx(whole, rel=0.05)


def test_hubdata_reads_each_model_apart(latest):
    loaded, written = hubdata.connect_hub(latest / "hub").to_table().to_pandas(), pd.read_csv(latest / "quantiles.csv")
    sums = loaded.groupby(loaded["model_id"].str.removeprefix("campak-"))["value"].sum()
    assert sums.to_dict() == pytest.approx(written.groupby("model_id")["value"].sum().to_dict())


def hub_config(folder, name):
    return json.loads(Path(folder, "hub/hub-config", f"{name}.json").read_text("utf-8"))


def test_the_hub_has_what_hubverse_requires_and_invents_no_contact(latest):
    admin, tasks = hub_config(latest, "admin"), hub_config(latest, "tasks")
    assert set(admin) == {"schema_version", "name", "maintainer", "contact", "repository", "file_format", "timezone"}
    assert all(list(admin[key]) == ["name"] and "Not given" in admin[key]["name"] for key in ("contact", "repository"))
    (task,) = tasks["rounds"][0]["model_tasks"]
    assert [target["target_id"] for target in task["target_metadata"]] == task["task_ids"]["target"]["optional"]
    files = list(latest.glob("hub/model-output/*/*.csv"))
    for path in files:
        metadata = yaml.safe_load((latest / "hub/model-metadata" / f"{path.parent.name}.yml").read_text("utf-8"))
        jsonschema.validate(metadata, hub_config(latest, "model-metadata-schema"))
        rows = pd.read_csv(path)
        (made,) = set(rows["origin_date"])
        assert path.stem == f"{made}-{metadata['team_abbr']}-{metadata['model_abbr']}"
        assert set(rows) == {*task["task_ids"], "output_type", "output_type_id", "value"}
        assert all(set(rows[name]) <= set(values["optional"]) for name, values in task["task_ids"].items())
    assert len(files) == 4


def test_the_user_names_the_hub_s_contact_without_a_refit(campak):
    run = "run", "--no-prefect", "--model", "baseline"
    assert campak(*run).code == 0
    assert campak(*run, "--hub-contact", "Surveillance desk <desk@example.org>", "--hub-repository", "a/b").code == 0
    admin = hub_config("results/latest", "admin")
    assert admin["contact"] == {"name": "Surveillance desk", "email": "desk@example.org"}
    assert admin["repository"] == {"host": "github", "owner": "a", "name": "b"}
    assert json.loads(Path("results/latest/run.json").read_text())["refitted"] == []
    assert campak(*run, "--hub-contact", "the desk").code == campak(*run, "--hub-repository", "b").code == 2


def test_a_forecast_that_saw_months_says_so_and_a_hub_pairs_it_with_no_other(latest):
    written = pd.read_csv(latest / "quantiles.csv")
    assert written.groupby(["model_id", "origin_date"])["data_to"].agg(set).to_dict() == {
        ("baseline", "2016-12-31"): {"2016-12"},
        ("baseline", "2025-12-31"): {"2025-12"},
        ("cohort", "2016-12-31"): {"2016-12"},
        ("cohort", "2025-12-31"): {"2026-02"},
    }
    hub = hubdata.connect_hub(latest / "hub")
    rows, task_ids = hub.to_table().to_pandas(), list(hub.tasks["rounds"][0]["model_tasks"][0]["task_ids"])
    cohort, baseline = (rows[rows["model_id"] == f"campak-{model}"] for model in ("cohort", "baseline"))
    assert set(map(str, cohort.merge(baseline, on=[*task_ids, "output_type_id"])["origin_date"])) == {"2016-12-31"}


def test_data_to_in_a_backtest_and_for_an_area(campak):
    assert campak("backtest", "--origins", "2023:2023", "--months", 6).code == 0
    seen = pd.read_csv("backtest/quantiles.csv").groupby("model_id")["data_to"].agg(set)
    assert seen.to_dict() == {"baseline": {"2023-12"}, "cohort": {"2024-06"}}
    Path("t.csv").write_text("location,year,month,cases\nBali,2026,3,5\nBali,2026,4,7\nBali,2026,5,9\n")
    bali = load(["t.csv"]).location("Bali")
    assert set(backtest(bali, ["cohort"], [2025], 1, months=4).quantiles["data_to"]) == {"2026-04"}


def test_the_workbook_has_real_numbers_and_keeps_text_as_text(campak):
    assert campak(*QUICK, "--no-bundled", "--data", save("t.csv", yearly("=1+1"))).code == 0
    book = openpyxl.load_workbook("results/latest/results.xlsx")
    assert book.sheetnames[:2] == ["Summary", "forecast"]
    assert {
        (sheet["A1" if at == 0 else "A2"].value, sheet["A2"].data_type) for at, sheet in enumerate(book.worksheets[:2])
    } == {("=1+1", "s")}
    assert [cell.value for cell in book["forecast"]["F"][1:]] == pytest.approx(
        pd.read_csv("results/latest/forecast.csv")["median"].tolist()
    )


def test_a_new_month_refits_and_is_flagged_and_can_be_repeated(campak):
    save("in/yearly.csv", yearly(cases=1200))
    months = [f"Somewhere,{year},{month},101\n" for year in (2023, 2024) for month in range(1, 13)]
    months += [f"Somewhere,2025,{month},{count}\n" for month, count in enumerate((99, 105, 4001), 1)]
    for count in (-1, None):
        Path("in/months.csv").write_text("location,year,month,provisional_cases\n" + "".join(months[:count]))
        assert "Nothing has changed" not in campak(*QUICK, "--no-bundled", "--data", "in").out
    compared = campak("runs", "previous").out
    assert all(text in compared for text in ("month 3", "2025 median", "2030 median", "2025 runs far above"))
    assert campak("run", "--no-prefect", "--repeat", "results/latest", "--out", "again").code == 0
    assert Path("again/latest/forecast.csv").read_bytes() == Path("results/latest/forecast.csv").read_bytes()


def test_district_cases_alone_are_enough_and_a_run_of_them_can_be_repeated(campak):
    Path("t.csv").write_text("Kabupaten/Kota,Tahun,Kasus Campak\nSleman,2023,400\nBantul,2023,20\n")
    assert campak(*QUICK[:4], "--data", "t.csv", "--location", "DIY").code == 0
    areas = pd.read_csv("results/latest/areas.csv").query("year == 2026").set_index("location")
    assert len(areas) == 6 and areas.at["Sleman", "median"] > areas.at["Bantul", "median"]
    assert areas.at["Kota Yogyakarta", "basis"].startswith("own: population;")
    assert campak("run", "--no-prefect", "--repeat", "results/latest", "--out", "again").code == 0
    assert Path("again/latest/areas.csv").read_bytes() == Path("results/latest/areas.csv").read_bytes()
