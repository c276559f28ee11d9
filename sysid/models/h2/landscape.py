"""The squared relative H2 error as a function of the reduced denominator."""

import numpy as np

from sysid.costs.kernels.arguments import Batch, Workspace, allocate
from sysid.data.dynamics import to_disc
from sysid.models.h2 import bound
from sysid.models.h2.normal_form import NormalForm
from sysid.selection.landscape import SumOfSquares
from sysid.selection.sections import Factor, Sections

_NEGLIGIBLE = 1e-15  # a smaller mixture of channels is left out, which can only lower the bound


class H2Landscape(SumOfSquares):
    """The squared H2 error of the best model with each strictly stable denominator a.

    The cost is min Σ‖H − b/a‖² over each channel's b, for a full model H of unit norm. With
    `match_dc`, only numerators with b(0)/a(0) = H(0) are allowed.
    """

    edges = 1 - 2.0**-50

    def __init__(
        self, form: NormalForm, order: int, uncertainty: float = 0.0, match_dc: bool = False
    ) -> None:
        self.sections = Sections([[Factor(order)]])
        self.uncertainty, self._match_dc = uncertainty, match_dc
        self._poles = np.concatenate([form.poles, np.zeros(order)])
        channels = _independent(form.coordinates.reshape(-1, len(form.poles)))
        self._channels = len(channels)
        row = np.pad(channels, [(0, 0), (0, order)]).ravel()
        self._data = np.pad(row, (0, len(channels) if match_dc else 0)).view(float)[None]
        self.seconds_per_point = 3e-9 * (2 + order**2) * (len(row) + 25)

    def workspace(self, bounding: bool) -> Workspace:
        rows = 2 * self.sections.basis_size(bounding) + 1
        return allocate(rows, self._data.shape[1], self.sections, bounding)

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Workspace, out: np.ndarray
    ) -> None:
        poles = self._poles.copy()
        inverses = np.empty((self.sections.dimension, len(poles)), dtype=complex)
        basis = bound.PoleBasis(poles, np.sqrt(-2 * poles.real), inverses, self._channels)
        steady = bound.Steady(
            np.empty(len(poles) if self._match_dc else 0, dtype=complex),
            np.empty(len(work.tables.linear)),
            np.empty(self._channels),
        )
        batch = Batch(self.sections.layout, boxes, bounding, enough)
        bound.examine(self._data, basis, steady, batch, work, work.rows.view(complex), out)

    def locate(self, poles: np.ndarray) -> np.ndarray:
        """The point with these poles, given in normal time; unstable ones are mirrored."""
        stable = np.where(poles.real > 0, -poles.conj(), poles)
        return self.sections.locate([to_disc(stable)]).clip(-self.edges, self.edges)

    def factors(self, point: np.ndarray) -> list[np.ndarray]:
        """The monic sections of the denominator at this point, in normal time."""
        result = []
        for section in self.sections.axes(0)[0]:
            degree = section.stop - section.start
            factor = bound.continuous_section(degree, point, section.start)[2 - degree :]
            result.append(np.array(factor) / factor[0])
        return result

    def poles(self, point: np.ndarray) -> np.ndarray:
        """The poles at this point, in normal time."""
        return np.concatenate([np.roots(factor) for factor in self.factors(point)]).astype(complex)


def _independent(channels: np.ndarray) -> np.ndarray:
    """Replace the channels by orthogonal real mixtures, which give the same cost.

    Negligible mixtures are dropped, so there may be fewer of them than channels.
    """
    if len(channels) == 1:
        return channels
    _, sizes, rows = np.linalg.svd(np.ascontiguousarray(channels).view(float), full_matrices=False)
    return (sizes[:, None] * rows)[sizes > _NEGLIGIBLE].view(complex)
