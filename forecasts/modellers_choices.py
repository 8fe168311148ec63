"""Telling a run's readers which models a modeller steered or brought, and what follows from that."""

from collections.abc import Iterator

from data.basics.messages import _, joined
from data.basics.text import listing
from estimators.calibration.choices import Choices
from estimators.definition import Model
from estimators.fitting import WITHOUT_EQUATIONS
from estimators.models import get_model
from forecasts.study import Study


def on_choices(study: Study) -> Iterator[str]:
    """Give a note for each model that is not fitted as the manual describes."""
    for name in study.models:
        if name not in WITHOUT_EQUATIONS and (name in study.own_models or name in study.design.fits):
            sentences = _sentences(study, get_model(study.model(name)), study.design.choices(name))
            yield joined(
                " ", [*sentences, _("The widths of its forecasts were learnt on other fits, and may not hold.")]
            )


def _sentences(study: Study, model: Model, choices: Choices) -> Iterator[str]:
    if stamp := study.design.model_files.get(model.name):
        yield _("{model} is your own model, from {file}.", model=model.name, file=stamp.file_name)
    if choices.in_words():
        yield as_a_sentence(model.name, choices)
    if choices.method:
        yield _("That method makes its study fit, and leastsq its refits.")
    if not model.calibration.reads_drivers:
        yield _("Its rates are constant, so it follows neither the recorded vaccination nor any scenario.")
    elif held := [name for name in model.vaccination if name in choices.names]:
        yield _("So {names} follows neither the recorded coverage nor any scenario.", names=listing(held))


def as_a_sentence(model: str, choices: Choices) -> str:
    return _("The fit of {model} has these choices: {choices}.", model=model, choices=choices.in_words())
