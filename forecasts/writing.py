"""The report step: a finished study as plain data: CSV text, page, figures and a summary."""

import hashlib
import json
import re
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from data.columns import to_csv
from data.places import country_code
from data.text import fold
from estimators.areas.lineage import population
from forecasts import outputs
from forecasts.evaluation.validation import Validation
from forecasts.findings import Findings
from forecasts.projection import Projection
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.brief import alerts, cards, warnings
from forecasts.report.language import language
from forecasts.report.outlook import Outlook
from forecasts.report.pages import location_page
from forecasts.study import Study


def folder_name(location: str) -> str:
    """Safe on every file system, and different for different locations."""
    if country_code(location) == location:
        return location
    readable = re.sub(r"[^a-z0-9]+", "-", fold(location)).strip("-")[:40] or "location"
    return f"{readable}-{hashlib.sha256(location.encode()).hexdigest()[:8]}"


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows that JSON can hold: native numbers, and null for NaN."""
    return list(json.loads(table.drop(columns="location", errors="ignore").to_json(orient="records")))


def write_up(study: Study, validation: Validation, projection: Projection) -> Findings:
    view, name, say = Outlook(study, validation, projection), study.location.name, language(study.design.language)
    page, figures = location_page(view)
    page_path = "report.html" if study.alone else f"locations/{folder_name(name)}.html"
    figure_folder = "figures" if study.alone else f"figures/{folder_name(name)}"
    files = {page_path: page.encode(), **{f"{figure_folder}/{file}": content for file, content in figures.items()}}

    soon = min(study.design.start, study.design.until)
    near = view.table.loc[[(DEFAULT_SCENARIO, soon)], ["median", "lower_90", "upper_90"]]
    near["per_million"] = near["median"] / population(study.location, np.array([soon])) * 1e6
    wanted = pd.DataFrame([{"origin": view.origin, "year": view.year, "scenario": DEFAULT_SCENARIO}])
    forecast = view.projection.forecast.merge(wanted)
    models = forecast[["model", "median", "lower_90", "upper_90"]].merge(view.validation.ranking, "left", "model")
    now = {
        band: float(view.table.at[(DEFAULT_SCENARIO, view.this_year), band])
        for band in ("median", "lower_90", "upper_90")
    }
    tracked = view.validation.track_record
    summary = {
        "page": page_path,
        "model": view.model,
        "origin": view.origin,
        "year": view.year,
        "criterion": view.criterion,
        "probability": float(view.expected[view.criterion]),
        **{band: float(view.expected[band]) for band in ("median", "lower_90", "upper_90")},
        "sentence": view.sentence(say),
        "cautions": list(warnings(view, say)),
        "alerts": list(alerts(view, say)),
        "brief": [list(card) for card in cards(view, say)],
        "now": {"year": view.this_year, **now},
        "nowcasts": records(view.current.nowcast),
        "near": records(near)[0] | {"year": soon},
        "windows": {key: value for key, value in asdict(study.windows).items() if key != "note"},
        "models": records(models),
        "validation": records(view.validation.validation.query("drivers == 'frozen'").iloc[:, [0, 1, 3, 4, 5, 6]]),
        "scenarios": records(
            view.table.xs(view.year, level="year")[
                ["median", view.criterion, "extra_doses", "deaths_averted", "cost"]
            ].reset_index()
        ),
        "published": next(iter(records(view.projection.published.tail(1))), None),
        "surprises": records(tracked[tracked["verdict"] != "inside"]),
        "fits": [
            {key: value for key, value in asdict(s).items() if key != "bad_input"} for s in view.fits.statuses.values()
        ],
        "warnings": view.assumptions,
    }
    made = vars(validation) | vars(projection) | vars(projection.current)
    tables = {output.file: to_csv(made[key], digits=outputs.DIGITS).encode() for key, output in outputs.ALL.items()}
    return Findings(name, tables, files, json.loads(json.dumps(summary, default=int)))
