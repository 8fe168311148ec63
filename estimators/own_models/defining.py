"""`define`: a whole model from its equations and values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from estimators import measles
from estimators.definition import Calibration, Conditions, Flows, Model, Parameter, Preset, Setting, Unknown
from estimators.ode import structure
from estimators.own_models.soundness import check_declaration, check_equations

POPULATION_SCALE = "population_scale"
_MINIATURE = 0.05  # the share of a location's people, below which a model's people stand for all of them


def define(
    equations: Callable[[SimpleNamespace, SimpleNamespace], Flows],
    *,
    name: str,
    parameters: Mapping[str, float],
    initial: Mapping[str, float],
    time_unit: str = "year",
    first_time: int = 0,
    infected: Sequence[str] = (),
    vaccination: Sequence[str] = (),
    title: str = "",
) -> Model:
    """Make a model that can be fitted, analysed, simulated, backtested and run.

    Args:
        equations: From the compartments and the parameters, each as attributes, to `Flows`. It may use only
            `+ - * / **`, as it is also called with symbols.
        name: For tables, files and `[fits.NAME]`. It may have letters, digits, `-` and `_`.
        parameters: Each parameter's value, which is 0 or more. Rates are per `time_unit`.
        initial: The people in each compartment at `first_time`.
        time_unit: `year`, `month`, `week` or `day`.
        first_time: When the model starts, such as the year 2009.
        infected: The compartments that hold infection. By default they are found from the equations.
        vaccination: The parameters that stand for it, each of which then gets a critical level.
        title: For people. By default it is the name.

    Returns:
        A model, which `fit`, `analyze`, `simulate` and `forecasts.backtest` take in place of a name. Fitted to a
        location, its cases are each year's new infections times the share `reporting`.

    Raises:
        InputError: If a name or a value is not allowed, or the equations do not fit them.
    """
    model = Model(
        name=name,
        title=title or name,
        compartments=tuple(initial),
        groups=((infected,) if isinstance(infected, str) else tuple(infected),),
        parameters={parameter: Parameter(meaning="", unit="") for parameter in parameters},
        equations=equations,
        presets={"default": Preset(dict(parameters), dict(initial), first_time)},
        vaccination=(vaccination,) if isinstance(vaccination, str) else tuple(vaccination),
        calibration=Calibration(
            _reporting, _AsDefined(dict(parameters), dict(initial)), whole_population=False, reads_drivers=False
        ),
        time_unit=time_unit,
    )
    check_declaration(model)
    check_equations(model)
    if not infected:
        model = replace(model, groups=(structure.infected_compartments(model),))
    return replace(model, in_shares=structure.grows_in_proportion(model))


def _reporting(conditions: Conditions) -> dict[str, Unknown]:
    return {"reporting": Unknown(1e-6, 1.0, "of new infections", measles.REPORTING)}


@dataclass(frozen=True)
class _AsDefined:
    """The setting of a model whose values stay as its author gave them, whatever the location."""

    parameters: dict[str, float]
    initial: dict[str, float]

    def __call__(self, conditions: Conditions, guess: SimpleNamespace) -> Setting:
        people = sum(self.initial.values())
        is_a_miniature = people < _MINIATURE * conditions.population
        scale = getattr(guess, POPULATION_SCALE, np.where(is_a_miniature, conditions.population / people, 1.0)[()])
        return Setting(
            data={POPULATION_SCALE: scale} if np.any(is_a_miniature) else {},
            fixed={**self.parameters, **self.initial},
            fitted={},
            reporting=guess.reporting * scale,
        )
