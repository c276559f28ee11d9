"""Fast vector fitting with relaxation (Gustavsen and Semlyen, 1999; Gustavsen, 2006).

The starting poles, the channels' weights and the limit on iterations are those of scikit-rf, so
that a comparison with this method is one with what users run.
"""

from collections.abc import Callable

import numpy as np

from sysid.compiled import clock
from sysid.models.frequency.curves import (
    Curves,
    Found,
    modal_matrices,
    normal_spectrum,
    orthonormal,
    partial_fractions,
    remove_span,
)
from sysid.selection.landscape import EXACT

MOST_ITERATIONS = 100
_SETTLED = 1e-6  # a relative change of the cost; two in a row end the iteration
_STARTING_DAMPING = 0.01
_LEAST_CONSTANT = 1e-8  # the least size of σ's constant term, by which its residues are divided
_WIDE = 100.0  # a band with a larger ratio of its ends also gets starts on a logarithmic scale


def starting_poles(curves: Curves, order: int) -> list[np.ndarray]:
    """Return every split of `order` into real poles and lightly damped pairs, spread over the band.

    The likeliest starts come first.
    """
    speeds = curves.v.imag[curves.v.imag < 1e20]  # Nyquist's frequency is at infinity
    low, high = speeds[0] or speeds[1] / 1000, speeds[-1]
    spacings: list[Callable[..., np.ndarray]]
    spacings = [np.linspace, np.geomspace] if high > _WIDE * low else [np.linspace]
    if np.median(speeds) < high / 10:
        spacings.reverse()
    starts = []
    for pairs in dict.fromkeys([order // 2, order // 2 - (order > 1), 0, *range(order // 2)[::-1]]):
        for spread in spacings:
            upper = spread(low, high, pairs) * (1j - _STARTING_DAMPING)
            starts.append(np.r_[-spread(low, high, order - 2 * pairs), upper, upper.conj()])
    return starts


def vector_fitting(
    curves: Curves, poles: np.ndarray, deadline: float, iterations: int = MOST_ITERATIONS
) -> Found:
    """The stable poles at which the iteration from `poles` ends.

    Each step solves w(n − σH) ≈ 0 for sums of partial fractions over the present poles, with an n
    for each channel and the mean of σ's real part at 1. The zeros of σ are the next poles.
    """
    data, count = curves.weights * curves.response, len(poles) + curves.constant
    weights, found, calm = curves.weights * curves.factor, Found(poles, np.inf), 0
    emphasis = np.linalg.norm(data, axis=1)[:, None, None] ** 0.5
    for iteration in range(iterations + 1):
        with np.errstate(all="ignore"):
            terms = partial_fractions(poles, curves.v)
        if not np.isfinite(terms).all():
            break
        images = (data[:, None] * terms).view(float)
        remove_span(images, orthonormal(weights[:, None] * terms[:count])[0])
        cost = float(np.sum(images[:, -1] ** 2))
        calm = calm + 1 if abs(cost - found.cost) < _SETTLED * cost + EXACT else 0
        found = Found(poles, cost)
        if calm == 2 or iteration == iterations or (iteration and clock() > deadline):
            break
        values, vectors = normal_spectrum(emphasis * images if len(data) > 1 else images)
        mean = terms.real.mean(axis=1)
        sigma = vectors @ (mean @ vectors / values)
        sigma /= mean @ sigma
        last = np.copysign(max(abs(sigma[-1]), _LEAST_CONSTANT), sigma[-1])
        a, b = modal_matrices(poles)
        zeros = np.linalg.eigvals(a - np.outer(b, sigma[:-1] / last))
        poles = -np.abs(zeros.real) + 1j * zeros.imag
    return found
