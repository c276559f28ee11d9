"""The cost min ‖e‖² subject to T e = T y − Xβ, as a function of T's polynomial.

It is the misfit of realization, which has no X, and of output error.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from sysid.costs.kernels import records as kernel
from sysid.costs.kernels.arguments import Batch, Box, Workspace, allocate
from sysid.costs.kernels.filters import section_at
from sysid.costs.kernels.regression import Equations
from sysid.costs.kernels.vectors import project_out
from sysid.costs.landscapes.long_records import LongRegression, is_long
from sysid.costs.landscapes.screen import Screen, is_worth_a_screen
from sysid.costs.landscapes.stacking import laid_out, orthonormalized, stack, unstack
from sysid.data.dynamics import largest_first
from sysid.errors import InputError
from sysid.selection.landscape import GRADIENT, SumOfSquares
from sysid.selection.sections import Factor, Sections

Initial = Literal["estimate", "zero"]

_LARGEST_POLE = 1e15  # stands in for a pole at infinity
_EPSILON = float(np.finfo(float).eps)


class Record(NamedTuple):
    """An output, and inputs that end with it. They may start earlier; before that they are 0."""

    output: np.ndarray
    inputs: Sequence[np.ndarray] = ()


class ProjectionLandscape(SumOfSquares):
    """The least Σ ‖y − ŷ‖² over the records, for the ŷ with a(B) ŷ = Σᵢ bᵢ(B) uᵢ; 1 at ŷ = 0.

    `norm` is the norm of all the outputs, so that a cost in their units is `norm`² times this.

    Args:
        records: each with the same number of inputs. A constant is an input of ones.
        order: the degree of a.
        lags: for each input, how many coefficients its b has. The lagged inputs must be linearly
            independent over the samples at which the recursion holds.
        shared: whether the records have the same b (experiments), or only the same a (sensors).
        initial: "estimate" leaves each record's first `order` values of ŷ free; "zero" starts the
            recursion from rest, and needs a `radius`.
        levels: with "zero", 1 adds a free level to each record's ŷ, and 2 a free line. The inputs
            must be 0 for as many samples at its start.
        radius: the largest size of a pole, at most 1; None allows poles anywhere.
    """

    def __init__(
        self,
        records: Sequence[Record],
        order: int,
        lags: Sequence[int] = (),
        *,
        shared: bool = True,
        initial: Initial = "estimate",
        levels: int = 0,
        radius: float | None = None,
    ) -> None:
        self.sections = Sections([[Factor(order)]]) if radius else Sections.projective(order)
        self.radius = radius or 1.0
        history = max(lags, default=1) - 1
        spans, width = stack([len(record.output) for record in records], max(history, 2))
        signals = np.zeros((1 + len(lags), width))
        for record, (start, stop) in zip(records, spans.tolist(), strict=True):
            signals[0, start:stop] = record.output
            if levels:  # the bound needs an output that starts as the response to the inputs does
                slope = record.output[levels - 1] - record.output[0]
                signals[0, start:stop] -= record.output[0] + slope * np.arange(stop - start)
            for row, values in enumerate(record.inputs, start=1):
                kept = min(len(values), stop - start + history)
                signals[row, stop - kept : stop] = values[len(values) - kept :]
        if not signals[0].any():
            raise InputError("the output is a constant or a straight line: nothing to fit")
        self._scales = np.abs(signals).max(axis=1)
        signals /= self._scales[:, None]
        size = np.linalg.norm(signals[0])
        signals[0] /= size
        self.norm = float(self._scales[0] * size)
        free = order if initial == "estimate" else levels
        self._data = kernel.Records(
            signals=signals,
            lags=np.array(lags, dtype=np.int64),
            spans=spans,
            input_spans=spans - np.array([history, 0]),
            groups=np.array([[0, width]]) if shared else spans,
            free=free,
            settled=levels > 0,
            images=free + sum(lags),
        )
        passes = 60 + 40 * order**2 + 8 * sum(lags) * (3 * order + sum(lags))
        self.seconds_per_point = 1e-10 * passes * (width + 100 * len(records))

    @cached_property
    def shortcut(self) -> LongRegression | Screen | None:
        data, sections = self._data, self.sections
        if not data.free or data.settled or len(data.groups) > 1:
            return None
        if len(sections.patches) == 1 and is_long(data.spans, sections):
            return LongRegression(self._equations(), sections, self.radius)
        wanted = is_worth_a_screen(data.spans, sections, data.images + 1)
        return Screen(self._equations(), sections, self.radius) if wanted else None

    def _equations(self) -> Equations:
        """The problem as a regression on X of the output's lags, weighted by T's polynomial."""
        data, order = self._data, self._data.free
        spans, lags = data.spans + np.array([order, 0]), [*data.lags, order + 1]
        signals = [*data.signals[1:], data.signals[0]]
        columns = np.array(
            [
                np.concatenate(unstack(signal, spans - lag))
                for signal, count in zip(signals, lags, strict=True)
                for lag in range(count)
            ]
        )
        basis, triangle = orthonormalized(columns)
        first = len(columns) - order - 1
        # Nearly dependent regressors get large coefficients, which magnify their rounding.
        regressors = triangle[:first, :first] / np.linalg.norm(triangle[:, :first], axis=0)
        error = _EPSILON * len(columns) * (np.linalg.cond(regressors) if first else 1.0)
        ties = triangle[first:, first:].copy()
        return laid_out(basis, np.diff(spans).ravel().tolist(), order, 2, ties, float(error))

    def workspace(self, bounding: bool) -> Workspace:
        signals, width = self._data.signals.shape
        rows = self._data.images + 2 * self.sections.basis_size(bounding) + signals
        return allocate(rows, width, self.sections, bounding, len(self._data.spans))

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Workspace, out: np.ndarray
    ) -> None:
        batch = Batch(self.sections.layout, boxes, bounding, enough, self.radius)
        kernel.examine(self._data, batch, work, out)

    def residuals(self, point: np.ndarray) -> list[np.ndarray]:
        """The residual y − ŷ of each record at this point, in the data's units."""
        order, work = self.sections.dimension, self.workspace(False)
        box = np.concatenate([point, np.zeros(order)])[None]
        self.examine(box, False, 0.0, work, np.empty((1, GRADIENT + 2 * order)))
        return unstack(work.rows[self._data.images + order + 1] * self.norm, self._data.spans)

    def numerators(self, point: np.ndarray) -> list[np.ndarray]:
        """Each input's best numerator bᵢ at this point, in the data's units.

        The landscape must have `shared` records and a `radius`.
        """
        data, work = self._data, self.workspace(False)
        box = Box(self.sections.layout[0], point[1:], 0 * point[1:], False, self.radius)
        work.rows[data.images] = data.signals[0]
        kernel.fill_regressors(data, box, work.rows)
        if data.free:
            kernel.fill_free(data, box, work.rows, work.reaches)
            for row in range(data.free, data.images + 1):
                project_out(work.rows, row, 0, data.free, work.reaches)
        basis, triangle = np.linalg.qr(work.rows[data.free : data.images].T)
        weights = iter(np.linalg.solve(triangle, work.rows[data.images] @ basis))

        # By degree, the products of the last sections, which `fill_regressors` leaves out.
        left_out = [np.ones(1)]
        for section in reversed(self.sections.axes(0)[0]):
            index, degree = section.start // 2, section.stop - section.start
            c1, c2, _ = section_at(box, index, section.start - 1)
            product = np.convolve(left_out[-1], [1.0, c1, c2][: degree + 1])
            left_out += [left_out[-1], product][-degree:]
        result = [np.zeros(count) for count in data.lags]
        for b, scale in zip(result, self._scales[1:], strict=True):
            for lag in range(len(b)):
                factor = left_out[min(len(b) - 1 - lag, len(left_out) - 1)]
                b[lag : lag + len(factor)] += next(weights) * factor * (self.norm / scale)
        return result

    def poles(self, point: np.ndarray) -> np.ndarray:
        """The poles at this point, largest first."""
        poles, *outside = self.sections.roots(point)
        for mirrored in outside:
            mirrored[np.abs(mirrored) < 1 / _LARGEST_POLE] = 1 / _LARGEST_POLE
            poles = np.concatenate([poles, 1 / mirrored])
        return self.radius * largest_first(poles)

    def locate(self, poles: np.ndarray) -> np.ndarray:
        """The point with these poles. Any that the region does not hold are mirrored into it."""
        scaled = np.asarray(poles, dtype=complex) / self.radius
        if len(self.sections.patches) > 1:
            return self.sections.locate_anywhere(scaled)
        return self.sections.locate([scaled / np.maximum(np.abs(scaled), 1.0) ** 2]).clip(-1, 1)
