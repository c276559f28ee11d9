"""The named tuples that the kernels take."""

from typing import NamedTuple

import numpy as np

from eigensolvers.memory import require_memory
from sysid.compiled import inlined
from sysid.selection.sections import Sections


class Batch(NamedTuple):
    """What is asked of a kernel; see `Landscape.examine`."""

    patches: np.ndarray  # `Sections.layout`
    boxes: np.ndarray  # rows of (patch, centre, half-widths)
    bounding: bool  # a bound on each box, or else the derivatives at its centre
    enough: float = 0.0  # a bound need not be pushed past this
    radius: float = 1.0  # the sections are polynomials in radius × B


class Box(NamedTuple):
    """One box of a `Batch`."""

    patch: np.ndarray  # by section: (degree, lag, mirrored)
    centre: np.ndarray
    half_widths: np.ndarray
    bounding: bool
    radius: float


class Tables(NamedTuple):
    """One thread's small arrays, indexed by basis polynomial b unless it says otherwise."""

    gram: np.ndarray  # inner products of the vectors T_bᵀλ, for the dual vector λ
    linear: np.ndarray  # the numerators ℓ(b)
    response: np.ndarray  # inner products of the data's images; zero in a regression
    mix: np.ndarray  # the combination of images that makes the dual vector
    vertices: np.ndarray  # by vertex: its polynomial's coordinates
    norms: np.ndarray  # by vertex: ‖Tᵀλ‖, relative to the centre's


class Workspace(NamedTuple):
    """One thread's memory: long vectors as `rows`, and the tables."""

    rows: np.ndarray
    tables: Tables
    reaches: np.ndarray  # by record: the span in which its free responses are above rounding


def allocate(
    rows: int, width: int, sections: Sections, bounding: bool, records: int = 0
) -> Workspace:
    require_memory(8.0 * rows * width, "A model of this order on this much data")
    size, corners = sections.basis_size(bounding), 2**sections.dimension if bounding else 1
    shapes = (size, size), size, (size, size), size, (corners, size), corners
    reaches = np.zeros((records, 2), dtype=np.int64)
    return Workspace(np.zeros((rows, width)), Tables(*map(np.zeros, shapes)), reaches)


@inlined
def box_at(batch: Batch, index: int) -> Box:
    """The box in one row of the batch."""
    row = batch.boxes[index]
    middle = (len(row) + 1) // 2
    return Box(
        batch.patches[int(row[0])], row[1:middle], row[middle:], batch.bounding, batch.radius
    )
