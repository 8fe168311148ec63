"""Keeping the output folder from growing without end."""

from collections.abc import Iterator
from contextlib import suppress

from data.basics.messages import _
from forecasts.wording.numbers import number
from pipelines.store.folder import Store

LARGE_BYTES = 500_000_000


def thin(store: Store, keep: int | None) -> None:
    """Delete all but the newest `keep` runs, if that is given, and those that are still needed.

    The track record needs each location's newest run from each origin. A run that is open elsewhere stays for now.
    """
    if keep is None:
        return
    runs = store.runs()
    of_track_record = {(name, one.origin): run.id for run in runs for name, one in run.headlines.items()}
    needed = {*of_track_record.values(), *store.in_use()}
    for run in runs[:-keep]:
        if run.id not in needed:
            with suppress(OSError):
                store.delete(run)


def on_its_size(store: Store, keep: int | None) -> Iterator[str]:
    """Yield a sentence if the runs have grown large and nothing thins them."""
    if keep is not None:
        return
    with suppress(OSError):
        size = sum(path.stat().st_size for path in (store.out / "runs").rglob("*.*"))
        if size > LARGE_BYTES:
            yield _(
                "The runs in {folder} take {size} MB. To delete old ones, put a line such as keep_runs = 30 in "
                "campak.toml.",
                folder=store.out,
                size=number(size / 1e6),
            )
