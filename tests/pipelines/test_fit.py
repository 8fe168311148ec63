"""`campak fit`, and a modeller's choices and files in the other commands. All figures are made up."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image
from pytest import approx

import estimators
from data import Hints, InputError
from data.reading.time_series import read_time_series
from forecasts.paper import fit_figures, latex
from pipelines.serving.watching import signature
from pipelines.settings import Settings, read_settings
from pipelines.store import disk
from tests.app_user import User, words
from tests.own_models import SIR_FILE, sir_by_scipy, write_model
from tests.source import ROOT
from tests.synthetic import save, yearly

DAYS = np.arange(1, 15)
FIT = ("fit", "sir.py", "--observed", "t.csv", "--free", "beta", "--free", "gamma")
DATA = ("--no-bundled", "--data", "years.csv")
RUN = ("run", "--no-prefect", *DATA)
ENDEMIC_FILE = """from pathlib import Path

from estimators import Flows, define

Path("was-run").touch()


def equations(x, p):
    infections = p.beta * x.S * x.I / (x.S + x.I)
    return Flows({"S": p.gamma * x.I - infections, "I": infections - p.gamma * x.I}, infections={"I": infections})


MODEL = define(equations, name="sis", parameters={"beta": 1.0, "gamma": 1.05}, initial={"S": 1e7, "I": 1e4})
"""


@pytest.fixture
def school():
    write_model()
    counts = np.random.default_rng(0).poisson(sir_by_scipy(DAYS)[1])
    pd.DataFrame({"time": DAYS, "I": counts}).to_csv("t.csv", index=False)


@pytest.fixture
def no_figures(monkeypatch):
    """They take most of the time. The files keep their names."""
    monkeypatch.setattr(fit_figures, "_figure", lambda *_: None)
    monkeypatch.setattr(fit_figures, "render", lambda *_: b"")


def parameters(folder="fit"):
    return pd.read_csv(f"{folder}/parameters.csv").set_index("parameter")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_table_gives_estimates_errors_figures_and_latex(campak, school):
    result = campak(*FIT, "--train", "1:10", "--validate", "11:13", "--until", 20)
    found = parameters()
    beta, gamma = found.loc[["beta", "gamma"], "value"]
    assert (beta, gamma) == approx((1.7, 0.45), rel=0.05) and f"R0 = {beta / gamma:.4g}." in result.out
    assert found["source"].tolist() == ["fitted"] * 2 + ["fixed"] * 3 and found["stderr"].notna().sum() == 2
    errors = pd.read_csv("fit/errors.csv")
    assert list(errors) == ["quantity", "time", "window", "observed", "predicted", "relative_error"]
    assert errors["window"].tolist() == ["train"] * 10 + ["validate"] * 3 and "neither window" in result.err
    assert errors["predicted"].tolist() == approx(sir_by_scipy(DAYS[:13], beta, gamma)[1], rel=1e-6)
    assert errors["relative_error"].tolist() == approx((1 - errors["predicted"] / errors["observed"]).tolist())
    course = pd.read_csv("fit/compartments.csv")
    assert course.groupby("time")["value"].sum().to_dict() == approx(dict.fromkeys(range(21), 763))
    assert pd.read_csv("fit/correlations.csv", index_col=0).shape == (2, 2)
    assert "[[Variables]]" in Path("fit/report.txt").read_text()
    tex = Path("fit/model.tex").read_text()
    assert r"\frac{dI}{dt} &= \frac{\beta\,S\,I}{N} - \gamma\,I" in tex and r"_0 &= \frac{\beta}{\gamma}" in tex
    figures = {f"{name}.{kind}" for name in ("S", "I", "R", "all-compartments") for kind in ("png", "svg", "pdf")}
    assert {path.name for path in Path("fit/figures").iterdir()} == figures
    assert Image.open("fit/figures/I.png").width == approx(85 / 25.4 * 300, abs=1)


def test_with_no_flags_it_is_the_study_s_fit(campak, indonesia, no_figures):
    assert campak("fit", "svir").code == 0
    of_the_run = estimators.fit("svir", indonesia, first=2009, origin=2016).estimates
    assert parameters()["value"].to_dict() == approx({one.parameter: one.value for one in of_the_run})
    held_out = pd.read_csv("fit/errors.csv").query("window == 'validate'")
    assert held_out["relative_error"].round(2).tolist() == [0.21, -0.11]
    assert campak("fit", "svir", "--train", "2016:2025", "--free", "beta=0.5:1").code == 0
    assert parameters().at["beta", "note"].startswith("at its bound")
    assert set(pd.read_csv("fit/errors.csv")["window"]) == {"train"}


def test_a_failed_fit_leaves_the_earlier_one_whole_and_another_model_leaves_no_stale_figure(
    campak, school, no_figures, monkeypatch
):
    campak(*FIT)
    Path("fit/figures/mine.png").write_text("mine")
    before = contents("fit")
    explosive = write_model(SIR_FILE.replace("infections - p.gamma * x.I", "infections + p.gamma * x.I**2"), "boom.py")
    for arguments, cause in [
        ((*FIT, "--set", "bta=1"), "bta"),
        ((*FIT, "--free", "I=2:3", "--set", "I=1"), "exclude"),
        ((*FIT, "--validate", "30:40"), "no row"),
        ((*FIT, "--location", "Bali"), "Leave it out"),
        (("fit", explosive, "--observed", "t.csv", "--free", "beta"), "blows up"),
    ]:
        result = campak(*arguments)
        assert result.code == 2 and cause in result.err and contents("fit") == before
    with monkeypatch.context() as patch:
        rename = disk.rename
        patch.setattr(disk, "rename", lambda old, new: rename(old, new / "full" if new.name == "model.tex" else new))
        assert campak(*FIT, "--loss", "log").code == 1 and contents("fit") == before
    write_model(SIR_FILE.replace('"R"', '"Z"').replace("x.R", "x.Z"))
    campak(*FIT)
    assert {path.stem for path in Path("fit/figures").iterdir()} == {"S", "I", "Z", "all-compartments", "mine"}


@pytest.mark.parametrize(
    "text",
    [
        "time,I\n1,3\n2.5,1200.5\n4,\n",
        "\ufeffOutbreak\r\n\r\nNo;Waktu;i ;Remark\r\n1;1;3;a\r\n2;2,5;1.200,5;\r\n3;4;-;b\r\n;Total;1.203,5\r\nBy us",
        't\tI(t)\n1\t3*\nt\tI(t)\n2.5\t"1,200.5"\n4\tNA\n',
    ],
)
def test_a_table_is_read_however_it_was_saved(text):
    Path("t.csv").write_bytes(text.encode())
    table, _notes = read_time_series(Path("t.csv"), ["S", "I"], Hints())
    assert table.fillna(-1).to_dict("list") == {"time": [1, 2.5, 4], "I": [3, 1200.5, -1]}


def test_a_number_in_doubt_is_named_and_a_file_that_is_cut_off_is_refused():
    Path("t.csv").write_text("year,S,I\n2009,500,18.055\n")
    assert "If you meant 18055" in read_time_series(Path("t.csv"), ["S", "I"], Hints())[1][0]
    Path("t.csv").write_text("year,S,I\n2009,500,18\n2010,4")
    with pytest.raises(InputError, match="cut off"):
        read_time_series(Path("t.csv"), ["S", "I"], Hints())


def test_a_workbook_s_sheets_columns_and_bad_cells():
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    for title in ("a", "b"):
        sheet = book.create_sheet(title)
        for row in (["day", "in bed"], [1, 3], [2, "many" if title == "b" else 8]):
            sheet.append(row)
    book.save("t.xlsx")

    def read(*meanings, **hints):
        return read_time_series(Path("t.xlsx"), ["S", "I"], Hints(**hints), meanings)[0]

    assert read("in bed=I", sheet="a").to_dict("list") == {"day": [1, 2], "I": [3, 8]}
    for meanings, hints, cause in [
        ([], {"sheet": "a"}, "Its columns are day, in bed"),
        (["in bed=I"], {}, "several such tables: a, b"),
        (["in bed=I"], {"sheet": "b"}, 'row 3, column "I"'),
        (["in bed=ill"], {}, "not HEADER=MEANING"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(*meanings, **hints)


def test_a_user_s_names_stay_text_in_latex():
    names = {"beta_1": r"\beta_{1}", "Lambda": r"\Lambda", "λ": r"\lambda", "birth_rate": r"\mathit{birth\_rate}"}
    assert {name: latex.symbol_text(name) for name in names} == names
    assert latex._text(r"\input{x} 5% $") == r"\textbackslash{}input\{x\} 5\% \$"


def test_the_settings_choices_reach_every_command(campak, no_figures):
    save("years.csv", yearly(first=2009))
    plain = campak("backtest", *DATA, "--model", "svir", "--origins", 2020)
    Path("campak.toml").write_text(
        '[fits.svir]\nset = { beta = 1.05 }\nfree = { sigma = [0, 0.5] }\nloss = "relative"\n[fits.svri]\nloss = "log"'
    )
    stated = "beta fixed at 1.05; sigma (0:0.5) estimated; the loss relative"
    run = campak(*RUN, "--model", "svir", "--workers", 1)
    assert stated in run.err and stated in Path("results/latest/report.html").read_text("utf-8")
    assert "[fits.svri] is not used" in run.err
    of_run = parameters("results/latest")
    assert of_run.loc["beta", ["value", "source"]].to_numpy().tolist() == [[1.05, "fixed"]] * 2

    campak("fit", "svir", *DATA)
    assert parameters()["value"].tolist() == of_run.loc[of_run["origin"] == 2016, "value"].tolist()
    assert json.loads(campak("analyze", "svir", *DATA, "--fitted", 2024, "--json").out)["parameters"]["beta"] == 1.05
    assert campak("backtest", *DATA, "--model", "svir", "--origins", 2020).out != plain.out
    settings, _notes = read_settings({})
    assert Settings.model_validate(settings.plain()).fits == settings.fits  # which is how they reach `serve`

    Path("campak.toml").write_text("[fits.svir]\nset = { bta = 1 }\n")
    mistaken = campak(*RUN)
    assert mistaken.code == 2 and '[fits.svir]: svir has nothing called "bta"' in mistaken.err
    assert stated in campak("run", "--no-prefect", "--repeat", "latest", "--workers", 1).err


def test_a_changed_value_gets_one_verdict(campak):
    shown = campak("analyze", "svir", "--fitted", 2016, "--set", "beta=2").out
    assert "spreads" in shown and "dies out" not in shown


def test_a_model_s_file_runs_in_workers_is_watched_and_is_never_run_unasked(campak):
    save("years.csv", *(yearly(name, first=2012, seed=ord(name)) for name in "ABCDEFGHI"))
    path = write_model(ENDEMIC_FILE, "models/Mine.py")
    run = (*RUN, "--location", "all", "--model", path)
    assert campak(*run, "--workers", 2).code == 0
    first = pd.read_csv("results/latest/forecast.csv")
    assert set(first["model"]) == {"sis"} and first["location"].nunique() == 9
    assert "Nothing has changed" in campak(*run).out
    assert campak("backtest", *DATA, "--location", "A", "--model", path, "--origins", 2021).code == 0

    watched = signature(Settings(model=path))
    write_model(ENDEMIC_FILE.replace("1.05", "1.25"), path)
    assert signature(Settings(model=path)) != watched
    Path("was-run").unlink()
    refused = campak("run", "--no-prefect", "--repeat", "latest")
    assert refused.code == 2 and "Mine.py" in refused.err and "add --model" in refused.err
    (stored,) = Path("results/runs").glob("*/run.json")
    stored.write_text(stored.read_text().replace('"sis"', f'"{path}"', 2))
    assert campak("run", "--no-prefect", "--repeat", stored.parent).code == 2
    assert campak("data", "--data", "models").code == 0
    assert "is not a table" in words(User().logged_in().drop("Mine.py", ENDEMIC_FILE))
    assert not Path("was-run").exists()

    assert "Refitted 9 of 9" in campak(*run, "--workers", 1).out
    assert not pd.read_csv("results/latest/forecast.csv").equals(first)
    write_model(ENDEMIC_FILE, path)
    assert "has been edited" in campak("run", "--no-prefect", "--repeat", "latest", "--model", path, "--workers", 1).err


def test_a_path_in_the_settings_is_relative_to_them_and_a_name_cannot_be_taken_twice(campak):
    write_model(path="office/sir.py")
    Path("office/campak.toml").write_text('model = ["SVIR", "sir.py"]\n')
    assert list(read_settings({}, Path("office/campak.toml"))[0].models([])) == ["svir", "sir"]
    impostor = write_model(SIR_FILE.replace('name="sir"', 'name="svir"'))
    assert "a name of its own" in campak("backtest", "--model", impostor).err


def test_the_manual_s_examples(campak, no_figures, capfd):
    manual = (ROOT / "docs/fitting.md").read_text("utf-8")
    model, program = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)[:2]
    write_model(model)
    Path("outbreak.csv").write_text(re.search(r"```csv\n(.*?)```", manual, re.DOTALL)[1])
    readme = (ROOT / "README.md").read_text("utf-8")
    for command in re.findall(r"(?m)^campak (fit .*|analyze sir\.py.*|simulate sir\.py.*)", manual + readme):
        assert campak(*shlex.split(command, comments=True)).code == 0, command
    exec(program, {})
    assert "== 'r0 * gamma'" in capfd.readouterr().out
