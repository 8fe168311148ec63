"""What the repeat of a run must assume, because the version that made it kept less than today's would."""

from collections.abc import Callable, Iterator, Mapping

from data import Dataset, InputError, load
from data.basics.messages import _
from data.bundled import indonesia
from estimators.definition import Model
from estimators.fitting import model_names
from estimators.own_models.model_file import Stamp
from forecasts.burden import has_fatality
from pipelines.store.stored_run import Run


def assumed_in_repeat(source: Run, code_version: str) -> Iterator[str]:
    """Nothing for a run of the same code, which is repeated exactly."""
    if source.about["versions"]["code"] == code_version:
        return
    yield _(
        "This repeats run {run}, which another version of campak made. It has that run's inputs and today's models, "
        "so its figures can differ both from that run's and from a fresh one's.",
        run=source.id,
    )
    if "prices" not in source.about["brief"]:
        yield _("That run recorded no prices, so the default ones are assumed.")
    stored = source.dataset()
    sources = stored.with_relatives("sources")
    national = sources[sources["location"] == indonesia.CODE]
    if national["source"].str.startswith(indonesia.BUNDLED).any():
        yield from _lacking_of_the_bundle(stored)


def own_models_for(source: Run, named_by_the_user: Callable[[], Mapping[str, Model]]) -> dict[str, Model]:
    """Return the run's models that are not ours. A stored run may come from anyone, so no path in it is ever run."""
    needed = [name for name in source.design.models if name not in model_names()]
    named = named_by_the_user() if needed else {}
    for name in needed:
        if name not in named:
            stamp = source.design.model_files.get(name)
            raise InputError(
                _(
                    "That run had the model {name}, from the file {file}. A model's file is code, and runs only if you "
                    "name it: add --model and its path.",
                    name=name,
                    file=stamp.file_name if stamp else "?",
                )
            )
    return {name: named[name] for name in needed}


def on_edited_models(source: Run, own_models: Mapping[str, Model]) -> Iterator[str]:
    for name, model in own_models.items():
        then = source.design.model_files.get(name)
        if not then or then.checksum != Stamp.of(model).checksum:
            yield _("The file of {name} has been edited since that run, so its figures can differ.", name=name)


def _lacking_of_the_bundle(stored: Dataset) -> Iterator[str]:
    then = stored.location(indonesia.CODE)
    now = load().location(indonesia.CODE)
    if not has_fatality(then):
        yield _(
            "Its inputs lack Indonesia's fatality figures, so deaths come from a regression on birth and death rates. "
            "Do not compare its deaths, or deaths averted, with a fresh run's."
        )
    if not len(then.known["mcv3"].years):
        yield _(
            "Its inputs lack the schedule, so no school dose is assumed, and the second dose is taken as a toddler's."
        )
    if then.monthly.empty:
        yield _("Its inputs lack monthly figures, so there is no nowcast.")
    if then.areas is None:
        yield _("Its inputs lack the provinces, so every campaign is taken as national.")
    if len(then.cases) and then.cases.index[-1] < now.cases.index[-1]:
        yield _(
            "Its cases end in {then}, and the bundled ones now run to {now}.",
            then=then.cases.index[-1],
            now=now.cases.index[-1],
        )
