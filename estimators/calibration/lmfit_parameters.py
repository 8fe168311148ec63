"""A modeller's choices, given as `lmfit.Parameters`."""

import math
import re
from collections.abc import Collection
from typing import Any

import lmfit
import numpy as np

from data import InputError
from data.basics.messages import _
from data.notation.config import check
from estimators.calibration.choices import Choices
from estimators.definition import Values


class _TiedChoices(Choices):
    """Choices in which an `expr` ties some values to others. Only a program can make them, and no file."""

    params: Any

    @property
    def expressions(self) -> dict[str, str]:
        return {name: parameter.expr for name, parameter in self.params.items() if parameter.expr}

    @property
    def helpers(self) -> Collection[str]:
        return set(re.findall(r"\w+", " ".join(self.expressions.values()))) & set(self.params)

    def tied(self, values: Values) -> dict[str, Any]:
        """Return the parameters that lmfit's expressions give. lmfit works them out itself, for one set at a time."""
        given = {name: values[name] for name in self.helpers if name in values}
        sets = np.broadcast(0, *given.values())
        tied = {name: np.empty(sets.size) for name in self.expressions}
        for at, (_zero, *of_set) in enumerate(sets):
            for name, value in zip(given, of_set, strict=True):
                self.params[name].value = float(value)
            self.params.update_constraints()
            for name, results in tied.items():
                results[at] = self.params[name].value
        return {name: results.reshape(sets.shape)[()] for name, results in tied.items()}


def with_parameters(choices: Choices, params: object) -> Choices:
    """Return the choices with each parameter's `value`, `vary`, `min`, `max` and `expr` added."""
    if not isinstance(params, lmfit.Parameters):
        raise InputError(_("params must be lmfit.Parameters. For a plain dict, use set or free."))
    if twice := [name for name in choices.names if name in params]:
        raise InputError(_("{name} is in params, and in set or free too. Give it once.", name=twice[0]))
    own = [parameter for parameter in params.values() if not parameter.expr]
    values = {one.name: one.value for one in own if math.isfinite(one.value) or not one.vary}
    bounds = {one.name: (one.min, one.max) for one in own if one.vary}
    merged = choices.under(check(Choices, {"set": values, "free": bounds}, "params"))
    return merged if len(own) == len(params) else _TiedChoices(**dict(merged), params=params.copy())
