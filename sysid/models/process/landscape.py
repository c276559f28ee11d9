"""The cost of one output over the dead times and lags of its inputs, with a bound on any box.

Each input has the coordinates θ, log L and at second order w, all scaled to [−1, 1]. They give
b = (1 − w) L and m = (w L)², so that w = 1/(1 + 2ζ), and w = 0 is first order.
"""

from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sysid.models.process import remainder
from sysid.models.process.problem import Problem, inverse
from sysid.selection.landscape import AXIS, COST, GRADIENT, LOWER, SumOfSquares
from sysid.selection.sections import Sections

LONGEST = 100.0  # the largest L, in lengths of the record

_CACHED_VALUES = 2**17  # responses are reduced to inner products this many values at a time
_DUAL_STEPS = 10
_ROUNDING = 1e-12


class Region(NamedTuple):
    """The models that are searched: each input's longest dead time, and the least L and ζ."""

    dead_times: np.ndarray
    shortest: float
    damping: float


class ProcessLandscape(SumOfSquares):
    """The cost of `problem` for the models of this `order` in the `region`."""

    def __init__(self, problem: Problem, order: int, region: Region) -> None:
        self.problem, self.order, self.region = problem, order, region
        self.sections = Sections.cube((order + 1) * problem.inputs)
        self.energy = problem.energy
        events = len(problem.target) + sum(len(run.moves[0].times) for run in problem.runs) / 2
        each = (1.5e-8 if problem.is_even else 5e-8) * order + 5e-9 * problem.inputs
        self.seconds_per_point = each * events * problem.inputs + 5e-6
        self._low = np.array([0, np.log(region.shortest), 0])
        top = np.log(LONGEST * problem.duration), (order - 1) / (1 + 2 * region.damping)
        self._half = (np.array([(limit, *top) for limit in region.dead_times]) - self._low) / 2

    @property
    def seconds_per_box(self) -> float:
        return self.seconds_per_point + 4e-5 * self.problem.inputs

    def _by_input(self, coordinates: np.ndarray) -> np.ndarray:
        """Rows of coordinates as [row][input][3], with a zero for w at first order."""
        table = np.zeros((len(coordinates), self.problem.inputs, 3))
        table[..., : self.order + 1] = coordinates.reshape(*table.shape[:2], -1)
        return table

    def _natural(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """θ, L and w as [row][input], for rows of coordinates."""
        values = self._low + (self._by_input(coordinates).clip(-1, 1) + 1) * self._half
        return values[..., 0], np.exp(values[..., 1]), values[..., 2]

    def shapes(self, coordinates: np.ndarray) -> np.ndarray:
        """The shapes, as [row][input][θ, b, m], for rows of coordinates."""
        delay, length, share = self._natural(coordinates)
        return np.stack([delay, (1 - share) * length, (share * length) ** 2], axis=-1)

    def locate(self, shapes: np.ndarray) -> np.ndarray:
        """The points (patch, coordinates…) of the region that are nearest to these `shapes`."""
        root = np.sqrt(shapes[..., 2])
        length = shapes[..., 1] + root
        values = np.stack([shapes[..., 0], np.log(length), root / length], axis=-1)
        scaled = ((values - self._low) / np.maximum(self._half, 1e-100) - 1).clip(-1, 1)
        return np.pad(scaled[..., : self.order + 1].reshape(len(shapes), -1), [(0, 0), (1, 0)])

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Any, out: np.ndarray
    ) -> None:
        centres, widths = np.hsplit(boxes[:, 1:], 2)
        shapes, parts = self.shapes(centres), []
        size = max(_CACHED_VALUES // (4 * self.problem.inputs * len(self.problem.target)), 1)
        for start in range(0, len(boxes), size):
            columns = self.problem.columns(shapes[start : start + size])
            gains, residuals = self.problem.regress(columns)
            out[start : start + size, COST] = np.einsum("ij,ij->i", residuals, residuals)
            parts.append((gains, columns @ columns.swapaxes(1, 2), columns @ residuals[..., None]))
        gains, grams, slopes = map(np.concatenate, zip(*parts, strict=True))
        with np.errstate(all="ignore"):
            if bounding:
                self._bound(centres, widths, grams, slopes[..., 0], out)
            else:
                self._differentiate(centres, gains, grams, slopes[..., 0], out)

    def _differentiate(
        self,
        at: np.ndarray,
        gains: np.ndarray,
        grams: np.ndarray,
        slopes: np.ndarray,
        out: np.ndarray,
    ) -> None:
        """Write the gradient, and the diagonal of Gauss and Newton's Hessian."""
        _, length, share = self._natural(at)
        chain = np.zeros((*gains.shape, 3, 4))  # each coordinate's derivative, in terms of columns
        chain[..., 0, 1] = 1
        chain[..., 1, 2], chain[..., 1, 3] = (1 - share) * length, 2 * (share * length) ** 2
        chain[..., 2, 2], chain[..., 2, 3] = -length, 2 * share * length**2
        chain = (chain * self._half[..., None] * gains[..., None, None])[:, :, : self.order + 1]
        blocks = grams.reshape(*gains.shape, 4, -1, 4)
        gradient = -2 * np.einsum("bjck,bjk->bjc", chain, slopes.reshape(*gains.shape, 4))
        curvature = 2 * np.einsum("bjck,bjkjl,bjcl->bjc", chain, blocks, chain)
        out[:, GRADIENT:] = np.hstack([gradient, np.abs(curvature)]).reshape(len(at), -1)

    @cached_property
    def _spectra(self) -> dict[tuple[int, bool], remainder.Spectrum]:
        keys = product(range(self.problem.inputs), (False, True))
        return {key: remainder.spectrum(self.problem, *key) for key in keys}

    def _extents(self, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """Each box's lowest, central and highest shape, as [box][input][3][θ, b, m]."""
        (d0, l0, w0), (d1, l1, w1) = (
            self._natural(centres - widths),
            self._natural(centres + widths),
        )
        low = np.stack([d0, (1 - w1) * l0, (w0 * l0) ** 2], axis=-1)
        high = np.stack([d1, (1 - w0) * l1, (w1 * l1) ** 2], axis=-1)
        return np.stack([low, self.shapes(centres), high], axis=2)

    def _remainders(self, extents: np.ndarray, norms: np.ndarray) -> np.ndarray:
        """The two limits of `remainders` as [box][input][2], given the `norms` of the columns."""
        limits = np.empty((self.problem.inputs, len(extents), 2))
        for j, rows in enumerate(limits):
            boxes = np.ascontiguousarray(extents[:, j])
            shift, lag = boxes[:, 2, 0] - boxes[:, 1, 0], boxes[:, 1, 1]
            slow = lag + np.sqrt(boxes[:, 1, 2]) > self.problem.duration / 2
            for growing in False, True:
                chosen = (slow | self.problem.integrating) == growing
                found, spectrum = rows[chosen], self._spectra[j, growing]
                remainder.remainders(spectrum, boxes[chosen], self.problem.integrating, found)
                rows[chosen] = found
            if self.order == 1 and not self.problem.integrating and shift.any():
                arriving, grown = np.zeros(len(boxes)), np.expm1(np.minimum(shift / lag, 100))
                for run in self.problem.runs:
                    remainder.kinks(run.times, run.moves[j], boxes, arriving)
                rows[:, 1] += grown * np.sqrt(arriving) + norms[:, j, 1] * abs(lag * grown - shift)
        return limits.swapaxes(0, 1)

    def _bound(
        self,
        at: np.ndarray,
        widths: np.ndarray,
        grams: np.ndarray,
        slopes: np.ndarray,
        out: np.ndarray,
    ) -> None:
        """Write the bound, and the axis to split.

        The cost is the data's energy times the squared sine of their angle to the responses. That
        angle is at least the one to the centre's responses, or to their expansion, less the angle
        that the remainder can span.
        """
        count, inputs = len(at), self.problem.inputs
        norms = np.sqrt(grams.diagonal(0, 1, 2)).reshape(count, inputs, 4)
        extents = self._extents(at, widths)
        left_out = self._remainders(extents, norms) + _ROUNDING * norms[..., :1]
        reach = np.diff(extents, axis=2).max(axis=2)

        # A gain is at most `leverage` times the length of the model, which is at most the data's.
        derivatives = np.flatnonzero(np.arange(4 * inputs) % 4)
        weights, cross = inverse(grams[:, ::4, ::4]), grams[:, ::4, derivatives]
        inside = cross.swapaxes(1, 2) @ weights @ cross
        along = np.sqrt(np.abs(inside.diagonal(0, 1, 2))).reshape(count, inputs, 3)
        leverage = np.sqrt(np.abs(weights.diagonal(0, 1, 2)))
        kept = 1 - (leverage[..., None] * along * reach).sum(axis=(1, 2))
        gains = leverage * self.energy**0.5 / np.where(kept > 0, kept, 1)[:, None]

        ranges = (gains[..., None] * reach).reshape(count, -1)
        own = grams[:, derivatives][:, :, derivatives]
        scales = ranges[:, :, None] * ranges[:, None]
        sizes = (own * scales).diagonal(0, 1, 2)
        fall = _largest_fall((own - inside) * scales, slopes[:, derivatives] * ranges, sizes)
        costs = out[:, COST, None] * (1 - _ROUNDING) - np.column_stack([0 * kept, fall])
        spans = (leverage[..., None] * left_out).sum(axis=1)
        spans[:, 1] /= np.maximum(kept, 0)
        angles = np.arcsin(np.sqrt(costs / self.energy)) - np.arcsin(spans)  # NaN if no bound
        out[:, LOWER] = self.energy * np.sin(np.fmax(angles, 0).max(axis=1)) ** 2

        alone = np.tile(np.eye(self.order + 1), inputs)
        each = [self._remainders(self._extents(at, widths * axis), norms) for axis in alone]
        scores = np.stack(each, axis=2).min(axis=3) * leverage[..., None]
        out[:, AXIS] = scores.reshape(count, -1).argmax(axis=1)


def _largest_fall(curvature: np.ndarray, slope: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """An upper limit on 2 slopeᵀx − xᵀ curvature x over the cube |x| ≤ 1, for each row.

    Any positive multipliers of the constraints x² ≤ 1 give one, and each step improves them. They
    stay above the rounding errors in `curvature`, which are judged by `sizes`.
    """
    multipliers, fall = np.abs(slope), np.full(len(slope), np.inf)
    for _ in range(_DUAL_STEPS):
        multipliers = multipliers + _ROUNDING * sizes + 1e-200
        shifted = curvature + multipliers[:, None] * np.eye(slope.shape[1])
        x = np.linalg.solve(shifted, slope[..., None])[..., 0]
        fall = np.fmin(fall, (np.abs((slope * x).sum(axis=1)) + multipliers.sum(axis=1)))
        multipliers = multipliers * np.abs(x)
    return fall
