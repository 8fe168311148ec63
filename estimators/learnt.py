"""Learnt constants. Each set is a TOML file beside its model, written by the benchmark that its first line names."""

import tomllib
from pathlib import Path
from typing import Any


def read_learnt(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))
