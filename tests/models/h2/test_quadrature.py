from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysid.models.h2.frames import accurate_matmul
from sysid.models.h2.full_model import quadrature


@given(st.integers(0, 10**6), st.integers(0, 3), st.integers(1, 4), st.integers(1, 3))
def test_the_norm_is_exact_for_stiff_and_lightly_damped_poles(seed, reals, pairs, repeats):
    rng = np.random.default_rng(seed)
    upper = 10 ** rng.uniform(-4, 4, pairs) * (1j - 10 ** rng.uniform(-5, 0, pairs))
    poles = np.concatenate([upper, upper.conj(), -(10 ** rng.uniform(-4, 4, reals))])
    residues = np.abs(poles.real) ** 0.5 * np.exp(1j * np.sign(poles.imag))
    square = -np.sum(np.outer(residues, residues) / (poles[:, None] + poles)).real
    rule = quadrature(poles, repeats)
    values = np.sum(residues / (rule.points[:, None] - poles), axis=1)
    assert rule.norm(values[:, None, None]) == pytest.approx(square**0.5, rel=1e-8)


@given(st.integers(0, 10**6))
def test_a_product_that_cancels_keeps_its_digits(seed):
    rng = np.random.default_rng(seed)
    a, x = rng.standard_normal((3, 5)) * 10.0 ** rng.integers(-9, 9, 5), rng.random((5, 9))
    left, right = np.hstack([a, -np.eye(3)]), np.vstack([x, a @ x])
    exact = np.vectorize(Fraction, otypes=[object])
    error = accurate_matmul(left, right) - (exact(left) @ exact(right)).astype(float)
    assert (np.abs(error) <= 1e-30 * (np.abs(left) @ np.abs(right))).all()
