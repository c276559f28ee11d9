"""Starts that extend a fitted model by a nearly cancelling pole and zero, real or conjugate.

Such a pair puts a peak or a notch into the spectrum at one frequency and changes little elsewhere.
The likelihood has a local maximum for almost every frequency, and the highest is often one of them.
"""

import numpy as np

from sysid.models.arma.likelihood.objective import Objective
from sysid.models.arma.likelihood.parameters import split

# Up to this length every frequency is tried with the exact likelihood, at a cost of length².
_SWEPT_LENGTH = 400
# Radii of a real pole and zero, most useful first; each is tried at frequencies 0 and π.
_REAL_SHAPES = [(0.8, 0.99), (0.99, 0.95), (0.0, 0.85), (0.95, 0.8), (0.4, 0.6)]
_BLOCK = 1 << 17
_LEAST_LEVEL = 1e-6  # of a smoothed spectrum, which truncation can make negative


def pair_starts(
    objective: Objective, smaller: Objective, parent: np.ndarray, count: int
) -> np.ndarray:
    """About `count` promising extensions of `parent`, whose orders are both one or two lower."""
    degree = objective.orders[0] - smaller.orders[0]
    length = objective.length
    vector = smaller.vectors(parent[None])[0]
    if length > _SWEPT_LENGTH:
        pairs = _spectral_pairs(smaller.innovations(parent), degree, 2 * count)
        return objective.best_of(objective.angles(_extend(vector, smaller, degree, *pairs)), count)
    if degree == 1:
        poles, zeros = np.repeat(_REAL_SHAPES, 2, axis=0)[: count + count % 2].T
        cosines = np.resize([1.0, -1.0], len(poles))
        return objective.angles(_extend(vector, smaller, degree, poles, zeros, cosines))

    # Radii of pole and zero: a narrow peak, a wide notch, a narrow notch and a wide peak.
    width = 1 / max(length, 10)
    shapes = [(1 - width / 2, 1 - 4 * width), (0.85, 0.998), (1 - 3 * width, 0.998), (0.93, 0.7)]
    grids = [2 * length, length // 2 + 8, 3 * length // 2, 16]
    poles, zeros = np.repeat(shapes, grids, axis=0).T
    cosines = np.concatenate([np.cos((np.arange(size) + 0.5) * np.pi / size) for size in grids])
    angles = objective.angles(_extend(vector, smaller, degree, poles, zeros, cosines))
    values = objective.values(angles)
    chosen, first = [], 0
    for shape, size in enumerate(grids):
        chosen.append(first + _deepest(values[first : first + size], (count + 3 - shape) // 4))
        first += size
    return angles[np.concatenate(chosen)]


def _deepest(curve: np.ndarray, count: int) -> np.ndarray:
    """Positions of the `count` lowest local minima."""
    padded = np.concatenate([[np.inf], curve, [np.inf]])
    minima = np.flatnonzero((curve < padded[:-2]) & (curve <= padded[2:]))
    return minima[np.argsort(curve[minima], kind="stable")[:count]]


def _extend(
    vector: np.ndarray,
    smaller: Objective,
    degree: int,
    poles: np.ndarray,
    zeros: np.ndarray,
    cosines: np.ndarray,
) -> np.ndarray:
    """Lag coefficients of `vector` times each pair, given by its radii and its angle's cosine."""
    ar, ma, *seasonal = split(vector, smaller.orders)
    parts = []
    for part, radii in ((ar, poles), (ma, zeros)):
        polynomial = np.concatenate([[1.0], part])
        product = np.zeros((len(radii), len(polynomial) + degree))
        product[:, :-degree] = polynomial
        product[:, 1 : len(polynomial) + 1] -= (degree * radii * cosines)[:, None] * polynomial
        if degree == 2:
            product[:, 2:] += (radii**2)[:, None] * polynomial
        parts.append(product[:, 1:])
    return np.hstack([*parts, np.tile(np.concatenate(seasonal), (len(poles), 1))])


def _spectral_pairs(residuals: np.ndarray, degree: int, count: int) -> np.ndarray:
    """Rows of pole radii, zero radii and cosines of the pairs that best whiten `residuals`.

    With the zero fixed at radius ρ and frequency ω, the best pole comes from regressing a residual
    on the past ones, weighted by ρᵏ cos kω. One Fourier transform of the damped autocorrelations
    gives that regression at all frequencies.
    """
    if not residuals.any():
        return np.empty((3, 0))
    block = min(len(residuals), _BLOCK)
    size = 2 << (block - 1).bit_length()
    power = sum(
        np.abs(np.fft.rfft(residuals[start : start + block], size)) ** 2
        for start in range(0, len(residuals), block)
    )
    covariances = np.fft.irfft(power)[:block]
    found = []
    width = 0.5
    while width * block > 0.25:
        lags = min(block, int(10 / width))
        zero = 1 - width
        damped = covariances[:lags] / covariances[0] * zero ** np.arange(lags)
        points = 2 if degree == 1 else max(64, 2 << lags.bit_length())
        folded = np.bincount(np.arange(lags) % points, damped, points)
        level = np.maximum(2 * np.fft.rfft(folded).real - 1, _LEAST_LEVEL)
        shift = (level - 1) / (2 * zero * level) * (1 - zero**2)
        gain = shift * (level - 1) / (2 * zero)
        best = np.arange(2) if degree == 1 else _deepest(-gain, count)
        # Keeping the pole within a few widths of the zero keeps the pair local.
        poles = np.clip(zero + shift[best], max(1 - 8 * width, -0.5), 1 - width / 8)
        cosines = np.cos((best + 0.1 * (degree - 1)) * 2 * np.pi / points)
        found.append(np.array([gain[best], poles, np.full(len(best), zero), cosines]))
        width /= 3
    pairs = np.hstack(found)
    return pairs[1:, np.argsort(-pairs[0], kind="stable")[:count]]
