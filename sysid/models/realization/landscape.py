"""The misfit of an autonomous LTI model as a function of its denominator."""

import numpy as np

from sysid.models.kernels.vertices import Workspace, allocate
from sysid.models.realization import bound
from sysid.selection.landscape import GRADIENT
from sysid.selection.sections import Sections

_PAD = 2
_LARGEST_POLE = 1e15  # stands in for a pole at infinity


class RealizationLandscape:
    """min ‖y − ŷ‖² over the ŷ with T_a ŷ = 0, for y scaled to unit norm by `norm`."""

    energy = 1.0
    edge = 1.0
    uncertainty = 0.0

    def __init__(self, values: np.ndarray, order: int) -> None:
        self.sections = Sections.projective(order)
        peak = np.abs(values).max()
        self.norm = float(peak * np.linalg.norm(values / peak))
        self._data = np.zeros((1, len(values) + 2 * _PAD))
        self.values = self._data[0, _PAD:-_PAD]
        self.values[:] = values / self.norm
        self.seconds_per_point = 1e-10 * (60 + 40 * order**2) * (len(values) + 100)

    def workspace(self, whole: bool) -> Workspace:
        rows = self.sections.dimension + 2 * self.sections.basis_size(whole) + 1
        return allocate(rows, self._data.shape[1], self.sections, whole)

    def examine(
        self, boxes: np.ndarray, whole: bool, enough: float, work: Workspace, out: np.ndarray
    ) -> None:
        bound.examine(self._data, self.sections.layout, _PAD, boxes, whole, enough, *work, out)

    def misfit(self, point: np.ndarray) -> np.ndarray:
        """y − ŷ at this point, in the data's units."""
        order, work = self.sections.dimension, self.workspace(False)
        box = np.concatenate([point, np.zeros(order)])[None]
        self.examine(box, False, 0.0, work, np.empty((1, GRADIENT + 2 * order)))
        return work.rows[2 * order + 1, _PAD:-_PAD] * self.norm

    def poles(self, point: np.ndarray) -> np.ndarray:
        """The poles at this point, largest first."""
        inside, mirrored = self.sections.roots(point)
        mirrored[np.abs(mirrored) < 1 / _LARGEST_POLE] = 1 / _LARGEST_POLE
        poles = np.concatenate([inside, 1 / mirrored])
        return poles[np.lexsort((-poles.imag, -np.abs(poles)))]
