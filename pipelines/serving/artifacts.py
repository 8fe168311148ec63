"""What a flow run shows in Prefect's UI. Its sentences are in the run's language."""

import pipelines.serving.environment  # noqa: F401  # isort: skip

import base64
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from prefect import get_run_logger
from prefect.artifacts import create_image_artifact, create_markdown_artifact, create_table_artifact

from data.basics.messages import _, joined, ngettext
from pipelines.language import spoken
from pipelines.store.comparing import forecast_changes
from pipelines.store.step_account import steps_in_words
from pipelines.store.stored_run import Run
from pipelines.workload import Workload

MOST_LISTED = 200
_TABLES = {  # by the field of a summary that has its rows
    "validation": _("Held-out years, with frozen drivers"),
    "nowcasts": _("Years that monthly figures inform"),
    "surprises": _("New counts outside the 90% interval of an earlier forecast"),
}


def publish_artifacts(run: Run, workload: Workload, alerts: Sequence[str]) -> None:
    log = get_run_logger()
    if alerts:
        create_markdown_artifact(_bullets(alerts), key="alerts")
    if workload.same and not workload.restores:
        log.info("%s", spoken(_("Nothing has changed since run {run}.", run=run.id)))
        return
    _publish_summary(run, workload)
    _publish_tables(run)
    _publish_changes(run, workload.follows)
    _publish_figure(run)
    for failure in run.failures_in_words:
        log.error("%s", failure)
    log.info("Wrote %s.", run.folder)


def _bullets(lines: Iterable[str]) -> str:
    """Users' names stay text in Markdown."""
    escaped = [re.sub(r"([\\`*_\[\]<>|#$&~])", r"\\\1", spoken(line)) for line in lines]
    return "\n".join(f"- {line}" for line in escaped)


def _publish_summary(run: Run, workload: Workload) -> None:
    if workload.restores:
        done = _("The data and settings are again those of this run.")
    else:
        done = ngettext(
            "{refitted} of {count} location refitted.",
            "{refitted} of {count} locations refitted.",
            len(run.summaries),
            refitted=len(run.about["refitted"]),
        )
        done = joined(" ", [done, *steps_in_words(run)])
    heading = _("Run {run}", run=run.id)
    create_markdown_artifact(f"# {spoken(heading)}\n\n{_bullets([done, *_summary_lines(run)])}", key="summary")


def _summary_lines(run: Run) -> Iterator[str]:
    summaries = list(run.summaries.values())
    yield from (summary.sentence for summary in summaries[:MOST_LISTED])
    if len(summaries) == 1:
        yield from (card.text for card in summaries[0].cards)
        yield from summaries[0].cautions
    yield from run.failures_in_words


def _publish_tables(run: Run) -> None:
    for key, description in _TABLES.items():
        rows = []
        for name, summary in run.summaries.items():
            rows += [{"location": name, **vars(row)} for row in getattr(summary, key)]
        if rows:
            create_table_artifact(rows, key=key, description=spoken(description))


def _publish_changes(run: Run, previous: Run | None) -> None:
    if not previous:
        return
    with suppress(OSError, ValueError):  # a damaged run cannot be compared
        changes = forecast_changes(previous, run).head(MOST_LISTED)
        if rows := json.loads(changes.to_json(orient="records")):
            description = _("How the forecast moved since run {run}", run=previous.id)
            create_table_artifact(rows, key="changes", description=spoken(description))


def _publish_figure(run: Run) -> None:
    figure = run.folder / "figures" / "forecast.png"
    if figure.exists():
        encoded = base64.b64encode(figure.read_bytes()).decode()
        create_image_artifact(f"data:image/png;base64,{encoded}", key="forecast")
