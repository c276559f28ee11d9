"""Runs an eigenvalue method on a model's RMEP, when one is named or would be quick."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

import eigensolvers
from eigensolvers import MatrixPolynomial, ProblemError
from eigensolvers.errors import TooLargeError
from sysid.errors import InputError

Method = Literal["auto", "delta", "macaulay", "search"]
METHODS: tuple[Method, ...] = get_args(Method)
USE_SEARCH = "The search (--method search, or the default) proves the optimum at any size."

_REAL = 1e-7  # rounding splits a real double eigenvalue by about √ε, perhaps into a complex pair
_LARGEST_DELTA = 200_000  # one dense matrix of this order takes 320 GB


@dataclass(frozen=True, eq=False)
class Listing:
    """The real eigenvalues that `method` found, out of `count`; `exhaustive` if none is missing."""

    method: str
    real: np.ndarray
    count: int | None
    exhaustive: bool = True


def quick_seconds(time_limit: float) -> float:
    """How long "auto" lets an eigenvalue method take."""
    return min(1.0, time_limit / 5)


def list_eigenvalues(problem: MatrixPolynomial, method: str, time_limit: float) -> Listing | None:
    """Solve by `method`. Under "auto", None if that would be slow or turns out unreliable."""
    method_run = method
    if method == "auto":
        estimates = ((eigensolvers.estimate(problem, m)[0], m) for m in ("delta", "macaulay"))
        seconds, method_run = min(estimates)
        if seconds > quick_seconds(time_limit):
            return None
    try:
        solution = eigensolvers.solve(problem, method=method_run)
    except ProblemError as error:
        if method == "auto":
            return None
        kind = TooLargeError if isinstance(error, TooLargeError) else InputError
        raise kind(f"method {method!r} cannot solve this problem: {error} {USE_SEARCH}") from error
    values = solution.eigenvalues
    real = (np.abs(values.imag) <= _REAL * (1 + np.abs(values.real))).all(axis=1)
    return Listing(solution.method, values[real].real, len(values))


def require_room(order: int, method: str, shape: tuple[int, int]) -> None:
    """Refuse, before anything is built, an RMEP whose Δ matrices of this order no machine holds."""
    if order > _LARGEST_DELTA:
        matrices = "Δ matrices" if method == "delta" else "a block Macaulay matrix"
        size = f"{order:,}" if order < 10**15 else f"over 10^{len(str(order)) - 1}"
        raise TooLargeError(
            f"method {method!r} cannot fit in memory: the {shape[0]:,} × {shape[1]:,} eigenvalue "
            f"problem needs {matrices} of order {size} or more "
            f"({8e-9 * min(order, 10**100) ** 2:,.0f} GB if dense). {USE_SEARCH}"
        )
