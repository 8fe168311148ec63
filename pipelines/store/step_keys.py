"""A step's key: a hash of the code, of its function and of all its arguments, by their content."""

import json
from collections.abc import Mapping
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
from pipelines.store.stored_run import digest

_PLAIN = (str, int, float, NoneType, range, date, np.generic)


def step_key(step: Reusable) -> str:
    parts = [json.dumps([versions(), step.kind]).encode()]
    _add(_recipe(step), parts)
    return digest(*parts)


def _recipe(step: Reusable) -> object:
    if not step.source:
        return step.job
    return step.job.func, _recipe(step.source), step.job.args[1:], step.job.keywords


def _add(value: Any, parts: list[bytes]) -> None:
    """Add a value's type and content. Raises TypeError for a type that is not known, so that none is passed over."""
    if isinstance(value, _PLAIN):
        parts.append(f"{type(value).__name__} {value!r}".encode())
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        parts += [f"{value.dtype.descr} {value.shape}".encode(), value.tobytes()]
    else:
        members = _members(value)
        parts.append(f"{type(value).__name__} of {len(members)}".encode())
        for member in members:
            _add(member, parts)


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
