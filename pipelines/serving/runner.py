"""The process that registers the deployment and executes its runs, one at a time."""

import pipelines.serving.environment  # noqa: F401  # isort: skip

import asyncio
import hashlib
import sys

from pipelines.serving.children import end_with_parent
from pipelines.settings import Settings


def deployment_name(settings: Settings) -> str:
    """One per output folder, so that several can share a server."""
    return f"refit-{hashlib.sha256(bytes(settings.out.resolve())).hexdigest()[:8]}"


async def _serve(settings: Settings) -> None:
    from prefect.deployments.runner import RunnerDeployment
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from pipelines.serving.orchestration import served

    deployment = RunnerDeployment.from_flow(
        served,
        name=deployment_name(settings),
        schedule=Cron(settings.cron, timezone=settings.timezone),
        parameters={"options": settings.plain(), "download": settings.fetch, "unattended": True},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    # The limit is the runner's own. A deployment's limit is a lease on the server, which a hard kill would leave taken.
    runner = Runner(name="campak", limit=1, query_seconds=2, prefetch_seconds=1)
    await runner.aadd_deployment(deployment)
    await runner.start()


if __name__ == "__main__":
    end_with_parent()
    asyncio.run(_serve(Settings.model_validate_json(sys.argv[1])))
