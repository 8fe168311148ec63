"""Changing any figure moves some answer the right way, or the figure is listed as unused."""

import zlib
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data import load
from data.schema.columns import CASE_KINDS, MEASURES, MONTHLY_KINDS, OPTIONAL_MEASURES
from estimators import fit
from estimators.areas.immunity_gaps import under_5
from estimators.cohort.constants import DEFAULT
from estimators.cohort.inputs import inputs_of
from estimators.drivers.lineage import country_of, drivers_of
from forecasts.accounting import evidence
from forecasts.accounting.reported_uses import uses_in
from forecasts.accounting.run_account import account_for, on_unread_figures
from forecasts.burden import Fatality
from forecasts.fits import Fits
from forecasts.study import Study
from forecasts.target import discard_rates
from tests.synthetic import design, save, yearly

PARENTS = {"TCD": "", "North": "TCD", "South": "TCD", "Hill": "North", "Vale": "North"}
PEOPLE = {"TCD": 1e7, "North": 4e6, "South": 6e6, "Hill": 1e6, "Vale": 3e6}
LEVELS = ("TCD", "North", "Hill")
UNTIL = 2026


def cases(place):
    return np.log1p(fit("cohort", place).sample(place, UNTIL, 400, 1).cases).mean()


def protection(place):
    drivers = drivers_of(place, UNTIL)
    return -under_5(drivers, DEFAULT).share().sum()


def of_drivers(name):
    return lambda place: getattr(drivers_of(place, UNTIL), name).sum()


def fatality(name):
    return lambda place: getattr(Fatality(place, drivers_of(place, UNTIL)), name).sum()


def efficacy(place):
    return inputs_of(drivers_of(place, UNTIL)).first_efficacy.sum()


def fewer_doses_per_child(place):
    return -protection(place)


def discard_rate(place):
    return discard_rates(country_of(place), 2024).sum()


# By column: a low and a high figure for a million people, and an answer that must rise with it.
COUNTS = {
    **dict.fromkeys(CASE_KINDS, (20, 900, cases)),
    "discarded": (5, 50, discard_rate),
    "population": (0.9e6, 1e6, of_drivers("population")),
    "births": (15000, 25000, of_drivers("births")),
    "doses": (6000, 18000, protection),
    "target": (15000, 30000, fewer_doses_per_child),
    "measles_deaths": (1, 9, cases),
    "campaigns": (10000, 60000, protection),
}
RATES = {
    "mcv1": (50, 90, protection),
    "mcv2": (20, 60, protection),
    "mcv3": (20, 60, of_drivers("mcv3")),
    "ever_vaccinated": (40, 70, protection),
    "mcv1_age": (0.75, 1, efficacy),
    "mcv2_age": (1.5, 4, of_drivers("mcv2_age")),
    "mcv3_age": (6, 9, of_drivers("mcv3_age")),
    "birth_rate": (15, 30, of_drivers("births")),
    "death_rate": (5, 10, of_drivers("death_rate")),
    "fatality_under_5": (1.5, 3, fatality("under_5")),
    "fatality_from_5": (1.2, 2, fatality("from_5")),
}


def own_rows(column, name, value, rng):
    """For a random year, and a count for a random kind of period."""
    year = int(rng.choice([2012, 2022, 2023, 2024, 2025, 2025]))
    rows = {"location": name, "year": [year]}
    if column == "campaigns":
        return rows | {"age_from": 1, "age_to": 5, "doses": value}
    if column == "target":
        rows["doses"] = PEOPLE[name] / 100
    period = rng.choice(["year", "months", "total"]) if column in MONTHLY_KINDS else "year"
    if period == "months":
        last = int(rng.choice([3, 8, 12]))
        return rows | {"year": year, "month": range(1, last + 1), column: value // 10 + 1}
    return rows | {column: value} | ({"to_week": rng.choice([9, 30, 52])} if period == "total" else {})


def loaded(name, rows):
    areas = [{"location": area, "parent": PARENTS[area], "year": 2020, "population": PEOPLE[area]} for area in PARENTS]
    save("nation.csv", yearly("TCD", cases=1000))
    save("areas.csv", pd.DataFrame(areas[1:]))
    save("own.csv", pd.DataFrame(rows).assign(parent=PARENTS[name]))
    dataset = load(sorted(Path().glob("*.csv")), bundled=False, locations=[name], prefer=["own.csv"])
    return dataset, dataset.location(name)


def test_every_column_is_tried():
    assert {*COUNTS, *RATES} == {*MEASURES, *OPTIONAL_MEASURES, *MONTHLY_KINDS, "campaigns"}


@pytest.mark.parametrize("name", LEVELS)
@pytest.mark.parametrize("column", [*COUNTS, *RATES])
def test_a_figure_counts_or_is_listed_as_unused(column, name, seed=0):
    *values, answer = (COUNTS | RATES)[column]
    if column in COUNTS:
        values = [value * PEOPLE[name] / 1e6 for value in values]
    key = [seed, zlib.crc32(f"{column} {name}".encode())]
    (_, low), (dataset, high) = (
        loaded(name, own_rows(column, name, value, np.random.default_rng(key))) for value in values
    )

    rows, sentences = accounted(dataset, high, "cohort")
    rows = rows.query("source == 'own.csv' and measure == @column")
    assert len(rows) and ((rows["used_for"] == "") != (rows["unused_because"] == "")).all()
    if (rows["used_for"] != "").any():
        assert answer(high) > answer(low), rows
    else:
        assert answer(high) == answer(low), rows
        assert any("were not used" in sentence for sentence in sentences)


def accounted(dataset, place, model):
    """The rows of evidence.csv, and the cautions, of a run of one model."""
    asked = design(models=(model,), today=date(2026, 1, 1), until=UNTIL)
    account = account_for(dataset, [place], asked.start)
    study = Study(place, asked)
    latest = study.windows.latest
    uses = uses_in(study, Fits({(model, latest): fit(model, place, recent=model != "cohort", replicates=2)}, {}))
    sentences = (*account.sentences(), *on_unread_figures(account.own_figures, uses))
    return evidence.after(uses, account.observations).series, sentences


def test_a_countrys_birth_rate_is_used_beside_its_births_and_an_areas_is_not():
    for name, used_for in {"TCD": "population and births", "North": ""}.items():
        dataset, place = loaded(name, {"location": name, "year": [2020], "births": 90000, "birth_rate": 30})
        rows, _sentences = accounted(dataset, place, "cohort")
        assert rows.query("source == 'own.csv' and measure == 'birth_rate'")["used_for"].tolist() == [used_for]


@pytest.mark.parametrize("model", ["svir", "seir-support"])
@pytest.mark.parametrize("column", ["mcv1", "mcv2", "mcv3", "death_rate", "doses", "measles_deaths"])
def test_a_published_model_reports_just_the_figures_that_move_it(model, column):
    low, high, _answer = (COUNTS | RATES)[column]
    courses = []
    for value in (low, high):
        rows = {"location": "TCD", "year": range(2015, 2025), column: value * (10 if column in COUNTS else 1)}
        dataset, place = loaded("TCD", rows)
        courses.append(fit(model, place, recent=True, replicates=2).trajectory(place, UNTIL))
    rows, _sentences = accounted(dataset, place, model)
    is_used = rows.query("source == 'own.csv'")["used_for"].ne("").any()
    assert is_used != courses[0]["cases"].equals(courses[1]["cases"])
