"""A stable system in triangular form, mapped isometrically to continuous time at unit frequency."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.linalg

from sysid.compiled import kernel
from sysid.data.system import System
from sysid.errors import InputError

Triple = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class TimeScale:
    """The change of variable to normal time: z = (1 + s)/(1 − s) if discrete, then s/`frequency`.

    It keeps the order and the H2 norm of every strictly proper model.
    """

    discrete: bool
    frequency: float

    def to_normal(self, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> Triple:
        if self.discrete:
            unit = np.eye(len(a))
            both = np.linalg.solve(a + unit, np.column_stack([a - unit, 2**0.5 * b]))
            a, b = both[:, :-1], both[:, -1]
        return a / self.frequency, b / self.frequency**0.5, c

    def from_normal(self, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> Triple:
        a, b = a * self.frequency, b * self.frequency**0.5
        if not self.discrete:
            return a, b, c
        unit = np.eye(len(a))
        both = np.linalg.solve(unit - a, np.column_stack([unit + a, 2**0.5 * b]))
        return both[:, :-1], both[:, -1], c

    def poles_to_normal(self, poles: np.ndarray) -> np.ndarray:
        return ((poles - 1) / (poles + 1) if self.discrete else poles) / self.frequency

    def poles_from_normal(self, poles: np.ndarray) -> np.ndarray:
        poles = poles * self.frequency
        return (1 + poles) / (1 - poles) if self.discrete else poles

    def polynomial_from_normal(self, coefficients: np.ndarray) -> np.ndarray:
        """Substitute the variable and clear fractions; descending powers, of the same length."""
        degree = len(coefficients) - 1
        scaled = coefficients * self.frequency ** np.arange(degree + 1.0)
        if not self.discrete:
            return scaled
        return scaled @ [
            np.atleast_1d(np.poly([1] * (degree - k) + [-1] * k)) for k in range(degree + 1)
        ]


class SchurModel:
    """The strictly proper part of `system`: `a`, `b`, `c` are its real matrices, rescaled."""

    def __init__(self, system: System, scale: TimeScale | None = None) -> None:
        self._system = system
        self.a, (scales, _) = scipy.linalg.matrix_balance(system.a, permute=False, separate=True)
        self.b, self.c = system.b / scales, system.c * scales
        self._triangle, self._basis = scipy.linalg.rsf2csf(*scipy.linalg.schur(self.a))
        self.poles = self._triangle.diagonal().copy()
        discrete = system.dt is not None
        _require_stable(self.poles, discrete)
        sizes = np.abs(TimeScale(discrete, 1.0).poles_to_normal(self.poles))
        self.scale = scale or TimeScale(discrete, float(sizes.min() ** 0.5 * sizes.max() ** 0.5))

    def transposed(self) -> "SchurModel":
        """The same transfer function, reached through other rounding errors."""
        dual = replace(self._system, a=self.a.T.copy(), b=self.c, c=self.b)
        return SchurModel(dual, self.scale)

    @cached_property
    def _reachable(self) -> np.ndarray:
        a, b, _ = self.scale.to_normal(self._triangle, self._basis.conj().T @ self.b, self.c)
        return self._basis @ _gramian_factor(a, b)

    def coordinates(self) -> tuple[np.ndarray, np.ndarray]:
        """Poles in normal time, and the model's coordinates in their Takenaka–Malmquist basis."""
        return self.scale.poles_to_normal(self.poles)[::-1].copy(), self.c @ self._reachable

    def gramian_factors(self) -> tuple[np.ndarray, np.ndarray]:
        """Real L and M with the Gramians P = LLᵀ and Q = MMᵀ of (a, b, c)."""
        dual = self._triangle.T[::-1, ::-1], (self.c @ self._basis)[::-1], self.b
        a, b, _ = self.scale.to_normal(*dual)
        observable = self._basis.conj()[:, ::-1] @ _gramian_factor(a, b)
        first, second = (
            scipy.linalg.qr(np.vstack([f.real.T, f.imag.T]), mode="r")[0][: len(f)].T
            for f in (self._reachable, observable)
        )
        return first, second


def _gramian_factor(triangle: np.ndarray, vector: np.ndarray) -> np.ndarray:
    factor = np.zeros(triangle.shape, dtype=complex)
    _hammarling(np.array(triangle.T, complex, order="C"), np.array(vector, complex), factor)
    return factor.T


@kernel
def _hammarling(columns: np.ndarray, vector: np.ndarray, factor: np.ndarray) -> None:
    """Rows g with Σ ggᴴ the Gramian of an upper triangular matrix (Hammarling, 1982)."""
    for step in range(len(vector)):
        last = len(vector) - 1 - step
        shift, gain = -np.conj(columns[last, last]), np.sqrt(-2.0 * columns[last, last].real)
        for i in range(last + 1):
            factor[step, i] = gain * vector[i]
        for j in range(last, -1, -1):
            value = factor[step, j] / (shift - columns[j, j])
            factor[step, j] = value
            for i in range(j):
                factor[step, i] += value * columns[j, i]
            vector[j] -= gain * value


def _require_stable(poles: np.ndarray, discrete: bool) -> None:
    sizes = np.abs(poles)
    if discrete:
        margin, rounding = sizes - 1, np.full(len(poles), 1e-12)
    else:
        margin, rounding = poles.real, 1e-11 * sizes + 4e-15 * sizes.max()
    worst = int(np.argmax(margin + rounding))
    if margin[worst] + rounding[worst] < 0:
        return
    pole, marginal = poles[worst], margin[worst] <= rounding[worst]
    real = 0.0 if marginal and not discrete else pole.real
    named = f"{real:.6g}" + (
        f" ± {abs(pole.imag):.6g}i" if abs(pole.imag) > rounding[worst] else ""
    )
    if discrete:
        place = f"{'on' if marginal else 'outside'} the unit circle"
    else:
        place = "on the imaginary axis" if marginal else "in the right half-plane"
    if marginal and not discrete and margin[worst] < 0 and sizes[worst] < rounding[worst]:
        place += f" (to within rounding, beside a pole of size {sizes.max():.3g})"
    raise InputError(
        f"the model is {'marginally stable' if marginal else 'unstable'}: its pole at {named} lies "
        f"{place}, so it has no H2 norm. Split off that part and reduce the stable rest"
    )
