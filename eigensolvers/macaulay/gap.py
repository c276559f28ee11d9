"""Find the gap that separates the affine solutions from those at infinity.

The papers take the ranks of the rows of Z up to each degree. A solution of size R enters those rows
with weight R^−(degrees above them), and so is soon mistaken for one at infinity. Here the degree
blocks are removed one at a time from the top, with a new orthonormal basis after each, so that
every rank decision sees 1/R.
"""

from dataclasses import dataclass

import numpy as np

from eigensolvers.macaulay.matrix import Layout
from eigensolvers.macaulay.spaces import ColumnSpace, NullSpace

Space = NullSpace | ColumnSpace


@dataclass(frozen=True, eq=False)
class Gap:
    """The affine part of the null space: it keeps its rank without the top degree of any group."""

    space: Space
    box: np.ndarray
    clear: bool


def scan_degrees(space: Space, layout: Layout, previous: list[int]) -> tuple[list[int], Gap | None]:
    """The rank of the rows up to each degree, and the highest new gap, for a single group.

    The check is recursive: below a degree whose rank is as in `previous`, nothing has changed.
    """
    degrees = layout.degrees[:, 0]
    ranks, gap = [space.dimension], None
    for degree in range(layout.degree, 0, -1):
        if degree < len(previous) and previous[degree] == space.dimension:
            return previous[:degree] + ranks, gap
        lower = space.restricted(degrees[degrees <= degree] < degree)
        if gap is None and lower.dimension == space.dimension and degree >= layout.grading.floor[0]:
            gap = Gap(space, np.array([degree]), lower.noise.clear)
        space = lower
        ranks.insert(0, space.dimension)
    return ranks, gap


def scan_groups(space: Space, layout: Layout) -> Gap | None:
    """The highest gap, for several groups: lower each in turn while that lowers the rank."""
    box = layout.grading.box(layout.degree)
    flat: list[bool] = []  # for each group that was tried since the last change
    clear, group = True, 0
    while len(flat) < len(box):
        degrees = layout.degrees[(layout.degrees <= box).all(axis=1), group]
        lower = space.restricted(degrees < box[group])
        clear &= lower.noise.clear
        flat.append(lower.dimension == space.dimension)
        if not flat[-1] and box[group] > layout.grading.floor[group]:
            space, flat = lower, []
            box[group] -= 1
        group = (group + 1) % len(box)
    return Gap(space, box, clear) if all(flat) else None
