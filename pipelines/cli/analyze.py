"""`campak analyze`."""

import json as json_text
import math
from typing import TYPE_CHECKING, Any

from pipelines.cli import terminal
from pipelines.cli.options import Assignments, Switch, changes_from
from pipelines.cli.terminal import say, table

if TYPE_CHECKING:
    from estimators.ode.analysis import Analysis, Equilibrium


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

    analysis = estimators.analyze(model, preset=preset, changes=changes_from(assignments))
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
