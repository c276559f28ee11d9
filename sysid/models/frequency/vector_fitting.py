"""Vector fitting with relaxation (Gustavsen and Semlyen, 1999; Gustavsen, 2006)."""

import numpy as np

from sysid.compiled import clock
from sysid.models.frequency.fraction import modal_form, real_least_squares

_MOST_ITERATIONS = 50
_SETTLED = 1e-7  # relative movement of the poles, far below what changes the cost's sixth digit
_STARTING_DAMPING = 0.01
_LEAST_CONSTANT = 1e-8  # the least size of σ's constant term, by which its residues are divided


def starting_poles(speeds: np.ndarray, order: int, pairs: int) -> np.ndarray:
    """Return `order` poles from which to start, spread evenly over the samples' `speeds`.

    They are `pairs` lightly damped pairs, and the rest are real.
    """
    real, paired = (
        np.quantile(speeds, (np.arange(k) + 0.5) / k) for k in (order - 2 * pairs, pairs)
    )
    upper = paired * (1j - _STARTING_DAMPING)
    return np.concatenate([-real, upper, upper.conj()])


def vector_fitting(
    s: np.ndarray,
    response: np.ndarray,
    weights: np.ndarray,
    poles: np.ndarray,
    constant: bool,
    deadline: float,
) -> np.ndarray:
    """The stable poles at which the iteration from `poles` ends.

    Each step solves w(n − σH) ≈ 0 for two sums of partial fractions over the present poles, with
    the mean of σ's real part at 1. The zeros of σ are the next poles.
    """
    level = np.linalg.norm(weights * response)
    for _ in range(_MOST_ITERATIONS):
        with np.errstate(all="ignore"):
            a, b, fractions = modal_form(poles, s)
        if not np.isfinite(fractions).all():
            break
        terms = np.column_stack([fractions, np.ones(len(s))])
        numerator = terms if constant else fractions
        rows = weights[:, None] * np.hstack([numerator, -response[:, None] * terms])
        mean = np.append(np.zeros(numerator.shape[1]), terms.real.mean(axis=0))
        target = np.append(np.zeros(len(s)), level)
        sigma = real_least_squares(np.vstack([rows, level * mean]), target)[numerator.shape[1] :]
        last = np.copysign(max(abs(sigma[-1]), _LEAST_CONSTANT), sigma[-1])
        zeros = np.linalg.eigvals(a - np.outer(b, sigma[:-1] / last))
        previous, poles = poles, np.sort_complex(-np.abs(zeros.real) + 1j * zeros.imag)
        if np.allclose(poles, previous, _SETTLED, 0) or clock() > deadline:
            break
    return poles
