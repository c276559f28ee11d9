"""The slabs of an open box that its control points close all the same.

The dual bound is concave, so at any point of the box it is at least the Bézier polynomial of its
values at the control points. Along one axis that is a line or a parabola on each row of control
points. A slab at either end of the axis is closed as far as all those curves stay high enough.
"""

import numpy as np

from sysid.compiled import lean_kernel
from sysid.costs.kernels.lanes import Lanes, as_lanes, greater, lesser, where_above
from sysid.models.arma.likelihood.proof.arguments import Scratch
from sysid.selection.landscape import GRADIENT

_SHORT_OF_ROOT = 1 - 1e-6  # keeps a cut on the safe side of the root's rounding error


@lean_kernel
def trim(scratch: Scratch, lacking: Lanes) -> Lanes:
    """Write the closed share of each axis, from below and then from above, to `scratch.results`.

    A control point is high enough if its value exceeds `lacking`. Returns the largest share of an
    axis that is closed, which is at least 1 if the whole box is.
    """
    values, results = as_lanes(scratch.controls), as_lanes(scratch.results)
    dimension, stride, closed = len(scratch.box) // 2, 1, 0.0
    for axis in range(dimension):
        last = 2 * stride if axis < len(scratch.shift) else stride
        for end in range(2):
            share = 1.0
            for start in range(0, len(values), last + stride):
                for row in range(start, start + stride):
                    near = values[row + end * last] - lacking
                    far = values[row + last - end * last] - lacking
                    middle = values[row + stride] - lacking if last > stride else 0.5 * (near + far)
                    # The first root is near / fall. Without a root, fall is NaN or not positive.
                    fall = near - middle + np.sqrt(middle * middle - near * far)
                    root = where_above(fall, 0.0, _SHORT_OF_ROOT * near / fall, 1.0)
                    finite = where_above(np.inf, abs(near + middle + far), near, 0.0)
                    share = lesser(share, where_above(finite, 0.0, root, 0.0))
            results[GRADIENT + end * dimension + axis] = share
        closed = greater(closed, results[GRADIENT + axis] + results[GRADIENT + dimension + axis])
        stride += last
    return closed
