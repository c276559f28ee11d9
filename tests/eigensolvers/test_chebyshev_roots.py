import numpy as np
import pytest
from scipy.special import j0, jn_zeros

from eigensolvers.chebyshev_roots import real_roots


def test_zeros_of_a_bessel_function():
    roots, resolved = real_roots(j0, np.array([0.0, 100.0]))
    assert resolved
    assert roots == pytest.approx(jn_zeros(0, 32), abs=1e-8)


def test_a_root_on_a_breakpoint_is_listed_once():
    assert real_roots(np.sin, np.array([-1.0, 0.0, 1.0]))[0] == pytest.approx([0], abs=1e-12)


def test_two_close_roots_are_told_apart():
    roots, _ = real_roots(lambda x: np.exp(x) * ((x - 0.3) ** 2 - 1e-8), np.array([-1.0, 1.0]))
    assert roots == pytest.approx([0.2999, 0.3001], abs=1e-7)


def test_a_function_that_is_not_smooth_is_reported():
    assert not real_roots(lambda x: np.cbrt(x - 0.1234), np.array([-1.0, 1.0]))[1]
