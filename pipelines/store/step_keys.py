"""A step's key: a hash of the code, of its function and of all its arguments, by their content."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from functools import partial
from types import FunctionType, NoneType
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from estimators.definition import Model
from estimators.own_models.model_file import Stamp
from forecasts.jobs import Reusable
from pipelines.store.keys import versions


def step_key(step: Reusable) -> str:
    key = hashlib.sha256(json.dumps([versions(), step.kind]).encode())
    for part in _parts((step.source or step).job):
        key.update(len(part).to_bytes(8) + part)
    return key.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    """Yield a value's type and content. Raises TypeError for a type that is not known, so that none is passed over."""
    yield type(value).__name__.encode()
    if isinstance(value, str | int | float | NoneType | range | date | np.generic):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield repr((value.dtype, value.shape)).encode()
        yield value.tobytes()
    else:
        members = _members(value)
        yield len(members).to_bytes(8)
        for member in members:
            yield from _parts(member)


def _members(value: Any) -> list[Any]:
    match value:
        case list() | tuple():
            return list(value)
        case Mapping():
            return list(value.items())
        case np.ndarray() if value.dtype.names:
            return [(name, value[name]) for name in value.dtype.names]
        case np.ndarray():
            return [value.shape, repr(value.tolist())]
        case pd.Series():
            return [value.name, value.index.to_numpy(), value.to_numpy()]
        case pd.DataFrame():
            return [value.index.to_numpy(), *((name, column.to_numpy()) for name, column in value.items())]
        case partial():
            return [value.func, value.args, value.keywords]
        case FunctionType() if "<" not in value.__qualname__:  # a local function may hold more than its arguments
            return [value.__module__, value.__qualname__]
        case Model() if value.file:
            return [str(value.file.path), Stamp.of(value)]
        case BaseModel():
            return list(value)
        case _ if is_dataclass(value):
            return [getattr(value, field.name) for field in fields(value)]
    raise TypeError(type(value))
