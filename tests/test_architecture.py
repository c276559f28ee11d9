"""Imports run one way and in no circle, and the public names are documented."""

import ast
import doctest
import graphlib
import importlib
import inspect
from collections import defaultdict
from functools import cached_property

import pytest

from tests.support import ROOT

# A part may import those in earlier layers, and itself.
LAYERS = [
    ["eigensolvers"],
    ["sysid.errors", "sysid.kernel_cache", "sysid.kernel_linking", "sysid.quiet"],
    ["sysid.files", "sysid.cores", "sysid.compiled"],
    ["sysid.data", "sysid.selection", "sysid.report"],
    ["sysid.readers", "sysid.costs", "sysid.plots"],
    ["sysid.results"],
    ["sysid.models"],
    ["sysid.batch", "sysid.loading"],
    ["sysid.__init__", "sysid.extension"],
    ["sysid.rehearsal"],
    ["sysid.cli"],
    ["sysid.__main__"],
]
RANKS = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in [*ROOT.glob("sysid/**/*.py"), *ROOT.glob("eigensolvers/**/*.py")]
}
PACKAGES = ["sysid", "sysid.plots", "sysid.extension", "eigensolvers", "eigensolvers.complex_costs"]


def imports():
    """Every (importing module, imported name) within the project, inside functions too."""
    for module, path in SOURCES.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{module} has a relative import"
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            else:
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in names:
                if name.split(".")[0] in ("sysid", "eigensolvers"):
                    yield module, name


def part_of(module):
    return next((p for p in RANKS if f"{module}.".startswith(f"{p}.")), "sysid.__init__")


def test_imports_run_one_way():
    edges = {(part_of(module), part_of(name), module) for module, name in imports()}
    assert len(edges) > 100
    assert not [edge for edge in edges if edge[0] != edge[1] and RANKS[edge[0]] <= RANKS[edge[1]]]


def test_no_modules_import_each_other_in_a_circle():
    graph = defaultdict(set)
    for module, name in imports():
        graph[module].add(name if name in SOURCES else name.rpartition(".")[0])
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 200


def test_no_model_imports_another():
    inside = [pair for pair in imports() if {*map(part_of, pair)} == {"sysid.models"}]
    assert inside and not [(m, name) for m, name in inside if m.split(".")[2] != name.split(".")[2]]


def test_importing_a_models_folder_imports_nothing():
    folders = {f"sysid.models.{path.parent.name}.__init__" for path in ROOT.glob("sysid/*/*/*.py")}
    assert not folders & {module for module, _ in imports()}


def public_objects():
    """Every public function and class, by its full name."""
    return {
        f"{package}.{name}": value
        for package in PACKAGES
        for name in importlib.import_module(package).__all__
        if inspect.isroutine(value := getattr(importlib.import_module(package), name))
        or inspect.isclass(value)
    }


def public_members(cls):
    """The methods and properties that our own source gives `cls`, with any inherited docstring."""
    for name in dir(cls):
        owners = [base for base in cls.__mro__ if name in vars(base)]
        if name[0] == "_" or not owners[0].__module__.startswith(("sysid", "eigensolvers")):
            continue
        members = [getattr(vars(base)[name], "__func__", vars(base)[name]) for base in owners]
        if isinstance(members[0], property | cached_property) or inspect.isfunction(members[0]):
            yield name, members[0], next((m.__doc__ for m in members if m.__doc__), "")


def undocumented_arguments(function, text):
    names = inspect.signature(function).parameters if inspect.isfunction(function) else []
    words = set(text.replace("`", " ").replace(":", " ").replace(",", " ").split())
    return [name for name in names if name not in {"self", "cls", *words}]


@pytest.mark.parametrize("name", public_objects())
def test_public_names_have_written_docstrings_that_name_their_arguments(name):
    value = public_objects()[name]
    # From the source, since a dataclass or a named tuple makes up a `__doc__` if it has none.
    written = ast.get_docstring(ast.parse(inspect.getsource(value)).body[0])
    assert written and not undocumented_arguments(value, written)
    for member, function, text in public_members(value) if inspect.isclass(value) else ():
        assert text and not undocumented_arguments(function, text), member


ENTRIES = [
    name
    for name, value in public_objects().items()
    if inspect.isroutine(value) and not name.startswith(("sysid.plots", "sysid.extension"))
]


@pytest.mark.parametrize("name", ENTRIES)
def test_each_entry_function_has_an_example(name):
    assert doctest.DocTestParser().get_examples(public_objects()[name].__doc__)


@pytest.mark.parametrize("module", [m for m, p in SOURCES.items() if b">>> " in p.read_bytes()])
def test_the_examples_in_docstrings_run(module, tmp_path, monkeypatch):
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    imported = importlib.import_module(module.removesuffix(".__init__"))
    failed, tried = doctest.testmod(imported, globs={}, optionflags=flags)
    assert tried and not failed
