"""Where a run's studies are carried out: here, on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import closing, contextmanager, suppress
from functools import partial

from data import InputError
from data.basics.messages import _
from estimators.models import MODELS
from estimators.ode.solver import solve
from forecasts.findings import Failure, Findings
from forecasts.jobs import Do
from forecasts.study import Study
from pipelines.parallel.job_runners import shared_with
from pipelines.parallel.workers import helper, helps_with, in_order, process_pool, worker_count
from pipelines.workload import Workload

Result = Findings | Failure
_AHEAD_ON_A_CLUSTER = 128
_AHEAD_PER_WORKER = 4


@contextmanager
def share_out(carry_out: Callable[..., Result], workload: Workload, do: Do) -> Iterator[Iterable[Result]]:
    """One location's steps are shown one by one. Of many, each is a step, and findings arrive as they are used."""
    settings = workload.settings
    studies = workload.pending
    if not studies or (len(workload.studies) == 1 and not settings.dask):
        yield [_with_a_helper(carry_out, study, do, settings.workers) for study in studies]
        return
    workers = worker_count(settings.workers, len(studies))
    ahead = _AHEAD_ON_A_CLUSTER if settings.dask else _AHEAD_PER_WORKER * workers
    with cluster(settings.dask) if settings.dask else process_pool(workers) as pool:
        futures = in_order(partial(pool.submit, carry_out), studies, ahead)
        yield (_as_step(do, study.location.name, future) for study, future in zip(studies, futures, strict=True))


def _with_a_helper(carry_out: Callable[..., Result], study: Study, do: Do, workers: int | None) -> Result:
    with _helper_for(study.models, workers) as process:
        return carry_out(study, do, partial(shared_with, process)) if process else carry_out(study, do)


@contextmanager
def _helper_for(models: Sequence[str], workers: int | None) -> Iterator[Executor | None]:
    """A second core shares the compiling, backtests and figures."""
    if not helps_with(models, workers):
        yield None
        return
    with helper() as process:
        with suppress(RuntimeError):  # it has died, and its jobs will be done here
            process.submit(_prepare, [name for name in models if name in MODELS])
        yield process


@contextmanager
def with_compiled_solvers(models: Sequence[str], workers: int | None) -> Iterator[None]:
    """Compile the models' solvers, here and in a helper process that serves every study within this block."""
    with _helper_for(models, workers) as process:
        if process:
            _prepare([name for name in reversed(models) if name in MODELS])
        yield


def _prepare(models: list[str]) -> None:
    """The solvers are compiled from the last one back, so that the two processes meet."""
    for name in reversed(models):
        solve(MODELS[name], MODELS[name].values(), [0, 1])
    solve(MODELS[name], MODELS[name].values(), [0, 1], method="rk4")


def _as_step(do: Do, location: str, future: Future[Result]) -> Result:
    def wait() -> None:
        result = future.result()
        if isinstance(result, Failure):
            raise InputError(result.reason)

    with suppress(InputError):  # the step has failed, and the findings say why
        do(f"location-{location}", wait)
    return future.result()


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            _('--dask needs the dask extra. Install it with: pip install -c constraints.txt ".[dask]"')
        ) from None
    try:
        client = Client(address, timeout=10)
        client.wait_for_workers(1, timeout=30)
    except (OSError, ValueError) as error:
        raise InputError(
            _(
                "No Dask scheduler with workers answers at {address} ({cause}). Check --dask.",
                address=address,
                cause=str(error),
            )
        ) from None
    with closing(client):
        yield client.get_executor(pure=False)
