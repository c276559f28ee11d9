"""How far the response of any model in a box is from the linear expansion about the centre.

With a = m s² + b s + 1, the centre's a₀, δa = a − a₀ and E = exp(−δθ s), the difference is

    E δa²/(a₀² a) − (E − 1) δa/a₀² + (E − 1 + δθ s)/a₀

applied to the input. Its energy is bounded band by band against the input's spectrum, on the line
s = σ + iω, which discounts the time after the record. See docs/proof.md.
"""

import math
from typing import NamedTuple

import numpy as np

from sysid.compiled import kernel
from sysid.models.process.problem import Problem
from sysid.models.process.response import Moves

# σ times the record's length: for a response that settles within it, and for one that keeps growing
_DISCOUNTS = (0.7, 2.5)
# The bands widen in three stages, up to these frequencies in radians a step, by these ratios. The
# energy beyond the last is below rounding.
_STAGES = ((10.0, 1.1), (1e4, 1.4), (1e15, 3.0))
_CROWDS = (1, 2, 4, 16)  # the numbers of samples whose shortest span is measured
_FINEST_GRID, _MOST_CELLS = 1 / 8, 2**16  # the grid to which uneven moves are rounded
_ROUNDING = 1e-13


class Spectrum(NamedTuple):
    """What the bound needs to know of one input and of the sample times.

    Attributes:
        sigma: the real part of s.
        edges: the frequencies between which the bands lie.
        energies: for each band, an upper limit on ∫|Σ size·exp(s (end − time))|² dω/π.
        spans: for each count in `_CROWDS`, a length of time that never holds more samples.
    """

    sigma: float
    edges: np.ndarray
    energies: np.ndarray
    spans: np.ndarray


def spectrum(problem: Problem, input: int, growing: bool) -> Spectrum:
    """Measure the `Spectrum` of one input, summed over the experiments.

    It holds for any model, and `growing` chooses those for which it is tight.
    """
    sigma = _DISCOUNTS[growing] / problem.duration
    edges = np.array([0.0, sigma / 4])
    for top, ratio in _STAGES:
        count = math.ceil(math.log(top / edges[-1], ratio))
        edges = np.append(edges, edges[-1] * ratio ** np.arange(1, count + 1))
    grid = max(1.0 if problem.is_even else _FINEST_GRID, problem.duration // _MOST_CELLS)
    energies = np.zeros(len(edges) - 1)
    for run in problem.runs:
        times, sizes = run.moves[input]
        if len(times):
            energies += _energies(
                times, sizes * np.exp(sigma * (run.times[-1] - times)), edges, grid
            )
    spans = [
        min((run.times[n:] - run.times[:-n]).min(initial=problem.duration) for run in problem.runs)
        for n in _CROWDS
    ]
    return Spectrum(sigma, edges, energies, np.array(spans))


def _energies(times: np.ndarray, sizes: np.ndarray, edges: np.ndarray, grid: float) -> np.ndarray:
    """The lower of two limits on the energy in each band of impulses of these `sizes`.

    One is the large sieve of Montgomery and Vaughan (1974). The other is exact for impulses on the
    `grid`, and adds the energy of moving them there.
    """
    sieve = (np.diff(edges) / np.pi + 2 / np.diff(times).min(initial=np.inf)) * (sizes @ sizes)
    cells = np.rint((times - times[0]) / grid).astype(int)
    shifts = np.abs(times - times[0] - grid * cells)
    moved = np.bincount(cells, np.abs(sizes)) @ np.bincount(cells, np.abs(sizes) * shifts)
    power = np.abs(np.fft.rfft(np.bincount(cells, sizes), 2 * cells[-1] + 2)) ** 2
    products, lags = np.fft.irfft(power)[: cells[-1] + 1], grid * np.arange(1, cells[-1] + 1)
    low = edges[edges <= _STAGES[0][0]]
    below = products[0] * low + [np.sin(w * lags) @ (2 * products[1:] / lags) for w in low]
    exact = np.abs(np.diff(below)) / np.pi + _ROUNDING * power.max() * low[1:]
    count = len(exact)
    sieve[:count] = np.minimum(sieve[:count], (np.sqrt(exact) + low[1:] * moved**0.5) ** 2)
    return sieve


@kernel
def _least_size(sigma: float, w0: float, w1: float, low: tuple, high: tuple) -> float:
    """The least |a(σ + iω)|² for ω from `w0` to `w1`, and (b, m) from `low` to `high`."""
    least = 1 + sigma * (low[0] + sigma * low[1]) - high[1] * w1 * w1
    most = 1 + sigma * (high[0] + sigma * high[1]) - low[1] * w0 * w0
    real, imaginary = max(least, max(-most, 0.0)), w0 * (low[0] + 2 * sigma * low[1])
    return real * real + imaginary * imaginary


@kernel
def remainders(input: Spectrum, boxes: np.ndarray, integrating: bool, out: np.ndarray) -> None:
    """Bound the norm, over the samples, of what the expansion leaves out in each box.

    Args:
        input: the input's spectrum.
        boxes: for each box, its lowest, central and highest shape.
        integrating: whether the models have a further factor 1/s.
        out: gets two limits for each box. The first is on the distance from the centre's response.
            The second is on that from the expansion. At first order without an integrator it leaves
            the last part of the difference to `kinks`, since that part jumps.
    """
    sigma, edges, energies, spans = input
    for row in range(len(boxes)):
        low, high = (boxes[row, 0, 1], boxes[row, 0, 2]), (boxes[row, 2, 1], boxes[row, 2, 2])
        centre, shift = (boxes[row, 1, 1], boxes[row, 1, 2]), boxes[row, 2, 0] - boxes[row, 1, 0]
        db = max(high[0] - centre[0], centre[0] - low[0])
        dm = max(high[1] - centre[1], centre[1] - low[1])
        growth, smooth = math.exp(sigma * shift), integrating or high[1] > 0
        plain = plain_rate = full = full_rate = 0.0
        for band in range(len(energies)):
            w0, w1 = edges[band], edges[band + 1]
            per_s2, s = 1 / (sigma * sigma + w0 * w0), math.sqrt(sigma * sigma + w1 * w1)
            central = 1 / math.sqrt(_least_size(sigma, w0, w1, centre, centre))  # limits 1/|a₀|
            largest = 1 / math.sqrt(_least_size(sigma, w0, w1, low, high))  # limits 1/|a|
            change = s * math.sqrt((db + sigma * dm) * (db + sigma * dm) + dm * dm * w1 * w1)
            late = min(shift * s * growth, 1 + growth)
            curved = min(shift * s * shift * s * growth / 2, 1 + growth + shift * s) * smooth
            one = min(central * (growth * change * largest + late), growth * largest + central)
            two = central * (central * change * (growth * change * largest + late) + curved)
            weight = energies[band] * (per_s2 if integrating else 1.0)
            one, two = weight * one * one, weight * two * two
            plain, plain_rate = plain + one * per_s2, plain_rate + one
            full, full_rate = full + two * per_s2, full_rate + two
        # f(t)² is at most the mean of f² over a span about t, plus the integral of |f f′| over it.
        one, two = np.inf, np.inf
        for i in range(len(spans)):
            one = min(one, _CROWDS[i] * (plain / spans[i] + math.sqrt(plain * plain_rate)))
            two = min(two, _CROWDS[i] * (full / spans[i] + math.sqrt(full * full_rate)))
        delayed = math.exp(-sigma * boxes[row, 1, 0])
        out[row, 0], out[row, 1] = delayed * math.sqrt(one), delayed * math.sqrt(two)


@kernel
def kinks(times: np.ndarray, moves: Moves, boxes: np.ndarray, out: np.ndarray) -> None:
    """Add to `out` each box's Σ over `times` of (Σ|size|)², of the moves that may just arrive."""
    when, sizes = moves
    for row in range(len(boxes)):
        first, last, arriving = np.int64(0), np.int64(0), 0.0
        for t in times:
            while last < len(when) and t - when[last] >= boxes[row, 0, 0]:
                arriving, last = arriving + abs(sizes[last]), last + 1
            while first < last and t - when[first] > boxes[row, 2, 0]:
                arriving, first = arriving - abs(sizes[first]), first + 1
            out[row] += arriving * arriving * (first < last)
