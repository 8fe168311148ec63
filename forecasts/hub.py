"""A run's quantiles as a small hubverse hub: a file per model and round, and the two files that describe them."""

import json

import pandas as pd

from forecasts.quantiles import LEVELS

TEAM = "campak"
# A hub compares models on the rows that agree in all of these. With `data_to` among them, a forecast that saw monthly
# figures is never paired with one that saw none.
_TASK_IDS = ("location", "origin_date", "scenario_id", "target", "horizon", "target_end_date", "data_to")
_SCHEMA = "https://raw.githubusercontent.com/hubverse-org/schemas/main/v5.0.0/{}-schema.json"


def hub_files(quantiles: pd.DataFrame) -> dict[str, bytes]:
    """By path in the hub. `quantiles` has the text of `quantiles.csv`. A round is an origin date."""
    files = {}
    for (model, origin), rows in quantiles.groupby(["model_id", "origin_date"]):
        name = f"{TEAM}-{model.replace('-', '_')}"
        text = rows.drop(columns="model_id").to_csv(index=False, lineterminator="\n")
        files[f"model-output/{name}/{origin}-{name}.csv"] = text.encode()
    for name, content in {"admin": _admin(), "tasks": _tasks(quantiles)}.items():
        files[f"hub-config/{name}.json"] = json.dumps(
            {"schema_version": _SCHEMA.format(name), **content}, indent=1
        ).encode()
    return files


def _admin() -> dict[str, object]:
    return {"name": "campak forecasts", "maintainer": TEAM, "file_format": ["csv"], "timezone": "Asia/Jakarta"}


def _tasks(quantiles: pd.DataFrame) -> dict[str, object]:
    """The schema has no yearly unit of time, so the target is not declared as steps ahead."""
    values = {name: sorted(quantiles[name].unique()) for name in _TASK_IDS}
    values["horizon"] = sorted(map(int, values["horizon"]))
    target = {
        "target_id": "reported_cases",
        "target_name": "Reported measles cases in a year",
        "target_units": "cases",
        "target_keys": {"target": values["target"][0]},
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
    return {
        "rounds": [
            {"round_id_from_variable": True, "round_id": "origin_date", "model_tasks": [task], "submissions_due": due}
        ]
    }
