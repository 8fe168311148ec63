"""TOML files that people type, checked against a pydantic model."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from data.basics.errors import InputError
from data.basics.messages import _, joined, message_of
from data.basics.text import decode
from data.notation.typed_numbers import TypedNumber

MAX_BYTES = 1_000_000
TYPED = "typed"
Model = TypeVar("Model", bound=BaseModel)
OneOrMany = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class Checked(BaseModel):
    """A frozen group of settings that refuses unknown keys. Letter case and `-` for `_` do not matter in a key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        values = {}
        for key, value in given.items():
            name = normal_key(key)
            if name not in fields:
                raise ValueError(_unknown_key(key, list(fields)))
            if name in values:
                raise ValueError(_("the key {key} is given twice. Keep one.", key=key))
            if isinstance(value, bool) and fields[name].annotation not in (bool, bool | None):
                raise ValueError(_("the key {key} cannot be true or false. Give it a value.", key=key))
            values[name] = value
        return values


def _unknown_key(key: str, known: list[str]) -> str:
    if close := difflib.get_close_matches(normal_key(key), known, n=1):
        return _("the key {key} is not known. Did you mean {close}?", key=key, close=close[0])
    return _("the key {key} is not known. The keys are {known}.", key=key, known=", ".join(known))


def normal_key(key: str) -> str:
    return key.lower().replace("-", "_")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                _("{path} is over 1 MB, too large for a settings or scenario file. Check the path.", path=path)
            )
        text = as_meant(decode(path.read_bytes(), str(path)))
    except OSError as error:
        raise InputError(
            _("{path} cannot be read: {cause}. Check the path.", path=path, cause=error.strerror)
        ) from None
    try:
        return tomllib.loads(text, parse_float=TypedNumber)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            _(
                "{path} is not valid TOML: {cause}: {line}\nWrite key = value, with text in straight quotes "
                '("2009:2016") and a point in decimals (85.5).',
                path=path,
                cause=str(error),
                line=_line_at_fault(text, error),
            )
        ) from None


def as_meant(text: str) -> str:
    """Return TOML without what comes of pasting from a page, and with Windows paths quoted as they need."""
    text = re.sub(r"\r\n?", "\n", text)
    text = re.sub(r"(?m)^```\w*$", "", text)
    text = text.replace("\xa0", " ")
    # "data\new" parses, with a line break in it. No setting needs one, so this is a Windows path.
    return re.sub(r'"([^"\'\n\\]+(?:\\(?!u[0-9a-fA-F]{4})[^"\'\n\\]+)+)\\?"', r"'\1'", text)


def _line_at_fault(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The last, if the error names none."""
    if number := re.search(r"line (\d+)", str(error)):
        return text.split("\n")[int(number[1]) - 1].strip()
    return text.rstrip().split("\n")[-1].strip()


def check(model: type[Model], values: Mapping[str, Any], source: str) -> Model:
    """Return `values` as a checked model, or raise `InputError` in plain words.

    Validators that must not apply to stored values can tell these by their context, `TYPED`.
    """
    try:
        return model.model_validate(values, context=TYPED)
    except ValidationError as error:
        lines = [_in_words(problem, source) for problem in error.errors()]
        raise InputError(joined("\n", lines)) from None


def _in_words(problem: Mapping[str, Any], source: str) -> str:
    """One of pydantic's errors, after the file and the key. Entries of a list are numbered from 1."""
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in problem["loc"])
    if problem["type"] == "value_error":
        complaint = message_of(problem["ctx"]["error"])
    elif problem["type"] == "missing":
        complaint = _("this key is missing. Add it.")
    else:
        complaint = _("{requirement}, not {given}.", requirement=_requirement(problem), given=repr(problem["input"]))
    return joined(": ", filter(None, [source, key, complaint]))


def _requirement(problem: Mapping[str, Any]) -> str:
    """Return what a value must be, as a message. Pydantic's own English serves for the kinds that are rare."""
    context = problem.get("ctx", {})
    match problem["type"]:
        case "greater_than":
            return _("Input should be greater than {limit:g}", limit=context["gt"])
        case "greater_than_equal":
            return _("Input should be greater than or equal to {limit:g}", limit=context["ge"])
        case "less_than":
            return _("Input should be less than {limit:g}", limit=context["lt"])
        case "less_than_equal":
            return _("Input should be less than or equal to {limit:g}", limit=context["le"])
        case "literal_error":
            return _("Input should be one of {choices}", choices=context["expected"].replace(" or ", ", "))
        case "int_parsing" | "int_type" | "int_from_float":
            return _("Input should be a whole number")
        case "float_parsing" | "float_type" | "finite_number":
            return _("Input should be a finite number")
        case "bool_parsing" | "bool_type":
            return _("Input should be true or false")
        case "string_type" | "path_type":
            return _("Input should be text in quotes")
    return str(problem["msg"])
