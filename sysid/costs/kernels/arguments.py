"""The named tuples that the kernels take."""

from typing import NamedTuple

import numpy as np

from eigensolvers.memory import require_memory
from sysid.compiled import inlined
from sysid.selection.sections import Sections


class Batch(NamedTuple):
    """The boxes that a kernel is to examine, and what it is to compute; see `Landscape.examine`."""

    patches: np.ndarray  # `Sections.layout`
    boxes: np.ndarray  # rows of (patch, centre, half-widths)
    bounding: bool  # a bound on each box, or else the derivatives at its centre
    enough: float = 0.0  # a bound need not be pushed past this
    radius: float = 1.0  # the sections are polynomials in radius × B


class Box(NamedTuple):
    """One box of coordinates, with the settings of the `Batch` that it came from."""

    patch: np.ndarray  # by section: (degree, lag, mirrored)
    centre: np.ndarray
    half_widths: np.ndarray
    bounding: bool
    radius: float


class Tables(NamedTuple):
    """One thread's small arrays, each indexed by basis polynomial b unless its comment differs."""

    gram: np.ndarray  # inner products of the vectors T_bᵀλ, for the dual vector λ
    linear: np.ndarray  # the numerators ℓ(b)
    response: np.ndarray  # inner products of the data's images; zero in a regression
    mix: np.ndarray  # the combination of images that makes the dual vector
    vertices: np.ndarray  # by vertex: its polynomial's coordinates
    norms: np.ndarray  # by vertex: ‖Tᵀλ‖, relative to the centre's


class Workspace(NamedTuple):
    """One thread's scratch memory: vectors as long as the data in `rows`, and small tables."""

    rows: np.ndarray
    tables: Tables
    reaches: np.ndarray  # by record: the span in which its free responses are above rounding


def zero_tables(size: int, corners: int) -> Tables:
    """Make zeroed tables for `size` basis polynomials and a box with `corners` vertices."""
    shapes = (size, size), (size,), (size, size), (size,), (corners, size), (corners,)
    return Tables(*(np.zeros(shape) for shape in shapes))


def allocate(
    rows: int, width: int, sections: Sections, bounding: bool, records: int = 0
) -> Workspace:
    """Make a workspace of `rows` × `width` for this many `records`, if memory can hold it."""
    require_memory(8.0 * rows * width, "A model of this order on this much data")
    tables = zero_tables(sections.basis_size(bounding), 2**sections.dimension if bounding else 1)
    reaches = np.zeros((records, 2), dtype=np.int64)
    return Workspace(np.zeros((rows, width)), tables, reaches)


@inlined
def box_at(batch: Batch, index: int) -> Box:
    """The box in one row of the batch."""
    row = batch.boxes[index]
    middle = (len(row) + 1) // 2
    return Box(
        batch.patches[int(row[0])], row[1:middle], row[middle:], batch.bounding, batch.radius
    )
