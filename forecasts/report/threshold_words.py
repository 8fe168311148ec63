"""A fit's thresholds in words, for the report and for `campak analyze --fitted`."""

import math
from collections.abc import Iterator, Sequence

from data.basics.messages import _, joined
from estimators.calibration.thresholds import Threshold, Thresholds
from estimators.definition import Model
from forecasts.wording.numbers import number, significant

USUAL_R0 = (12, 18)  # of measles, without vaccination
NO_GOAL = _(
    "These thresholds describe each model's equations, and were not tested against any outcome. A critical level below "
    "the present one does not show that today's vaccination is enough."
)


def level(value: float) -> str:
    """A critical vaccination level."""
    return _("none suffices") if math.isinf(value) else significant(value, 3)


def ratio_interval(threshold: Threshold) -> str:
    """Return a ratio's interval in words, or nothing if the ratio follows from fixed values alone."""
    if math.isclose(threshold.lower, threshold.upper):
        return ""
    return _("{low} to {high}", low=number(threshold.lower, 2), high=number(threshold.upper, 2))


def level_interval(threshold: Threshold) -> str:
    """Return a level's 90% interval in words. It is empty for a known level, or if none suffices anywhere in it."""
    if threshold.lower == threshold.upper:
        return ""
    if math.isinf(threshold.upper):
        return _("at least {low}", low=level(threshold.lower))
    return _("{low} to {high}", low=level(threshold.lower), high=level(threshold.upper))


def meaning(model: Model, thresholds: Thresholds) -> Iterator[str]:
    """Yield the sentences on what a fit's thresholds say of the target."""
    if math.isnan(thresholds.r0.value):
        yield _("R0 is not defined at these values.")
        return
    yield _in_the_long_run(thresholds.r0)
    yield _for_now(thresholds.effective_reproduction)
    if thresholds.parameter:
        yield _what_it_takes(thresholds)
    least, most = USUAL_R0
    if not least <= thresholds.r0_without_vaccination <= most:
        yield _(
            "Without vaccination its R0 would be {r0}, and not measles' usual {least} to {most}.",
            r0=significant(thresholds.r0_without_vaccination),
            least=least,
            most=most,
        )
        if model.about_r0:
            yield model.about_r0


def meanings(by_model: Sequence[tuple[Model, Thresholds]]) -> Iterator[str]:
    """Yield what several fits' thresholds say. Each sentence stands once, after the models that it holds for."""
    models_by_sentence: dict[str, list[str]] = {}
    for model, thresholds in by_model:
        for sentence in _in_general(model, thresholds):
            models_by_sentence.setdefault(sentence, []).append(model.name)
    sentences_by_models: dict[str, list[str]] = {}
    for sentence, names in models_by_sentence.items():
        sentences_by_models.setdefault(", ".join(names), []).append(sentence)
    for models, sentences in sentences_by_models.items():
        yield joined(" ", [f"{models}:", *sentences])


def _in_general(model: Model, thresholds: Thresholds) -> Iterator[str]:
    """Yield those of the sentences of `meaning` that do not repeat a figure of the report's table."""
    if math.isnan(thresholds.r0.value):
        yield from meaning(model, thresholds)
        return
    yield _in_the_long_run(thresholds.r0)
    yield _for_now(thresholds.effective_reproduction)
    least, most = USUAL_R0
    if not least <= thresholds.r0_without_vaccination <= most:
        yield _("Its R0 without vaccination is outside measles' usual {least} to {most}.", least=least, most=most)
        yield from filter(None, [model.about_r0])


def _in_the_long_run(r0: Threshold) -> str:
    if r0.lower > 1:
        return _("R0 is above 1, so on this vaccination measles never dies out in the model.")
    if r0.upper < 1:
        return _("R0 is below 1, so measles dies out in the model in the end, which may be long after the target year.")
    return _("R0's interval includes 1, so the fit leaves open whether measles ever dies out in the model.")


def _for_now(effective: Threshold) -> str:
    if effective.lower > 1:
        return _("The effective number is above 1, so cases are rising for now.")
    if effective.upper < 1:
        return _("The effective number is below 1, so cases are falling for now.")
    return _("The effective number cannot be told from 1, so the fit shows no sure rise or fall for now.")


def _what_it_takes(thresholds: Thresholds) -> str:
    critical = thresholds.critical_vaccination.value
    name = thresholds.parameter
    if math.isinf(critical):
        return _("No value of {name} alone brings R0 down to 1.", name=name)
    if critical == 0:
        return _("R0 would be below 1 even with {name} at 0.", name=name)
    if not thresholds.present.value:
        return _("R0 is 1 where {name}, which is now 0, is {level}.", name=name, level=level(critical))
    times = number(critical / thresholds.present.value, 2)
    return _(
        "R0 is 1 where the vaccination parameter {name} is {times} times its value in the fit.", name=name, times=times
    )
