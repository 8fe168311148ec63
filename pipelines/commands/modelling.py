"""`campak analyze` and `campak simulate`."""

import json as json_text
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from pipelines.commands import terminal
from pipelines.commands.options import Switch
from pipelines.commands.terminal import say, table

if TYPE_CHECKING:
    from estimators.analysis import Analysis, Equilibrium

Assignments = Annotated[list[str] | None, Parameter(name="--set")]
MOST_SWEPT = 250_000


def _changes(assignments: list[str] | None) -> dict[str, Any]:
    from data import InputError

    changes = {}
    for assignment in assignments or ():
        name, _, value = assignment.partition("=")
        try:
            changes[name.strip()] = float(value)
        except ValueError:
            raise InputError(f'--set "{assignment}" is not NAME=NUMBER. Write it like --set beta=0.9.') from None
    return changes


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
    if len(grids) != len(sweeps or ()) or len(grids) > 2 or math.prod(map(len, grids.values())) > MOST_SWEPT:
        raise InputError(f"--sweep takes one or two different parameters, and up to {MOST_SWEPT:,} combinations.")
    return grids


def analyze(model: str, /, *, preset: str | None = None, assignments: Assignments = None, json: Switch = False) -> int:
    """Reproduction number, equilibria, stability and sensitivity of a published model.

    Parameters
    ----------
    model
        svir, seir-vaccine, seir-support, seiv or sir-age.
    preset
        A named set of parameters. Default: the model's first.
    assignments
        NAME=VALUE, for a parameter. Repeatable.
    json
        Print JSON.
    """
    import estimators

    analysis = estimators.analyze(model, preset=preset, changes=_changes(assignments))
    if json:
        say(json_text.dumps(_as_json(analysis), indent=2))
    else:
        _describe(analysis)
    return 0


def _as_json(analysis: "Analysis") -> dict[str, Any]:
    def point(candidate: "Equilibrium") -> dict[str, Any]:
        return vars(candidate) | {"eigenvalues": [{"real": z.real, "imaginary": z.imag} for z in candidate.eigenvalues]}

    return vars(analysis) | {
        "thesis_product_r0": math.prod(analysis.group_r0) if len(analysis.group_r0) > 1 else None,
        "elasticities": {name: None if math.isnan(value) else value for name, value in analysis.elasticities.items()},
        "equilibria": [point(candidate) for candidate in analysis.equilibria],
        "candidates": [point(candidate) for candidate in analysis.candidates],
    }


def _describe(analysis: "Analysis") -> None:
    from estimators.models import get_model

    model, grouped = get_model(analysis.model), len(analysis.group_r0) > 1
    say(f"{model.name}: {model.title}\n")
    say(f"R0 = {analysis.r0:.6f}: an introduced infection {'spreads' if analysis.r0 > 1 else 'dies out'}.")
    if analysis.r0_share is not None:
        say(f"The population grows, so equilibria are shares. The threshold for shares is {analysis.r0_share:.6f}.")
    if grouped:
        say(f"It is the largest of the groups': {', '.join(f'{value:.6f}' for value in analysis.group_r0)}.")
        say(f"Their product, which the thesis reports, is {math.prod(analysis.group_r0):.6g}. That is no threshold.")
    for name, level in analysis.critical_vaccination.items():
        verdict = (
            "no value brings R0 to 1"
            if level is None
            else f"{level:.6g}"
            if level
            else "0, as R0 is below 1 without it"
        )
        say(f"Critical vaccination level of {name} (now {analysis.parameters[name]:g}): {verdict}.")

    def label(candidate: "Equilibrium") -> str:
        return candidate.kind + (
            f" in {', '.join(map(str, candidate.endemic_groups))}" if grouped and candidate.endemic_groups else ""
        )

    if grouped:
        say()
        table(
            ["candidate", "exists", "stable", *model.infected],
            (
                [
                    label(c),
                    "yes" if c.exists else "no",
                    {True: "yes", False: "no", None: "-"}[c.stable],
                    *(terminal.number(c.state.get(name), ",.2f") for name in model.infected),
                ]
                for c in analysis.candidates
            ),
            left=3,
        )
    for point in analysis.equilibria:
        if point.stable or not grouped:
            say(f"\nEquilibrium, {label(point)}: {'stable' if point.stable else 'not stable'}")
            say("  " + ", ".join(f"{name} = {value:,.7g}" for name, value in point.state.items()))
            say("  eigenvalues: " + ", ".join(f"{z:.4g}" if z.imag else f"{z.real:.4g}" for z in point.eigenvalues))
            say(f"  Routh-Hurwitz conditions: {'met' if point.routh_hurwitz else 'not met'}")
    say()
    ordered = sorted(analysis.elasticities.items(), key=lambda item: -abs(item[1]))
    table(
        ["parameter", "meaning", "value", "elasticity of R0"],
        (
            [name, model.parameters[name].meaning, f"{analysis.parameters[name]:g}", terminal.number(value, "+.4f")]
            for name, value in ordered
        ),
        left=2,
    )


def simulate(
    model: str,
    /,
    *,
    until: float | None = None,
    preset: str | None = None,
    assignments: Assignments = None,
    sweep: list[str] | None = None,
    r0: Annotated[Switch, Parameter(name="--r0")] = False,
    plot: Path | None = None,
    show: list[str] | None = None,
    log: Switch = False,
    method: Literal["adaptive", "rk4"] = "adaptive",
    step: float = 0.1,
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
        The step of rk4.
    """
    import numpy as np
    import pandas as pd

    import estimators
    from data import InputError
    from data.tables import to_csv
    from estimators.analysis import reproduction_numbers
    from estimators.models import get_model

    chosen, grids = get_model(model), _sweeps(sweep)
    swept = dict(zip(grids, (grid.ravel() for grid in np.meshgrid(*grids.values(), indexing="ij")), strict=True))
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot} must end in .png, .svg or .pdf.")
    if unknown := set(show or ()) - set(chosen.compartments):
        raise InputError(f"--show {unknown.pop()} is not a compartment. Choose from: {', '.join(chosen.compartments)}.")
    changes = _changes(assignments) | swept
    if r0 and grids:
        result = pd.DataFrame({**swept, "r0": reproduction_numbers(chosen, chosen.values(preset, changes))})
    elif r0 or until is None:
        raise InputError("--r0 needs a --sweep." if r0 else "Give the last time with --until.")
    else:
        result = estimators.simulate(chosen, until, preset=preset, changes=changes, method=method, step=step)
    if plot:
        from forecasts.figures import models, style
        from pipelines.disk import replace_files

        if r0:
            figure = models.reproduction(chosen, grids, result["r0"].to_numpy())
        else:
            figure = models.trajectories(chosen, result, show or chosen.compartments, log)
        replace_files(plot.parent, {plot.name: style.render(figure, plot.suffix[1:].lower())})
    terminal.csv(to_csv(result, digits=12))
    return 0
