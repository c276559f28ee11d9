"""Finding good minima quickly. Nothing here is needed for the proof to hold, only to finish."""

from functools import cache

import numpy as np

from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST
from sysid.selection.minima import Minima

_GRID_SIDES = {1: (17, 129), 2: (9, 41), 3: (7, 17), 4: (5, 9)}  # by dimension: coarse, fine
_WORTH_A_ROUND = 1e-7  # a gain, as a share of the cost's magnitude: a tenth of the tolerance
_SCATTERED = 256  # points per patch where a grid would be too large


@cache
def _grid(dimension: int, side: int) -> np.ndarray:
    """Chebyshev points, which crowd towards the circle as the cost's features do."""
    nodes = np.cos(np.pi * (np.arange(side) + 0.5) / side)
    return np.stack(np.meshgrid(*[nodes] * dimension, indexing="ij"), -1).reshape(-1, dimension)


def _in_patch(patch: int, coordinates: np.ndarray) -> np.ndarray:
    """The points that have these coordinates in one patch."""
    return np.column_stack([np.full(len(coordinates), float(patch)), coordinates])


def valleys(costs: np.ndarray) -> np.ndarray:
    """Which nodes of a grid are no higher than their neighbours along every axis."""
    lowest = np.ones(costs.shape, dtype=bool)
    for axis in range(costs.ndim):
        values, mask = costs.swapaxes(0, axis), lowest.swapaxes(0, axis)
        mask[1:] &= values[1:] <= values[:-1]
        mask[:-1] &= values[:-1] <= values[1:]
    return lowest.ravel()


def sampled_starts(examiner: Examiner, fine: bool = False) -> np.ndarray:
    """The lowest valleys of a sample of the region; fewer where evaluations are slow."""
    d, patches = examiner.dimension, len(examiner.landscape.sections.patches)
    budget = examiner.affordable(0.1) / patches
    if d in _GRID_SIDES:
        side = min(_GRID_SIDES[d][fine], int(budget ** (1 / d)) | 1)
        nodes = _grid(d, side)
    else:
        count = int(min(_SCATTERED, budget + 1))
        nodes = np.cos(np.pi * np.random.default_rng(0).random((count, d)))
        nodes[0] = 0.0
    nodes = nodes.clip(-examiner.landscape.edges, examiner.landscape.edges)
    points = np.concatenate([_in_patch(patch, nodes) for patch in range(patches)])
    costs = examiner.points(points)[:, COST]
    if d in _GRID_SIDES:
        keep = np.concatenate([valleys(c.reshape((side,) * d)) for c in costs.reshape(patches, -1)])
        points, costs = points[keep], costs[keep]
    return points[np.argsort(costs, kind="stable")[: _descents(examiner, 96 if fine else 12)]]


def _descents(examiner: Examiner, most: int) -> int:
    """How many descents, from 1 to `most`, take about a fifth of a second of work."""
    return max(1, min(most, examiner.affordable(0.2) // (20 * examiner.dimension + 1)))


def _section_values(degree: int, hints: np.ndarray, count: int) -> np.ndarray:
    """Trial coordinates for a section: the hinted roots, and a sweep of frequency and damping."""
    if degree == 1:
        sweep = np.tanh(np.linspace(-6, 6, min(count, 25)))
        return np.concatenate([sweep, -hints[hints.imag == 0].real[:count]])[:, None]
    pairs = hints[hints.imag > 0][:count]
    hinted = np.column_stack([-2 * pairs.real / (1 + abs(pairs) ** 2), abs(pairs) ** 2])
    frequencies = _grid(1, max(count // 4, 2))[:, 0]
    sweep = np.array([(k1, k2) for k1 in frequencies for k2 in (0.3, 0.8, 0.95, 0.995)])
    return np.concatenate([hinted, sweep])


def sweep_sections(minima: Minima, hints: np.ndarray, seconds: float) -> None:
    """Move one section of the best polynomial at a time across its whole range, and descend.

    `hints` are inverse roots worth trying. Stops when a round gains nothing, or after about
    `seconds` of work.
    """
    examiner = minima.examiner
    stop = examiner.spent + seconds
    count = min(256, max(examiner.affordable(0.03), 8))
    while True:
        before = minima.best
        for section in (s for f in minima.sections.axes(int(before.point[0])) for s in f):
            if examiner.out_of_time or examiner.spent > stop:
                return
            values = _section_values(section.stop - section.start, hints, count)
            trials = np.repeat(before.point[None], len(values), axis=0)
            trials[:, section] = values
            trials[:, 1:] = trials[:, 1:].clip(-minima.landscape.edges, minima.landscape.edges)
            order = np.argsort(examiner.points(trials)[:, COST], kind="stable")
            minima.descend_from(trials[order[: _descents(examiner, 6)]])
        gain = before.cost - minima.best.cost
        if gain < _WORTH_A_ROUND * minima.landscape.magnitude(before.cost):
            return
