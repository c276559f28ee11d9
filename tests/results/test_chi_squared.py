import pytest
from scipy.stats import chi2

from sysid.results.checks import chi_squared_tail


@pytest.mark.parametrize("degrees", [1, 2, 3, 10, 51, 700])
def test_the_tail_matches_scipy(degrees):
    values = [-1, 0, 1e-9, 0.5, 7, 60, 900, float("inf"), float("nan")]
    found = [chi_squared_tail(degrees, value) for value in values]
    assert found == pytest.approx(chi2.sf(values, degrees), rel=1e-11, abs=0, nan_ok=True)
