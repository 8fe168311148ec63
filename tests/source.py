"""The product's source, for tests of its form."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("data", "estimators", "forecasts", "pipelines")


def modules():
    """The syntax tree of each module, by its dotted name."""
    trees = {}
    for package in PACKAGES:
        for path in sorted((ROOT / package).rglob("*.py")):
            parts = path.relative_to(ROOT).with_suffix("").parts
            name = ".".join(parts).removesuffix(".__init__")
            trees[name] = ast.parse(path.read_text("utf-8"))
    return trees
