"""Where a run's studies are carried out: here, on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing, contextmanager, suppress
from functools import partial

from data import InputError
from forecasts.findings import Findings
from forecasts.fits import Do
from pipelines.parallel.workers import in_order, process_pool, worker_count
from pipelines.workload import Workload

_AHEAD_ON_A_CLUSTER = 128


@contextmanager
def share_out(carry_out: Callable[..., Findings], workload: Workload, do: Do) -> Iterator[Iterable[Findings]]:
    """One location's steps are shown one by one. Of many, each is a step, and findings arrive as they are used."""
    settings, studies = workload.settings, workload.pending
    if not studies or (len(workload.studies) == 1 and not settings.dask):
        yield [carry_out(study, do) for study in studies]
        return
    workers = worker_count(settings.workers, len(studies))
    with cluster(settings.dask) if settings.dask else process_pool(workers) as pool:
        futures = in_order(
            partial(pool.submit, carry_out), studies, _AHEAD_ON_A_CLUSTER if settings.dask else 4 * workers
        )
        yield (_as_step(do, study.location.name, future) for study, future in zip(studies, futures, strict=True))


def _as_step(do: Do, location: str, future: Future[Findings]) -> Findings:
    def wait() -> None:
        if error := future.result().error:
            raise InputError(error)

    with suppress(InputError):  # the step has failed, and the findings say why
        do(f"location-{location}", wait)
    return future.result()


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--dask needs the dask extra. Install it with: pip install -c constraints.txt ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=10)
        client.wait_for_workers(1, timeout=30)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler with workers answers at {address} ({error}). Check --dask.") from None
    with closing(client):
        yield client.get_executor(pure=False)
