"""Programs written from the manual of version 0.2.0, and a folder that its app wrote. They pass on that release too.

Do not change one to make it pass: it stands for a user's program, which nobody will change. The folder's figures and
patients are made up. It lacks `results/latest`, which is a copy of its run. That run's data path was made relative,
and its projected populations were rounded to thousands.
"""

import re
import shutil
from pathlib import Path

import pandas as pd
from pytest import approx

from tests.app_user import User, words

APP_FOLDER = Path(__file__).with_name("app_0_2_0")
RUN = "20261225T022125Z-e288ef1f"
LAST_MONTH = pd.Timestamp.today().to_period("M") - 1


def open_the_app_s_folder():
    shutil.copytree(APP_FOLDER, ".", dirs_exist_ok=True)
    shutil.copytree(f"results/runs/{RUN}", "results/latest")
    return User().logged_in()


def test_the_app_s_files_give_their_figures_with_the_saved_answers(campak):
    open_the_app_s_folder()
    months = campak("data", "--monthly").table.set_index(["location", "year", "month"])
    assert months["suspected_cases"].dropna().to_dict() == {
        ("Kab. Sleman", 2026, 1): 14,
        ("Kab. Sleman", 2026, 2): 16,
        ("Kulon Progo", 2026, 1): 3,
    }
    assert months["lab_confirmed"].dropna().tolist() == [3, 1]
    years = campak("data").table.set_index(["location", "year"])
    assert years.at[("Kab. Sleman", 2024), "cases"] == 55


def test_the_app_s_earlier_files_scenario_prices_and_run_open(campak):
    user = open_the_app_s_folder()
    earlier = words(user.post("/files/bring-back", version="20261225-022103-614385"))
    assert re.search(r"Jan\w* 2025 4 ", earlier) and "Questions" not in earlier
    assert "kejar" in words(user.client.get("/runs"))
    assert "IDR" in user.client.get("/plan?place=Bali").text
    assert "30 suspected cases in 2026" in words(user.client.get(f"/runs/{RUN}"))
    report = user.client.get(f"/runs/{RUN}/files/report.html")
    assert report.content == (APP_FOLDER / "results/runs" / RUN / "report.html").read_bytes()
    assert campak("run", "--no-prefect", "--repeat", RUN).code == 0


def test_the_outlook_and_its_warning_are_in_the_place_s_own_cases(campak):
    years = range(LAST_MONTH.year - 13, LAST_MONTH.year - 1)
    rates = {"mcv1": 70, "mcv2": 40, "population": 10e6, "birth_rate": 20, "death_rate": 8}
    pd.DataFrame({"location": "TCD", "year": years, "cases": 3600, **rates}).to_csv("years.csv", index=False)
    months = pd.period_range(end=LAST_MONTH, periods=24)
    counts = {"location": "TCD", "year": months.year, "month": months.month, "cases": 301}
    pd.DataFrame(counts).to_csv("months.csv", index=False)
    data = "--no-bundled", "--data", "years.csv", "--data", "months.csv"
    assert campak("run", "--no-prefect", *data, "--model", "cohort").code == 0

    outlook = pd.read_csv("results/latest/outlook.csv")
    assert outlook["month"].tolist() == [(LAST_MONTH + ahead).month for ahead in range(1, 7)]
    assert outlook["median"].iloc[0] == approx(301, rel=0.4)
    (warning,) = pd.read_csv("results/latest/warnings.csv").itertuples()
    assert (warning.cases_12_months, warning.limit, warning.state) == (12 * 301, approx(200, abs=15), "above")
    assert (warning.last_month, warning.last_3_months) == (301, 903) and 0.9 < warning.probability <= 1
    evidence = pd.read_csv("results/latest/evidence.csv")
    assert evidence.query("source == 'months.csv'")["used_for"].notna().any()


def test_the_new_reading_flags(campak):
    Path("t.csv").write_text(
        "location,desa,date,cases\nX,a,01/02/2024,3\nX,b,01/02/2024,14\nX,a,01/03/2024,5\nX,b,01/03/2024,1\n"
    )
    table = campak("data", "--no-bundled", "--data", "t.csv", "--monthly", "--add-up", "--date-order", "dmy").table
    assert table.set_index("month")["cases"].to_dict() == {2: 17, 3: 6}
