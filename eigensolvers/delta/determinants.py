"""Compressed operator determinants, built sparsely from minors.

Follows section 3.1 of Hochstenbach, Košir and Plestenjak, "On the solution of rectangular
multiparameter eigenvalue problems". A row of a compressed Δ lists the coefficients of one k×k minor
of [A_1 z, …, A_k z], a form of degree k in z. Expanding the minors one column at a time gives the
paper's L Δ T without the Kronecker products Δ, which are larger by a factor of about k!².
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from math import comb, prod
from operator import add
from typing import TypeAlias

import numpy as np
from scipy import sparse

Block: TypeAlias = np.ndarray | sparse.csr_array

_DENSE = 40_000  # entries, below which the overhead of sparse matrices dominates
_DUPLICATE = 1e-13  # rows that differ by less, relative to the largest, differ by rounding


@dataclass(frozen=True, eq=False)
class Pencil:
    """The linear equation (A_0 + λ_1 A_1 + …) z = 0.

    Attributes:
        matrices: A_0, A_1, …, stacked.
        codimension: how many conditions it puts on λ: 1 if it is square.
        monomials: if the entries of z are monomials, their exponents, one row each. Equal products
            then share a column of Δ, which is the Vandermonde compression.
    """

    matrices: np.ndarray
    codimension: int = 1
    monomials: np.ndarray | None = None


def operator_determinants(pencils: Sequence[Pencil]) -> list[sparse.csr_array]:
    """Δ_0, Δ_1, …, with Δ_i w = λ_i Δ_0 w at each common eigenvalue of the pencils.

    The codimensions must add up to the number of parameters.
    """
    minors = [_Minors(pencil) for pencil in pencils]
    known: dict[tuple[int, ...], Block | None] = {}
    indices = tuple(range(len(pencils[0].matrices)))
    shape = prod(part.shape[0] for part in minors), prod(part.shape[1] for part in minors)
    dtype = np.result_type(*(pencil.matrices for pencil in pencils))
    deltas = []
    for index in indices:
        delta = _expand(minors, indices[:index] + indices[index + 1 :], known)
        deltas.append(sparse.csr_array(shape if delta is None else delta, dtype=dtype))
        deltas[-1].data *= (-1) ** index
        deltas[-1].eliminate_zeros()
    if any(pencil.monomials is not None for pencil in pencils):
        rows = _distinct_rows(deltas)
        deltas = [delta[rows] for delta in deltas]
    return deltas


def _expand(
    minors: Sequence["_Minors"],
    columns: tuple[int, ...],
    known: dict[tuple[int, ...], Block | None],
) -> Block | None:
    """Laplace's expansion along the rows of the first pencil. None stands for a zero matrix."""
    first, *others = minors
    if not others:
        return first[columns]
    if columns not in known:
        terms: list[Block] = []
        for places in combinations(range(len(columns)), first.order):
            own = first[tuple(columns[place] for place in places)]
            rest = tuple(column for place, column in enumerate(columns) if place not in places)
            if own is not None and (cofactor := _expand(others, rest, known)) is not None:
                sign = (-1) ** (sum(places) - sum(range(len(places))))
                terms.append(_kron(sign * own, cofactor))
        known[columns] = reduce(add, terms) if terms else None
    return known[columns]


def _kron(left: Block, right: Block) -> Block:
    if prod(left.shape) * prod(right.shape) <= _DENSE:
        return np.kron(left, right)
    return sparse.kron(sparse.coo_array(left), sparse.coo_array(right), format="csr")


class _Minors:
    """The compressed minors of one pencil, indexed by the matrices that they take, in order."""

    def __init__(self, pencil: Pencil) -> None:
        self.matrices, self.order = pencil.matrices, pencil.codimension
        _, rows, columns = pencil.matrices.shape
        monomials = np.eye(columns) if pencil.monomials is None else pencil.monomials
        self.faces = [_faces(rows, size + 1) for size in range(self.order)]
        self.products = _product_tables(monomials, self.order)
        self.shape = comb(rows, self.order), int(self.products[-1].max()) + 1
        self.known: dict[tuple[int, ...], Block | None] = {}

    def __getitem__(self, columns: tuple[int, ...]) -> Block | None:
        """The minors that take the pencil's matrices of these indices; None if all are zero."""
        if columns not in self.known:
            minors = self.matrices[columns[0]] if len(columns) == 1 else self[columns[:-1]]
            if minors is not None and len(columns) > 1:
                minors = self._extend(sparse.csr_array(minors), columns[-1], len(columns) - 1)
                minors = minors.toarray() if prod(minors.shape) <= _DENSE else minors
            empty = minors is None or not abs(minors).sum()
            self.known[columns] = None if empty else minors
        return self.known[columns]

    def _extend(self, minors: sparse.csr_array, matrix: int, order: int) -> sparse.csr_array:
        """Extend `minors` of `order` columns by the column A z, where A has the index `matrix`."""
        (members, faces), products = self.faces[order], self.products[order]
        columns = products.shape[1]
        # One copy of the minors for each entry of z, multiplied by that entry.
        shifted = sparse.csr_array(
            (
                np.tile(minors.data, columns),
                products[minors.indices].T.ravel(),
                np.concatenate([[0], np.cumsum(np.tile(np.diff(minors.indptr), columns))]),
            ),
            shape=(columns * minors.shape[0], int(products.max()) + 1),
        )
        entries = self.matrices[matrix][members] * (-1) ** np.arange(order, -1, -1)[:, None]
        subset, place, column = np.nonzero(entries)
        cofactors = sparse.csr_array(
            (
                entries[subset, place, column],
                (subset, column * minors.shape[0] + faces[subset, place]),
            ),
            shape=(len(members), shifted.shape[0]),
        )
        return cofactors @ shifted


def _faces(rows: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """All subsets of `size` rows, and the number of the subset left by removing each member."""
    smaller = {subset: i for i, subset in enumerate(combinations(range(rows), size - 1))}
    subsets = list(combinations(range(rows), size))
    faces = [[smaller[subset[:i] + subset[i + 1 :]] for i in range(size)] for subset in subsets]
    return np.array(subsets), np.array(faces)


def _product_tables(monomials: np.ndarray, degree: int) -> list[np.ndarray]:
    """Table j numbers the product of each monomial of degree j in z with each entry of z."""
    monomials = monomials.astype(np.int16)
    current, tables = monomials, [np.arange(len(monomials))[None]]
    for _ in range(degree - 1):
        products = np.ascontiguousarray(current[:, None] + monomials)
        products = products.reshape(-1, monomials.shape[1])
        keys = products.view(f"V{products.strides[0]}").ravel()
        _, first, number = np.unique(keys, return_index=True, return_inverse=True)
        current = products[first]
        tables.append(number.reshape(-1, len(monomials)))
    return tables


def _distinct_rows(deltas: list[sparse.csr_array]) -> np.ndarray:
    """The rows that are neither zero nor, up to sign, a copy of another."""
    generator = np.random.default_rng(0)
    prints = np.abs(sum(delta @ generator.standard_normal((delta.shape[1], 3)) for delta in deltas))
    order = np.argsort(prints[:, 0], kind="stable")
    steps = np.abs(np.diff(prints[order], axis=0, prepend=0)).max(axis=1)
    return np.sort(order[steps > _DUPLICATE * prints.max()])
