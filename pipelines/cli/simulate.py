"""`campak simulate`."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from data.basics.errors import InputError
from data.basics.messages import _, joined
from pipelines.cli import terminal
from pipelines.cli.fitted import Fitting, fitted_model
from pipelines.cli.shared_flags import (
    Data,
    LanguageOfCommand,
    ModelName,
    Number,
    Reading,
    Switch,
    Text,
    Texts,
    changes_from,
)
from pipelines.cli.usage import flag
from pipelines.language import LANGUAGE, spoken

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure

    from estimators.definition import Model

MOST_SWEPT = 250_000
_DEFAULT_STEP = 0.1


def simulate(
    model: ModelName,
    /,
    *,
    until: Annotated[
        Number, flag(_("The last time, in the model's unit. svir's preset starts in 2009, the others' at 0."))
    ] = None,
    preset: Annotated[
        Text, flag(_("A named set of parameters and starting values. Default: the model's first."))
    ] = None,
    assignments: Annotated[
        Texts, flag(_("NAME=VALUE, for a parameter or a starting value. Repeatable."), name="--set")
    ] = None,
    sweep: Annotated[Texts, flag(_("NAME=A,B,C or NAME=FROM:TO:COUNT, once or twice."))] = None,
    r0: Annotated[Switch, flag(_("Give R0 over the sweep instead of the course."), name="--r0")] = False,
    plot: Annotated[Path | None, flag(_("Also draw it, to a .png, .svg or .pdf file."))] = None,
    show: Annotated[Texts, flag(_("A compartment to draw. Repeatable. Default: all."))] = None,
    log: Annotated[Switch, flag(_("Draw on a log scale."))] = False,
    method: Annotated[
        Literal["adaptive", "rk4"], flag(_("adaptive controls its error; rk4 is the papers' fixed-step method."))
    ] = "adaptive",
    step: Annotated[Number, flag(_("The step of rk4. Default: 0.1."))] = None,
    lang: LanguageOfCommand = "en",
    fitting: Fitting | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    import pandas as pd

    import estimators
    from data.notation.typed_numbers import ambiguity_notes
    from data.schema.csv_text import to_csv
    from estimators.models import get_model
    from estimators.ode import reproduction

    LANGUAGE.set(lang)
    terminal.warn([*ambiguity_notes("--until", until), *ambiguity_notes("--step", step)])
    named = get_model(model)
    fitted = fitted_model(named, preset, fitting, data, reading, lang)
    chosen = fitted.model if fitted else named
    grids = _grids(sweep or [])
    _check_drawing(chosen, plot, show or [])
    swept = _every_combination(grids)
    changes = changes_from(assignments) | swept
    if r0 and not grids:
        raise InputError(_("--r0 needs a --sweep."))
    if r0:
        parameters, starts = chosen.arrays(chosen.values(preset, changes))
        result = pd.DataFrame({**swept, "r0": reproduction.r0(chosen, parameters, starts)})
    elif until is None:
        raise InputError(_("Give the last time with --until."))
    else:
        step = _DEFAULT_STEP if step is None else step
        result = estimators.simulate(chosen, until, preset=preset, changes=changes, method=method, step=step)
    if plot:
        from forecasts.report.plots import models

        if r0:
            _save(models.reproduction(chosen, grids, result["r0"].to_numpy(), spoken), plot)
        else:
            _save(models.trajectories(chosen, result, show or chosen.compartments, log, spoken), plot)
    terminal.csv(to_csv(result, digits=12))
    return 0


def _grids(sweeps: Sequence[str]) -> dict[str, "np.ndarray"]:
    """The values that `--sweep` gives, by name."""
    grids = {}
    for sweep in sweeps:
        name, _equals, values = sweep.partition("=")
        try:
            grids[name.strip()] = _grid(values)
        except ValueError:
            raise InputError(
                _('--sweep "{sweep}" is neither NAME=A,B,C nor NAME=FROM:TO:COUNT. Try v=0:0.5:6.', sweep=sweep)
            ) from None
        terminal.warn(_notes_on_sweep(name.strip(), values))
    combinations = math.prod(map(len, grids.values()))
    if len(grids) != len(sweeps) or len(grids) > 2 or combinations > MOST_SWEPT:
        raise InputError(
            _(
                "--sweep takes one or two different parameters, and up to {most} combinations.",
                most=terminal.number(MOST_SWEPT),
            )
        )
    return grids


def _grid(text: str) -> "np.ndarray":
    """The different values, in order. Raises ValueError unless there is at least one."""
    import numpy as np

    if ":" not in text:
        return np.unique(np.array(text.split(","), dtype=float))
    low, high, count = text.split(":")
    if int(count) < 1:
        raise ValueError(count)
    return np.unique(np.linspace(float(low), float(high), min(int(count), MOST_SWEPT + 1)))


def _every_combination(grids: Mapping[str, "np.ndarray"]) -> dict[str, "np.ndarray"]:
    import numpy as np

    meshes = np.meshgrid(*grids.values(), indexing="ij")
    return {name: mesh.ravel() for name, mesh in zip(grids, meshes, strict=True)}


def _notes_on_sweep(name: str, values: str) -> list[str]:
    """A comma parts its values, but `0,5` may be meant as a half, and `0,1,0,2` as two tenths."""
    from data.basics.text import AND
    from data.notation.typed_numbers import ambiguity_notes

    items = re.split("[,:]", values)
    notes = [note for item in items for note in ambiguity_notes(f"--sweep {name}", item)]
    could_be_pairs = len(items) == 2 or len(set(items)) < len(items)
    if could_be_pairs and re.fullmatch(r"\d+,\d+(,\d+)*", values):
        notes.append(
            _(
                "--sweep {name} is read as the values {values}. Write decimals with a point.",
                name=name,
                values=joined(AND, items),
            )
        )
    return notes


def _check_drawing(model: "Model", plot: Path | None, shown: Sequence[str]) -> None:
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(_("--plot {path} must end in .png, .svg or .pdf.", path=plot))
    for name in shown:
        if name not in model.compartments:
            raise InputError(
                _(
                    "--show {name} is not a compartment. Choose from: {known}.",
                    name=name,
                    known=", ".join(model.compartments),
                )
            )


def _save(figure: "Figure", path: Path) -> None:
    from forecasts.report.plots.style import render
    from pipelines.store.disk import make_folder, replace_files

    make_folder(path.parent, "--plot")
    file_format = path.suffix.removeprefix(".").lower()
    replace_files(path.parent, {path.name: render(figure, file_format)})
