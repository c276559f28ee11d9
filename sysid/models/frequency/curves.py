"""The data of a fit as the local methods see them, and the linear algebra that those share.

A set of complex functions is an array with a row for each and a column for each frequency. Viewed
as real, a row holds real and imaginary parts in turn, so real combinations are matrix products.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

_GRAM_SUFFICES = 1e-11  # a ratio of eigenvalues at which the smallest still has five digits


class Curves(NamedTuple):
    """A response with its weights, at rising frequencies and with the norm of wH at most 1.

    Attributes:
        v: the landscape's normal variable at each frequency.
        omega: each frequency in radians per unit of time.
        response: H, with a row for each channel.
        weights: w, with a row for each channel, or with one row for all.
        factor: what the model's fractions are multiplied by; 1 but for a numerator in z that has a
            degree less than its denominator.
        constant: whether the model has a constant term beside its fractions.
    """

    v: np.ndarray
    omega: np.ndarray
    response: np.ndarray
    weights: np.ndarray
    factor: np.ndarray
    constant: bool

    def thinned(self, most: int) -> "Curves":
        """The curves at no more than `most` of their frequencies, at even steps in the list."""
        step = -(-len(self.v) // most)
        v, omega, response, weights, factor = (
            np.ascontiguousarray(np.asarray(part)[..., ::step]) for part in self[:-1]
        )
        return Curves(v, omega, response, weights, factor, self.constant)

    def advanced(self, delay: float) -> "Curves":
        """The curves with this `delay` taken out of the response."""
        return self._replace(response=self.response * np.exp(1j * self.omega * delay))

    def step_seconds(self, order: int) -> float:
        """The rough time of one step of a local method, from sizes alone."""
        rows = len(self.response) + len(self.weights)
        return 2e-4 + 4e-10 * len(self.v) * rows * (order + 3) * (order + 40)


class Found(NamedTuple):
    """Where a local method ended: its `poles` in the normal variable, their cost, and any delay."""

    poles: np.ndarray
    cost: float
    delay: float = 0.0


def orthonormal(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each set of complex `rows`, real orthonormal rows Q and a triangle R with rows = RᵀQ."""
    parts = [scipy.linalg.qr(m.T, mode="economic", check_finite=False) for m in rows.view(float)]
    return np.array([q.T for q, _ in parts]), np.array([r for _, r in parts])


def remove_span(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Subtract from each channel's real `rows` their part in `basis`; return its coordinates."""
    coordinates = rows @ basis.swapaxes(1, 2)
    rows -= coordinates @ basis
    return coordinates


def normal_spectrum(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Factor the inverse of the real `rows`' Gram matrix, over all channels, as V diag(1/w) Vᵀ.

    The values w are those of the matrix scaled to a unit diagonal. Returns w and V.
    """
    gram = (rows @ rows.swapaxes(1, 2)).sum(axis=0)
    idle = gram.diagonal() == 0
    sizes = np.sqrt(gram.diagonal() + idle)
    values, vectors = np.linalg.eigh(gram / sizes / sizes[:, None] + np.diag(idle))
    if values[0] < _GRAM_SUFFICES * values[-1]:
        _, roots, across = np.linalg.svd(np.linalg.qr(np.hstack(list(rows)).T, "r") / sizes)
        values, vectors = roots**2 + 1e-30, across.T
    return values, vectors / sizes[:, None]


def modal_matrices(poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the real block-diagonal (A, b) that has these poles."""
    upper = poles[poles.imag >= 0]
    widths = 1 + (upper.imag > 0)
    a, b, first = np.diag(upper.real.repeat(widths)), np.zeros(len(poles)), widths.cumsum() - widths
    b[first], pairs, speeds = 1.0, first[widths == 2], upper.imag[widths == 2]
    a[pairs, pairs + 1], a[pairs + 1, pairs] = -speeds, speeds
    return a, b


def partial_fractions(poles: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return (xI − A)⁻¹b for the `modal_matrices` of these poles, and then a row of ones."""
    rows, at = np.ones((len(poles) + 1, len(x)), dtype=complex), 0
    for pole in poles[poles.imag >= 0].tolist():
        if pole.imag:
            inverse = 1 / ((x - pole) * (x - pole.conjugate()))
            rows[at], rows[at + 1], at = (x - pole.real) * inverse, pole.imag * inverse, at + 2
        else:
            rows[at], at = 1 / (x - pole), at + 1
    return rows
