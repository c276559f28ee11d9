"""A shortcut for least-squares landscapes, whose work does not grow with the record's length.

A filter with a short memory sees a long record only through its two ends, spliced together, and a
spectrum of the middle. `Splices` prepares those, and `LongRegression` bounds boxes with them.
"""

import math
from typing import NamedTuple

import numpy as np

from sysid.costs.kernels import spectral
from sysid.costs.kernels.arguments import Batch, allocate
from sysid.costs.kernels.regression import Equations
from sysid.selection.landscape import COST, GRADIENT, LOWER, SumOfSquares
from sysid.selection.sections import Sections

_SHORTEST, _LONGEST = 2**8, 2**14  # the range of a filter's memory, in samples
_LEAST_GAIN = 16  # the record is at least this many times as long as the memory
_LEAST_LONGEST = 2**10  # with a shorter memory, most boxes would need the whole record anyway
# 1/|b|⁴ has forgotten to rounding after this many time constants, and these more for each root.
_FORGOTTEN, _FORGOTTEN_PER_ROOT = 36, 6
_BLOCK_SAMPLES = 2**18  # how many samples are Fourier transformed at a time
# A dual vector's roots stay this many of the box's largest half-widths from the unit circle.
# With roots nearer than that, it would bound only a small part of the box.
_DAMPED_TO = 1.0


class Splice(NamedTuple):
    """Long records as a filter with a memory of L samples sees them: their ends and a spectrum."""

    columns: np.ndarray  # the first and last L samples of each record
    spans: np.ndarray  # by record: its columns
    spectra: np.ndarray  # of the middle, by pair (i, j ≤ i) of columns, at L + 1 frequencies to π


def longest_memory(length: int) -> int:
    """The longest filter memory, in samples, for which splicing saves work.

    `length` is the records' mean length. The result is 0 if they are too short to splice.
    """
    room = length // _LEAST_GAIN
    return min(2 ** int(math.log2(room)), _LONGEST) if room >= _LEAST_LONGEST else 0


class Splices:
    """Makes the `Splice` of some long records for any length of memory.

    Args:
        columns: the signals, as rows.
        spans: the (start, stop) of each record within those rows.
        roots: the number of roots of the polynomials b whose filters 1/|b|⁴ will be applied.
        degree: the highest degree of a polynomial that may be applied on either side of that
            filter.
    """

    def __init__(self, columns: np.ndarray, spans: np.ndarray, roots: int, degree: int) -> None:
        self._columns, self._spans, self._degree = columns, spans, degree
        self._longest = longest_memory(int(spans[-1, 1]) // len(spans))
        self._products = _lagged_products(columns, self._longest)
        self._forgotten = _FORGOTTEN + _FORGOTTEN_PER_ROOT * roots
        # The decay per sample below which no memory is long enough.
        self.least_rate = self._forgotten / max(self._longest - 2 * degree, 1)

    def memories(self, rates: np.ndarray) -> np.ndarray:
        """The memory, a power of two, that a filter needs for each of these decay `rates`.

        No rate may be below `least_rate`.
        """
        samples = (self._forgotten / rates + 2 * self._degree).clip(_SHORTEST, self._longest)
        return 2 ** np.ceil(np.log2(samples)).astype(int)

    def at(self, memory: int) -> Splice:
        """The records as a filter that forgets within `memory` samples sees them."""
        cuts = [(start + memory, max(start + memory, stop - memory)) for start, stop in self._spans]
        edges = np.array([0, *np.ravel(cuts), self._columns.shape[1]]).reshape(-1, 2)
        ends = np.hstack([self._columns[:, start:stop] for start, stop in edges])
        removed = np.cumsum([0] + [stop - start for start, stop in cuts])
        left_out = self._products[:, :memory] - _lagged_products(ends, memory)
        spectra = np.fft.hfft(left_out, 2 * memory)[:, : memory + 1] / memory
        spectra[:, [0, -1]] /= 2  # the others stand for their negatives too
        spans = self._spans - np.column_stack([removed[:-1], removed[1:]])
        return Splice(ends, spans, np.ascontiguousarray(spectra))


def _lagged_products(columns: np.ndarray, longest: int) -> np.ndarray:
    """Σₜ (xₜ₊ₖyₜ + xₜyₜ₊ₖ)/2 for k < `longest`, for each pair (x, y ≤ x) of the rows."""
    count, size = len(columns), max(_BLOCK_SAMPLES // longest, 1) * longest
    signs = np.resize([1.0, -1.0], longest + 1)[:, None, None]
    total = np.zeros((longest + 1, count, count), dtype=complex)
    for start in range(0, columns.shape[1], size):
        stretch = columns[:, start : start + size + longest]
        stretch = np.pad(stretch, ((0, 0), (0, -stretch.shape[1] % longest)))
        blocks = np.fft.rfft(stretch.reshape(count, -1, longest), 2 * longest).transpose(2, 0, 1)
        if stretch.shape[1] <= size:
            blocks = np.pad(blocks, ((0, 0), (0, 0), (0, 1)))
        # Each block meets itself and the next, whose delay by one block alternates the signs.
        both = np.multiply(signs, blocks[..., 1:], order="C")
        both += blocks[..., :-1]
        total += both @ np.conjugate(blocks[..., :-1].transpose(0, 2, 1), order="C")
    products = np.fft.irfft(total, axis=0)[:longest]
    i, j = np.tril_indices(count)
    return (products[:, i, j] + products[:, j, i]).T / 2


def is_long(spans: np.ndarray, sections: Sections) -> bool:
    """Whether the records in `spans` are long enough for `LongRegression` to save work."""
    return sections.dimension > 0 and longest_memory(int(spans[-1, 1]) // len(spans)) > 0


class LongRegression(SumOfSquares):
    """A `Landscape.shortcut` that examines boxes on spliced records, whatever their length."""

    def __init__(self, data: Equations, sections: Sections, radius: float = 1.0) -> None:
        self.sections, self._data, self._radius = sections, data, radius
        self._splices = Splices(data.columns, data.spans, sections.dimension, data.free)
        self._summaries: dict[int, spectral.Summary] = {}
        passes = 60 + 2 * (len(data.columns) + data.free) ** 2
        self.seconds_per_point = 1e-10 * passes * 4000 * len(data.spans)

    @property
    def seconds_per_box(self) -> float:
        return self.seconds_per_point + 1e-9 * self.sections.basis_size(True) ** 3

    def _summary(self, length: int) -> spectral.Summary:
        """The kernel's data for a memory of `length` samples, which is made once."""
        if length not in self._summaries:
            columns, spans, spectra = self._splices.at(length)
            everything = np.array([[0, columns.shape[1]]])
            ends = self._data._replace(columns=columns, spans=spans, everything=everything)
            frequencies = np.linspace(0, np.pi, length + 1)
            cosines = np.cos(np.outer(np.arange(ends.free + 1), frequencies))
            sines = np.sin(np.outer(self.sections.layout[0, :, 1], frequencies))
            self._summaries[length] = spectral.Summary(ends, spectra, cosines, sines)
        return self._summaries[length]

    def _plan(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each box: its memory, its roots' damping, and whether it needs a longer memory."""
        d, axis, rates = self.sections.dimension, 1, []
        widths = boxes[:, 1 + d :].copy()  # the half-widths, turned below into the coefficients'
        for degree, lag, _ in self.sections.layout[0].tolist():
            c2 = boxes[:, axis + 1] if degree == 2 else 0.0
            half_c1 = np.abs(boxes[:, axis]) * (1 + c2) / 2
            spread = half_c1**2 - c2
            radius = np.where(spread > 0, half_c1 + np.abs(spread) ** 0.5, np.abs(c2) ** 0.5)
            rates.append((1 - self._radius * radius) / lag)
            if degree == 2:
                widths[:, axis - 1] *= 1 + c2 + widths[:, axis]
            axis += degree
        longest_lag = self.sections.layout[0, :, 1].max()
        rate, least = np.min(rates, axis=0), self._splices.least_rate
        wanted = np.maximum(rate, _DAMPED_TO * widths.max(axis=1) / longest_lag)
        given = np.maximum(wanted, least)
        dampings = np.where(given > rate, 1 - (given * longest_lag).clip(max=1), 1.0)
        return self._splices.memories(given), dampings, wanted < least

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: object, out: np.ndarray
    ) -> None:
        self._examine(boxes, bounding, enough, out)

    def _examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, out: np.ndarray
    ) -> np.ndarray:
        """Fill `out` as `examine` does, and return each box's best weights of the columns."""
        lengths, dampings, starved = self._plan(boxes)
        count, free, size = len(self._data.columns), self._data.free, self.sections.basis_size(True)
        combinations = np.empty((len(boxes), count))
        for length in np.unique(lengths).tolist():
            summary, chosen = self._summary(length), lengths == length
            width, records = summary.ends.columns.shape[1], len(summary.ends.spans)
            work = allocate(free + count + 1, width, self.sections, bounding, records)
            scratch = spectral.SpectralScratch(
                weights=np.empty((2, length + 1)),
                gram=np.empty((count, count)),
                basis=np.zeros((size + 1, 3 * free + 1)),
                span=np.array([[2 * free, 3 * free + 1]]),
                images=np.empty((size, len(self._data.ties))),
                products=np.empty(free + 1),
            )
            batch = Batch(self.sections.layout, boxes[chosen], bounding, enough, self._radius)
            found = combinations[chosen], out[chosen]
            spectral.examine(summary, batch, dampings[chosen], work, scratch, *found)
            combinations[chosen], out[chosen] = found
        open_ = np.isnan(out[:, COST]) | starved
        out[open_ | (dampings < 1), COST] = np.inf
        out[open_ & (out[:, LOWER] < enough) if bounding else open_, COST] = np.nan
        return combinations

    def combination(self, point: np.ndarray) -> np.ndarray | None:
        """The weights of the columns, the last being 1, that give the residual at `point`.

        The result is None if the point needs the whole record.
        """
        d = self.sections.dimension
        out = np.empty((1, GRADIENT + 2 * d))
        found = self._examine(np.append(point, np.zeros(d))[None], False, 0.0, out)
        return None if np.isnan(out[0, COST]) else found[0]
