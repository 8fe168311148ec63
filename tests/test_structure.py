"""The rules of docs/architecture.md that a program can check."""

import ast
import inspect
import pydoc
import re
from dataclasses import fields, is_dataclass
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

from forecasts import outputs
from tests.source import PACKAGES, modules

MODULES = modules()
PUBLIC = [(package, name) for package in PACKAGES for name in getattr(import_module(package), "__all__", ())]


def imports_of(tree):
    """The modules that it imports anywhere, also inside a function or only for types."""
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                found.add(submodule if submodule in MODULES else node.module)
    return found


IMPORTS = {name: imports_of(tree) for name, tree in MODULES.items()}


def test_imports_between_packages_point_one_way():
    for name, imported in IMPORTS.items():
        position = PACKAGES.index(name.partition(".")[0])
        packages = {other.partition(".")[0] for other in imported}
        assert not packages & set(PACKAGES[position + 1 :]), name


def test_no_modules_import_each_other():
    """A package only hands on its modules' names, so it is left out."""
    packages = {name.rpartition(".")[0] for name in MODULES}
    graph = {name: imported - packages for name, imported in IMPORTS.items() if name not in packages}
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("data.views.dataset") < order.index("pipelines.flow")


def test_a_study_knows_nothing_of_what_is_done_with_it():
    above = ("forecasts.policy", "forecasts.evaluation", "forecasts.report")
    assert [name for name in IMPORTS["forecasts.study"] if name.startswith(above)] == []


def test_only_pipelines_shares_work_between_processes():
    for name, imported in IMPORTS.items():
        libraries = {other.partition(".")[0] for other in imported}
        if not name.startswith(("pipelines", "data.services")):
            assert not libraries & {"concurrent", "multiprocessing", "distributed", "prefect"}, name


@pytest.mark.parametrize("output", outputs.ALL.values(), ids=outputs.ALL)
def test_a_row_needs_every_column_by_name(output):
    values = {column: position for position, column in enumerate(output.columns)}
    backwards = dict(reversed(values.items()))
    assert output.table([output.row(**backwards)]).iloc[0].to_dict() == values
    with pytest.raises(TypeError):
        output.row(*values.values())
    with pytest.raises(TypeError):
        output.row(**dict(list(values.items())[1:]))


@pytest.mark.parametrize(("package", "name"), PUBLIC)
def test_help_lists_each_public_name_and_explains_its_arguments(package, name):
    module = import_module(package)
    assert re.search(rf"\b{name}\(", pydoc.plaintext.docmodule(module))
    public = getattr(module, name)
    if is_dataclass(public):
        arguments = [field.name for field in fields(public)]
    elif inspect.isfunction(public):
        arguments = list(inspect.signature(public).parameters)
    else:
        arguments = []
    words = set(re.findall(r"\w+", public.__doc__))
    assert [argument for argument in arguments if argument not in words and not argument.startswith("_")] == []


def test_no_folders_import_each_other():
    """In each package, a folder counts as one module. What a package hands on under its own name is left out."""
    packages = {name.rpartition(".")[0] for name in MODULES}
    for package in packages - {""}:
        depth = package.count(".") + 1
        inside = [name for name in MODULES if name.startswith(f"{package}.")]
        graph = {}
        for name in inside:
            imported = {other.split(".")[depth] for other in IMPORTS[name] if other in inside}
            graph.setdefault(name.split(".")[depth], set()).update(imported - {name.split(".")[depth]})
        assert set(TopologicalSorter(graph).static_order()) == set(graph), package


def test_no_two_source_files_have_the_same_name():
    packages = {name.rpartition(".")[0] for name in MODULES}
    names = [name.rpartition(".")[2] for name in MODULES if name not in packages]
    assert sorted(names) == sorted(set(names))


def test_only_the_clock_asks_for_the_date():
    asking = {name for name, tree in MODULES.items() if re.search(r"\bdate(time)?\.(today|now)\(", ast.unparse(tree))}
    assert asking == {"data.basics.clock"}
