"""Finding the mistakes in a user's model before anything is built on it."""

import math
import re
from collections.abc import Collection
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from data import InputError
from data.basics.messages import _
from data.basics.text import listing
from estimators.definition import UNITS_PER_YEAR, Flows, Model
from estimators.ode.compiler import traced
from estimators.ode.structure import arbitrary

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,39}")
_OF_OUR_FITS = ("reporting", "population_scale", "campaign_effect", "noise", "dispersion")
_OF_OUR_TABLES = ("time", "year", "cases", "population", "doses")
_ONLY_ARITHMETIC = _(
    "The equations may use only + - * / and **, with no if, max or function. Write math.e ** x for an exponential, and "
    "x ** 0.5 for a square root."
)


def check_declaration(model: Model) -> None:
    """Raise `InputError` for a name, unit or value that is not allowed."""
    if not (isinstance(model.name, str) and _NAME.fullmatch(model.name)):
        raise InputError(_('"{name}" cannot name a model. Use up to 40 letters, digits, - and _.', name=model.name))
    if model.time_unit not in UNITS_PER_YEAR:
        raise InputError(
            _('time_unit is "{unit}". Choose from: {known}.', unit=model.time_unit, known=listing(UNITS_PER_YEAR))
        )
    _check_names(model)
    for preset in model.presets.values():
        for name, value in {**preset.parameters, **preset.start}.items():
            if not (isinstance(value, Real) and math.isfinite(value) and float(value) >= 0):
                raise InputError(
                    _("{name} is {value}. It must be a number of 0 or more.", name=name, value=repr(value))
                )
        if not (model.parameters and sum(preset.start.values())):
            raise InputError(_("A model needs at least one parameter, and people in at least one compartment."))
        if not (isinstance(preset.first_time, Real) and float(preset.first_time).is_integer()):
            raise InputError(_("first_time must be a whole number."))


def _check_names(model: Model) -> None:
    names = [*model.parameters, *model.compartments]
    for name in names:
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(_('"{name}" cannot name a value. Use letters, digits and _.', name=name))
        if names.count(name) > 1:
            raise InputError(_("{name} is both a parameter and a compartment. Rename one.", name=name))
        if name in _OF_OUR_FITS or (name in _OF_OUR_TABLES and name in model.compartments):
            raise InputError(_("{name} has a meaning of its own in campak's tables. Rename it.", name=name))
    _check_among(model.infected, model.compartments, "infected")
    _check_among(model.vaccination, model.parameters, "vaccination")


def _check_among(names: Collection[str], known: Collection[str], field: str) -> None:
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            _(
                "{field} names {names}, which is not among {known}.",
                field=field,
                names=listing(unknown),
                known=listing(known, 40),
            )
        )


def check_equations(model: Model) -> None:
    """Raise `InputError` if they do not fit the model's names, or are more than arithmetic. Its cause has the line."""
    state = arbitrary(len(model.compartments), seed=1)
    parameters = arbitrary(len(model.parameters))
    try:
        flows = model.flows(state, parameters)
    except AttributeError as error:
        if not isinstance(error.obj, SimpleNamespace):
            raise
        known = listing(vars(error.obj), 40)
        raise InputError(_("{name} is not among {known}.", name=error.name, known=known)) from error
    _check_flows(model, flows)
    try:
        model.flows(np.outer(state, [1, 1j]), np.outer(parameters, [1, 1]))
        is_arithmetic = not any(map(_has_a_function, traced(model)))
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(_ONLY_ARITHMETIC) from error
    if not is_arithmetic:
        raise InputError(_ONLY_ARITHMETIC)


def _check_flows(model: Model, flows: object) -> None:
    if not isinstance(flows, Flows):
        raise InputError(_("The equations must return Flows(change=..., infections=...)."))
    if not (isinstance(flows.change, dict) and isinstance(flows.infections, dict) and flows.infections):
        raise InputError(_('change and infections must each give flows by compartment, as in {{"I": infections}}.'))
    if lacking := [name for name in model.compartments if name not in flows.change]:
        raise InputError(_("change has no equation for {names}.", names=listing(lacking)))
    _check_among(flows.change, model.compartments, "change")
    _check_among(flows.infections, model.infected or model.compartments, "infections")
    for name, flow in (*flows.change.items(), *flows.infections.items()):
        if not isinstance(flow, Real):
            raise InputError(_("The flow of {name} is not a number. Look for a stray comma or bracket.", name=name))


def _has_a_function(expression: Any) -> bool:
    import sympy

    return bool(expression.atoms(sympy.Function))
