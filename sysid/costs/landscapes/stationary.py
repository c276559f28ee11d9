"""Every stationary point of any landscape with one or two coordinates, from its gradient."""

from functools import partial

import numpy as np

from eigensolvers.chebyshev_roots import real_roots
from eigensolvers.chebyshev_zeros import real_zeros
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, Landscape

MOST_COORDINATES = 2

_EDGE = 1 - 1e-12  # at κ₂ = −1 a section no longer depends on κ₁
_PIECES = 1 - 0.5 ** np.arange(1, 40)  # a cost's features shrink towards the circle
_FLAT = 1e-9  # a cost within this share of its limit at an open end is not searched
_POINTS_ON_A_LINE = 2_000
# A plane needs about 260 points for each sample of the record, and a point's time grows with the
# length too. So a patch needs about this many points for each second that one takes.
_POINTS_PER_SECOND_OF_ONE = 1.3e10


def _gradient(examiner: Examiner, patch: int, coordinates: np.ndarray) -> np.ndarray:
    """The cost's gradient at these coordinates of a patch, as the root finders take it.

    A quadratic section's slope along κ₁ is divided by 1 + κ₂, which would make it zero on an edge.
    """
    points = np.column_stack([np.full(len(coordinates), float(patch)), coordinates])
    gradient = examiner.points(points)[:, GRADIENT : GRADIENT + examiner.dimension]
    if examiner.landscape.sections.layout[patch, 0, 0] == 2:
        gradient[:, 0] /= 1 + points[:, 2]
    return gradient if coordinates.ndim > 1 else gradient[:, 0]


def _breakpoints(examiner: Examiner, patch: int, edge: float) -> np.ndarray:
    """The ends of the pieces on which a cost with one coordinate is interpolated.

    Towards an open end the model may vanish and the slope sink below rounding, so the stretch in
    which the cost is flat is left out.
    """
    ends = edge * np.concatenate([[-1], -_PIECES[::-1], [0], _PIECES, [1]])
    if np.all(examiner.landscape.edges == 1):
        return ends
    costs = examiner.points(np.column_stack([np.full(len(ends), float(patch)), ends]))[:, COST]
    flat = _FLAT * examiner.landscape.magnitude(costs)
    first, last = (np.flatnonzero(np.abs(costs - costs[end]) > flat) for end in (0, -1))
    return ends[first[0] : last[-1] + 1] if len(first) and last[-1] > first[0] else ends


def stationary_points(landscape: Landscape, seconds: float) -> tuple[np.ndarray, bool] | None:
    """Find a landscape's stationary points; returns them, and whether none can be missing.

    The result is None if that is likely to take over `seconds` of work, or if rounding errors hide
    the slope. A search that has taken twice as long is cut short.
    """
    d, patches = landscape.sections.dimension, len(landscape.sections.patches)
    each = landscape.seconds_per_point
    needed = _POINTS_ON_A_LINE if d == 1 else _POINTS_PER_SECOND_OF_ONE * each * patches
    if not 0 < d <= MOST_COORDINATES or needed * each > seconds:
        return None
    edges, rows, complete = np.minimum(np.resize(landscape.edges, d), _EDGE), [], True
    with Examiner(landscape) as examiner:
        for patch in range(patches):
            gradient = partial(_gradient, examiner, patch)
            if d == 1:
                found, resolved = real_roots(gradient, _breakpoints(examiner, patch, edges[0]))
                if not resolved:  # the roots of rounding errors cannot be told from the others
                    return None
            else:
                left = (2 * seconds - examiner.spent) / each
                noise = _FLAT * landscape.magnitude(1.0)
                found, _, resolved, _ = real_zeros(gradient, -edges, edges, left, noise)
            rows.append(np.column_stack([np.full(len(found), float(patch)), found]))
            complete &= resolved
    return np.vstack(rows), complete
