"""A shortcut for the regression landscape whose work does not grow with the record."""

import math

import numpy as np

from sysid.models.kernels import spectral
from sysid.models.kernels.arguments import Batch, allocate
from sysid.models.kernels.regression import Equations
from sysid.selection.landscape import COST, GRADIENT, LOWER, SumOfSquares
from sysid.selection.sections import Sections

_SHORTEST, _LONGEST = 2**8, 2**14  # samples of memory
_LEAST_GAIN = 16  # the record is at least this many times as long as the memory
_LEAST_LONGEST = 2**10  # with less, most boxes would need the whole record anyway
# 1/|b|⁴ has forgotten to rounding after this many time constants, and these more for each root.
_FORGOTTEN, _FORGOTTEN_PER_ROOT = 36, 6
_DAMPED_TO = 1.0  # times the largest half-width: a dual with roots nearer the circle is too narrow
_BLOCK_SAMPLES = 2**18  # transformed at a time


def shortcut_for(data: Equations, sections: Sections) -> "LongRegression | None":
    """None if the record is too short to gain from one."""
    room = data.columns.shape[1] // (_LEAST_GAIN * len(data.spans))
    if not sections.dimension or room < _LEAST_LONGEST:
        return None
    return LongRegression(data, sections, min(2 ** int(math.log2(room)), _LONGEST))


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


def _spliced(data: Equations, length: int) -> Equations:
    """Each record with only its first and last `length` columns."""
    cuts = [(start + length, stop - length) for start, stop in data.spans.tolist()]
    cuts = [(start, max(start, stop)) for start, stop in cuts]
    edges = np.array([0, *np.ravel(cuts), data.columns.shape[1]]).reshape(-1, 2)
    columns = np.hstack([data.columns[:, start:stop] for start, stop in edges])
    removed = np.cumsum([0] + [stop - start for start, stop in cuts])
    spans = data.spans - np.column_stack([removed[:-1], removed[1:]])
    return Equations(columns, spans, np.array([[0, columns.shape[1]]]), data.free)


class LongRegression(SumOfSquares):
    """A `Landscape.shortcut`, by filters with a memory of up to `longest` samples."""

    def __init__(self, data: Equations, sections: Sections, longest: int) -> None:
        self.sections, self._data, self._longest = sections, data, longest
        self._products = _lagged_products(data.columns, longest)
        self._summaries: dict[int, spectral.Summary] = {}
        passes = 60 + 2 * (len(data.columns) + data.free) ** 2
        self.seconds_per_point = 1e-10 * passes * 4000 * len(data.spans)

    @property
    def seconds_per_box(self) -> float:
        return self.seconds_per_point + 1e-9 * self.sections.basis_size(True) ** 3

    def _summary(self, length: int) -> spectral.Summary:
        if length not in self._summaries:
            ends = _spliced(self._data, length)
            left_out = self._products[:, :length] - _lagged_products(ends.columns, length)
            spectra = np.fft.hfft(left_out, 2 * length)[:, : length + 1] / length
            spectra[:, [0, -1]] /= 2  # the others stand for their negatives too
            frequencies = np.linspace(0, np.pi, length + 1)
            cosines = np.cos(np.outer(np.arange(ends.free + 1), frequencies))
            sines = np.sin(np.outer(self.sections.layout[0, :, 1], frequencies))
            spectra = np.ascontiguousarray(spectra)
            self._summaries[length] = spectral.Summary(ends, spectra, cosines, sines)
        return self._summaries[length]

    def _plan(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By box: the memory that it gets, the damping of its roots, and if it needed more."""
        d, axis, rates = self.sections.dimension, 1, []
        widths = boxes[:, 1 + d :].copy()  # of the coefficients
        for degree, lag, _ in self.sections.layout[0].tolist():
            c2 = boxes[:, axis + 1] if degree == 2 else 0.0
            half_c1 = np.abs(boxes[:, axis]) * (1 + c2) / 2
            spread = half_c1**2 - c2
            radius = np.where(spread > 0, half_c1 + np.abs(spread) ** 0.5, np.abs(c2) ** 0.5)
            rates.append((1 - radius) / lag)
            if degree == 2:
                widths[:, axis - 1] *= 1 + c2 + widths[:, axis]
            axis += degree
        forgotten = _FORGOTTEN + _FORGOTTEN_PER_ROOT * d
        longest_lag = self.sections.layout[0, :, 1].max()
        rate, least = np.min(rates, axis=0), forgotten / (self._longest - 2 * self._data.free)
        wanted = np.maximum(rate, _DAMPED_TO * widths.max(axis=1) / longest_lag)
        given = np.maximum(wanted, least)
        samples = (forgotten / given + 2 * self._data.free).clip(_SHORTEST, self._longest)
        dampings = np.where(given > rate, 1 - (given * longest_lag).clip(max=1), 1.0)
        return 2 ** np.ceil(np.log2(samples)).astype(int), dampings, wanted < least

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: object, out: np.ndarray
    ) -> None:
        self._examine(boxes, bounding, enough, out)

    def _examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, out: np.ndarray
    ) -> np.ndarray:
        lengths, dampings, starved = self._plan(boxes)
        count, free, size = len(self._data.columns), self._data.free, self.sections.basis_size(True)
        combinations = np.empty((len(boxes), count))
        for length in np.unique(lengths).tolist():
            summary, chosen = self._summary(length), lengths == length
            width, records = summary.ends.columns.shape[1], len(summary.ends.spans)
            work = allocate(free + count, width, self.sections, bounding, records)
            scratch = spectral.SpectralScratch(
                weights=np.empty((2, length + 1)),
                gram=np.empty((count, count)),
                basis=np.zeros((size + 1, 3 * free + 1)),
                span=np.array([[2 * free, 3 * free + 1]]),
                products=np.empty(free + 1),
            )
            batch = Batch(self.sections.layout, boxes[chosen], bounding, enough)
            found = combinations[chosen], out[chosen]
            spectral.examine(summary, batch, dampings[chosen], work, scratch, *found)
            combinations[chosen], out[chosen] = found
        open_ = np.isnan(out[:, COST]) | starved
        out[open_ | (dampings < 1), COST] = np.inf
        out[open_ & (out[:, LOWER] < enough) if bounding else open_, COST] = np.nan
        return combinations

    def combination(self, point: np.ndarray) -> np.ndarray | None:
        """Of the columns, ending in 1, that is the residual at this point; None if out of reach."""
        d = self.sections.dimension
        out = np.empty((1, GRADIENT + 2 * d))
        found = self._examine(np.append(point, np.zeros(d))[None], False, 0.0, out)
        return None if np.isnan(out[0, COST]) else found[0]
