"""Storing a file that the user has confirmed, as they have said: in the place of earlier files, or beside them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

from data.reading.files import Contents
from pipelines.app import figures_only
from pipelines.app.overlaps import ADD, added_up
from pipelines.app.review import Review, confirmed_answers, known_in, names_replaced, reading_of, with_patterns
from pipelines.app.uploads import Upload
from pipelines.app.workspace import Workspace, safe_name


def keep(workspace: Workspace, upload: Upload, found: Review, choices: Mapping[Path, str]) -> None:
    """Store an upload. `choices` say for each of its overlaps whether it replaces that file or adds to it."""
    settings = workspace.settings()
    added_to = [overlap for overlap in found.overlaps if choices[overlap.path] == ADD]
    staying = [overlap.path for overlap in added_to if not overlap.sums_up]
    summed = [known_in(settings).files[overlap.path] for overlap in added_to if overlap.sums_up]
    if (name := _free_name(upload.name, found.contents, staying, workspace.files())) != upload.name:
        upload = replace(upload, name=name, answers=with_patterns(upload.name, upload.answers, settings))

    confirmed = confirmed_answers(upload, settings, reading_of(name, upload.answers, settings).contents(upload.content))
    reading = reading_of(name, confirmed, settings)
    contents = reading.contents(upload.content)
    kept = figures_only.to_keep(
        reading, upload.content, added_up(contents, summed) if summed else contents, confirmed, settings
    )
    replaced = [overlap.path for overlap in found.overlaps if overlap.path not in staying]
    workspace.keep(kept, name, wins=bool(found.conflict or staying), replaced=replaced)


def _free_name(name: str, contents: Contents, staying: Collection[Path], taken: Collection[Path]) -> str:
    """Return the upload's name, or a numbered one if a file of that name is `staying`."""
    if names_replaced(name, contents).isdisjoint(path.name.casefold() for path in staying):
        return name
    numbered = (safe_name(f"{Path(name).stem} ({number}){Path(name).suffix}") for number in count(2))
    in_use = {path.name.casefold() for path in taken}
    return next(one for one in numbered if names_replaced(one, contents).isdisjoint(in_use))
