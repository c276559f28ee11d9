import numpy as np
import pytest
from scipy.linalg import convolution_matrix

from eigensolvers import TooLargeError, solve
from eigensolvers.delta.routes import estimate_route
from sysid.errors import InputError
from sysid.models.arma.rmep import arma_rmep, delta_size, rmep_shape
from tests.eigensolvers.delta.problems import assert_same_points, gradient, real_eigenvalues
from tests.support import load_cases

SHORT = ["dissertation-7.10", "complementary-6.5", "compression-14", "compression-16"]
slow = pytest.mark.slow


def dense_cost(y, point, p, constant):
    residual = np.convolve(y, [1, *point[:p]], "valid")
    ma = convolution_matrix([1, *point[p:]], len(residual) + len(point) - p, "valid")
    errors, intercept = np.array([residual, np.ones(len(residual))]) @ np.linalg.pinv(ma).T
    return errors @ errors - constant * (errors @ intercept) ** 2 / (intercept @ intercept)


@pytest.mark.slow
@pytest.mark.parametrize("name", SHORT)
def test_short_series_give_their_stationary_points(name):
    (case,) = (case for case in load_cases("arma") if case["name"] == name)
    (fit,) = case["fits"]
    solution = solve(arma_rmep(case["y"], *fit["order"]), method="delta")
    assert len(solution) == (29 if name == "compression-16" else 14 * len(case["y"]) - 21)
    assert solution.exhaustive == (fit["order"] == [1, 1])
    expected = [[*-np.array(point["ar"]), *point["ma"]] for point in fit["stationary_points"]]
    assert_same_points(real_eigenvalues(solution), expected, 1e-6)


@pytest.mark.parametrize(
    ("samples", "series"),
    [
        *((samples, 2) for samples in range(4, 10)),
        *(pytest.param(samples, 12, marks=slow) for samples in range(4, 13)),
        *(pytest.param(samples, 2, marks=slow) for samples in (14, 16, 18, 20)),
    ],
)
def test_counts_of_table_5(samples, series):
    for y in np.random.default_rng(samples).standard_normal((series, samples)):
        solution = solve(arma_rmep(y, 1, 1), method="delta")
        assert len(solution) == 14 * samples - 21
        # D is singular at 2(N − 1) values of γ, each a five-fold eigenvalue.
        assert np.count_nonzero(solution.multiplicities == 5) == 10 * (samples - 1)


@pytest.mark.slow
def test_a_very_large_eigenvalue_is_not_taken_for_rounding_errors():
    y = np.random.default_rng(10).standard_normal((5, 10))[-1]
    solution = solve(arma_rmep(y, 1, 1), method="delta")
    assert len(solution) == 119
    assert np.abs(solution.eigenvalues).max() > 8000


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_the_series_changes_nothing(scale):
    y = np.random.default_rng(0).standard_normal(6)
    plain, scaled = (solve(arma_rmep(y * unit, 1, 1), method="delta") for unit in (1, scale))
    assert_same_points(scaled.eigenvalues, plain.eigenvalues, 1e-7)


@pytest.mark.parametrize("constant", [False, True])
@pytest.mark.parametrize(
    ("p", "q", "samples"), [(3, 0, 40), (0, 1, 9), (1, 1, 7), (0, 2, 4), (2, 1, 5)]
)
def test_real_eigenvalues_are_stationary(p, q, samples, constant):
    y = np.random.default_rng(1).standard_normal(samples + constant) + 3 * constant
    problem = arma_rmep(y, p, q, constant)
    assert problem.shape == rmep_shape(len(y), p, q, constant)
    assert delta_size(len(y), p, q, constant) == estimate_route(problem, "helpers").order
    points = real_eigenvalues(solve(problem, method="delta"))
    assert len(points) > 0
    for point in points:
        slope = gradient(lambda x: dense_cost(y, x, p, constant), point)
        assert np.abs(slope).max() < 1e-6 * (y @ y)


def test_long_series_are_refused_at_once():
    assert delta_size(300, 1, 1) == 898 * 899
    with pytest.raises(TooLargeError, match="807,302"):
        solve(arma_rmep(np.random.default_rng(0).standard_normal(300), 1, 1), method="delta")
    with pytest.raises(TooLargeError, match="1000000 samples"):
        arma_rmep(np.zeros(10**6), 1, 1)


@pytest.mark.parametrize(("p", "q"), [(0, 0), (-1, 2), (3, 1)])
def test_impossible_orders(p, q):
    with pytest.raises(InputError):
        arma_rmep(np.arange(6), p, q)
