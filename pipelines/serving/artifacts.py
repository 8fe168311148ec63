"""What a flow run shows in Prefect's UI."""

import pipelines.serving.environment  # noqa: F401  # isort: skip

import base64
import json
import re
from contextlib import suppress

from prefect import get_run_logger
from prefect.artifacts import create_image_artifact, create_markdown_artifact, create_table_artifact

from pipelines.store.comparing import forecast_changes
from pipelines.store.folder import Store
from pipelines.store.runs import Run
from pipelines.workload import Workload

MOST_LISTED = 200


def _literal(text: str) -> str:
    """Users' names stay text in Markdown."""
    return re.sub(r"([\\`*_\[\]<>|#$&~])", r"\\\1", text)


def publish_artifacts(run: Run, workload: Workload) -> None:
    log = get_run_logger()
    if run.alerts:
        create_markdown_artifact("\n".join(f"- {_literal(line)}" for line in run.alerts), key="alerts")
    if workload.same and not workload.restores:
        log.info("Nothing has changed since run %s.", run.id)
        return
    summaries, failures = run.summaries, run.about["failures"]
    lines = [summary["sentence"] for summary in summaries.values()][:MOST_LISTED]
    lines += [" ".join(card) for summary in summaries.values() for card in summary["brief"] if len(summaries) == 1]
    lines += [caution for summary in summaries.values() for caution in summary["cautions"] if len(summaries) == 1]
    lines += [f"{name} failed: {reason}" for name, reason in failures.items()]
    refitted = f"{len(run.about['refitted'])} of {len(summaries)} location(s) refitted."
    done = "The data and settings are again those of this run." if workload.restores else refitted
    heading = f"# Run {run.id}\n\n{done}\n\n"
    create_markdown_artifact(heading + "\n".join(f"- {_literal(line)}" for line in lines), key="summary")
    tables = {
        "validation": "Held-out years, with frozen drivers",
        "nowcasts": "Years that monthly figures inform",
        "surprises": "New counts outside the 90% interval of an earlier forecast",
    }
    for key, description in tables.items():
        if rows := [{"location": name, **row} for name, summary in summaries.items() for row in summary[key]]:
            create_table_artifact(rows, key=key, description=description)
    previous = Store(workload.settings.out).previous()
    with suppress(OSError, ValueError):  # a damaged run cannot be compared
        if previous and len(moved := forecast_changes(previous, run).head(MOST_LISTED)):
            rows = json.loads(moved.to_json(orient="records"))
            create_table_artifact(rows, key="changes", description=f"How the forecast moved since run {previous.id}")
    if (figure := run.folder / "figures" / "forecast.png").exists():
        create_image_artifact("data:image/png;base64," + base64.b64encode(figure.read_bytes()).decode(), key="forecast")
    for name, reason in failures.items():
        log.error("%s failed: %s", name, reason)
    log.info("Wrote %s.", run.folder)
