"""`campak analyze`."""

import json as json_text
import math
from typing import TYPE_CHECKING, Annotated, Any

from data.basics.messages import _, indented, joined
from pipelines.cli.fitted import Fitted, Fitting, fitted_model
from pipelines.cli.shared_flags import Data, LanguageOfCommand, ModelName, Reading, Switch, Text, Texts, changes_from
from pipelines.cli.terminal import number, say, table
from pipelines.cli.usage import flag
from pipelines.language import LANGUAGE

if TYPE_CHECKING:
    from estimators.analysis import Analysis, Equilibrium
    from estimators.calibration.thresholds import Thresholds
    from estimators.definition import Model
    from estimators.ode.formulas import Formulas

_YES_OR_NO = {True: _("yes"), False: _("no"), None: "-"}


def analyze(
    model: ModelName,
    /,
    *,
    preset: Annotated[Text, flag(_("A named set of parameters. Default: the model's first."))] = None,
    assignments: Annotated[Texts, flag(_("NAME=VALUE, for a parameter. Repeatable."), name="--set")] = None,
    json: Annotated[Switch, flag(_("Print JSON."))] = False,
    lang: LanguageOfCommand = "en",
    fitting: Fitting | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    import estimators
    from estimators.calibration.thresholds import thresholds_of
    from estimators.models import get_model
    from estimators.ode.formulas import formulas_of

    LANGUAGE.set(lang)
    named = get_model(model)
    fitted = fitted_model(named, preset, fitting, data, reading, lang)
    chosen = fitted.model if fitted else named
    changes = changes_from(assignments)
    analysis = estimators.analyze(chosen, preset=preset, changes=changes)
    formulas = formulas_of(chosen, chosen.values(preset, changes))
    of_fit = thresholds_of(chosen, fitted.fit.at_origin()) if fitted else None
    if json:
        about_fit = {"fitted": _fit_as_json(fitted, of_fit)} if fitted and of_fit else {}
        say(json_text.dumps(_as_json(analysis) | {"formulas": _formulas_as_json(formulas)} | about_fit, indent=2))
        return 0
    say(joined(": ", dict.fromkeys([chosen.name, chosen.title])))
    if chosen.file:
        say(_("Its infected compartments are {names}.", names=", ".join(chosen.infected)))
    say()
    _show_thresholds(analysis)
    for note in analysis.notes:
        say(note)
    say()
    _show_formulas(formulas)
    if fitted and of_fit:
        say()
        _show_fitted(fitted, of_fit, changed=bool(assignments))
    _show_equilibria(chosen, analysis)
    say()
    _show_elasticities(chosen, analysis)
    return 0


def _has_groups(analysis: "Analysis") -> bool:
    return len(analysis.group_r0) > 1


def _is_the_thesis_s(analysis: "Analysis") -> bool:
    return analysis.model == "sir-age"


def _formulas_as_json(formulas: "Formulas | None") -> dict[str, Any] | None:
    if not formulas:
        return None
    return {
        "group_r0": [str(formula) for formula in formulas.r0],
        "disease_free": {name: str(formula) for name, formula in formulas.disease_free.items()},
    }


def _show_formulas(formulas: "Formulas | None") -> None:
    if not formulas or not formulas.r0:
        say(_("No formula for R0 was found within a few seconds."))
    if not formulas:
        return
    say(_("As formulas, with _dfe for the disease-free equilibrium:"))
    for group, formula in enumerate(formulas.r0, 1):
        say(indented(f"R0[{group}] = {formula}" if len(formulas.r0) > 1 else f"R0 = {formula}"))
    for name, formula in formulas.disease_free.items():
        say(indented(f"{name}_dfe = {formula}"))


def _as_json(analysis: "Analysis") -> dict[str, Any]:
    def point(candidate: "Equilibrium") -> dict[str, Any]:
        eigenvalues = [{"real": value.real, "imaginary": value.imag} for value in candidate.eigenvalues]
        return vars(candidate) | {"eigenvalues": eigenvalues}

    return vars(analysis) | {
        "thesis_product_r0": math.prod(analysis.group_r0) if _is_the_thesis_s(analysis) else None,
        "elasticities": {name: None if math.isnan(value) else value for name, value in analysis.elasticities.items()},
        "equilibria": [point(candidate) for candidate in analysis.equilibria],
        "candidates": [point(candidate) for candidate in analysis.candidates],
    }


def _fit_as_json(fitted: Fitted, thresholds: "Thresholds") -> dict[str, Any]:
    """A level that no vaccination reaches is null."""

    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    intervals = {
        quantity: {name: finite(value) for name, value in vars(getattr(thresholds, quantity)).items()}
        for quantity in ("r0", "effective_reproduction", "critical_vaccination")
    }
    return {
        "location": fitted.location,
        "origin": fitted.fit.origin,
        **intervals,
        "r0_without_vaccination": finite(thresholds.r0_without_vaccination),
    }


def _show_fitted(fitted: Fitted, found: "Thresholds", changed: bool) -> None:
    from forecasts.report import threshold_words

    def row(quantity: str, value: str, interval: str) -> dict[str, str]:
        heading = _("as fitted, before --set") if changed else _("as fitted")
        return {heading: quantity, _("value"): value, _("90% interval"): interval}

    effective = found.effective_reproduction
    critical = found.critical_vaccination
    effective_name = _("effective number, end of {year}", year=fitted.fit.origin)
    critical_name = _("critical level of {name}", name=found.parameter)
    table(
        [
            row("R0", number(found.r0.value, ".3f"), threshold_words.ratio_interval(found.r0)),
            row(effective_name, number(effective.value, ".3f"), threshold_words.ratio_interval(effective)),
            row(critical_name, threshold_words.level(critical.value), threshold_words.level_interval(critical)),
        ]
    )
    if not changed:  # or they would speak of other values than the lines above
        for sentence in threshold_words.meaning(fitted.model, found):
            say(sentence)
    say(threshold_words.NO_GOAL)


def _show_thresholds(analysis: "Analysis") -> None:
    r0 = number(analysis.r0, ".6f")
    if analysis.r0 > 1:
        say(_("R0 = {r0}: an introduced infection spreads.", r0=r0))
    else:
        say(_("R0 = {r0}: an introduced infection dies out.", r0=r0))
    if analysis.r0_share is not None:
        say(
            _(
                "The population grows, so equilibria are shares. The threshold for shares is {threshold}.",
                threshold=number(analysis.r0_share, ".6f"),
            )
        )
    if _has_groups(analysis):
        values = joined(", ", [number(value, ".6f") for value in analysis.group_r0])
        say(_("It is the largest of the groups': {values}.", values=values))
    if _is_the_thesis_s(analysis):
        product = number(math.prod(analysis.group_r0), ".6g")
        say(_("Their product, which the thesis reports, is {product}. That is no threshold.", product=product))
    for name, level in analysis.critical_vaccination.items():
        say(
            _(
                "Critical vaccination level of {name} (now {now}): {level}.",
                name=name,
                now=number(analysis.parameters[name], "g"),
                level=_critical_level(level),
            )
        )


def _critical_level(level: float | None) -> str:
    if level is None:
        return _("no value brings R0 to 1")
    return number(level, ".6g") if level else _("0, as R0 is below 1 without it")


def _show_equilibria(model: "Model", analysis: "Analysis") -> None:
    """A model with groups has many candidates, so only its stable ones are given in full."""
    grouped = _has_groups(analysis)
    if grouped:
        say()
        table([_candidate_row(model, candidate) for candidate in analysis.candidates], left=3)
    for point in analysis.equilibria:
        if point.stable or not grouped:
            say()
            _show_equilibrium(point, _kind(point, grouped))


def _kind(candidate: "Equilibrium", grouped: bool) -> str:
    if not candidate.endemic_groups:
        return _("disease-free")
    return _("endemic in {groups}", groups=", ".join(map(str, candidate.endemic_groups))) if grouped else _("endemic")


def _candidate_row(model: "Model", candidate: "Equilibrium") -> dict[str, str]:
    return {
        _("candidate"): _kind(candidate, grouped=True),
        _("exists"): _YES_OR_NO[candidate.exists],
        _("stable"): _YES_OR_NO[candidate.stable],
        **{name: number(candidate.state.get(name), ",.2f") for name in model.infected},
    }


def _show_equilibrium(point: "Equilibrium", kind: str) -> None:
    from data.basics.numerals import formatted

    state = [joined(" = ", [name, number(value, ",.7g")]) for name, value in point.state.items()]
    eigenvalues = [formatted(value if value.imag else value.real, ".4g") for value in point.eigenvalues]
    say(
        _("Equilibrium, {kind}: stable", kind=kind) if point.stable else _("Equilibrium, {kind}: not stable", kind=kind)
    )
    details = [
        joined(", ", state),
        _("eigenvalues: {values}", values=joined(", ", eigenvalues)),
        _("Routh-Hurwitz conditions: met") if point.routh_hurwitz else _("Routh-Hurwitz conditions: not met"),
    ]
    for detail in details:
        say(indented(detail))


def _show_elasticities(model: "Model", analysis: "Analysis") -> None:
    largest_first = sorted(analysis.elasticities, key=lambda name: -abs(analysis.elasticities[name]))
    rows: list[dict[str, str]] = [
        {
            _("parameter"): name,
            _("meaning"): model.parameters[name].meaning,
            _("value"): number(analysis.parameters[name], "g"),
            _("elasticity of R0"): number(analysis.elasticities[name], "+.4f"),
        }
        for name in largest_first
    ]
    table(rows, left=2)
