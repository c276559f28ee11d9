"""The squared relative H2 error as a function of the reduced denominator."""

import numpy as np

from sysid.models.h2 import bound
from sysid.models.h2.normal_form import NormalForm
from sysid.models.kernels.arguments import Batch, Workspace, allocate
from sysid.selection.landscape import SumOfSquares
from sysid.selection.sections import Factor, Sections


class H2Landscape(SumOfSquares):
    """min ‖H − b/a‖² over the numerator b, for H of unit norm and strictly stable a."""

    edges = 1 - 2.0**-50

    def __init__(self, form: NormalForm, order: int) -> None:
        self.sections = Sections([[Factor(order)]])
        self.uncertainty = form.uncertainty
        self._poles = np.concatenate([form.poles, np.zeros(order)])
        self._data = np.concatenate([form.coordinates, np.zeros(order)]).view(float)[None]
        self.seconds_per_point = 3e-9 * (2 + order**2) * (len(self._poles) + 25)

    def workspace(self, bounding: bool) -> Workspace:
        rows = 2 * self.sections.basis_size(bounding) + 1
        return allocate(rows, self._data.shape[1], self.sections, bounding)

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Workspace, out: np.ndarray
    ) -> None:
        poles = self._poles.copy()
        inverses = np.empty((self.sections.dimension, len(poles)), dtype=complex)
        basis = bound.Basis(poles, np.sqrt(-2 * poles.real), inverses)
        batch = Batch(self.sections.layout, boxes, bounding, enough)
        bound.examine(self._data, basis, batch, work, work.rows.view(complex), out)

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


def to_disc(poles: np.ndarray) -> np.ndarray:
    """The inverse roots in B that stand for these poles in normal time."""
    return (1 + poles) / (1 - poles)
