"""Bounding the database of our own Prefect server, which purges its events but nothing else."""

from pipelines.serving.environment import NAMED_SERVER  # isort: skip

from contextlib import suppress

import httpx
from prefect import get_client
from prefect.client.schemas.filters import ArtifactFilter, FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound

KEPT_FLOW_RUNS = 100
_AT_A_TIME = 20  # so that a large database shrinks over many runs, and holds up none
_BEGUN = ("RUNNING", "COMPLETED", "FAILED", "CRASHED", "CANCELLED")


def forget_old_flow_runs() -> None:
    """Delete the oldest flow runs with their tasks, logs and artifacts. A server of the user's is left as it is."""
    if NAMED_SERVER:
        return
    begun = FlowRunFilter.model_validate({"state": {"type": {"any_": _BEGUN}}})
    with suppress(httpx.HTTPError, ObjectNotFound), get_client(sync_client=True) as client:
        old = client.read_flow_runs(
            flow_run_filter=begun, sort=FlowRunSort.START_TIME_DESC, offset=KEPT_FLOW_RUNS, limit=_AT_A_TIME
        )
        for run in old:
            of_run = ArtifactFilter.model_validate({"flow_run_id": {"any_": [run.id]}})
            for artifact in client.read_artifacts(artifact_filter=of_run):
                client.delete_artifact(artifact.id)
            client.delete_flow_run(run.id)
