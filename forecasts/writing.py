"""The report step: a finished study as plain data: CSV text, page, figures and a summary."""

import hashlib
import json
import re
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from data import Location
from data.basics.text import fold
from data.places import country_code
from data.schema.csv_text import to_csv
from estimators.drivers.lineage import population
from forecasts import outputs, summary
from forecasts.evaluation.validation import Validation
from forecasts.findings import Findings
from forecasts.jobs import RunJobs, in_turn
from forecasts.modellers_choices import on_choices
from forecasts.projection import Projection
from forecasts.report import comparison
from forecasts.report.brief import FirstPage, first_page
from forecasts.report.cautions import alerts
from forecasts.report.main_forecast import MainForecast
from forecasts.report.pages import location_page, steps_of
from forecasts.report.sections import own_scenarios
from forecasts.report.study_results import Results
from forecasts.study import Design, Study

Record = TypeVar("Record")


def write_up(study: Study, validation: Validation, projection: Projection, run_jobs: RunJobs = in_turn) -> Findings:
    results = Results(study, validation, projection)
    own_name = folder_name(results.main.place)
    page_path = "report.html" if study.alone else f"locations/{own_name}.html"
    figure_folder = "figures" if study.alone else f"figures/{own_name}"

    first = first_page(results)
    page, figures = location_page(results, first, run_jobs)
    files = {page_path: page.encode()}
    for name, content in figures.items():
        files[f"{figure_folder}/{name}"] = content
    return Findings(
        location=results.main.place,
        tables=_csv_files(results),
        files=files,
        summary=_summary(results, first, page_path),
    )


def folder_name(location: str) -> str:
    """Return a name for a location's files that is safe on every file system, and different for different locations."""
    if country_code(location) == location:
        return location
    readable = re.sub(r"[^a-z0-9]+", "-", fold(location)).strip("-")[:40] or "location"
    return f"{readable}-{hashlib.sha256(location.encode()).hexdigest()[:8]}"


def _csv_files(results: Results) -> dict[str, bytes]:
    """Return a location's outputs as CSV, by file name. Each step keeps its tables under the names of their outputs."""
    tables = (
        vars(results.validation)
        | vars(results.projection)
        | vars(results.projection.published_models)
        | vars(results.current)
    )
    tables |= vars(results.projection.situation)
    if results.study.listed_above:  # whose rows have this location's and its areas'
        listed = (outputs.SITUATION, outputs.SIGNALS, outputs.OUTLOOK, outputs.WARNINGS)
        tables |= {output.name: output.table() for output in listed}
    return {
        output.file: to_csv(tables[name], digits=outputs.DIGITS).encode()
        for name, output in outputs.OF_A_LOCATION.items()
    }


def _summary(results: Results, first: FirstPage, page_path: str) -> summary.Summary:
    then = results.main.unchanged[results.main.target_year]
    windows = results.study.windows
    frozen = results.validation.validation[results.validation.validation["drivers"] == "frozen"]
    scenarios = results.main.scenarios.assign(probability=results.main.scenarios[results.main.criterion])
    published = _records(summary.PublishedYear, results.projection.published_models.published)
    place = results.projection.situation.place
    steps = steps_of(results, first)
    return summary.Summary(
        model=results.main.model,
        origin=results.main.origin,
        year=results.main.target_year,
        criterion=results.main.criterion,
        probability=results.main.chance,
        median=then.median,
        lower_90=then.lower_90,
        upper_90=then.upper_90,
        windows=_part_of(summary.YearsUsed, windows),
        now=_part_of(summary.YearForecast, results.main.unchanged[results.main.this_year]),
        nowcasts=_records(summary.NowcastYear, results.recent.nowcast),
        page=page_path,
        sentence=results.main.sentence,
        dateline=first.dateline,
        lead=tuple(first.lead),
        alarms=tuple(first.alarms),
        lists=tuple(first.lists),
        brief=(*first.cards, *(steps.cards if steps else ())),
        cautions=tuple(first.limits),
        alerts=tuple(alerts(results.study, results.main, results.recent, place, results.validation.surprises)),
        warnings=(*results.assumptions, *on_choices(results.study)),
        near=_risk(results.study.design, results.study.location, results.main),
        models=tuple(
            comparison.refit_results(
                results.study.location, results.main, results.validation.backtest, results.projection
            )
        ),
        study=tuple(
            comparison.study_results(results.study.location, results.study.windows, results.main, results.projection)
        ),
        validation=_records(summary.HeldOutYear, frozen),
        scenarios=_records(summary.ScenarioResult, scenarios),
        published=published[-1] if published else None,
        surprises=_records(summary.Surprise, results.validation.surprises),
        fits=tuple(_part_of(summary.FitStatus, status) for status in results.projection.fits.statuses.values()),
        uses=results.projection.uses,
        own_scenarios=tuple(own_scenarios(results.study.design, results.main.place, results.current)),
    )


def _field_names(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]


def _part_of(kind: type[Record], whole: object) -> Record:
    """Return a record of that `kind`, filled from the attributes of the same names."""
    return kind(**{name: getattr(whole, name) for name in _field_names(kind)})


def _records(kind: type[Record], table: pd.DataFrame) -> tuple[Record, ...]:
    """Return a record of that `kind` for each row, filled from the columns of the same names.

    The way through JSON gives Python's own numbers, and None for NaN.
    """
    rows = json.loads(table[_field_names(kind)].to_json(orient="records"))
    return tuple(kind(**row) for row in rows)


def _risk(design: Design, location: Location, main: MainForecast) -> summary.Risk:
    near = main.unchanged[min(design.start, design.until)]
    people = population(location, np.array([near.year])).item()
    return summary.Risk(
        year=near.year,
        median=near.median,
        lower_90=near.lower_90,
        upper_90=near.upper_90,
        per_million=None if np.isnan(people) else near.median / people * 1e6,
    )
