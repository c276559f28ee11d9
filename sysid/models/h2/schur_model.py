"""A system in triangular form, and the change to normal time.

Normal time is continuous time, scaled so that the poles lie around the frequency 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sysid.compiled import kernel
from sysid.data.statespace import shifted_solve
from sysid.data.system import System

_SVD_ERROR = 1e-11  # of the largest singular value; far above what rounding does
_UNDERFLOW = 1e-290  # a smaller row of B has no accurate direction, and adds nothing


class Triple(NamedTuple):
    """The model c(sI − a)⁻¹b, held as three two-dimensional matrices."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray

    def transposed(self) -> "Triple":
        """Return the model with its inputs and outputs exchanged."""
        return Triple(self.a.T, self.c.T, self.b.T)


@dataclass(frozen=True)
class TimeScale:
    """The change of variable to normal time: z = (1 + s)/(1 − s) if discrete, then s/`frequency`.

    It keeps the order and the H2 norm of every strictly proper model.
    """

    discrete: bool
    frequency: float

    def to_normal(self, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> Triple:
        """Convert state-space matrices from the model's own time to normal time."""
        if self.discrete:
            unit = np.eye(len(a))
            both = np.linalg.solve(a + unit, np.column_stack([a - unit, 2**0.5 * b]))
            a, b = np.hsplit(both, [len(a)])
        return Triple(a / self.frequency, b / self.frequency**0.5, c)

    def from_normal(self, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> Triple:
        """Convert state-space matrices from normal time to the model's own time."""
        a, b = a * self.frequency, b * self.frequency**0.5
        if not self.discrete:
            return Triple(a, b, c)
        unit = np.eye(len(a))
        both = np.linalg.solve(unit - a, np.column_stack([unit + a, 2**0.5 * b]))
        return Triple(both[:, : len(a)], both[:, len(a) :], c)

    def poles_to_normal(self, poles: np.ndarray) -> np.ndarray:
        """Convert poles, or any complex points, from the model's own time to normal time."""
        return ((poles - 1) / (poles + 1) if self.discrete else poles) / self.frequency

    def poles_from_normal(self, poles: np.ndarray) -> np.ndarray:
        """Convert poles, or any complex points, from normal time to the model's own time."""
        poles = poles * self.frequency
        return (1 + poles) / (1 - poles) if self.discrete else poles

    def factors(self, points: np.ndarray) -> np.ndarray:
        """Return the factors that convert a model's values to normal time, as [point][1][1]."""
        factor = 2**0.5 / (1 - points * self.frequency) if self.discrete else np.ones(len(points))
        return self.frequency**0.5 * factor[:, None, None]

    def polynomial_from_normal(self, coefficients: np.ndarray) -> np.ndarray:
        """Convert polynomials from normal time to the model's own variable, clearing fractions.

        Coefficients are in descending powers, and their number stays the same.
        """
        degree = len(coefficients.T) - 1
        scaled = coefficients * self.frequency ** np.arange(degree + 1.0)
        if not self.discrete:
            return scaled
        return scaled @ [
            np.atleast_1d(np.poly([1] * (degree - k) + [-1] * k)) for k in range(degree + 1)
        ]


class SchurModel:
    """The strictly proper part of `system` as (`triangle`, `b`, `c`), in a unitary `basis`.

    Only a stable model has a `scale`, coordinates and Gramians.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.real_triangle, self.real_basis = scipy.linalg.schur(system.a)
        self.triangle, self.basis = _complex_schur(self.real_triangle, self.real_basis)
        self.b, self.c = self.basis.conj().T @ system.B, system.C @ self.basis
        self.poles = self.triangle.diagonal().copy()

    def values(self, points: np.ndarray) -> np.ndarray:
        """Evaluate the model at complex points, as [point][output][input]."""
        columns = [self.c @ shifted_solve(self.triangle, points, b[:, None]) for b in self.b.T]
        return np.transpose(columns)

    @cached_property
    def scale(self) -> TimeScale:
        """The change of variable that centres the sizes of the poles on 1."""
        discrete = self.system.dt is not None
        sizes = np.abs(TimeScale(discrete, 1.0).poles_to_normal(self.poles))
        return TimeScale(discrete, float(sizes.min() ** 0.5 * sizes.max() ** 0.5))

    @cached_property
    def _normal(self) -> Triple:
        """The triangular model in normal time."""
        return self.scale.to_normal(self.triangle, self.b, self.c)

    @cached_property
    def _reachable(self) -> np.ndarray:
        """A factor of the reachability Gramian, in the Schur basis."""
        return _gramian_factor(self._normal.a, self._normal.b)

    def coordinates(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the poles in normal time, and each channel's Takenaka–Malmquist coordinates."""
        a, b, c = self._normal
        if self.system.inputs == 1:
            columns = [c @ self._reachable]
        else:
            columns = [c @ _gramian_factor(a, column[:, None]) for column in b.T]
        return self.scale.poles_to_normal(self.poles)[::-1].copy(), np.stack(columns, axis=1)

    def gramian_factors(self) -> tuple[np.ndarray, np.ndarray]:
        """Real L and M with the Gramians P = LLᵀ and Q = MMᵀ of `system`."""
        a, b, _ = self.scale.to_normal(self.triangle.T[::-1, ::-1], self.c.T[::-1], self.b.T)
        observable = self.basis.conj()[:, ::-1] @ _gramian_factor(a, b)
        first, second = (
            scipy.linalg.qr(np.vstack([f.real.T, f.imag.T]), mode="r")[0][: len(f)].T
            for f in (self.basis @ self._reachable, observable)
        )
        return first, second

    def rank_bound(self, order: int, rate: float) -> float:
        """Return a lower bound on the H2 error of any model of this order.

        It holds for every decay `rate` σ, which is in normal time.

        The operator with the kernel √(2σ)·h(t + τ)·e^(−στ) has the rank of the model h, and a
        Hilbert–Schmidt norm below ‖h‖. So its singular values beyond `order` bound the error.
        """
        a, b, c = self._normal
        reachable = _gramian_factor(a - rate * np.eye(len(a)), b)
        observable = _gramian_factor(a.T[::-1, ::-1], c.T[::-1])[::-1]
        values = scipy.linalg.svdvals(observable.T @ reachable) * (2 * rate) ** 0.5
        return max(float(scipy.linalg.norm(values[order:]) - _SVD_ERROR * values[0]), 0.0)


def _complex_schur(triangle: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Convert a real Schur form to a complex one, with all rotations at once.

    scipy's `rsf2csf` does the same, but takes as long as the Schur form itself.
    """
    first = np.flatnonzero(triangle.diagonal(-1))
    second = first + 1
    # A block [[a, b], [c, a]] has the eigenvector (i√|b|, ±√|c|), with the sign of c.
    above, below = triangle[first, second], triangle[second, first]
    size = np.abs(above) + np.abs(below)
    cosine = 1j * np.sqrt(np.abs(above) / size)
    sine = np.sign(below) * np.sqrt(np.abs(below) / size)

    def rotated(matrix: np.ndarray) -> np.ndarray:
        result, left, right = matrix.astype(complex), matrix[:, first], matrix[:, second]
        result[:, first] = left * cosine + right * sine
        result[:, second] = -left * sine - right * cosine
        return result

    result = np.triu(rotated(rotated(triangle).conj().T).conj().T)
    pole = triangle[first, first] + 1j * np.sqrt(np.abs(above)) * np.sqrt(np.abs(below))
    result[first, first], result[second, second] = pole, pole.conj()
    return result, rotated(basis)


def _gramian_factor(triangle: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return L such that LLᴴ is the reachability Gramian of an upper triangular model."""
    factor = np.zeros(triangle.shape, dtype=complex)
    columns, inputs = (np.array(matrix.T, complex, order="C") for matrix in (triangle, b))
    _hammarling(columns, inputs, np.ones(len(inputs), dtype=complex), factor)
    return factor.T


@kernel
def _hammarling(
    columns: np.ndarray, inputs: np.ndarray, direction: np.ndarray, factor: np.ndarray
) -> None:
    """Rows g of `factor` with P = Σ ggᴴ, where TP + PTᴴ + BBᴴ = 0 (Hammarling, 1982).

    `columns` and `inputs` are the upper triangular T and B, transposed. From the last pole p to
    the first, g = √(−2 Re p)·(−p̄ − T)⁻¹Bū and B ← B − √(−2 Re p)·guᵀ, for u the unit `direction`
    of B's last row. With one input u stays 1, which makes g a Takenaka–Malmquist coordinate.
    """
    for step in range(len(columns)):
        last = len(columns) - 1 - step
        shift, gain = -np.conj(columns[last, last]), np.sqrt(-2.0 * columns[last, last].real)
        size = 0.0
        for k in range(len(inputs)):
            size = np.hypot(size, abs(inputs[k, last]))
        if len(inputs) > 1 and size < _UNDERFLOW:
            continue
        for k in range(len(inputs)):
            if len(inputs) > 1:
                direction[k] = inputs[k, last] / size
            weight = gain * np.conj(direction[k])
            for i in range(last + 1):
                factor[step, i] += weight * inputs[k, i]
        for j in range(last, -1, -1):
            value = factor[step, j] / (shift - columns[j, j])
            factor[step, j] = value
            for i in range(j):
                factor[step, i] += value * columns[j, i]
            for k in range(len(inputs)):
                inputs[k, j] -= gain * value * direction[k]
