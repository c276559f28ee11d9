"""The Δ and Macaulay methods on real records, against the Chebyshev route, which has no RMEP."""

import pickle
import re

import numpy as np
import pytest

import eigensolvers
import sysid
from sysid.models import eigenvalues
from tests.support import DATASETS, simulate

NILE, SUNSPOTS = (sysid.read_series(DATASETS / f"{n}.csv").values for n in ("nile", "sunspots"))
slow = pytest.mark.slow


def assert_lists_all(y, order, method, **options):
    fit, cells = (sysid.fit_arma(y, order, method=m, **options) for m in (method, "chebyshev"))
    assert fit.method == method and fit.complete and cells.complete
    found, expected = fit.stationary_points, cells.stationary_points
    assert list(found["kind"]) == list(expected["kind"]) and len(found)
    np.testing.assert_allclose(
        found.select_dtypes("number"), expected.select_dtypes("number"), rtol=1e-7, atol=1e-6
    )
    return fit


@pytest.mark.parametrize(
    ("y", "order", "method"),
    [
        (NILE, (1, 1), "delta"),
        pytest.param(NILE, (1, 1), "macaulay", marks=slow),
        pytest.param(SUNSPOTS, (2, 1), "delta", marks=slow),
    ],
)
def test_real_records(y, order, method):
    equations = len(y) - 2 * order[0] - 1
    assert assert_lists_all(y, order, method).eigenvalue_count == 4 * equations - 3


@pytest.mark.parametrize("method", ["delta", "macaulay"])
@pytest.mark.parametrize(
    ("order", "options"),
    [
        ((4, 1), {"trend": "n"}),
        ((1, 1, 1), {}),
        ((0, 1), {"exog": np.arange(30.0)}),
        ((0, 1), {"seasonal_order": (1, 0, 0, 4)}),
        ((1, 0), {"seasonal_order": (0, 0, 1, 4)}),
        ((2, 0), {}),
    ],
)
def test_every_regression_with_ma_errors(order, options, method):
    assert_lists_all(NILE[:30], order, method, **options)


@slow
def test_two_ma_coefficients():
    assert_lists_all(NILE[:11], (2, 2), "delta")


def test_the_papers_problem_has_the_same_points():
    y = simulate([0.5], [0.3], 8, seed=3)
    fit = assert_lists_all(y, (1, 1), "delta", trend="n", rmep="standard")
    assert fit.eigenvalue_count == 14 * len(y) - 21


@pytest.mark.parametrize(
    ("order", "options", "message"),
    [
        ((0, 1), {"seasonal_order": (0, 0, 1, 4)}, "not both"),
        ((0, 1), {"exog": np.arange(100.0), "rmep": "standard"}, "eliminated"),
        ((1, 1), {"rmep": "walsh"}, "eliminated, standard"),
    ],
)
def test_what_has_no_such_rmep_is_refused(order, options, message):
    with pytest.raises(sysid.InputError, match=message):
        sysid.fit_arma(NILE, order, method="delta", **options)


@pytest.mark.parametrize("method", ["delta", "macaulay"])
@pytest.mark.parametrize(
    "fit",
    [
        lambda n, method: sysid.fit_arma(NILE[:n], (2, 1), method=method),
        lambda n, method: sysid.fit_arma(NILE[:n], (0, 1, 1), method=method, rmep="standard"),
        lambda n, method: sysid.fit_oe(NILE[:n], SUNSPOTS[:n], (1, 1), method=method),
        lambda n, method: sysid.fit_armax(NILE[:n], SUNSPOTS[:n], (1, 1, 1), method=method),
    ],
)
def test_a_refusal_names_a_length_that_fits(fit, method, monkeypatch):
    monkeypatch.setattr(eigenvalues, "available_memory", lambda: 1e7)
    with pytest.raises(sysid.InputError, match="GB is available") as caught:
        fit(100, method)
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), eigensolvers.TooLargeError)
    longest = int(re.search(r"At most (\d+) values would fit", str(caught.value))[1])
    assert fit(longest, method).method == method
    with pytest.raises(eigensolvers.TooLargeError):
        fit(round(1.1 * longest) + 1, method)
