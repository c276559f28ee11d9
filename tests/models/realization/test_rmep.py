import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import convolution_matrix

from eigensolvers import TooLargeError, solve
from sysid.errors import InputError
from sysid.models.realization.rmep import realization_rmep, walsh_rmep
from tests.eigensolvers.delta.problems import assert_same_points, gradient, real_eigenvalues
from tests.support import load_cases

(EXAMPLE_17,) = (case for case in load_cases("realization") if case["name"] == "compression-17")


def misfit(y, point):
    toeplitz = convolution_matrix([1, *point], len(y), "valid")
    return np.sum((np.linalg.pinv(toeplitz) @ toeplitz @ y) ** 2)


def stationary_points(build, y, order):
    return real_eigenvalues(solve(build(y, order), method="delta"))


@pytest.mark.slow
def test_example_17():
    y = EXAMPLE_17["y"]
    solution = solve(realization_rmep(y, 2), method="delta")
    points = real_eigenvalues(solution)
    assert (len(solution), len(points)) == (1059, 11)
    best = min(points, key=lambda point: misfit(y, point))
    assert best == pytest.approx([0.60076, -0.26572], abs=1e-5)
    assert misfit(y, best) == pytest.approx(EXAMPLE_17["cost"], rel=1e-5)


@pytest.mark.parametrize(
    ("samples", "count"),
    [(4, 51), (6, 243), (8, 579), pytest.param(12, 1683, marks=pytest.mark.slow)],
)
def test_counts_of_table_6(samples, count):
    y = np.random.default_rng(samples).standard_normal(samples)
    assert len(solve(realization_rmep(y, 2), method="delta")) == count


@pytest.mark.parametrize(("order", "samples"), [(1, 15), (2, 7)])
def test_walsh_form_has_the_stationary_points_whose_fit_has_full_order(order, samples):
    y = np.random.default_rng(0).standard_normal(samples)
    points, walsh = (stationary_points(build, y, order) for build in (realization_rmep, walsh_rmep))
    full = []
    for point in points:
        assert np.abs(gradient(lambda x: misfit(y, x), point)).max() < 1e-6
        toeplitz = convolution_matrix([1, *point], samples, "valid")
        fitted = y - np.linalg.pinv(toeplitz) @ toeplitz @ y
        if np.linalg.matrix_rank(sliding_window_view(fitted, order), tol=1e-8) == order:
            full.append(point)
    assert len(full) < len(points)
    assert_same_points(walsh, full, 1e-7)


def test_walsh_form_at_order_3():
    y = np.random.default_rng(0).standard_normal(8)
    points = stationary_points(walsh_rmep, y, 3)
    assert len(points) > 0
    for point in points:
        assert np.abs(gradient(lambda x: misfit(y, x), point)).max() < 1e-6


@pytest.mark.parametrize("build", [realization_rmep, walsh_rmep])
def test_refusals(build):
    for order in 0, 5:
        with pytest.raises(InputError, match="order"):
            build(np.arange(5), order)
    with pytest.raises(TooLargeError):
        build(np.zeros(10**6), 2)
