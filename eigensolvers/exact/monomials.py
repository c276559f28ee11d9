"""The monomials of a growing Gröbner basis: their order, the leading ones, and the open pairs.

A monomial λ^ω e_j is held as an integer key. Keys sort in the term order, and add in a product.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from eigensolvers.exact.elimination import Multiple
from eigensolvers.polynomial import Exponent


class Monomials:
    """The graded reverse lexicographic order, with ties decided by the column j.

    A key is the degree, less one digit for each exponent, followed by j.
    """

    def __init__(self, parameters: int, columns: int, degree: int) -> None:
        self.parameters, self.columns = parameters, columns
        fitting = int((2**62 / columns) ** (1 / (parameters + 1)))
        self.degree_limit = base = max(fitting, 4 * degree + 16)
        self.dtype = np.int64 if base == fitting else object
        self._places = np.array([columns * base**i for i in range(parameters)], self.dtype)
        self.variables = columns * base**parameters - self._places  # what each adds to a key

    def keys(self, exponents: np.ndarray, columns: np.ndarray | int) -> np.ndarray:
        """The key of each monomial λ^ω e_j, for `exponents` ω and `columns` j."""
        return exponents @ self.variables + columns

    def split(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The exponents ω and the column j of the monomial λ^ω e_j of each key."""
        columns = keys % self.columns
        exponents = (columns - keys)[:, None] // self._places % self.degree_limit
        return exponents.astype(np.int64), columns.astype(np.int64)


class Pair(NamedTuple):
    """Two polynomials by their numbers, and the least common multiple of their leads."""

    first: int
    second: int
    common: Exponent


class Leads:
    """Buchberger's bookkeeping, with the criteria of Gebauer and Möller."""

    def __init__(self, monomials: Monomials) -> None:
        self._monomials = monomials
        self._keys: dict[int, int] = {}
        self._exponents: dict[int, Exponent] = {}
        # By column: the polynomials whose leads no other divides, and the open pairs.
        self._minimal: dict[int, list[int]] = defaultdict(list)
        self._pairs: dict[int, list[Pair]] = defaultdict(list)
        self._table = np.empty((0, monomials.parameters + 2), int)  # number, column, exponent

    def add(self, first_number: int, keys: np.ndarray) -> None:
        """Take in polynomials that are numbered from `first_number`, with these falling leads."""
        exponents, columns = self._monomials.split(keys)
        for offset, (key, exponent, column) in enumerate(
            zip(keys.tolist(), exponents.tolist(), columns.tolist(), strict=True)
        ):
            self._keys[first_number + offset] = key
            self._exponents[first_number + offset] = tuple(exponent)
            self._update(first_number + offset, column)
        rows = [(n, j, *self._exponents[n]) for j, some in self._minimal.items() for n in some]
        self._table = np.array(sorted(rows, reverse=True), int).reshape(-1, self._table.shape[1])

    def next_degree(self) -> float:
        """The lowest degree of an open pair; infinite if there is none."""
        return min((sum(p.common) for some in self._pairs.values() for p in some), default=np.inf)

    def take(self, degree: int) -> list[Multiple]:
        """Remove the open pairs of this `degree`, and return both multiples of each pair."""
        halves = set()
        for column, pairs in self._pairs.items():
            due = [pair for pair in pairs if sum(pair.common) == degree]
            if due:
                pairs[:] = [pair for pair in pairs if sum(pair.common) != degree]
                commons = np.array([pair.common for pair in due])
                keys = self._monomials.keys(commons, column).tolist()
                for pair, key in zip(due, keys, strict=True):
                    halves |= {Multiple(n, key - self._keys[n]) for n in (pair.first, pair.second)}
        return sorted(halves)

    def divisors(self, keys: np.ndarray) -> list[Multiple]:
        """For each key that a lead divides, the newest such polynomial, shifted to start there."""
        divides = self.dividing(keys)
        found = divides.any(axis=1)
        numbers = self._table[divides[found].argmax(axis=1), 0] if found.any() else keys[:0]
        pairs = zip(numbers.tolist(), keys[found].tolist(), strict=True)
        return [Multiple(number, key - self._keys[number]) for number, key in pairs]

    def dividing(self, keys: np.ndarray) -> np.ndarray:
        """A mask of `keys` × minimal leading monomials: whether the lead divides the key."""
        exponents, columns = self._monomials.split(keys)
        divides = columns[:, None] == self._table[:, 1]
        for powers, needed in zip(exponents.T, self._table[:, 2:].T, strict=True):
            divides &= powers[:, None] >= needed
        return divides

    def of_column(self, column: int) -> np.ndarray:
        """The exponents of the leading monomials in this `column` that no other divides."""
        return self._table[self._table[:, 1] == column, 2:]

    def _update(self, number: int, column: int) -> None:
        lead, others = self._exponents[number], self._minimal[column]

        def common(other: int) -> Exponent:
            return tuple(map(max, lead, self._exponents[other]))

        pairs = [
            pair
            for pair in self._pairs[column]
            if not _divides(lead, pair.common)
            or pair.common in (common(pair.first), common(pair.second))
        ]
        least: list[Exponent] = []
        commons = {other: common(other) for other in others}
        for other, multiple in sorted(commons.items(), key=lambda item: (sum(item[1]), -item[0])):
            if not any(_divides(smaller, multiple) for smaller in least):
                least.append(multiple)
                coprime = not any(map(min, lead, self._exponents[other]))
                if not (coprime and self._monomials.columns == 1):  # untrue of modules
                    pairs.append(Pair(other, number, multiple))
        self._pairs[column] = pairs
        self._minimal[column] = [n for n in others if commons[n] != self._exponents[n]] + [number]


def _divides(first: Exponent, second: Exponent) -> bool:
    return all(map(int.__le__, first, second))
