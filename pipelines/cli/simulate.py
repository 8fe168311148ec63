"""`campak simulate`."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from pipelines.cli import terminal
from pipelines.cli.options import Assignments, Number, Switch, changes_from

MOST_SWEPT = 250_000


def _sweeps(sweeps: list[str] | None) -> dict[str, Any]:
    import numpy as np

    from data import InputError

    grids = {}
    for sweep in sweeps or ():
        name, _, values = sweep.partition("=")
        try:
            if ":" in values:
                low, high, count = values.split(":")
                grid = np.linspace(float(low), float(high), min(int(count), MOST_SWEPT + 1))
            else:
                grid = np.array(values.split(","), dtype=float)
            grids[name.strip()] = np.unique([grid[0], *grid])
        except (ValueError, IndexError):
            raise InputError(
                f'--sweep "{sweep}" is neither NAME=A,B,C nor NAME=FROM:TO:COUNT. Try v=0:0.5:6.'
            ) from None
        terminal.warn(_doubts_of_a_sweep(name.strip(), values))
    if len(grids) != len(sweeps or ()) or len(grids) > 2 or math.prod(map(len, grids.values())) > MOST_SWEPT:
        raise InputError(f"--sweep takes one or two different parameters, and up to {MOST_SWEPT:,} combinations.")
    return grids


def _doubts_of_a_sweep(name: str, values: str) -> list[str]:
    """A comma parts its values, but `0,5` may be meant as a half, and `0,1,0,2` as two tenths."""
    from data.typed_numbers import doubts

    items = re.split("[,:]", values)
    notes = [note for item in items for note in doubts(f"--sweep {name}", item)]
    could_be_pairs = len(items) == 2 or len(set(items)) < len(items)
    if could_be_pairs and re.fullmatch(r"\d+,\d+(,\d+)*", values):
        notes.append(f"--sweep {name} is read as the values {' and '.join(items)}. Write decimals with a point.")
    return notes


def simulate(
    model: str,
    /,
    *,
    until: Number = None,
    preset: str | None = None,
    assignments: Assignments = None,
    sweep: list[str] | None = None,
    r0: Annotated[Switch, Parameter(name="--r0")] = False,
    plot: Path | None = None,
    show: list[str] | None = None,
    log: Switch = False,
    method: Literal["adaptive", "rk4"] = "adaptive",
    step: Number = None,
) -> int:
    """Solve a published model and print its course as CSV.

    Parameters
    ----------
    model
        svir, seir-vaccine, seir-support, seiv or sir-age.
    until
        The last time, in the model's unit. svir starts in 2009, the others at 0.
    preset
        A named set of parameters and starting values. Default: the model's first.
    assignments
        NAME=VALUE, for a parameter or a starting value. Repeatable.
    sweep
        NAME=A,B,C or NAME=FROM:TO:COUNT, once or twice.
    r0
        Give R0 over the sweep instead of the course.
    plot
        Also draw it, to a .png, .svg or .pdf file.
    show
        A compartment to draw. Repeatable. Default: all.
    log
        Draw on a log scale.
    method
        adaptive controls its error; rk4 is the papers' fixed-step method.
    step
        The step of rk4. Default: 0.1.
    """
    import numpy as np
    import pandas as pd

    import estimators
    from data import InputError
    from data.columns import to_csv
    from data.typed_numbers import doubts
    from estimators.models import get_model
    from estimators.ode.analysis import reproduction_numbers

    terminal.warn([*doubts("--until", until), *doubts("--step", step)])
    chosen, grids = get_model(model), _sweeps(sweep)
    swept = dict(zip(grids, (grid.ravel() for grid in np.meshgrid(*grids.values(), indexing="ij")), strict=True))
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot} must end in .png, .svg or .pdf.")
    if unknown := set(show or ()) - set(chosen.compartments):
        raise InputError(f"--show {unknown.pop()} is not a compartment. Choose from: {', '.join(chosen.compartments)}.")
    changes = changes_from(assignments) | swept
    if r0 and grids:
        result = pd.DataFrame({**swept, "r0": reproduction_numbers(chosen, chosen.values(preset, changes))})
    elif r0 or until is None:
        raise InputError("--r0 needs a --sweep." if r0 else "Give the last time with --until.")
    else:
        result = estimators.simulate(
            chosen, until, preset=preset, changes=changes, method=method, step=0.1 if step is None else step
        )
    if plot:
        from forecasts.report.plots import models, style
        from pipelines.store.disk import make_folder, replace_files

        if r0:
            figure = models.reproduction(chosen, grids, result["r0"].to_numpy())
        else:
            figure = models.trajectories(chosen, result, show or chosen.compartments, log)
        make_folder(plot.parent, "--plot")
        replace_files(plot.parent, {plot.name: style.render(figure, plot.suffix[1:].lower())})
    terminal.csv(to_csv(result, digits=12))
    return 0
