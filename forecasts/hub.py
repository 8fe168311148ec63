"""A run's quantiles as a small hubverse hub: a file per model and round, and the files that describe them."""

import json
import re
from dataclasses import dataclass

import pandas as pd

from estimators.models import MODELS
from forecasts.quantiles import LEVELS, TARGET

TEAM = "campak"
CONTACT = re.compile(r"(?P<name>[^<>@]+?) *<(?P<email>[^\s<>@]+@[^\s<>@]+\.[^\s<>@]+)>")
REPOSITORY = re.compile(r"(?P<owner>[\w-]+)/(?P<name>[\w.-]+)", re.ASCII)
# A hub compares models on the rows that agree in all of these. With `data_to` among them, a forecast that saw monthly
# figures is never paired with one that saw none.
_TASK_IDS = ("location", "origin_date", "scenario_id", "target", "horizon", "target_end_date", "data_to")
_SCHEMA = "https://raw.githubusercontent.com/hubverse-org/schemas/main/v5.0.0/{}-schema.json"
_TITLES = {
    "cohort": "Susceptible children by year of age, with a reporting model",
    "baseline": "The last count, repeated",
    **{name: model.title for name, model in MODELS.items()},
}


@dataclass(frozen=True)
class Publisher:
    """Who answers for a hub, as `Name <address>`, and where it is kept on GitHub, as `owner/name`, if they said."""

    contact: str | None = None
    repository: str | None = None


def hub_files(quantiles: pd.DataFrame, publisher: Publisher) -> dict[str, bytes]:
    """Return the files of a forecast hub by their paths, from the text of `quantiles.csv`.

    A round is an origin date.
    """
    import yaml

    texts = {
        "hub-config/admin.json": json.dumps(_admin(publisher), indent=1),
        "hub-config/tasks.json": json.dumps(_tasks(quantiles), indent=1),
        "hub-config/model-metadata-schema.json": json.dumps(_metadata_schema(), indent=1),
    }
    for model in quantiles["model_id"].unique():
        texts[f"model-metadata/{_model_id(model)}.yml"] = yaml.safe_dump(_metadata(model), sort_keys=False)
    files = {path: text.encode() for path, text in texts.items()}
    for (model, origin), rows in quantiles.groupby(["model_id", "origin_date"]):
        name = _model_id(model)
        text = rows.drop(columns="model_id").to_csv(index=False, lineterminator="\n")
        files[f"model-output/{name}/{origin}-{name}.csv"] = text.encode()
    return files


def _abbreviation(model: str) -> str:
    """Return a model's name in a hub, which keeps the hyphen to part the team from the model."""
    return model.replace("-", "_")


def _model_id(model: str) -> str:
    return f"{TEAM}-{_abbreviation(model)}"


def _admin(publisher: Publisher) -> dict[str, object]:
    """Return the hub's `admin.json`. Its schema requires a contact and a repository, and we invent neither."""
    contact = CONTACT.fullmatch(publisher.contact or "")
    repository = REPOSITORY.fullmatch(publisher.repository or "")
    return {
        "schema_version": _SCHEMA.format("admin"),
        "name": "campak forecasts",
        "maintainer": contact["name"] if contact else TEAM,
        "contact": contact.groupdict() if contact else {"name": "Not given. Set it with --hub-contact."},
        "repository": (
            {"host": "github", **repository.groupdict()}
            if repository
            else {"name": "Not given. Set it with --hub-repository."}
        ),
        "file_format": ["csv"],
        "timezone": "Asia/Jakarta",
    }


def _tasks(quantiles: pd.DataFrame) -> dict[str, object]:
    """Return the hub's `tasks.json`. Its schema has no yearly unit, so the target is not declared as steps ahead."""
    values = {name: sorted(quantiles[name].unique()) for name in _TASK_IDS}
    values["horizon"] = sorted(map(int, values["horizon"]))
    target = {
        "target_id": TARGET,  # which hubverse's check wants equal to the key
        "target_name": "Reported measles cases in a year",
        "target_units": "cases",
        "target_keys": {"target": TARGET},
        "target_type": "discrete",
        "is_step_ahead": False,
    }
    quantile = {
        "output_type_id": {"required": LEVELS.tolist()},
        "is_required": True,
        "value": {"type": "double", "minimum": 0},
    }
    task = {
        "task_ids": {name: {"required": None, "optional": found} for name, found in values.items()},
        "output_type": {"quantile": quantile},
        "target_metadata": [target],
    }
    due = {"relative_to": "origin_date", "start": 0, "end": 36500}
    rounds = [
        {"round_id_from_variable": True, "round_id": "origin_date", "model_tasks": [task], "submissions_due": due}
    ]
    return {"schema_version": _SCHEMA.format("tasks"), "rounds": rounds, "derived_task_ids": ["target_end_date"]}


def _metadata(model: str) -> dict[str, str]:
    return {"team_abbr": TEAM, "model_abbr": _abbreviation(model), "model_name": str(_TITLES.get(model, model))}


def _metadata_schema() -> dict[str, object]:
    abbreviation = {"type": "string", "pattern": "^[A-Za-z0-9_]+$"}
    fields = {"team_abbr": abbreviation, "model_abbr": abbreviation, "model_name": {"type": "string"}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "The metadata of a model in this hub",
        "type": "object",
        "properties": fields,
        "required": list(fields),
    }
