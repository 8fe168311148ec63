"""The report step: a finished study as plain data: CSV text, page, figures and a summary."""

import hashlib
import json
import re
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
import pandas as pd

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
from forecasts.report.pages import location_page
from forecasts.report.study_results import Outlook
from forecasts.study import Study

Record = TypeVar("Record")


def write_up(study: Study, validation: Validation, projection: Projection, run_jobs: RunJobs = in_turn) -> Findings:
    view = Outlook(study, validation, projection)
    own_name = folder_name(view.location)
    page_path = "report.html" if study.alone else f"locations/{own_name}.html"
    figure_folder = "figures" if study.alone else f"figures/{own_name}"

    first = first_page(view)
    page, figures = location_page(view, first, run_jobs)
    files = {page_path: page.encode()}
    for name, content in figures.items():
        files[f"{figure_folder}/{name}"] = content
    return Findings(
        location=view.location, tables=_csv_files(view), files=files, summary=_summary(view, first, page_path)
    )


def folder_name(location: str) -> str:
    """Safe on every file system, and different for different locations."""
    if country_code(location) == location:
        return location
    readable = re.sub(r"[^a-z0-9]+", "-", fold(location)).strip("-")[:40] or "location"
    return f"{readable}-{hashlib.sha256(location.encode()).hexdigest()[:8]}"


def _csv_files(view: Outlook) -> dict[str, bytes]:
    """Each step keeps its tables under the names of their outputs."""
    tables = vars(view.validation) | vars(view.projection) | vars(view.published) | vars(view.current)
    tables |= vars(view.current.monthly)
    if view.study.listed_above:  # whose rows have this location's and its areas'
        tables |= {"outlook": outputs.OUTLOOK.table(), "warnings": outputs.WARNINGS.table()}
    return {
        output.file: to_csv(tables[name], digits=outputs.DIGITS).encode()
        for name, output in outputs.OF_A_LOCATION.items()
    }


def _summary(view: Outlook, first: FirstPage, page_path: str) -> summary.Summary:
    then = view.unchanged[view.year]
    windows = view.study.windows
    frozen = view.validation.validation[view.validation.validation["drivers"] == "frozen"]
    scenarios = view.scenarios.assign(probability=view.scenarios[view.criterion])
    published = _records(summary.PublishedYear, view.published.published)
    return summary.Summary(
        model=view.model,
        origin=view.origin,
        year=view.year,
        criterion=view.criterion,
        probability=view.chance,
        median=then.median,
        lower_90=then.lower_90,
        upper_90=then.upper_90,
        windows=_part_of(summary.YearsUsed, windows),
        now=_part_of(summary.YearForecast, view.unchanged[view.this_year]),
        nowcasts=_records(summary.NowcastYear, view.current.nowcast),
        page=page_path,
        sentence=view.sentence,
        brief=tuple(first.cards),
        cautions=(*first.signals, *first.limits),
        alerts=tuple(alerts(view)),
        warnings=(*view.assumptions, *on_choices(view.study)),
        near=_risk(view),
        models=tuple(comparison.refit_results(view)),
        study=tuple(comparison.study_results(view)),
        validation=_records(summary.HeldOutYear, frozen),
        scenarios=_records(summary.ScenarioResult, scenarios),
        published=published[-1] if published else None,
        surprises=_records(summary.Surprise, view.surprises),
        fits=tuple(_part_of(summary.FitStatus, status) for status in view.fits.statuses.values()),
        uses=view.projection.uses,
    )


def _field_names(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]


def _part_of(kind: type[Record], whole: object) -> Record:
    """From the attributes of the same names."""
    return kind(**{name: getattr(whole, name) for name in _field_names(kind)})


def _records(kind: type[Record], table: pd.DataFrame) -> tuple[Record, ...]:
    """From the columns of the same names. The way through JSON gives Python's own numbers, and None for NaN."""
    rows = json.loads(table[_field_names(kind)].to_json(orient="records"))
    return tuple(kind(**row) for row in rows)


def _risk(view: Outlook) -> summary.Risk:
    design = view.study.design
    near = view.unchanged[min(design.start, design.until)]
    people = population(view.study.location, np.array([near.year])).item()
    return summary.Risk(
        year=near.year,
        median=near.median,
        lower_90=near.lower_90,
        upper_90=near.upper_90,
        per_million=None if np.isnan(people) else near.median / people * 1e6,
    )
