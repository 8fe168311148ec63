"""A step is taken from an earlier run only if nothing that it reads has changed."""

import json
import os
import pickle
import random
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecasts.evaluation import validation
from forecasts.jobs import Reusable
from forecasts.report.plots import run_figures
from pipelines.store import keys, step_store
from pipelines.store.step_keys import step_key
from tests.synthetic import save, yearly

pytestmark = pytest.mark.usefixtures("in_december")
RUN = ("run", "--no-prefect", "--no-bundled", "--data", "in", "--location", "A", "--workers", 1)
OWN_MODEL = """from estimators import Flows, define


def equations(x, p):
    infections = p.beta * x.S * x.I / (x.S + x.I)
    return Flows({"S": p.gamma * x.I - infections, "I": infections - p.gamma * x.I}, infections={"I": infections})


MODEL = define(equations, name="sis", parameters={"beta": 1.0, "gamma": GAMMA}, initial={"S": 1e7, "I": 1e4})
"""
STEPS = Path("results", step_store.FOLDER)


@pytest.fixture(autouse=True)
def few_backtests(monkeypatch):
    monkeypatch.setattr(validation, "BACKTEST_ORIGINS", 2)


def results():
    """Every file of the latest run, but for the one that has its time."""
    files = (path for path in Path("results/latest").rglob("*.*") if path.name != "run.json")
    return {str(path): path.read_bytes() for path in files}


def steps_that_were(state):
    account = json.loads(Path("results/latest/run.json").read_text())["steps"]
    return {kind: set(one[state]) for kind, one in account.items() if one[state]}


class Inputs:
    """A place with two areas, months, a model of the user's and settings, each of which can be changed at random."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.whole = yearly("A", first=2007).set_index("year")
        self.area = yearly("North", first=2022, population=5e6, cases=np.nan).assign(parent="A").set_index("year")
        self.months = [50] * 13
        self.campaigns = [(2012, 100_000)]
        self.gamma = 1.05
        self.settings = {"seed": 1, "until": 2030, "lang": '"en"', "train": '"2009:2016"'}
        self.beta = ""

    def write(self):
        save("in/years.csv", self.whole.reset_index(), self.area.reset_index())
        months = "".join(f"A,{2025 + at // 12},{at % 12 + 1},{cases}\n" for at, cases in enumerate(self.months))
        Path("in/months.csv").write_text(f"location,year,month,suspected_cases\n{months}")
        rounds = "".join(f"A,{year},1,5,{doses}\n" for year, doses in self.campaigns)
        Path("in/campaigns.csv").write_text(f"location,year,age_from,age_to,doses\n{rounds}")
        Path("sis.py").write_text(OWN_MODEL.replace("GAMMA", str(self.gamma)))
        lines = [f"{key} = {value}" for key, value in self.settings.items()]
        lines += ['model = ["cohort", "svir", "sis.py"]', "[fits.sis]", 'free = ["beta"]', "[fits.svir]", self.beta]
        Path("campak.toml").write_text("\n".join(lines))

    def changes(self):
        """Each kind of input, by name, in an order and by amounts that the seed decides."""

        def scale(table, column, first, last):
            table.loc[self.random.randint(first, last), column] *= self.random.choice([0.8, 1.1])

        changes = {
            "a month": lambda: self.months.append(self.random.randint(10, 900)),
            "early cases": lambda: self.whole.update(pd.DataFrame({"cases": {self.random.randint(2009, 2016): 77}})),
            "held-out cases": lambda: self.whole.update(pd.DataFrame({"cases": {self.random.randint(2017, 2018): 88}})),
            "late coverage": partial(scale, self.whole, "mcv1", 2019, 2024),
            "demography": partial(scale, self.whole, "birth_rate", 2007, 2024),
            "an area": partial(scale, self.area, "mcv1", 2022, 2023),
            "a campaign": lambda: self.campaigns.append((self.random.randint(2019, 2023), 300_000)),
            "the model's file": lambda: setattr(self, "gamma", self.random.choice([0.9, 1.2])),
            "a modeller's choice": lambda: setattr(self, "beta", 'loss = "poisson"'),
            "the seed": lambda: self.settings.update(seed=self.random.randint(2, 99)),
            "the years": lambda: self.settings.update(until=2032, train='"2010:2016"'),
            "the language": lambda: self.settings.update(lang='"id"'),
        }
        return self.random.sample(list(changes.items()), len(changes))


def test_after_any_change_of_input_the_results_are_those_of_a_forced_run(campak, monkeypatch):
    """To spare the drawing, a figure is here the points of its lines and bars.

    The advice and the workbook are left out, as no step of theirs is reused.
    """
    monkeypatch.setattr("forecasts.current.advise", lambda *_: None)
    monkeypatch.setattr("pipelines.export.workbook", lambda *_: b"")
    monkeypatch.setattr(run_figures, "drawn", points_drawn)
    inputs = Inputs(seed=38)
    inputs.write()
    assert campak(*RUN).code == 0
    redone = {}
    said = {}
    for name, change in inputs.changes():
        change()
        inputs.write()
        said[name] = campak(*RUN).out
        redone[name], reusing = steps_that_were("redone"), results()
        assert campak(*RUN, "--force").code == 0 and not steps_that_were("reused")
        assert results() == reusing, name

    assert redone["a month"] == {"fit": {"cohort (2024)"}} and "cohort (2024)." in said["a month"]
    assert redone["late coverage"]["fit"] == {"cohort (2024)", "svir (2024)", "sis (2024)"}
    assert redone["an area"]["fit"] == {"cohort (2024)"}
    assert redone["the model's file"]["fit"] == {"sis (2016)", "sis (2024)"}
    assert redone["the language"].keys() == {"figure"}


def points_drawn(draw, language):
    panels = draw(str, 4.0).axes
    lines = [line.get_xydata().tobytes() for panel in panels for line in panel.lines]
    bars = [bar.get_bbox().bounds for panel in panels for bar in panel.patches]
    return repr([language, lines, bars]).encode(), b""


def test_a_damaged_store_costs_time_and_never_a_result(campak):
    class Planted:
        def __reduce__(self):
            return Path.touch, (Path("was-loaded"),)

    inputs = Inputs(seed=0)
    inputs.write()
    campak(*RUN)
    inputs.months.append(60)
    inputs.write()
    assert "Reused, as nothing that they read has changed: 5 of 6 fits" in " ".join(campak(*RUN).out.split())
    whole = results()

    entries = sorted(STEPS.iterdir())
    contents = [entry.read_bytes() for entry in entries]
    damages = (
        lambda at: b"",
        lambda at: contents[at][:-9],
        lambda at: contents[at][:-2] + b"xx",
        lambda at: contents[at - 1],
        lambda at: bytes(32) + pickle.dumps(Planted()),
    )
    for at, entry in enumerate(entries):
        entry.write_bytes(damages[at % len(damages)](at))
    for run in Path("results/runs").iterdir():
        (run / "forecast.csv").write_text("saved from a spreadsheet")
    assert campak(*RUN).code == 0 and not steps_that_were("reused")
    assert results() == whole and not Path("was-loaded").exists()


def test_a_key_changes_with_the_code_and_refuses_what_it_cannot_see_into(monkeypatch):
    def key(*arguments):
        return step_key(Reusable("fit", "", partial(yearly, *arguments)))

    table = pd.DataFrame({"a": [1.0, 2.0]})
    alike = [(1,), (1.0,), ("1",), ([1],), ([[1], 2],), ([[1, 2]],), (table,), (table.set_axis([1, 2]),), (table.T,)]
    assert len({key(*arguments) for arguments in alike}) == len(alike) and key(table) == key(table.copy())
    before = key(1)
    monkeypatch.setitem(keys.versions(), "code", "edited")
    assert key(1) != before
    for opaque in (object(), lambda: 1):
        with pytest.raises(TypeError):
            key(opaque)


def test_the_results_unused_for_longest_go_first(monkeypatch):
    store = step_store.StepStore.of(Path(), reads=True)
    for name in "abc":
        store.write(name, bytes(1000))
        os.utime(store.folder / name, (ord(name), ord(name)))
    assert store.read("a") == bytes(1000)
    monkeypatch.setattr(step_store, "MOST_BYTES", 2500)
    store.trim()
    assert sorted(path.name for path in store.folder.iterdir()) == ["a", "c"]
