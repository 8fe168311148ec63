"""A model's calibration to a location, under the modeller's choices."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from data import InputError
from data.basics.messages import _
from data.basics.text import listing
from estimators.calibration.choices import NO_CHOICES, Choices
from estimators.calibration.freeing import freed
from estimators.definition import TYPICAL_CONDITIONS, Conditions, Model, Prior, Setting, Unknown, Values
from estimators.ode.reproduction import effective_reproduction

CAMPAIGN_EFFECT = "campaign_effect"
_OF_CAMPAIGNS = Unknown(1e-3, 3.0, "ratio", Prior(median=0.1, log_deviation=1.0))
_EFFECTIVE_REPRODUCTION = "effective_reproduction"


@dataclass(frozen=True)
class Steering:
    """A model's calibration under the modeller's choices.

    `unknowns` are estimated. `own` are the calibration's own, of which any that has lost its effect is `held`.
    """

    model: Model
    choices: Choices
    unknowns: dict[str, Unknown]
    own: Mapping[str, Unknown]
    held: dict[str, float] = field(default_factory=dict)

    def values(self, guess: Values) -> dict[str, Any]:
        """Return a guess at the unknowns, with all that is fixed or tied."""
        values = {**self.held, **self.choices.fixed, **guess}
        return values | self.choices.tied(values)

    def setting(self, conditions: Conditions, guess: Values) -> Setting:
        """Return the model's values at a guess, with the modeller's choices in the place of the calibration's.

        A chosen value counts as `fitted` only if it varies with the guess.
        """
        values = self.values(guess)
        usual = self.model.calibration.setting(conditions, SimpleNamespace(**values))
        if not self.choices.steers_values:
            return usual
        chosen = self._chosen(values, usual)
        of_the_fit = {**usual.fitted, **self._transmission(usual, chosen), **chosen}
        return Setting(
            data=_without(usual.data, chosen),
            fixed=_without(usual.fixed, chosen) | {name: one for name, one in of_the_fit.items() if not np.ndim(one)},
            fitted={name: value for name, value in of_the_fit.items() if np.ndim(value)},
            reporting=usual.reporting,
        )

    def from_data(self, conditions: Conditions, guess: Values) -> dict[str, Any]:
        """Return the values that the data determine, and that the modeller has left to them."""
        values = self.values(guess)
        usual = self.model.calibration.setting(conditions, SimpleNamespace(**values))
        return _without(usual.data, self._chosen(values, usual))

    def _chosen(self, values: Values, usual: Setting) -> dict[str, Any]:
        known = {*self.model.parameters, *usual.values}
        return {name: value for name, value in values.items() if name in known and name not in self.own}

    def _transmission(self, usual: Setting, chosen: Values) -> dict[str, Any]:
        """Scale the rates that follow from `effective_reproduction`, so that it stays true under the chosen values.

        A longer infection then means a lower transmission rate, and not an epidemic that the unknown does not show.
        """
        rates = {name: value for name, value in usual.fitted.items() if name in self.model.parameters}
        if _EFFECTIVE_REPRODUCTION not in self.own or not chosen or rates.keys() & chosen.keys():
            return {}

        def number(changes: Values) -> np.ndarray:
            return effective_reproduction(self.model, *self.model.arrays({**usual.values, **changes}))

        by_other_routes = number({**chosen, **dict.fromkeys(rates, 0.0)})
        with np.errstate(all="ignore"):
            factor = np.maximum((number({}) - by_other_routes) / (number(chosen) - by_other_routes), 0)
        varies = any(map(np.ndim, (*usual.values.values(), *chosen.values())))
        return {name: rate * (factor if varies else factor[0]) for name, rate in rates.items()}


def _without(values: Values, names: Values) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in names}


def steer(
    model: Model, conditions: Conditions, choices: Choices = NO_CHOICES, sees_campaigns: bool = False
) -> Steering:
    """Return a calibration under the modeller's choices, or raise `InputError`. Only a refit `sees_campaigns`."""
    own = dict(model.calibration.unknowns(conditions))
    of_campaigns = {CAMPAIGN_EFFECT: _OF_CAMPAIGNS} if model.calibration.campaigns else {}
    if not choices.steers_values:
        return Steering(model, choices, own | of_campaigns if sees_campaigns else own, own | of_campaigns)
    own |= of_campaigns
    usual = model.calibration.usual_setting(conditions)
    _check(model, choices, own, usual)
    values = {**usual.values, **{name: one[0] for name, one in model.by_name(*model.arrays(usual.values)).items()}}
    estimated = _without(own, choices.fixed | choices.expressions) | freed(model, choices, values, own)
    steering = _without_the_idle(Steering(model, choices, estimated, own), conditions)
    return steering if sees_campaigns else replace(steering, unknowns=_without(steering.unknowns, of_campaigns))


def check_choices(model: Model, choices: Choices) -> None:
    """Raise `InputError` for a choice that no location's data would allow."""
    _check(model, choices, steer(model, TYPICAL_CONDITIONS).own, model.calibration.usual_setting(TYPICAL_CONDITIONS))


def _check(model: Model, choices: Choices, own: Mapping[str, Unknown], usual: Setting) -> None:
    derived = [name for name in usual.fitted if name in model.compartments and name not in own]
    for name in derived:
        if name in (*choices.names, *choices.expressions):
            raise InputError(
                _(
                    "Fitted to a location, the starting {name} of {model} follows from its unknowns. Fix or bound "
                    "those: {unknowns}.",
                    name=name,
                    model=model.name,
                    unknowns=listing(own),
                )
            )
    known = dict.fromkeys([*own, *model.parameters, *usual.values])
    choices.check_names(model.name, _without(known, dict.fromkeys(derived)))
    model.values(changes={name: value for name, value in choices.set.items() if name in model.parameters})


def _without_the_idle(steering: Steering, conditions: Conditions) -> Steering:
    """Hold each of the calibration's unknowns whose every effect the modeller has overruled. It is then not listed."""
    medians = {name: unknown.prior_or_range.median for name, unknown in steering.unknowns.items()}

    def is_idle(name: str) -> bool:
        usual = steering.values(medians)[name]
        setting = steering.setting(conditions, medians | {name: np.array([usual or 1, 0.9 * (usual or 1)])})
        effects = [value for value in (*setting.values.values(), setting.reporting) if np.ndim(value)]
        return all(np.isclose(one, other, rtol=1e-9, atol=0) for one, other in effects)

    tried = _without(steering.own, {CAMPAIGN_EFFECT: None} | steering.choices.expressions)
    idle = {name: steering.values(medians)[name] for name in tried if is_idle(name)}
    if named := [name for name in idle if name in steering.choices.names]:
        raise InputError(_("{name} has no effect under the other choices. Leave it, or them, out.", name=named[0]))
    return replace(steering, unknowns=_without(steering.unknowns, idle), held=idle)
