"""The least-squares cost of an ARMA model as a function of its MA part alone."""

from functools import cache

import numpy as np

from sysid.models.arma import bound
from sysid.models.kernels.vertices import Workspace, allocate
from sysid.selection.sections import Factor, Sections


@cache
def _sections(*factors: Factor) -> Sections:
    return Sections([factors])


class ArmaLandscape:
    """F(γ) = min ‖e‖² over e and β, subject to target − regressorsᵀβ = T_γ e.

    The rows of `regressors` are orthonormal, and `target` is a unit vector orthogonal to them.
    """

    energy = 1.0
    edge = 1.0

    def __init__(
        self,
        regressors: np.ndarray,
        target: np.ndarray,
        factors: list[Factor],
        uncertainty: float = 0.0,
    ) -> None:
        self.uncertainty = uncertainty
        self.sections = _sections(*factors)
        self._span = sum(factor.degree * factor.lag for factor in factors)
        self._pad = 2 * max([factor.lag for factor in factors if factor.degree] + [1])
        self._equations = slice(self._pad + self._span, self._pad + self._span + len(target))
        self._data = np.zeros((len(regressors) + 1, self._equations.stop + self._pad))
        self._data[:-1, self._equations] = regressors
        self._data[-1, self._equations] = target
        passes = 40 + (len(self._data) + self._span) ** 2 + 10 * self.sections.dimension
        self.seconds_per_point = 1e-10 * passes * (len(target) + 120)

    @property
    def columns(self) -> np.ndarray:
        """The regressors, then the target, as rows."""
        return self._data[:, self._equations]

    def workspace(self, whole: bool) -> Workspace:
        rows = self._span + len(self._data) + self.sections.basis_size(whole)
        return allocate(rows, self._data.shape[1], self.sections, whole)

    def examine(
        self, boxes: np.ndarray, whole: bool, enough: float, work: Workspace, out: np.ndarray
    ) -> None:
        chart = self.sections.layout[0]
        bound.examine(self._data, chart, self._pad, self._span, boxes, whole, *work, out)

    def whitened(self, point: np.ndarray) -> np.ndarray:
        """For each of `columns`, the smallest e with T_γ e equal to it."""
        work = np.zeros((self._span + len(self._data), self._data.shape[1]))
        bound.whiten(self._data, self.sections.layout[0], point, self._pad, self._span, work)
        return work[self._span :, self._pad : -self._pad]
