"""Every English phrase that a note or an error can hold, found in the source."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
# What these print is a result or help, goes to Prefect's log, or describes a model.
NO_NOTES = re.compile(
    r"vocabulary|places/(regions|countries)|reading/periods|estimators/(models|ode/(compiler|stepper|symbolic)|measles)"
    r"|plots/|tiles|hub\.py|cli/(options|analyze|simulate|runs|serve)|artifacts|orchestration|comparing|policy/options|progress|access"
)
# Queries, headers, the terminal's results, and the words of parameters.csv, which have `terms` of their own.
NOT_A_NOTE = re.compile(
    r"Value error|module |(Indicator|Country|Location) \w+$|--place NAME|\w+ eq |the parent's|on a bound|the refits|not pinned"
    r"|follows from|some of them|people, at|infections per|log share|of the outbreak|per (year|million)|chance of"
    r"|The (most deaths|last step|cheapest of)|None of"
)
_PROSE = re.compile(r"[A-Za-z']{2,},? [A-Za-z'-]+")
_NOT_PROSE = re.compile(r"\\[bdws]|\(\?|\w\|\w|==|>=| @|^[a-z_0-9]+( [a-z_0-9{}]+)*_[a-z_0-9{} ]+$")


def _pieces(node):
    if isinstance(node, ast.Constant):
        return node.value
    return "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)


def _texts(node):
    """Not docstrings, and not what `say`, `table` or `headers` are given."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    called = isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", ""))
    if called in ("say", "table", "headers", "App", "Estimate", "query", "step", "split"):
        return
    if isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str)):
        yield _pieces(node)
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.JoinedStr) and isinstance(child, ast.Constant)):
            yield from _texts(child)


def phrases():
    found = {}
    for package in ("data", "estimators", "forecasts", "pipelines"):
        for path in sorted((ROOT / package).rglob("*.py")):
            if not NO_NOTES.search(path.as_posix()):
                for text in _texts(ast.parse(path.read_text("utf-8"))):
                    if _PROSE.search(text) and not _NOT_PROSE.search(text):
                        text = re.sub(r"^(\{\}|[ :.,;])+|(\{\}|[ .:])+$", "", text.partition("\n  ")[0]).strip()
                        found[re.sub(r"(\{\})+", "{}", text)] = None
    return [phrase for phrase in found if not NOT_A_NOTE.match(phrase)]
