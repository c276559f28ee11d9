import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eigensolvers import InfiniteSolutionsError, ProblemError
from eigensolvers.complex_costs import squared_norm, stationary_points
from tests.eigensolvers.problems import distance


def rank_one_cost(a):
    powers = {(0, 0): (2, 0), (0, 1): (1, 1), (1, 0): (1, 1), (1, 1): (0, 2)}
    return squared_norm({(0, 0): a[place], power: -1} for place, power in powers.items())


@pytest.mark.parametrize("method", ["auto", "delta", "macaulay"])
def test_dissertation_example_7_3(method):
    found = stationary_points(squared_norm([{(3,): 1, (2,): -1j, (1,): -1.25}]), method)
    assert found.kinds == ("minimum",) * 3 + ("saddle",) * 2
    assert distance(found.points[:3], [1 + 0.5j, -1 + 0.5j, 0]) < 1e-13
    assert distance(found.points[3:], [0.5528 + 0.3333j, -0.5528 + 0.3333j]) < 1e-4
    assert len(found.ghosts) == 8
    z = found.points[:, 0]
    np.testing.assert_allclose(found.costs, np.abs(z * (z - 0.5j) ** 2 - z) ** 2, atol=1e-13)


def test_dissertation_example_7_5():
    found = stationary_points(rank_one_cost(np.array([[1, 1j], [1j, -2]])))
    assert distance(found.points[:2], [(0.8507, 1.3764j), (-0.8507, -1.3764j)]) < 1e-4
    # Of the dissertation's nine solutions, four are (z, −z̄) for a true stationary point z.
    assert found.kinds == ("minimum", "minimum", "saddle", "saddle", "saddle")
    assert len(found.ghosts) == 4


@settings(max_examples=5)
@given(st.integers(0, 999))
def test_rank_one_fits_cost_what_the_svd_says(seed):
    a = np.random.default_rng(seed).standard_normal((2, 2, 2)) @ [1, 1j]
    large, small = np.linalg.svd(a + a.T, compute_uv=False) ** 2
    found = stationary_points(rank_one_cost(a + a.T))
    np.testing.assert_allclose(found.costs, [small, small, large, large, large + small], atol=1e-10)


def test_maxima_and_degenerate_points():
    assert stationary_points({(1, 1): -1, (1, 0): 1j, (0, 1): -1j}).kinds == ("maximum",)
    assert stationary_points({(3, 0): 1, (0, 3): 1}).kinds == ("degenerate",)
    assert stationary_points({(1, 0): 1, (0, 1): 1}).points.shape == (0, 1)


def test_bad_costs_are_named():
    with pytest.raises(ProblemError, match="not real"):
        stationary_points({(1, 1): 1, (1, 0): 1})
    with pytest.raises(ProblemError, match="one for each conjugate"):
        stationary_points({(2,): 1})
    with pytest.raises(InfiniteSolutionsError):
        stationary_points({(2, 2): 1, (1, 1): -2})  # a circle of minima
