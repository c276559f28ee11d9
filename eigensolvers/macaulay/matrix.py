"""The rows and columns of the block Macaulay matrix, one degree at a time."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from eigensolvers.macaulay.grading import Grading
from eigensolvers.polynomial import MatrixPolynomial


class Layout:
    """Numbers the unknowns φ_ω(λ) z_j, which are the columns, and generates the rows."""

    def __init__(self, problem: MatrixPolynomial, grading: Grading) -> None:
        self.problem = problem
        self.grading = grading
        self.degree = -1
        self.unknowns = np.empty((0, problem.parameters + 1), np.int64)  # ω, then j
        self.degrees = np.empty((0, len(grading.groups)), np.int64)  # of each, in each group
        # A positional code for ω would overflow with many parameters; a random one need not.
        self._code = np.random.default_rng(0).integers(2**63, size=problem.parameters + 1)
        self._order = self._keys = np.empty(0, np.int64)

    def grow(self) -> sparse.csr_array:
        """Go up one degree, and return the rows that the matrix gains."""
        self.degree += 1
        for members, monomials, degrees in self._new(self.grading.columns):
            added = np.column_stack(
                [np.repeat(monomials, len(members), axis=0), np.tile(members, len(monomials))]
            )
            self.unknowns = np.vstack([self.unknowns, added])
            self.degrees = np.vstack([self.degrees, np.repeat(degrees, len(members), axis=0)])
        keys = self.unknowns @ self._code
        self._order = np.argsort(keys)
        self._keys = keys[self._order]
        blocks = [
            self._shifted(members, monomials)
            for members, monomials, _ in self._new(self.grading.rows)
        ]
        return sparse.vstack(blocks, format="csr")

    def multiplication(self, parameter: int, columns: np.ndarray) -> sparse.csr_array:
        """The row combination matrix S that multiplies the unknowns `columns` by a parameter."""
        unit = np.eye(self.problem.parameters + 1, dtype=np.int64)[parameter]
        product = sparse.csr_array((len(columns), len(self.unknowns)))
        for weight, unknowns in self._products(self.unknowns[columns], unit):
            places = (np.arange(len(columns)), self._find(unknowns @ self._code))
            product += sparse.csr_array((np.full(len(columns), weight), places), product.shape)
        return product

    def _new(self, starts: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Rows (or columns) of M with equal degrees, their new monomials, and these degrees."""
        box, previous = self.grading.box(self.degree), self.grading.box(self.degree - 1)
        for start in np.unique(starts, axis=0):
            monomials = np.zeros((int((start <= box).all()), self.problem.parameters), np.int64)
            for group, room in zip(self.grading.groups, box - start, strict=True):
                for parameter in group:
                    counts = room + 1 - monomials[:, group].sum(axis=1)
                    monomials = np.repeat(monomials, counts, axis=0)
                    first = np.repeat(np.cumsum(counts) - counts, counts)
                    monomials[:, parameter] = np.arange(len(monomials)) - first
            degrees = start + np.column_stack(
                [monomials[:, group].sum(axis=1) for group in self.grading.groups]
            )
            new = (degrees > previous).any(axis=1)
            yield np.flatnonzero((starts == start).all(axis=1)), monomials[new], degrees[new]

    def _shifted(self, members: np.ndarray, monomials: np.ndarray) -> sparse.csr_array:
        """The rows `members` of M, times each of the `monomials`."""
        shape = (len(monomials) * len(members), len(self.unknowns))
        first = len(members) * np.arange(len(monomials))[:, None]
        values, rows, columns = [], [], []
        blocks = self.problem.coefficients[:, members]
        used = blocks.any(axis=(1, 2)) & bool(len(monomials))
        for exponent, block in zip(self.problem.exponents[used], blocks[used], strict=True):
            row, column = np.nonzero(block)
            for weight, products in self._products(monomials, exponent):
                keys = (products @ self._code[:-1])[:, None] + column * self._code[-1]
                values.append(np.tile(weight * block[row, column], len(monomials)))
                rows.append((first + row).ravel())
                columns.append(self._find(keys.ravel()))
        if not values:
            return sparse.csr_array(shape, dtype=blocks.dtype)
        places = (np.concatenate(rows), np.concatenate(columns))
        return sparse.csr_array((np.concatenate(values), places), shape)

    def _products(
        self, exponents: np.ndarray, factor: np.ndarray
    ) -> Iterator[tuple[float, np.ndarray]]:
        """Weights and exponents of the terms of φ_exponents · φ_factor."""
        if self.problem.basis == "monomial":
            yield 1.0, exponents + factor
            return
        # 2 T_a T_b = T_(a+b) + T_|a−b|, in each parameter.
        for signed in itertools.product(*((b, -b) if b else (0,) for b in factor)):
            yield 0.5 ** np.count_nonzero(factor), np.abs(exponents + signed)

    def _find(self, keys: np.ndarray) -> np.ndarray:
        return self._order[np.searchsorted(self._keys, keys)]
