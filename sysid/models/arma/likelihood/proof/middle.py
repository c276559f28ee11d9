"""What the middle of a long record adds to the inner products of its spliced ends.

There a row is Σ c[j, k] Bᵏ Yⱼ over b, or over |b|² once it is a dual vector. The c follow its
samples, where a column Yⱼ has one impulse, so sums and delays of rows keep them up to date. Their
inner products come from the spectrum of what the splice left out, as in `kernels.spectral`.
A record that is not spliced has no `spectra`, and nothing is added.
"""

import numpy as np

from sysid.compiled import lean_kernel
from sysid.costs.kernels.lanes import Lanes, as_lanes, greater
from sysid.models.arma.likelihood.proof.arguments import ROUNDING, Padded, Scratch, Side

# The moments Σ spectrum × cos kω: over |b|², over |b|⁴, and the latter times a node's |b|².
FILTERED, DUAL, AT_NODE = 0, 1, 2


@lean_kernel
def fill_moments(record: Padded, ma: Side, ma_size: Lanes, scratch: Scratch) -> None:
    """Compute the spectrum's moments at the centre, and each column's scale of rounding errors.

    The lagged products are off by a rounding of the norms, which the largest gain amplifies.
    """
    b, moments, sizes = as_lanes(scratch.ma), as_lanes(scratch.moments), as_lanes(scratch.sizes)
    count, gain, reach, box = len(sizes), 0.0, 0.0, as_lanes(scratch.box)
    scratch.moments[:], scratch.sizes[:] = 0.0, 0.0
    for f in range(len(record.spectra)):
        real = imaginary = 0.0
        for lag in ma.lags:
            real += b[len(ma.steps) - 1, lag] * record.waves[f, 0, lag]
            imaginary += b[len(ma.steps) - 1, lag] * record.waves[f, 1, lag]
        weight = 1.0 / (real * real + imaginary * imaginary)
        gain = greater(weight, gain)
        for i in range(count):
            sizes[i] += abs(record.spectra[f, i, i]) * weight * weight
            for j in range(count):
                term = record.spectra[f, i, j] * weight
                for k in range(moments.shape[3]):
                    moments[FILTERED, i, j, k] += term * record.waves[f, 0, k]
                    moments[DUAL, i, j, k] += term * weight * record.waves[f, 0, k]
    for axis in range(len(box) // 2 + ma.first_axis, len(box)):
        reach += box[axis] * ma_size
    for i in range(count):
        amplified = record.norms[i] ** 2 * gain * (1.0 + reach * reach * gain)
        sizes[i] = np.sqrt(amplified + ma_size * ma_size * sizes[i])


@lean_kernel
def fill_node_moments(record: Padded, ma: Side, node: int, scratch: Scratch) -> None:
    """Compute the moments `AT_NODE`: the `DUAL` ones, weighted by |b|² of this MA node."""
    b, moments = as_lanes(scratch.ma), as_lanes(scratch.moments)
    for i in range(len(scratch.sizes)):
        for j in range(len(scratch.sizes)):
            for k in range(record.states + 1):
                total = 0.0
                for one in ma.lags:
                    for other in ma.lags:
                        weight = b[node, one] * b[node, other]
                        total += weight * moments[DUAL, i, j, abs(k + one - other)]
                moments[AT_NODE, i, j, k] = total


@lean_kernel
def with_column(
    record: Padded, scratch: Scratch, kind: int, row: int, column: int, lag: int
) -> Lanes:
    """The middle's share of a row's product with Bˡᵃᵍ Y[column], by moments of this `kind`."""
    rows, moments, m, total = as_lanes(scratch.rows), as_lanes(scratch.moments), record.states, 0.0
    for j in range(len(scratch.sizes)):
        for k in range(m + 1):
            total += (
                rows[row, record.width + j * (m + 1) + k] * moments[kind, j, column, abs(k - lag)]
            )
    return total


@lean_kernel
def with_row(record: Padded, scratch: Scratch, kind: int, row: int, other: int) -> Lanes:
    """The middle's share of the inner product of two rows, by moments of this `kind`."""
    rows, m, total = as_lanes(scratch.rows), record.states, 0.0
    for j in range(len(scratch.sizes)):
        for k in range(m + 1):
            weight = rows[other, record.width + j * (m + 1) + k]
            total += weight * with_column(record, scratch, kind, row, j, k)
    return total


@lean_kernel
def extent(record: Padded, scratch: Scratch, row: int) -> Lanes:
    """A row's size Σ |c[j, k]| sizes[j], for the allowances for rounding.

    The middle's share of two rows' inner product errs by a rounding of the product of their sizes.
    """
    rows, sizes, m, total = as_lanes(scratch.rows), as_lanes(scratch.sizes), record.states, 0.0
    for j in range(len(sizes)):
        for k in range(m + 1):
            total += abs(rows[row, record.width + j * (m + 1) + k]) * sizes[j]
    return total


@lean_kernel
def rounding(record: Padded, scratch: Scratch, row: int, ar_size: Lanes) -> Lanes:
    """What the middle's rounding may add to G's diagonal, for the dual vector in this row."""
    sizes, w, m = as_lanes(scratch.sizes), as_lanes(scratch.weights), record.states
    own, column = extent(record, scratch, row), 0.0
    for j in range(len(sizes)):
        column += sizes[j] * (abs(w[m + j]) if row == len(w) - 1 else 1.0 if row == m + j else 0.0)
    return ROUNDING * len(w) * own * (own + 2.0 * ar_size * column)
