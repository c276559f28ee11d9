"""A transfer function in the orthonormal basis that its own poles span."""

import numpy as np
import scipy.linalg

from sysid.compiled import kernel
from sysid.errors import InputError
from sysid.models.h2.schur_model import SchurModel


class NormalForm:
    """H(s) = `norm` · gainsᵀ(sI − A)⁻¹ coordinates, in normal time.

    A is diag(poles) less the strict upper triangle of gains·gainsᵀ, with gains = √(−2 Re poles).
    This is the Takenaka–Malmquist basis: the H2 norm is the Euclidean norm of the coordinates (1
    here), repeated poles need no special care, and a solve with A takes O(states).

    The Schur form is exact only for a slightly different model. `uncertainty` estimates that
    difference, as twice the relative distance to the form of the transposed model.
    """

    def __init__(self, model: SchurModel) -> None:
        self.poles, coordinates = model.coordinates()
        self.gains = np.sqrt(-2 * self.poles.real)
        self.norm = float(scipy.linalg.norm(coordinates))
        if not 0 < self.norm < np.inf:
            raise InputError(
                "the model has no dynamics to reduce: apart from any feedthrough, its transfer "
                f"function is {'zero' if self.norm == 0 else 'too large for double precision'}"
            )
        self.coordinates = coordinates / self.norm
        try:
            self.uncertainty = 2 * self._distance(*model.transposed().coordinates())
        except InputError:  # rounding moved a pole across the boundary
            self.uncertainty = np.inf

    def _distance(self, poles: np.ndarray, coordinates: np.ndarray) -> float:
        """The relative H2 distance to a model given in the basis of other poles."""
        rest, square = self.coordinates, 0.0
        for pole, coordinate in zip(poles, coordinates / self.norm, strict=True):
            gain = np.sqrt(-2 * pole.real)
            step = gain * self.solve(-pole.conjugate(), rest)
            square += abs(self.gains @ step - coordinate) ** 2
            rest = rest - gain * step
        return float(np.sqrt(square + np.vdot(rest, rest).real))

    def solve(self, shift: complex, vector: np.ndarray, transposed: bool = False) -> np.ndarray:
        """(shift·I − A)⁻¹ vector, or the same with Aᵀ."""
        result = np.array(vector, dtype=complex)
        _solve(1 / (shift - self.poles), self.gains, result, transposed)
        return result

    def times(self, columns: np.ndarray) -> np.ndarray:
        """A · columns."""
        weighted = self.gains[:, None] * columns
        later = np.cumsum(weighted[::-1], axis=0)[::-1] - weighted
        return self.poles[:, None] * columns - self.gains[:, None] * later

    def response(self, points: np.ndarray) -> np.ndarray:
        """H(s)/norm at each s."""
        return np.array([self.gains @ self.solve(s, self.coordinates) for s in points])

    def inner_products(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """⟨H/norm, t⟩ for each entry t of (sI − a)⁻¹b, where a is real and stable."""
        triangle, basis = scipy.linalg.schur(a.T, output="complex")
        columns = np.zeros((len(self.poles), len(a)), dtype=complex)
        for j, weight in enumerate(b @ basis):
            known = weight * self.coordinates + columns[:, :j] @ triangle[:j, j]
            columns[:, j] = self.solve(-triangle[j, j], known)
        return (self.gains @ columns @ basis.conj().T).real

    def dominant_poles(self) -> np.ndarray:
        """The poles, by the energy that each could capture alone."""
        captured = np.abs(self.response(-self.poles.conj())) * self.gains
        return self.poles[np.argsort(-captured, kind="stable")]


@kernel
def _solve(inverses: np.ndarray, gains: np.ndarray, vector: np.ndarray, transposed: bool) -> None:
    carry = 0j
    for position in range(len(vector)):
        i = position if transposed else len(vector) - 1 - position
        vector[i] = (vector[i] - gains[i] * carry) * inverses[i]
        carry += gains[i] * vector[i]
