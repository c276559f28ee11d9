import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from eigensolvers.chebyshev_zeros import real_zeros

LOW, HIGH = np.array([-1.0, -1.0]), np.array([1.0, 1.0])


def assert_same(found, expected, tolerance=1e-8):
    assert len(found) == len(expected)
    assert not len(found) or KDTree(found).query(expected)[0].max() < tolerance


@given(st.integers(0, 2**32))
def test_a_tilted_lattice_of_zeros_is_found_whole(seed):
    rng = np.random.default_rng(seed)
    mixing, phase = np.diag(rng.uniform(1, 5, 2)) + rng.uniform(-0.4, 0.4, (2, 2)), rng.random(2)
    scales = 10 ** rng.uniform(-6, 6, 2)
    zeros = real_zeros(lambda x: scales * np.sin(np.pi * (x @ mixing + phase)), LOW, HIGH)
    lattice = (np.indices((21, 21)).reshape(2, -1).T - 10 - phase) @ np.linalg.inv(mixing)
    assert zeros.complete
    assert_same(zeros.points, lattice[(np.abs(lattice) < 1).all(axis=1)])
    assert (zeros.indices == np.sign(np.cos(np.pi * (zeros.points @ mixing + phase)).prod(1))).all()


def test_close_zeros_and_those_on_the_borders_of_cells_are_each_found_once():
    def field(x):
        return np.column_stack([x[:, 0] * (x[:, 0] - 1e-5) * (x[:, 0] - 0.5), x[:, 1]])

    zeros = real_zeros(field, LOW, HIGH)
    assert zeros.complete
    assert_same(zeros.points, [[0, 0], [1e-5, 0], [0.5, 0]], 1e-11)


@pytest.mark.parametrize(
    "field",
    [
        lambda x: np.column_stack([x[:, 0] - x[:, 1]] * 2),  # a line of zeros
        lambda x: np.column_stack([(x[:, 0] - 0.3) ** 2, x[:, 1] - 0.1]),  # a double zero
        lambda x: 0 * x,
        lambda x: np.where(x > 0.9, np.nan, x - 0.2),
        lambda x: np.random.default_rng(0).normal(size=x.shape),
    ],
)
def test_what_cannot_be_listed_is_not_complete(field):
    zeros = real_zeros(field, LOW, HIGH, most_evaluations=30_000)
    assert not zeros.complete and zeros.evaluations <= 30_000


@pytest.mark.parametrize("power", [2, 4])
def test_rounding_does_not_hide_a_zero_that_only_touches(power):
    for centre in np.random.default_rng(power).uniform(-0.8, 0.8, (60, 2)).round(2):
        zeros = real_zeros(lambda x, c=centre: (x - c) ** [power, 1], LOW, HIGH, 300_000)
        assert not zeros.complete
