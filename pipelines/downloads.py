"""`campak fetch`, for the command line and the flow, and the memory of what failed."""

import json
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from data import InputError
from data.basics import clock
from data.basics.messages import _
from data.basics.text import listing
from data.bundled import indonesia
from data.places.regions import region
from estimators import cache
from pipelines.settings import Settings
from pipelines.store import disk

if TYPE_CHECKING:
    from data.services.fetching import Download

REMEMBERED_DAYS = 45


def check_folder(settings: Settings) -> None:
    if not settings.data:
        raise InputError(_("Name the folder to download into with --data FOLDER."))


def refresh(settings: Settings) -> list["Download"]:
    """Download the newest figures into the first `data` folder, and remember which downloads failed."""
    from data.services.fetching import fetch

    check_folder(settings)
    folder = settings.data[0]
    today = clock.today().isoformat()
    if not folder.is_file():
        disk.make_folder(folder, "--data")
    countries = [indonesia.CODE if region(name) else name for name in settings.location] or [indonesia.CODE]
    downloads = fetch(folder, None if settings.everywhere else countries, settings)
    since = _record(folder)["failing"]
    failing = {one.path.name: since.get(one.path.name, today) for one in downloads if one.status == "failed"}
    cache.write(_record_name(folder), json.dumps({"tried": today, "failing": failing}).encode())
    return downloads


def lapses(folders: Sequence[Path], today: date) -> tuple[str, ...]:
    """The downloads into `folders` that failed when last tried, unless they have since been given up."""
    failing: dict[str, list[str]] = {}
    for record in map(_record, folders):
        for name, since in record["failing"].items():
            if (today - date.fromisoformat(record["tried"])).days <= REMEMBERED_DAYS:
                failing.setdefault(since, []).append(name)
    return tuple(
        _(
            "Downloads have failed since {since}, so these may be out of date or missing: {files}.",
            since=since,
            files=listing(names),
        )
        for since, names in sorted(failing.items())
    )


def _record_name(folder: Path) -> str:
    """Return the name of the record of a folder's downloads.

    It is in the cache, so a failure leaves that folder alone.
    """
    return f"downloads-{cache.fingerprint(str(folder.resolve()))}.json"


def _record(folder: Path) -> dict[str, Any]:
    return dict(json.loads(cache.read(_record_name(folder)) or '{"failing": {}}'))
