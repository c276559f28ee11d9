"""The remainders of many polynomials at once, by one sparse matrix, and its arithmetic.

An elimination works in any arithmetic. The one here is modulo a prime, with the residues held in
floats so that BLAS multiplies them without rounding.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from eigensolvers.errors import TooLargeError
from eigensolvers.memory import require_memory

_ROUND = 5000  # entries that take as long as one round of the search for reducers

PRIME = 1_073_741_789  # the largest below 2³⁰ in which −1 is a square
_IMAGINARY_UNIT = pow(2, PRIME // 4, PRIME)
# Residues are at most 2²⁹ in size. With one factor split in halves, 512 products sum below 2⁵³.
_HALF = 2.0**15
_MOST_TERMS = 512


class Arithmetic(Protocol):
    """The numbers in which an elimination is done: residues, or floats of any precision."""

    dtype: type

    def less_product(self, total: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The matrix `total` − `left` @ `right`, in this arithmetic."""


class Multiple(NamedTuple):
    """A polynomial, by its number, times the monomial that adds `shift` to its keys."""

    number: int
    shift: int


class Elimination:
    """Which multiples of the basis clear the `targets` of every monomial that they can.

    This is the symbolic preprocessing of Faugère's F4, and looks at no coefficient.

    Attributes:
        remaining: the keys of the monomials that are left, in falling order.
        targets: those given, less any that serve as reducers, and so leave nothing.
        entries: the size of the matrix.
    """

    def __init__(
        self,
        supports: Sequence[np.ndarray],
        targets: Sequence[Multiple],
        divisors: Callable[[np.ndarray], list[Multiple]],
        most_entries: float,
    ) -> None:
        """Choose the reducers. Raises `TooLargeError` if the matrix passes `most_entries`.

        `supports` has each polynomial's falling keys. `divisors` gives, for each key that has one,
        a multiple that starts with that key.
        """
        self._supports = supports
        self._reducers: dict[int, Multiple] = {}
        seen, rows, rounds = supports[0][:0], list(targets), 0
        while rows:
            keys = np.sort(np.concatenate([self._keys(row) for row in rows]))
            keys = keys[np.r_[True, keys[1:] != keys[:-1]]]  # many times quicker than np.unique
            new = np.setdiff1d(keys, seen, assume_unique=True)
            seen, rows = np.concatenate([seen, new]), divisors(new)
            self._reducers.update((supports[row.number][0] + row.shift, row) for row in rows)
            rounds += 1
            if (len(self._reducers) + len(targets)) * len(seen) + _ROUND * rounds > most_entries:
                raise TooLargeError("the Gröbner basis would take too long")
        self._columns = np.sort(seen)
        reducers = set(self._reducers.values())
        self.targets = [row for row in targets if row not in reducers]
        leads = np.array(list(self._reducers), seen.dtype)
        self.remaining = np.setdiff1d(self._columns, leads, assume_unique=True)[::-1]
        self.entries = (len(self._reducers) + len(self.targets)) * len(seen)

    def remainders(self, values: Sequence[np.ndarray], arithmetic: Arithmetic) -> np.ndarray:
        """The coefficients of the targets' remainders, as an array of targets × `remaining`.

        `values` has each polynomial's coefficients, and a reducer's first is 1. With targets [S T]
        and reducers [U V], where U is unit triangular, the result is T − S U⁻¹ V. S U⁻¹ is found
        level by level, a level being reducers that do not reach one another.
        """
        targets = [self._columns.searchsorted(self._keys(row)) for row in self.targets]
        levels = np.zeros(len(self._columns), int)  # 0 for a monomial that no target comes to
        for places in targets:
            levels[places] = 1
        reducers = []
        keys = sorted(self._reducers, reverse=True)
        leads = self._columns.searchsorted(np.array(keys, self._columns.dtype))
        for key, lead in zip(keys, leads, strict=True):
            if levels[lead]:
                row = self._reducers[key]
                tail = self._columns.searchsorted(self._keys(row)[1:])
                levels[tail] = np.maximum(levels[tail], levels[lead] + 1)
                reducers.append((lead, tail, values[row.number][1:]))
        leads = leads[levels[leads] > 0]
        leads = leads[np.argsort(levels[leads], kind="stable")]
        order = np.concatenate([leads, self._columns.searchsorted(self.remaining)])
        position = np.empty(len(levels), int)
        position[order] = np.arange(len(order))

        require_memory(16 * self.entries, "A step of the Gröbner basis")
        upper: np.ndarray = np.zeros((len(targets), len(order)), arithmetic.dtype)
        lower: np.ndarray = np.zeros((len(leads), len(order)), arithmetic.dtype)
        for line, places, row in zip(upper, targets, self.targets, strict=True):
            line[position[places]] = values[row.number]
        for lead, tail, coefficients in reducers:
            lower[position[lead]][position[tail]] = coefficients
        edges = [*np.flatnonzero(np.diff(levels[leads])) + 1, len(leads), len(order)]
        for start, stop in pairwise(edges):
            upper[:, start:stop] = arithmetic.less_product(
                upper[:, start:stop], upper[:, :start], lower[:start, start:stop]
            )
        return upper[:, len(leads) :]

    def _keys(self, row: Multiple) -> np.ndarray:
        return self._supports[row.number] + row.shift


class Residues:
    """The arithmetic of an elimination, modulo `PRIME`."""

    dtype: type = float

    def numbers(self, real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
        """The residues of the Gaussian integers with these `real` and `imaginary` parts."""
        return reduced(((real + _IMAGINARY_UNIT * imaginary) % PRIME).astype(float))

    def less_product(self, total: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The matrix `total` − `left` @ `right`, modulo the prime."""
        for start in range(0, len(right), _MOST_TERMS):
            part, factor = left[:, start : start + _MOST_TERMS], right[start : start + _MOST_TERMS]
            high = np.rint(part / _HALF)
            total = reduced(total - _HALF * reduced(high @ factor) - (part - _HALF * high) @ factor)
        return total


RESIDUES = Residues()


def reduced(values: np.ndarray) -> np.ndarray:
    """The residues of `values` modulo the prime that are least in size."""
    multiples = np.rint(values * (1 / PRIME))
    multiples *= PRIME
    return np.subtract(values, multiples, out=multiples)


def echelon(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The reduced echelon form in any order of rows, its pivots, and the rows that it came from."""
    rows = np.flatnonzero(matrix.any(axis=1))
    if not len(rows):
        return matrix[rows], rows, rows
    if len(rows) == 1:
        pivot = np.flatnonzero(matrix[rows[0]])[:1]
        inverse = pow(int(matrix[rows[0], pivot[0]]), -1, PRIME)
        return reduced((matrix[rows].astype(np.int64) * inverse % PRIME).astype(float)), pivot, rows
    upper, lower = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    top, top_pivots, top_rows = echelon(matrix[upper])
    rest = matrix[lower]
    bottom, pivots, bottom_rows = echelon(RESIDUES.less_product(rest, rest[:, top_pivots], top))
    return (
        np.concatenate([RESIDUES.less_product(top, top[:, pivots], bottom), bottom]),
        np.concatenate([top_pivots, pivots]),
        np.concatenate([upper[top_rows], lower[bottom_rows]]),
    )
