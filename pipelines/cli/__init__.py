"""The `campak` command, and its exit codes: 0 done, 2 bad input, 3 partly done, 1 anything else.

Each command is a function in a file of its name. It imports heavy libraries only when it runs, to keep `--help` quick.
"""

import errno
import gc
import os
import re
import signal
import sys
from collections.abc import Sequence
from importlib import import_module, metadata

from cyclopts import App, CycloptsError, Parameter

import pipelines
from data.basics.errors import InputError
from data.basics.messages import ENGLISH, _, message_of
from pipelines.cli import terminal, usage
from pipelines.language import LANGUAGE, spoken

COMMANDS = {
    "run": _("Fit, validate and forecast, and write CSV files and a report."),
    "app": _("Add files, run and plan in the browser, on this machine."),
    "data": _("Print the checked table as CSV, and notes on stderr."),
    "plan": _("Show what money buys, and choose a plan: for a budget, for a target, or as good value."),
    "backtest": _("Refit at each origin on the data up to it, and score the forecasts."),
    "fit": _("Estimate a model's parameters from a location's cases or your own table, with figures for a paper."),
    "analyze": _("Reproduction number, equilibria, stability and sensitivity of a model."),
    "simulate": _("Solve a model and print its course as CSV."),
    "fetch": _("Download cases, coverage and demography from WHO and the World Bank into the --data folder."),
    "serve": _("Run on a schedule and whenever the data change, with Prefect's UI."),
    "runs": _("List the stored runs, or compare two."),
}


def _interrupt(*signal_and_frame: object) -> None:
    """SIGTERM ends things as Ctrl-C does. A second signal must not cut the tidying short."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _in_words(error: Exception) -> str:
    """The system's own errors print with a number and quoted paths."""
    if not isinstance(error, OSError) or not error.strerror:
        return message_of(error)
    path = error.filename2 or error.filename
    cause = f"{path}: {error.strerror}" if path else error.strerror
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return _("{cause}. Free some space, and run again", cause=cause)
    return cause


def _app() -> App:
    app = App(
        name="campak",
        help=spoken(_("Measles forecasts for Indonesia. Start with: campak run")),
        version=lambda: metadata.version("campak"),
        default_parameter=Parameter(negative_iterable=(), negative_none=()),
        help_format="plaintext",
        help_formatter=usage.TranslatedHelp(),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for order, (name, summary) in enumerate(COMMANDS.items()):
        module = import_module(f"{__name__}.{name}")
        app.command(
            getattr(module, name), name=name, help=spoken(summary), sort_key=order, group_parameters=usage.OPTIONS
        )
    return app


def _fail(reason: str, exit_code: int) -> int:
    terminal.tell(_("Error: {reason}", reason=reason))
    return exit_code


def execute(arguments: Sequence[str]) -> int:
    # The flags may not even parse, and the complaint should be in the language that they ask for.
    asks_for_indonesian = re.search(r"--lang[ =]id\b", " ".join(arguments).lower())
    LANGUAGE.set("id" if asks_for_indonesian else ENGLISH)
    try:
        return int(_app()(list(arguments), exit_on_error=False, print_error=False) or 0)
    except CycloptsError as error:
        return _fail(_("{problem} See --help.", problem=usage.complaint(error)), 2)
    except InputError as error:
        return _fail(message_of(error), 2)
    except BrokenPipeError:  # as in `campak data | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return _fail(_("Interrupted. Earlier results are untouched."), 1)
    except (OSError, RuntimeError) as error:
        return _fail(_("{problem}. Earlier results are untouched.", problem=_in_words(error)), 1)


def main() -> None:
    # The matrices are tiny: threads in the linear algebra only compete with the worker processes.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    gc.set_threshold(*pipelines.FEWER_COLLECTIONS)
    code = execute(sys.argv[1:])
    gc.freeze()  # spares the interpreter a last walk over everything as it ends
    sys.exit(code)
