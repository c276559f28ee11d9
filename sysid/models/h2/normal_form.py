"""A transfer matrix in the orthonormal basis that its own poles span."""

import numpy as np
import scipy.linalg

from sysid.compiled import kernel
from sysid.models.h2.schur_model import SchurModel

_POINTS_AT_ONCE = 256


class NormalForm:
    """A stable model in the orthonormal basis of its own poles, in normal time.

    Each channel is `norm` · gainsᵀ(sI − F)⁻¹ coordinates[output, input].

    F is diag(poles) less the strict upper triangle of gains·gainsᵀ, with gains = √(−2 Re poles).
    This is the Takenaka–Malmquist basis: the H2 norm is the Euclidean norm of the coordinates (1
    here), repeated poles need no special care, and a solve with F takes O(states).
    """

    def __init__(self, model: SchurModel) -> None:
        self.scale = model.scale
        self.poles, coordinates = model.coordinates()
        self.gains = np.sqrt(-2 * self.poles.real)
        self.norm = float(scipy.linalg.norm(coordinates.ravel(), check_finite=False))
        self.coordinates = coordinates / self.norm if 0 < self.norm < np.inf else coordinates

    def solve(self, shift: complex, vectors: np.ndarray, transposed: bool = False) -> np.ndarray:
        """Apply (shift·I − F)⁻¹, or its transpose, along the last axis of `vectors`."""
        result = np.array(vectors, dtype=complex, order="C")
        rows = result.reshape(-1, len(self.poles))
        _solve(1 / (shift - self.poles), self.gains, rows, transposed)
        return result

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """Apply the state matrix F along the last axis of `vectors`."""
        weighted = self.gains * vectors
        later = np.cumsum(weighted[..., ::-1], axis=-1)[..., ::-1] - weighted
        return self.poles * vectors - self.gains * later

    def sylvester(self, a: np.ndarray, known: np.ndarray, transposed: bool = False) -> np.ndarray:
        """Solve F X + X aᵀ + known = 0 for X, with Fᵀ for F if `transposed`.

        `a` must be stable, and the first axis of X and of `known` runs over its states.
        """
        triangle, basis = scipy.linalg.schur(a.T, output="complex")
        columns = basis.T @ known.reshape(len(a), -1)
        for j in range(len(a)):
            columns[j] += triangle[:j, j] @ columns[:j]
            columns[j] = self.solve(-triangle[j, j], columns[j], transposed)
        return (basis.conj() @ columns).reshape(known.shape)

    def inner_products(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Return each channel's inner product with each entry of the real, stable (sI − a)⁻¹b.

        The result is indexed [output][input][entry].
        """
        mixed = self.sylvester(a, np.multiply.outer(b, self.coordinates))
        return np.moveaxis((mixed @ self.gains).real, 0, -1)

    def response(self, points: np.ndarray) -> np.ndarray:
        """Evaluate the model over its norm at complex points, as [point][output][input]."""
        parts = []
        for start in range(0, len(points), _POINTS_AT_ONCE):
            s = points[start : start + _POINTS_AT_ONCE, None]
            basis = 1 / (s - self.poles)
            basis[:, 1:] *= np.cumprod((s + self.poles.conj()) * basis, axis=1)[:, :-1]
            parts.append(np.tensordot(basis * self.gains, self.coordinates, (1, 2)))
        return np.concatenate(parts)

    def dc_gain(self) -> np.ndarray:
        """Return the model's value at s = 0 over its norm, as [output][input]."""
        return self.response(np.zeros(1))[0].real

    def dominant_poles(self) -> np.ndarray:
        """Return the poles, sorted by the energy that each could capture alone, largest first."""
        captured = np.linalg.norm(self.response(-self.poles.conj()), axis=(1, 2)) * self.gains
        return self.poles[np.argsort(-captured, kind="stable")]


@kernel
def _solve(inverses: np.ndarray, gains: np.ndarray, rows: np.ndarray, transposed: bool) -> None:
    """Overwrite each row x with (shift·I − F)⁻¹x, by substitution.

    That is xᵢ ← (xᵢ − gᵢ Σ gⱼxⱼ)/(shift − pᵢ), summed over j > i, or j < i if `transposed`.
    """
    for row in range(len(rows)):
        carry = 0j
        for position in range(len(gains)):
            i = position if transposed else len(gains) - 1 - position
            rows[row, i] = (rows[row, i] - gains[i] * carry) * inverses[i]
            carry += gains[i] * rows[row, i]
