"""`campak fetch`, for the command line and the flow."""

from data import InputError
from data.bundled import indonesia
from data.services.fetching import Download, fetch
from pipelines.settings import Settings


def check_folder(settings: Settings) -> None:
    if not settings.data:
        raise InputError("Name the folder to download into with --data FOLDER.")


def refresh(settings: Settings) -> list[Download]:
    """Into the first `data` folder."""
    check_folder(settings)
    return fetch(settings.data[0], None if settings.everywhere else settings.location or [indonesia.CODE], settings)
