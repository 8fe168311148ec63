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

import pipelines
from pipelines.cli import terminal

COMMANDS = ("run", "data", "plan", "backtest", "analyze", "simulate", "fetch", "serve", "runs")


def _interrupt(*_: object) -> None:
    """SIGTERM ends things as Ctrl-C does. A second signal must not cut the tidying short."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _in_words(error: Exception) -> str:
    """The system's own errors print with a number and quoted paths."""
    if not isinstance(error, OSError) or not error.strerror:
        return str(error)
    path = error.filename2 or error.filename
    cause = f"{path}: {error.strerror}" if path else error.strerror
    return f"{cause}. Free some space, and run again" if error.errno in (errno.ENOSPC, errno.EDQUOT) else cause


def execute(arguments: Sequence[str]) -> int:
    from cyclopts import App, CycloptsError, Parameter

    terminal.LANGUAGE.set("id" if re.search(r"--lang[ =]id\b", " ".join(arguments).lower()) else "en")
    app = App(
        name="campak",
        help="Measles forecasts for Indonesia. Start with: campak run",
        version=lambda: metadata.version("campak"),
        default_parameter=Parameter(negative_iterable=(), negative_none=()),
        help_format="plaintext",
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for order, name in enumerate(COMMANDS):
        app.command(getattr(import_module(f"{__name__}.{name}"), name), name=name, sort_key=order)
    try:
        return int(app(list(arguments), exit_on_error=False, print_error=False) or 0)
    except CycloptsError as error:
        message, code = f"{error} See --help.", 2
    except ValueError as error:
        from data import InputError  # which brings pandas, and --help should not wait for that

        if not isinstance(error, InputError):
            raise
        message, code = str(error), 2
    except BrokenPipeError:  # as in `campak data | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        message, code = "Interrupted. Earlier results are untouched.", 1
    except (OSError, RuntimeError) as error:
        message, code = f"{_in_words(error)}. Earlier results are untouched.", 1
    terminal.tell(f"Error: {message}")
    return code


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
