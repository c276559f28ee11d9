"""Solvers for rectangular multiparameter eigenvalue problems."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    TooLargeError,
)
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.solution import Solution

if TYPE_CHECKING:
    from eigensolvers.reader import read_problem
    from eigensolvers.solve import estimate, solve
    from eigensolvers.system import MultiparameterSystem

__all__ = [
    "InfiniteSolutionsError",
    "MatrixPolynomial",
    "MultiparameterSystem",
    "ProblemError",
    "RankDecisionError",
    "Solution",
    "TooLargeError",
    "estimate",
    "read_problem",
    "solve",
]

# Imported on first use: they need scipy, for which a fit that solves nothing should not wait.
_HOMES = {
    "MultiparameterSystem": "system",
    "estimate": "solve",
    "read_problem": "reader",
    "solve": "solve",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'eigensolvers' has no attribute {name!r}")
        return getattr(import_module(f"eigensolvers.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: object) -> None:
        """Importing the module `solve` must not hide the function of that name."""
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Package
