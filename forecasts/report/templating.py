"""Jinja, set to translate and escape every value."""

from functools import cache, partial
from pathlib import Path

import jinja2

from data.basics.messages import _, translated


@cache
def environment(folder: Path, language: str) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=True,
        finalize=partial(translated, language=language),
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.globals.update(_=_, language=language)
    return templates
