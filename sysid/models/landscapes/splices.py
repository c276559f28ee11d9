"""A long record as a filter with a short memory sees it: its two ends, and a spectrum."""

import math
from typing import NamedTuple

import numpy as np

_SHORTEST, _LONGEST = 2**8, 2**14  # samples of memory
_LEAST_GAIN = 16  # the record is at least this many times as long as the memory
_LEAST_LONGEST = 2**10  # with less, most boxes would need the whole record anyway
# 1/|b|⁴ has forgotten to rounding after this many time constants, and these more for each root.
_FORGOTTEN, _FORGOTTEN_PER_ROOT = 36, 6
_BLOCK_SAMPLES = 2**18  # transformed at a time


class Splice(NamedTuple):
    """For a memory of L samples."""

    columns: np.ndarray  # the first and last L samples of each record
    spans: np.ndarray
    spectra: np.ndarray  # of the rest, by pair (i, j ≤ i) of columns, at L + 1 frequencies to π


def longest_memory(length: int) -> int:
    """That which pays on records of this mean length, in samples; 0 if they are too short."""
    room = length // _LEAST_GAIN
    return min(2 ** int(math.log2(room)), _LONGEST) if room >= _LEAST_LONGEST else 0


class Splices:
    """Of the records in the `spans` of `columns`, for filters 1/|b|⁴ with so many `roots`.

    Polynomials of up to this `degree` may be applied on either side.
    """

    def __init__(self, columns: np.ndarray, spans: np.ndarray, roots: int, degree: int) -> None:
        self._columns, self._spans, self._degree = columns, spans, degree
        self._longest = longest_memory(int(spans[-1, 1]) // len(spans))
        self._products = _lagged_products(columns, self._longest)
        self._forgotten = _FORGOTTEN + _FORGOTTEN_PER_ROOT * roots
        # The decay per sample below which no memory is long enough.
        self.least_rate = self._forgotten / max(self._longest - 2 * degree, 1)

    def memories(self, rates: np.ndarray) -> np.ndarray:
        """Powers of two, for filters that decay at these rates, of at least `least_rate`."""
        samples = (self._forgotten / rates + 2 * self._degree).clip(_SHORTEST, self._longest)
        return 2 ** np.ceil(np.log2(samples)).astype(int)

    def at(self, memory: int) -> Splice:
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
