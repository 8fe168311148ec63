"""Made-up places for tests."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from data import Dataset
from data.basics.messages import translated
from data.schema.columns import typed
from data.schema.csv_text import to_csv
from forecasts.evaluation.validation import validate
from forecasts.fits import fit_models
from forecasts.projection import project
from forecasts.report.study_results import Results
from forecasts.study import Design, Study

TODAY = date(2026, 1, 1)


def yearly(name="Somewhere", first=2000, last=2024, seed=0, **columns):
    years = np.arange(first, last + 1)
    cases = np.random.default_rng(seed).lognormal(7 - 0.05 * (years - first), 0.4).round()
    usual = {"cases": cases, "mcv1": 85, "mcv2": 70, "population": 1e7, "birth_rate": 20, "death_rate": 7}
    return typed(pd.DataFrame({"location": name, "year": years, **usual, **columns}))


def place(**options):
    table = yearly(**options)
    return Dataset(table).location(table["location"][0])


def save(path, *tables):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(to_csv(pd.concat(tables)), encoding="utf-8")
    return path


def design(**changes):
    usual = {"models": ("cohort", "baseline"), "models_chosen": True, "train": None, "validate": None}
    return Design(**usual | {"until": 2030, "seed": 1, "start": 2027, "today": TODAY} | changes)


def results_of(location, **changes):
    """The steps of a run for one location."""
    study = Study(location, design(**changes), {location.name: ["cases"]}, alone=changes.get("detailed", True))
    validation = validate(study, fit_models(study))
    return Results(study, validation, project(study, validation.fits))


def projection(location, **changes):
    study = Study(location, design(**changes))
    return project(study, fit_models(study))


def words_of(page, language="en"):
    """All that a first page says."""
    listed = [text for one in page.lists for text in (one.heading, one.measure, *(row.name for row in one.rows))]
    texts = [page.dateline, *page.lead, *page.alarms, *listed, *(card.text for card in page.cards), *page.limits]
    return " ".join(translated(text, language) for text in texts)
