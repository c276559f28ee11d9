"""Every real stationary point of a regression on one record with one MA coefficient, quickly.

The sine transform diagonalizes T_γ T_γᵀ, whose eigenvalues are
(1 + γ)² cos²(θ/2) + (1 − γ)² sin²(θ/2) at θ = kπ/(M + 1). The cost is then a weighted least-squares
problem, and its derivative is interpolated on pieces that halve towards γ = ±1, where its
singularities are π/M away.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from eigensolvers.chebyshev_roots import interpolation, real_roots
from sysid.costs.eigenvalues import Listing

_SHORT = 512  # records up to this length need neither end bases nor panels
_PANEL_DEGREE = 19
_UNCOMPRESSED = 64  # frequencies at each end that are kept as they are


def estimated_seconds(rows: int, length: int) -> float:
    """The rough time of `stationary_points` on `rows` regressors and target of this `length`."""
    return length * rows * (8e-8 + 1e-8 * rows) + 2e-6 * rows**3


def stationary_points(columns: np.ndarray) -> Listing:
    """List the MA coefficients γ in (−1, 1) at which the cost's derivative is zero.

    The rows of `columns` are the regressors, and then the target.
    """
    size, length = columns.shape
    transformed = _sine_transform(columns)
    short = length <= _SHORT
    frequencies, products = _spectrum(transformed[None] if short else _end_bases(transformed))
    half_angles = np.pi / (2 * (length + 1)) * np.array([length + 1 - frequencies, frequencies])
    squares = np.sin(half_angles) ** 2  # cos² and sin² of θ/2, both to full relative accuracy
    weighted = np.hstack([squares[0][:, None] * products, squares[1][:, None] * products])

    def slope(gamma: np.ndarray) -> np.ndarray:
        sides = 1 + gamma[:, None] * (1.0, -1.0)
        weights = sides**2 @ squares
        weights *= weights
        sums = (np.reciprocal(weights, out=weights) @ weighted).reshape(len(gamma), 2, -1)
        if not short:
            sums = np.where(gamma[:, None, None] < 0, sums[..., : size**2], sums[..., size**2 :])
        mixing = np.stack([sides**2, sides * (-2.0, 2.0)], axis=1)
        both = (mixing @ sums).reshape(len(gamma), 2, size, size)
        # Eliminating a regressor changes the basis of the Gram matrix and its derivative alike.
        for _ in range(size - 1):
            shares = (both[:, 0, 0, 1:] / both[:, 0, 0, :1])[:, None]
            both = both[:, :, 1:] - shares[:, :, :, None] * both[:, :, :1]
            both = both[:, :, :, 1:] - shares[:, :, None] * both[:, :, :, :1]
        return both[:, 1, 0, 0]

    roots, resolved = real_roots(slope, _breakpoints(_halvings(length)))
    return Listing("chebyshev", roots[np.abs(roots) < 1, None], None, resolved)


def _halvings(length: int) -> int:
    """How often the pieces must halve towards ±1 to resolve a record of this length."""
    return max(int(np.ceil(np.log2((length + 1) / np.pi))), 1)


@cache
def _breakpoints(halvings: int) -> np.ndarray:
    """The ends of the pieces of [−1, 1], which halve this many times towards either end."""
    right = np.append(1 - 0.5 ** np.arange(1, halvings + 1), 1.0)
    return np.concatenate([-right[::-1], [0.0], right])


def _end_bases(transformed: np.ndarray) -> np.ndarray:
    """Two bases of the rows: one orthogonal under the weights at γ = −1, and one at γ = 1.

    Lagged copies of a series nearly coincide at the frequencies that dominate near ±1, and their
    Gram matrix would lose M² in accuracy. The cost does not depend on the basis.
    """
    length = transformed.shape[1]
    weights = np.sin(np.pi / (2 * (length + 1)) * np.arange(1, length + 1)) ** -2
    bases = np.stack([transformed] * 2)
    for rows, end in zip(bases, (weights, weights[::-1]), strict=True):
        for i, row in enumerate(rows[:-1]):
            weighted = row * end
            rows[i + 1 :] -= (rows[i + 1 :] @ weighted / (row @ weighted))[:, None] * row
    return bases


def _spectrum(transformed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Frequency numbers, and at each the products of all pairs of rows of each basis.

    The weights are smooth on panels that double in length away from either end, so a long record
    is replaced by its moments at a few Chebyshev nodes on each panel.
    """

    def products(start: int, stop: int) -> np.ndarray:
        part = transformed[..., start:stop]
        return (part[:, :, None] * part[:, None]).reshape(-1, stop - start).T

    bases, size, length = transformed.shape
    if length <= _SHORT:
        return np.arange(1.0, length + 1), products(0, length)
    left = _UNCOMPRESSED << np.arange(int(np.ceil(np.log2(length / 2 / _UNCOMPRESSED))))
    edges = np.concatenate([left, [length // 2], length - left[::-1]]).tolist()
    nodes, transform = interpolation(_PANEL_DEGREE)
    ends = [(0, edges[0]), (edges[-1], length)]
    frequencies = [np.arange(start + 1.0, stop + 1) for start, stop in ends]
    sums = [products(start, stop) for start, stop in ends]
    for start, stop in pairwise(edges):
        centre, radius = (start + stop + 1) / 2, max(stop - start, 1) / 2
        moments = np.zeros((len(nodes), bases * size**2))
        for first in range(start, stop, 4096):
            last = min(first + 4096, stop)
            positions = (np.arange(first + 1, last + 1) - centre) / radius
            moments += chebvander(positions, _PANEL_DEGREE).T @ products(first, last)
        frequencies.append(centre + radius * nodes)
        sums.append(transform @ moments)
    return np.concatenate(frequencies), np.concatenate(sums)


def _sine_transform(rows: np.ndarray) -> np.ndarray:
    """The orthonormal DST-I of each row, without the wait for importing scipy.fft."""
    length = rows.shape[1]
    spectra = (np.fft.rfft(np.append(0.0, row), 2 * (length + 1)) for row in rows)
    return np.array([spectrum.imag[1:-1] * -np.sqrt(2 / (length + 1)) for spectrum in spectra])
