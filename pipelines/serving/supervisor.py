"""`campak serve`: a server, a runner, the schedule, and the watch on the data."""

from pipelines.serving.environment import NAMED_SERVER  # isort: skip

import json
import os
import subprocess
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import httpx
from filelock import FileLock, Timeout
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed, State

from data import InputError
from data.basics import clock
from data.basics.messages import _, joined
from pipelines.downloads import check_folder
from pipelines.language import spoken
from pipelines.parallel.sharing import cluster
from pipelines.serving.children import child
from pipelines.serving.forgetting import forget_old_flow_runs
from pipelines.serving.orchestration import CONFIG_VARIABLE, served
from pipelines.serving.prefect_server import credentials, own_api, users_api
from pipelines.serving.runner import deployment_name
from pipelines.serving.watching import Watcher
from pipelines.settings import Settings
from pipelines.store import disk
from pipelines.store.folder import SERVE_FOLDER, Store
from pipelines.store.private_files import kept_secret, private_folder
from pipelines.store.thinning import on_its_size

LONGEST_OUTAGE = 120  # seconds without a server before giving up, so that a service manager can restart everything
Say = Callable[[str], None]
_ENDED = ("COMPLETED", "FAILED", "CRASHED")
_STATES: dict[str, str] = {name: name for name in (_("Completed"), _("Warning"), _("Failed"), _("Crashed"))}
_SECONDS_BETWEEN_LOOKS = 3
_ANNOUNCEMENTS = {  # by the reason for a run, which its name begins with
    "catch-up": _("Checking for changes made while stopped"),
    "new-data": _("The data have changed: refitting"),
}


def _check(settings: Settings) -> None:
    """Faults in the settings stop the start. Faults in the data only fail runs, until the data are mended."""
    try:
        ZoneInfo(settings.timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(
            _('--timezone "{zone}" is not known. Use a name such as Asia/Makassar.', zone=settings.timezone)
        ) from None
    try:
        CronSchedule(cron=settings.cron)
    except ValueError:
        raise InputError(
            _('--cron "{cron}" is not a schedule. "0 6 * * 1" is 06:00 on Mondays.', cron=settings.cron)
        ) from None
    if settings.fetch:
        check_folder(settings)
        disk.make_folder(settings.data[0], "--data")
    for path in settings.data:
        if not path.exists():
            raise InputError(_("{path} does not exist. Create the folder, or check --data.", path=path))
    settings.design(1, clock.today())
    if settings.dask:
        with cluster(settings.dask):
            pass


def serve(settings: Settings, config: Path, say: Say) -> None:
    """Runs until interrupted."""
    _check(settings)
    folder = settings.out.absolute() / SERVE_FOLDER
    disk.make_folder(settings.out)
    disk.make_folder(folder)
    home = private_folder(folder)
    lock = FileLock(folder / "lock")
    try:
        lock.acquire(timeout=1)
    except Timeout:
        raise InputError(
            _("Another campak serve writes to {folder}. Stop it, or choose another --out.", folder=settings.out)
        ) from None
    say(_("Starting Prefect"))
    with lock, _api(home, settings.port, say) as url, get_client(sync_client=True) as client:
        name = f"{served.name}/{deployment_name(settings)}"
        before = _retire_leftovers(client, name)
        environment = {**os.environ, **credentials(), CONFIG_VARIABLE: str(config.absolute())}
        with child("pipelines.serving.runner", [json.dumps(settings.plain())], home, environment) as runner:
            deployment = _registered(client, name, before, runner, home)
            ui = url.removesuffix("/api")
            say(
                _(
                    'Serving "{cron}" ({zone}) into {folder}. UI: {ui}  Ctrl-C stops.',
                    cron=settings.cron,
                    zone=settings.timezone,
                    folder=settings.out,
                    ui=ui,
                )
            )
            _supervise(client, deployment, settings, runner, home, say)


def _api(home: Path, port: int, say: Say) -> AbstractContextManager[str]:
    if NAMED_SERVER:
        return users_api()
    if secret := os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        say(_("To log in to the UI, enter the value of PREFECT_SERVER_API_AUTH_STRING."))
    else:
        secret = kept_secret(home / "secret")
        say(_("To log in to the UI, paste the line in {path}", path=home / "secret"))
    return own_api(home, secret, port)


def _ending(state: State[Any]) -> str:
    message = state.message or ""
    name = _STATES.get(str(state.name), str(state.name))
    if not state.is_completed():
        reason = message.split("InputError: ", 1)[-1]
        return _("{state}: {reason} The last good results stand.", state=name, reason=reason)
    return joined(": ", [name, message]) if state.name == "Warning" else name


def _runs(client: SyncPrefectClient, deployment: UUID, *states: str) -> list[FlowRun]:
    wanted = FlowRunFilter.model_validate(
        {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": states}}}
    )
    return client.read_flow_runs(flow_run_filter=wanted, sort=FlowRunSort.START_TIME_DESC, limit=200)


def _retire_leftovers(client: SyncPrefectClient, name: str) -> datetime | None:
    """End a deployment's leftover runs, and return when it was last updated, or None if it does not exist.

    After a hard kill, runs stay Running, and scheduled ones pile up with the old settings.
    """
    try:
        deployment = client.read_deployment_by_name(name)
    except ObjectNotFound:
        return None
    for run in _runs(client, deployment.id, "RUNNING", "PENDING", "CANCELLING"):
        stopped: State[Any] = Crashed(message=spoken(_("campak serve was stopped during this run.")))
        client.set_flow_run_state(run.id, stopped, force=True)
    while scheduled := _runs(client, deployment.id, "SCHEDULED"):
        for run in scheduled:
            client.delete_flow_run(run.id)
    return client.read_deployment(deployment.id).updated


def _alive(runner: subprocess.Popen[bytes], home: Path) -> bool:
    if runner.poll() is not None:
        raise RuntimeError(_("Prefect's runner has stopped: see {log}", log=home / "runner.log"))
    return True


def _registered(
    client: SyncPrefectClient, name: str, before: datetime | None, runner: subprocess.Popen[bytes], home: Path
) -> UUID:
    """Waits for the runner to register the deployment, or to update it."""
    while True:
        _alive(runner, home)
        with suppress(ObjectNotFound):
            if (deployment := client.read_deployment_by_name(name)).updated != before:
                return deployment.id
        time.sleep(0.3)


def _supervise(
    client: SyncPrefectClient,
    deployment: UUID,
    settings: Settings,
    runner: subprocess.Popen[bytes],
    home: Path,
    say: Say,
) -> None:
    watcher = Watcher(settings)
    reported = {run.id for run in _runs(client, deployment, *_ENDED)}
    reason_to_run = "catch-up"
    last_answer = time.monotonic()
    while _alive(runner, home):
        if not reason_to_run and watcher.changed():
            reason_to_run = "new-data"
        try:
            if reason_to_run:
                _start_run(client, deployment, settings, reason_to_run)
                say(_ANNOUNCEMENTS[reason_to_run])
                reason_to_run = ""
            if time.monotonic() - last_answer > _SECONDS_BETWEEN_LOOKS:
                ended = _report_ended(client, deployment, reported, say)
                if ended - reported:
                    _tidy_up(settings, say)
                reported = ended
                last_answer = time.monotonic()
        except httpx.HTTPError as error:
            if time.monotonic() - last_answer > LONGEST_OUTAGE:
                raise RuntimeError(_("Prefect's server no longer answers ({cause})", cause=str(error))) from None
        time.sleep(0.5)


def _tidy_up(settings: Settings, say: Say) -> None:
    forget_old_flow_runs()
    for sentence in on_its_size(Store(settings.out), settings.keep_runs):
        say(sentence)


def _start_run(client: SyncPrefectClient, deployment: UUID, settings: Settings, reason: str) -> None:
    parameters = {"options": settings.plain(), "download": settings.fetch and reason == "catch-up"}
    name = f"{reason}-{clock.now():%Y%m%d-%H%M%S}"
    client.create_flow_run_from_deployment(deployment, parameters=parameters, name=name)


def _report_ended(client: SyncPrefectClient, deployment: UUID, reported: set[UUID], say: Say) -> set[UUID]:
    """Says how each run ended that is not among the `reported`, and returns all that have."""
    runs = _runs(client, deployment, *_ENDED)
    for run in reversed(runs):
        if run.id not in reported and run.state:
            say(joined(": ", [run.name, _ending(run.state)]))
    return {run.id for run in runs}
