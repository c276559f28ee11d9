"""The cost min ‖e‖² subject to C F e = D (F y − B u) − c, as a function of D, F and C."""

from collections.abc import Sequence

import numpy as np

from sysid.costs.kernels import box_jenkins as kernel
from sysid.costs.kernels.arguments import Batch, allocate
from sysid.costs.kernels.records import Records
from sysid.costs.landscapes.stacking import stack, unstack
from sysid.errors import InputError
from sysid.selection.landscape import SumOfSquares
from sysid.selection.sections import Factor, Sections


class BoxJenkinsLandscape(SumOfSquares):
    """The least Σe² of a Box–Jenkins model, with B, c and the initial state eliminated.

    A point holds the coordinates of D, then F, then C. `unit` is the cost that 1 stands for.

    Args:
        records: for each experiment, the output and then the delayed inputs, as rows.
        degrees: those of D, F and C.
        lags: for each input, how many coefficients its B has.
        first: the sample of each record at which the equations start.
        constant: whether the equations have the constant c.
        radius: the largest size of a pole of F, at most 1.
    """

    def __init__(
        self,
        records: Sequence[np.ndarray],
        degrees: tuple[int, int, int],
        lags: Sequence[int],
        first: int,
        constant: bool,
        radius: float = 1.0,
    ) -> None:
        factors = [Factor(degree) for degree in degrees]
        self.sections, self.radius = Sections([factors]), radius
        self._parts = [Sections([[factor]]) for factor in factors]
        _, nf, nc = degrees
        spans, width = stack([nc + record.shape[1] for record in records], max(*lags, 2))
        signals = np.zeros((1 + len(lags), width))
        for part, record in zip(unstack(signals, spans), records, strict=True):
            part[:, nc:] = record
        if not signals[0].any():
            raise InputError("the output is a constant or a straight line: nothing to fit")
        scales = np.abs(signals).max(axis=1)
        signals /= scales[:, None]
        size = np.linalg.norm(signals[0])
        signals[0] /= size
        self.unit = float(scales[0] * size) ** 2
        if constant:
            signals = np.insert(signals, 1, 0.0, axis=0)
            for part in unstack(signals[1], spans):
                part[:] = 1.0
        counts, free = np.array([1] * constant + [*lags], dtype=np.int64), nf + nc
        everything, output = np.array([[0, width]]), free + int(counts.sum())
        self._data = kernel.Plant(
            records=Records(signals, counts, spans, spans, everything, free, False, output),
            windows=spans + np.array([first - nf, 0]),
            first_image=free + constant,
            starts=np.cumsum([(0, 0), *((len(f.section_degrees), f.degree) for f in factors)], 0),
        )
        self._inputs = sum(lags)
        images, duals = self._counts(False)
        self.seconds_per_point = 1e-10 * (60 + images * (12 + 3 * free) + 4 * duals) * (width + 200)

    def _counts(self, bounding: bool) -> tuple[int, int]:
        """The numbers of images and of duals that the kernel forms."""
        d, f, c = (part.basis_size(bounding) for part in self._parts)
        return (self._inputs + f) * d, (self._inputs + 1) * f * c

    @property
    def seconds_per_box(self) -> float:
        images, duals = self._counts(True)
        products = images**2 + 2 * duals**2
        vertices = 4e-9 * 2**self.sections.dimension * duals**2
        return self.seconds_per_point + 1e-10 * products * self._data.windows[-1, 1] + vertices

    def workspace(self, bounding: bool) -> kernel.Scratch:
        data, (images, duals), columns = self._data, self._counts(bounding), self._inputs + 1
        signals, width = data.records.signals.shape
        rows = data.first_image + images + duals + signals
        return kernel.Scratch(
            *allocate(rows, width, self.sections, bounding, len(data.windows)),
            sizes=np.array([part.basis_size(bounding) for part in self._parts]),
            centre=np.zeros(data.records.free),
            errors=np.zeros(images),
            images=np.zeros((images, images)),
            duals=np.zeros((duals, duals)),
            products=np.zeros((columns, images)),
            matrices=np.zeros((3, columns, columns)),
        )

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: kernel.Scratch,
        out: np.ndarray,
    ) -> None:  # fmt: skip
        batch = Batch(self.sections.layout, boxes, bounding, enough, self.radius)
        kernel.examine(self._data, batch, work, out)
