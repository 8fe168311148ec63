"""The app's runs, one at a time. Prefect's server and a helper process stay up between them, which makes them quick."""

import queue
import threading
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from typing import NamedTuple

from data import InputError
from data.basics.messages import _, message_of
from data.places.regions import NATION
from forecasts.fits import unexpected
from pipelines import progress
from pipelines.app.attempts import Attempts
from pipelines.language import LANGUAGE
from pipelines.running import run_to_store
from pipelines.settings import Settings
from pipelines.store.stored_run import Run


class Status(NamedTuple):
    """How the newest run is going. When it is no longer busy, it has a `run` or a `problem`."""

    is_busy: bool = False
    steps: tuple[str, ...] = ()
    run: str = ""
    problem: str = ""


class Runner:
    def __init__(self) -> None:
        self.status = Status()
        self._lock = threading.Lock()
        self._waiting: queue.SimpleQueue[Settings] = queue.SimpleQueue()
        self._kept = ExitStack()
        self._has_server = False
        self._newest: Settings | None = None

    def start(self, settings: Settings) -> bool:
        """Return False if another run is under way. To ask for that very run again, as a double click does, is fine."""
        with self._lock:
            if self.status.is_busy:
                return settings == self._newest
            self._newest = settings
            Attempts(settings.out).begin(list(settings.location or [NATION]))
            self.status = Status(is_busy=True, steps=(_("Getting ready"),))
        self._waiting.put(settings)
        return True

    def work(self, settings: Settings) -> None:
        """Carry out the runs that are asked for, until interrupted.

        Each wait is short, as Windows delivers no Ctrl-C to one without an end.
        """
        with self._kept, progress.followed(self):
            self._get_ready(settings)
            while True:
                self.run_next()

    def run_next(self) -> None:
        with suppress(queue.Empty):
            self._run(self._waiting.get(timeout=0.5))

    def update(self, text: str, done: int | None, total: int | None) -> None:
        if self.status.is_busy and text not in self.status.steps:
            self.status = self.status._replace(steps=(*self.status.steps, text))

    def _get_ready(self, settings: Settings) -> None:
        """What fails here is tried again by the first run, which then says why."""
        from estimators.fitting import model_names
        from pipelines.running import ready_to_run

        with suppress(InputError, OSError, RuntimeError):
            if settings.prefect:
                self._server()
            self._kept.enter_context(ready_to_run(model_names(), settings.workers))

    def _server(self, *workload: object) -> AbstractContextManager[object]:
        from pipelines.serving.prefect_server import private_api

        if not self._has_server:
            self._kept.enter_context(private_api())
            self._has_server = True
        return nullcontext()

    def _run(self, settings: Settings) -> None:
        """The page gets the first outcome alone, as the user may have asked for another run by the time of a second."""
        outcomes: list[Status] = []

        def end(outcome: Status) -> None:
            if not outcomes:
                outcomes.append(outcome)
                Attempts(settings.out).end(outcome.problem)
                self.status = outcome

        def show(run: Run) -> None:
            end(Status(run=run.id))

        LANGUAGE.set(settings.lang)
        try:
            _workload, run = run_to_store(settings, self._server, keeper="app", when_stored=show)
        except (InputError, OSError, RuntimeError) as error:
            end(Status(problem=message_of(error)))
        except Exception as error:
            end(Status(problem=unexpected(error)))
        else:
            show(run)
