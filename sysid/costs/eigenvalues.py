"""Runs an eigenvalue method on a model's RMEP, when one is named or would be quick."""

from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, cast, get_args

import numpy as np

import eigensolvers
from eigensolvers import MatrixPolynomial, ProblemError
from eigensolvers.errors import ShortListError, TooLargeError
from eigensolvers.memory import available_memory
from sysid.errors import InputError, option

Method = Literal["auto", "chebyshev", "delta", "macaulay", "search"]
METHODS: tuple[Method, ...] = get_args(Method)
USE_SEARCH = "The method 'search', or the default, proves the optimum at any size."

_FLOATING: tuple[Literal["delta", "macaulay"], ...] = ("delta", "macaulay")
_REAL = 1e-7  # rounding splits a real double eigenvalue by about √ε, perhaps into a complex pair
_LARGEST_DELTA = 200_000  # one dense matrix of this order takes 320 GB


class RmepTooLargeError(TooLargeError, InputError):
    """The eigenvalue problem of a model needs more memory than is available."""


@dataclass(frozen=True, eq=False)
class Listing:
    """The eigenvalues that a method found, from which a model reads its stationary points.

    Attributes:
        method: the name of the method that ran.
        real: the real eigenvalues, one in each row.
        count: how many eigenvalues there were, complex ones included; None if they were not
            counted.
        exhaustive: whether a check confirmed that none is missing.
    """

    method: str
    real: np.ndarray
    count: int | None
    exhaustive: bool = True


def quick_seconds(time_limit: float) -> float:
    """The seconds that the method "auto" lets an eigenvalue method take, out of `time_limit`."""
    return min(1.0, time_limit / 5)


def list_eigenvalues(problem: MatrixPolynomial, method: str, time_limit: float) -> Listing | None:
    """Solve the RMEP `problem` by `method`, and keep its real eigenvalues.

    Under "auto" the result is None if solving would be slow or turns out unreliable. A method that
    is named raises `InputError` if it fails.
    """
    from eigensolvers.completeness import Checker
    from eigensolvers.refine import refining_only_real
    from eigensolvers.solve import solve_checked

    checker, method_run = Checker(problem), cast("eigensolvers.solution.Method", method)
    if method == "auto":
        seconds, method_run = min((eigensolvers.estimate(problem, m)[0], m) for m in _FLOATING)
        if seconds > quick_seconds(time_limit):
            return None
        checker = Checker(problem, seconds=quick_seconds(time_limit))
    try:
        with refining_only_real():
            solution = solve_checked(checker, method_run, {}, last_resort=method != "auto")
    except ShortListError as error:
        solution = error.solution
    except ProblemError as error:
        if method == "auto":
            return None
        kind = RmepTooLargeError if isinstance(error, TooLargeError) else InputError
        named = option("method", method)
        raise kind(f"{named} cannot solve this problem: {error} {USE_SEARCH}") from error
    values = solution.eigenvalues
    real = (np.abs(values.imag) <= _REAL * (1 + np.abs(values.real))).all(axis=1)
    # The models' curves of eigenvalues are where TTᵀ is singular, and hold no stationary point.
    exhaustive = (
        solution.exhaustive
        or checker.has_all_isolated(solution)
        or checker.has_all_without_dust(solution)
    )
    return Listing(solution.method, values[real].real, len(values), exhaustive)


def require_room(order: int, method: str, shape: tuple[int, int]) -> None:
    """Refuse, before anything is built, an RMEP whose Δ matrices of this order no machine holds."""
    if order > _LARGEST_DELTA:
        matrices = "Δ matrices" if method == "delta" else "a block Macaulay matrix"
        size = f"{order:,}" if order < 10**15 else f"over 10^{len(str(order)) - 1}"
        raise RmepTooLargeError(
            f"{option('method', method)} cannot fit in memory: the {shape[0]:,} × {shape[1]:,} "
            f"eigenvalue problem needs {matrices} of order {size} or more "
            f"({8e-9 * min(order, 10**100) ** 2:,.0f} GB if dense). {USE_SEARCH}"
        )


def require_short_record(
    method: str, parameters: int, samples: int, delta_order: Callable[[int], int]
) -> None:
    """Refuse a record whose quadratic RMEP memory cannot hold, and name the length that would fit.

    Args:
        method: "delta" or "macaulay".
        parameters: the number of the RMEP's parameters.
        samples: the record's length.
        delta_order: gives the order of the Δ matrices for a record of any length.
    """

    def memory(length: int) -> float:
        # Bytes for each entry of a Δ matrix, fitted to lie a little above `eigensolvers.estimate`.
        order = min(delta_order(length), 10**50)
        each = 9 * order**0.65 if (method, parameters) == ("macaulay", 2) else 200
        return float(each * order**2)

    if (needed := memory(samples)) <= (available := available_memory()):
        return
    longest = bisect(range(samples), 0.9 * available, key=memory) - 1  # free memory varies
    fitting = f"At most {longest:,} values" if delta_order(longest) else "No record"
    raise RmepTooLargeError(
        f"{option('method', method)} cannot fit in memory: on {samples:,} values this model needs "
        f"up to {needed / 1e9:.3g} GB, and {available / 1e9:.3g} GB is available. {fitting} would "
        f"fit. {USE_SEARCH}"
    )
