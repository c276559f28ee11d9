"""Imports run one way, and the public names are documented."""

import ast

import pytest

import eigensolvers
import sysid
import sysid.plots
from tests.support import ROOT

# A part may import those in earlier layers, and itself.
LAYERS = [
    ["eigensolvers"],
    ["sysid.errors", "sysid.kernel_cache", "sysid.quiet"],
    ["sysid.files", "sysid.cores", "sysid.compiled"],
    ["sysid.data", "sysid.selection", "sysid.report"],
    ["sysid.models"],
    ["sysid.baselines"],
    ["sysid.results"],
    ["sysid.fitting", "sysid.plots"],
    ["sysid.batch"],
    ["sysid.__init__", "sysid.extension"],
    ["sysid.cli"],
    ["sysid.__main__"],
]
RANKS = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}
SHARED = {"kernels", "landscapes"}
MODELS = {path.parent.name for path in ROOT.glob("sysid/models/*/__init__.py")} - SHARED


def imports():
    """Every (importing module, imported module) within the project, inside functions too."""
    for path in [*ROOT.glob("sysid/**/*.py"), *ROOT.glob("eigensolvers/**/*.py")]:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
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


def test_no_model_imports_another_and_shared_code_imports_none():
    def model_of(module):
        parts = module.split(".")
        return parts[2] if parts[1:2] == ["models"] and parts[2:] and parts[2] in MODELS else None

    inside = [(module, name) for module, name in imports() if part_of(module) == "sysid.models"]
    assert not [(m, name) for m, name in inside if model_of(name) not in (None, model_of(m))]


@pytest.mark.parametrize("package", [sysid, sysid.plots, eigensolvers])
def test_the_public_names_exist_and_have_docstrings(package):
    assert not [name for name in package.__all__ if not getattr(package, name).__doc__]
