"""The full model in several choices of states, and its response exactly as it was given.

Residuals use products in twice the working precision (Dekker, 1971; Ogita, Rump and Oishi, 2005).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sysid.compiled import ordered_kernel
from sysid.data.forms import Descriptor
from sysid.data.statespace import shifted_solve, without_descriptor
from sysid.data.system import System
from sysid.models.h2.schur_model import SchurModel

_POINTS_AT_ONCE = 128  # keeps the states of a large model in the cache
_SCALING_POINTS = 5
_NEAR_NYQUIST = 1e-3  # a pole nearer z = −1 would stretch the band without end
_INTEGRATOR = 1e-7  # of the fastest pole; about √ε, by which rounding moves a double one from 0


@dataclass(frozen=True, eq=False)
class Frame:
    """A system in one choice of states.

    `model` is the strictly proper part of `system` in the states z = `left` x, with x = `right` z.
    """

    system: System
    model: System
    left: np.ndarray
    right: np.ndarray

    @classmethod
    def of(cls, system: System) -> "Frame":
        """Return the frame whose states are those in which `system` was given."""
        unit = np.eye(system.states)
        return cls(system, System(system.A, system.B, system.C, dt=system.dt), unit, unit)

    @cached_property
    def schur(self) -> SchurModel:
        """The Schur form of the model in this frame's states."""
        return SchurModel(self.model)

    def balanced(self) -> "Frame":
        """Return a frame scaled so that A's rows and columns are alike, which suits eigenvalues."""
        _, (scales, _) = scipy.linalg.matrix_balance(self.model.a, permute=False, separate=True)
        return self._scaled(scales)

    def evenly_excited(self, poles: np.ndarray) -> "Frame":
        """Return a frame in which each state is as large as its effect, over the band of `poles`.

        This suits the response where `balanced` does not: a negligible entry of A can make that
        spread the states over many decades. States without size or without effect are dropped.
        """
        model, discrete = self.model, self.model.dt is not None
        speeds = abs(poles - 1) / abs(poles + 1).clip(_NEAR_NYQUIST) if discrete else abs(poles)
        speeds = speeds[speeds > _INTEGRATOR * speeds.max()] if speeds.any() else np.ones(1)
        sizes, effects = np.zeros((2, model.states))
        for speed in np.geomspace(speeds.min(), speeds.max(), _SCALING_POINTS):
            s = speed * (0.41 + 0.83j)
            shifted = ((1 + s) / (1 - s) if discrete else s) * np.eye(model.states) - model.a
            weight = (speed / (1 + speed**2) if discrete else speed) ** 0.5
            sizes += weight * np.abs(np.linalg.solve(shifted, model.B)).sum(axis=1)
            effects += weight * np.abs(np.linalg.solve(shifted.T, model.C.T)).sum(axis=1)
        scales = np.ldexp(1.0, (np.frexp(sizes)[1] - np.frexp(effects)[1]) // 2)
        return self._scaled(np.where((sizes > 0) & (effects > 0), scales, 0.0))

    def _scaled(self, scales: np.ndarray) -> "Frame":
        """Return the frame with the states z = x/scales.

        The scales are powers of two, so the change is exact. A scale of 0 drops the state.
        """
        kept = np.flatnonzero(scales)
        scales, model = scales[kept], self.model
        a = model.a[np.ix_(kept, kept)] * scales / scales[:, None]
        scaled = System(a, model.B[kept] / scales[:, None], model.C[:, kept] * scales, dt=model.dt)
        left, right = self.left[kept] / scales[:, None], self.right[:, kept] * scales
        return Frame(self.system, scaled, left, right)

    def triangularized(self) -> "Frame":
        """Return the frame in the Schur basis Q, with Q⁻¹AQ = T + Qᵀ(AQ − QT) in doubled precision.

        The entries that the Schur form rounded to zero are then known, and after a scaling they
        no longer decide the poles.
        """
        model, t, q = self.model, self.schur.real_triangle, self.schur.real_basis
        b, unit = q.T @ model.B, np.eye(model.inputs)
        a = t + q.T @ accurate_matmul(np.hstack([model.a, -q]), np.vstack([q, t]))
        b += q.T @ accurate_matmul(np.hstack([model.B, -q]), np.vstack([unit, b]))
        moved = System(a, b, accurate_matmul(model.C, q), dt=model.dt)
        return Frame(self.system, moved, q.T @ self.left, self.right @ q)

    def values(self, points: np.ndarray, refinements: int = 1) -> np.ndarray:
        """Evaluate the model as given, less its feedthrough, as [point][output][input].

        Ratios are evaluated as they stand. For matrices the Schur form only proposes the states x:
        the residual b − (sE − A)x is taken from the given numbers in doubled precision, and each
        refinement multiplies the result's error by the Schur form's.
        """
        system, schur = self.system, self.schur
        if isinstance(system.given, list):
            table = [[ratio.values(points) for ratio in row] for row in system.given]
            return np.transpose(table, (2, 0, 1)) - system.D
        given = system.given or Descriptor(np.eye(system.states), system.A, system.B)
        into, back = schur.basis.conj().T @ self.left, self.right @ schur.basis
        if system.given:
            into = into @ without_descriptor(given.e, np.eye(system.states))
        result = np.empty((len(points), system.outputs, system.inputs), dtype=complex)
        for start, column in np.ndindex(-(-len(points) // _POINTS_AT_ONCE), system.inputs):
            part = slice(start * _POINTS_AT_ONCE, (start + 1) * _POINTS_AT_ONCE)
            step = shifted_solve(schur.triangle, points[part], schur.b[:, column, None])
            states = np.zeros((system.states, step.shape[1]), dtype=complex)
            for _ in range(refinements):
                states += back @ step
                residual = _residual(given, column, points[part], states)
                step = shifted_solve(schur.triangle, points[part], into @ residual)
            outputs = accurate_matmul(system.C, states.view(float)).view(complex)
            result[part, :, column] = (outputs + schur.c @ step).T
        return result


def _residual(given: Descriptor, column: int, points: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Return b + Ax − sEx in doubled precision, for each point s and its column x of `states`."""
    x, ones = states.view(float), np.ones(len(points), dtype=complex).view(float)
    real, real_error = exact_product(x, points.real.repeat(2))
    imaginary, imaginary_error = exact_product((1j * states).view(float), points.imag.repeat(2))
    left = np.column_stack([given.b[:, column], given.a, -given.e, -given.e])
    residual = accurate_matmul(left, np.vstack([ones, x, real, imaginary]))
    return (residual - given.e @ (real_error + imaginary_error)).view(complex)


class Halves(NamedTuple):
    """Numbers split as high + low, each of 26 bits, so that a product of two halves is exact."""

    high: np.ndarray
    low: np.ndarray


def _halves(values: np.ndarray) -> Halves:
    """Split each value into a high and a low half."""
    values = np.ascontiguousarray(values)
    high = ((values.view(np.int64) + 2**26) & -(2**27)).view(float)
    return Halves(high, values - high)


def exact_product(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rounded entrywise product of real arrays, and its rounding error."""
    (a, b), (c, d), product = _halves(left), _halves(right), left * right
    return product, a * c - product + a * d + b * c + b * d


def accurate_matmul(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Multiply real matrices, rounding only at the end. Zeros in `left` cost nothing."""
    sums, errors = np.zeros((2, len(left), right.shape[1]))
    _accumulate(_halves(left), _halves(right), sums, errors)
    return sums + errors


@ordered_kernel
def _accumulate(left: Halves, right: Halves, sums: np.ndarray, errors: np.ndarray) -> None:
    """Add the matrix product of `left` and `right` to `sums`, and its rounding to `errors`.

    Each (a + b)(c + d) is added as ac + (ad + bc) + bd, with each addition's error kept.
    """
    highs, lows = right.high, right.low
    for i in range(len(sums)):
        for j in range(len(highs)):
            a, b = left.high[i, j], left.low[i, j]
            if a == 0.0:
                continue
            for t in range(sums.shape[1]):
                c, d, before = highs[j, t], lows[j, t], sums[i, t]
                large, small = a * c, a * d + b * c
                between = before + large
                after = between + small
                first, second = between - before, after - between
                lost = (before - (between - first)) + (large - first)
                errors[i, t] += lost + ((between - (after - second)) + (small - second)) + b * d
                sums[i, t] = after
