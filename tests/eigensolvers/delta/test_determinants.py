from functools import reduce
from itertools import combinations, combinations_with_replacement, permutations, product
from math import comb

import numpy as np
import pytest

from eigensolvers.delta.determinants import Pencil, operator_determinants
from eigensolvers.delta.routes import estimate_route, route_pencils
from sysid.models.arma.rmep import arma_rmep
from sysid.models.realization.rmep import realization_rmep
from tests.eigensolvers.delta.problems import random_problem


def kronecker_determinant(blocks):
    size = len(blocks)
    return sum(
        np.linalg.det(np.eye(size)[list(order)])
        * reduce(np.kron, [row[column] for row, column in zip(blocks, order, strict=True)])
        for order in permutations(range(size))
    )


def textbook_deltas(rows):
    """Δ_0 from the columns 1 … k; −Δ_i with column 0 in the place of column i."""
    k = len(rows)
    choices = [[0 if j == i else j for j in range(1, k + 1)] for i in range(k + 1)]
    deltas = [kronecker_determinant([row[columns] for row in rows]) for columns in choices]
    return [deltas[0], *(-delta for delta in deltas[1:])]


def order(problem, route):
    return operator_determinants(route_pencils(problem, route))[0].shape


@pytest.mark.parametrize(("n", "k"), [(2, 2), (4, 2), (3, 3), (2, 4)])
def test_minors_give_the_compressed_kronecker_products(n, k):
    m = n + k - 1
    matrices = np.random.default_rng(0).standard_normal((k + 1, m, n))
    monomials = list(combinations_with_replacement(range(n), k))
    right = np.array(
        [[tuple(sorted(i)) == j for j in monomials] for i in product(range(n), repeat=k)]
    )
    left = [np.ravel_multi_index(rows, (m,) * k) for rows in combinations(range(m), k)]
    expected = np.vstack([delta[left] @ right for delta in textbook_deltas([matrices] * k)])
    found = np.vstack([delta.toarray() for delta in operator_determinants([Pencil(matrices, k)])])
    # The monomials may come in any order.
    assert np.allclose(found[:, np.argsort(found[0])], expected[:, np.argsort(expected[0])])


def test_square_pencils_give_the_operator_determinants():
    generator = np.random.default_rng(0)
    rows = [generator.standard_normal((4, size, size)) for size in (9, 5, 6)]
    found = operator_determinants([Pencil(row) for row in rows])
    assert np.allclose([delta.toarray() for delta in found], textbook_deltas(rows))


@pytest.mark.parametrize(("n", "linearized", "vandermonde"), [(4, 78, 60), (8, 300, 216)])
def test_sizes_of_table_4(n, linearized, vandermonde):
    problem = random_problem((n + 1, n), 2, degree=2)
    for route, size in ("linearization", linearized), ("vandermonde", vandermonde):
        assert order(problem, route) == (size, size)
        assert estimate_route(problem, route).order == size


def test_helper_pencils_are_found_and_have_the_sizes_of_the_paper():
    y = np.random.default_rng(0).standard_normal(12)
    assert order(arma_rmep(y, 1, 1), "helpers") == (1190, 1190)
    assert order(arma_rmep(y[:5], 2, 1), "helpers") == (910, 910)
    assert order(realization_rmep(y[:6], 2), "helpers") == (364, 364)
    # Three helpers, each 2×2.
    assert estimate_route(realization_rmep(y[:7], 3), "helpers").order == 8 * comb(19, 3)
