"""The eigenvalue routes list the stationary points of the dense costs, and agree."""

import numpy as np
import pytest
from scipy.signal import lfilter

import sysid
from tests.models.input_output import dense


def record(length, seed):
    u, e = np.random.default_rng(seed).standard_normal((2, length))
    return lfilter([0, 1], [1, -0.5], u) + 2 * e, u


def turning_points(cost, radius=1.0):
    grid = radius * np.linspace(-1, 1, 1001)
    slope = np.diff([cost([1, x]) for x in grid])
    return grid[1:-1][slope[1:] * slope[:-1] < 0]


@pytest.mark.parametrize("method", ["auto", "delta", "macaulay"])
@pytest.mark.parametrize("options", [{}, {"initial": "zero", "max_radius": 0.95}])
def test_every_stationary_point_of_a_first_order_output_error(method, options):
    y, u = record(12, 2)
    fit = sysid.fit_oe(y, u, (1, 1), method=method, **options)
    initial, radius = options.get("initial", "estimate"), options.get("max_radius", 1.0)
    expected = turning_points(
        lambda f: dense.output_error([y], [u], f, 1, 1, True, initial), radius
    )
    assert fit.complete and fit.certificate.proven and len(expected) > 1
    assert fit.method == method.replace("auto", "chebyshev")
    assert np.sort(fit.stationary_points["f1"]) == pytest.approx(expected, abs=3e-3)


@pytest.mark.parametrize("method", ["auto", "delta", "macaulay"])
def test_every_stationary_point_of_armax_on_two_experiments(method):
    ys, us = zip(record(8, 1), record(7, 2), strict=True)
    fit = sysid.fit_armax(ys, us, (1, 1, 1), method=method)
    expected = turning_points(lambda c: dense.armax(ys, us, c, 1, 1, 1))
    assert fit.complete and len(expected) > 0
    assert np.sort(fit.stationary_points["c1"]) == pytest.approx(expected, abs=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fit", "order", "length", "names"),
    [(sysid.fit_oe, (1, 2), 7, ["f1", "f2"]), (sysid.fit_armax, (0, 1, 2), 6, ["c1", "c2"])],
)
def test_the_two_methods_agree_on_two_coefficients(fit, order, length, names):
    y, u = record(length, 0)
    delta, macaulay = (fit(y, u, order, method=method) for method in ("delta", "macaulay"))
    points = delta.stationary_points[names].to_numpy()
    assert delta.complete and macaulay.complete and len(points) > 0
    assert macaulay.stationary_points[names].to_numpy() == pytest.approx(points, abs=1e-6)

    def cost(x):
        if fit is sysid.fit_oe:
            return dense.output_error([y], [u], [1, *x], 1, 1)
        return dense.armax([y], [u], [1, *x], 0, 1, 1)

    for point in points:
        slopes = [(cost(point + h) - cost(point - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
        assert np.abs(slopes).max() < 1e-5 * cost(point)


def test_a_long_record_is_listed_by_interpolation_and_refused_by_the_matrix_methods():
    y, u = record(20_000, 0)
    fit = sysid.fit_oe(y, u, (1, 1), time_limit=100)
    assert (fit.method, fit.complete) == ("chebyshev", True)
    assert fit.stationary_points["cost"][0] == pytest.approx(fit.cost)
    with pytest.raises(ValueError, match=r"memory.*search"):
        sysid.fit_oe(y, u, (2, 2), method="delta")
