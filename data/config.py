"""TOML files that people type, checked against a pydantic model."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from data.errors import InputError
from data.text import decode
from data.typed_numbers import TypedNumber

MAX_BYTES = 1_000_000
TYPED = "typed"
Model = TypeVar("Model", bound=BaseModel)


class Checked(BaseModel):
    """A frozen group of settings that refuses unknown keys. Letter case and `-` for `_` do not matter in a key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        values, fields = {}, {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in given.items():
            name = normal_key(key)
            if name not in fields:
                close = difflib.get_close_matches(name, fields, n=1)
                remedy = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(fields)}."
                raise ValueError(f"the key {key} is not known. {remedy}")
            if name in values:
                raise ValueError(f"the key {key} is given twice. Keep one.")
            if isinstance(value, bool) and fields[name].annotation not in (bool, bool | None):
                raise ValueError(f"the key {key} cannot be true or false. Give it a value.")
            values[name] = value
        return values


def normal_key(key: str) -> str:
    return key.lower().replace("-", "_")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is over 1 MB, too large for a settings or scenario file. Check the path.")
        text = decode(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    text = re.sub(r"(?m)^```\w*$", "", re.sub(r"\r\n?", "\n", text)).replace("\xa0", " ")
    # "data\new" parses, with a line break in it. No setting needs one, so this is a Windows path.
    text = re.sub(r'"([^"\'\n\\]+(?:\\(?!u[0-9a-fA-F]{4})[^"\'\n\\]+)+)\\?"', r"'\1'", text)
    try:
        return tomllib.loads(text, parse_float=TypedNumber)
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
        raise InputError(
            f"{path} is not valid TOML: {error}: {line.strip()}\n"
            'Write key = value, with text in straight quotes ("2009:2016") and a point in decimals (85.5).'
        ) from None


def check(model: type[Model], values: Mapping[str, Any], source: str) -> Model:
    """Validators that must not apply to stored values can tell these by their context, `TYPED`."""
    try:
        return model.model_validate(values, context=TYPED)
    except ValidationError as error:
        lines = []
        for problem in error.errors():
            key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in problem["loc"])
            message = problem["msg"].removeprefix("Value error, ")
            if problem["type"] == "missing":
                message = "this key is missing. Add it."
            elif problem["type"] != "value_error":
                message += f", not {problem['input']!r}."
            lines.append(f"{source}: {key}: {message}" if key else f"{source}: {message}")
        raise InputError("\n".join(lines)) from None
