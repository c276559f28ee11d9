"""The standard monomials of a Gröbner basis, and multiplication by the parameters on them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from eigensolvers.errors import TooLargeError
from eigensolvers.exact.elimination import (
    PRIME,
    RESIDUES,
    Arithmetic,
    Elimination,
    echelon,
    reduced,
)
from eigensolvers.exact.groebner import GroebnerBasis

_MOST_MONOMIALS = 20_000
_MOST_DENSE = 3000  # dense products of this order take seconds


class Quotient:
    """K[λ]ⁿ modulo the rows of M, from their finished basis."""

    def __init__(self, basis: GroebnerBasis) -> None:
        self.basis = basis
        self._leads = [basis.leads.of_column(j) for j in range(basis.monomials.columns)]
        # It is finite if a power of each parameter leads a polynomial, in each column.
        self.finite = all(
            (leads == leads.sum(axis=1, keepdims=True)).any(axis=0).all() for leads in self._leads
        )

    @cached_property
    def standard(self) -> np.ndarray:
        """The rising keys of the monomials that no lead divides.

        If they are infinitely many, those up to the degree of the last that has no standard
        multiple. They span the part of the quotient that belongs to isolated points.
        """
        monomials = self.basis.monomials
        # Such a monomial divides the least common multiple of its column's leads, times no λ_i.
        highest = max((leads.max(axis=0, initial=0) - 1).sum() for leads in self._leads)
        layer = np.arange(monomials.columns).astype(monomials.dtype)
        layers, last = [layer[:0]], 0
        layer = layer[self._is_standard(layer)]
        for _ in range(highest + 1):
            layers.append(layer)
            if sum(map(len, layers)) > _MOST_MONOMIALS:
                raise TooLargeError(f"there are over {_MOST_MONOMIALS:,} standard monomials")
            multiples = layer[:, None] + monomials.variables
            standard = self._is_standard(multiples.ravel()).reshape(multiples.shape)
            if not standard.any(axis=1).all():
                last = len(layers)
            layer = np.unique(multiples[standard])
            if not len(layer):
                break
        return np.concatenate(layers[: max(last, 1)])

    def multiplications(self, values: Sequence[np.ndarray], arithmetic: Arithmetic) -> np.ndarray:
        """The matrices X_1, …, X_k of multiplication by each parameter.

        Row b of X_i is λ_i b in terms of the `standard` monomials, and then of any above them.
        `values` are the coefficients of the basis, in this `arithmetic`.
        """
        products = self.basis.monomials.variables[:, None] + self.standard
        elimination = self.border_forms
        border = np.array([row.shift for row in elimination.targets], products.dtype)
        inside = ~np.isin(products, border)
        columns = np.unique(
            np.concatenate([self.standard, products[inside], elimination.remaining])
        )
        forms: np.ndarray = np.zeros((len(border), len(columns)), arithmetic.dtype)
        forms[:, columns.searchsorted(elimination.remaining)] = elimination.remainders(
            values, arithmetic
        )
        family = np.zeros((*products.shape, len(columns)), arithmetic.dtype)
        family[~inside] = forms[border.searchsorted(products[~inside])]
        family[*np.nonzero(inside), columns.searchsorted(products[inside])] = 1
        return family

    @cached_property
    def multiplicities(self) -> list[int]:
        """The multiplicities of the distinct eigenvalues, in rising order.

        Beside curves, they are those of the isolated eigenvalues and of any points that are
        embedded in the curves. A random ℓ = Σ w_i λ_i takes another value at each, and their part
        of the quotient is the largest finite subspace that ℓ maps into itself.
        """
        from flint import nmod_mat

        size = len(self.standard)
        if not size:
            return []
        if size > _MOST_DENSE:
            raise TooLargeError(f"there are {size:,} standard monomials")
        family = self.multiplications(self.basis.residues, RESIDUES)
        weights = np.random.default_rng(0).integers(PRIME // 2, size=(1, len(family))).astype(float)
        mix = RESIDUES.less_product(np.zeros(1), weights, family.reshape(len(family), -1))
        inner, outer = np.hsplit(mix.reshape(size, -1), [size])
        matrix = _on_invariant_part(inner.T, outer.T).astype(np.int64)
        polynomial = nmod_mat(len(matrix), len(matrix), matrix.ravel().tolist(), PRIME).charpoly()
        factors = polynomial.factor_squarefree()[1]
        return sorted(power for factor, power in factors for _ in range(factor.degree()))

    @cached_property
    def border_forms(self) -> Elimination:
        """The reduction of the products λ_i b that are not standard, in rising order."""
        products = np.unique(self.basis.monomials.variables[:, None] + self.standard)
        return self.basis.normal_forms(products[~self._is_standard(products)])

    def _is_standard(self, keys: np.ndarray) -> np.ndarray:
        return np.logical_not(self.basis.leads.dividing(keys).any(axis=1))


def _on_invariant_part(matrix: np.ndarray, leaving: np.ndarray) -> np.ndarray:
    """`matrix` A, restricted to the vectors v with E Aʲ v = 0 for all j, where E is `leaving`."""
    while len(matrix) and leaving.any():
        rows, pivots, _ = echelon(leaving)
        free = np.setdiff1d(np.arange(len(matrix)), pivots)
        # On the null space of E, the free entries determine the others.
        images = RESIDUES.less_product(matrix[:, free], matrix[:, pivots], rows[:, free])
        matrix = images[free]
        leaving = RESIDUES.less_product(images[pivots], reduced(-rows[:, free]), matrix)
    return matrix
