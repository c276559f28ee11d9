"""The compiled H2 error over the reduced denominator, and its lower bound.

Transfer functions are complex coordinate vectors in the orthonormal basis of `NormalForm`, stored
as rows of (real, imaginary) pairs. The basis is the model's, extended by the poles of the box's
centre, so that multiplying by b/a stays inside it. Each product then costs O(states). A row holds
the channels one after another, and then, if DC gains are matched, one more number for each.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import as_bool, as_int, lean_kernel
from sysid.costs.kernels.arguments import Batch, Box, Workspace, box_at
from sysid.costs.kernels.projection import DUAL_VECTORS, assess_dual, begin_box, choose_dual
from sysid.costs.kernels.vectors import assign, dot, fill_gram
from sysid.costs.kernels.vertices import ROUNDING, fill_derivatives, vertex_bound
from sysid.selection.landscape import LOWER


class PoleBasis(NamedTuple):
    """The orthonormal basis: the model's poles, then room for those of the box's centre."""

    poles: np.ndarray
    gains: np.ndarray  # √(−2 Re pole)
    inverses: np.ndarray  # 1/(μ − pole), a row for each of the centre's poles −μ
    channels: int


class Steady(NamedTuple):
    """Scratch arrays for matching DC gains. `values` is empty if the gains are left free."""

    values: np.ndarray  # φ(0), for each function φ of the basis
    ratios: np.ndarray  # β = b(0)/a(0), for each basis polynomial b and the centre's a
    multipliers: np.ndarray  # t, for each channel


@lean_kernel
def continuous_section(degree: int, centre: np.ndarray, axis: int) -> tuple[float, float, float]:
    """Return a section's coefficients of s², s and 1, after substituting B = (1 − s)/(1 + s)."""
    first = centre[axis]
    if degree == 1:
        return 0.0, 1.0 - first, 1.0 + first
    second = centre[axis + 1]
    return (1.0 + second) * (1.0 - first), 2.0 * (1.0 - second), (1.0 + second) * (1.0 + first)


@lean_kernel
def _prepare(box: Box, basis: PoleBasis) -> None:
    """Append the centre's poles −μ to the basis, and tabulate 1/(μ − pole) for each of them."""
    patch, (poles, gains, inverses, _) = box.patch, basis
    states, axis = len(poles) - len(inverses), as_int(0)
    for s in range(len(patch)):
        a2, a1, a0 = continuous_section(patch[s, 0], box.centre, axis)
        spread = a1 * a1 - 4.0 * a2 * a0
        root = np.sqrt(abs(spread))
        if patch[s, 0] == 1:
            poles[states + axis] = -a0 / a1
        elif spread < 0.0:
            poles[states + axis] = complex(-0.5 * a1 / a2, 0.5 * root / a2)
            poles[states + axis + 1] = complex(-0.5 * a1 / a2, -0.5 * root / a2)
        else:
            poles[states + axis] = -0.5 * (a1 + root) / a2
            poles[states + axis + 1] = -2.0 * a0 / (a1 + root)
        axis += patch[s, 0]
    for k in range(len(inverses)):
        gains[states + k] = np.sqrt(-2.0 * poles[states + k].real)
        own = poles[states + k]
        for i in range(len(poles)):
            real, imaginary = -own.real - poles[i].real, -own.imag - poles[i].imag
            inverse_square = 1.0 / (real * real + imaginary * imaginary)
            inverses[k, i] = complex(real * inverse_square, -imaginary * inverse_square)


@lean_kernel
def _apply_section(
    vectors: np.ndarray, rows: tuple[int, int, int], degree: int, centre: np.ndarray, axis: int,
    basis: PoleBasis, start: int, adjoint: bool,
) -> None:  # fmt: skip
    """Write b(−s)/a(s)·x, or its adjoint, into `rows`, for each basis polynomial b of a section.

    x is the channel of vectors[rows[0]] that begins at column `start`.
    """
    poles, gains, inverses, _ = basis
    size = len(poles)
    a2, a1, a0 = continuous_section(degree, centre, axis)
    kappa, sign = centre[axis], -1.0 if adjoint else 1.0
    smaller = -poles[size - len(inverses) + axis + degree - 1]
    smaller = complex(smaller.real, sign * smaller.imag)
    lead = 1.0 / (a2 if degree == 2 else a1)
    middle, constant = a1 * lead, a0 * lead
    carry = second_carry = 0j
    for position in range(size):
        i = np.uint64(position if adjoint else size - 1 - position)
        at = np.uint64(start) + i
        x, gain = vectors[rows[0], at], gains[i]
        inverse = complex(inverses[axis, i].real, sign * inverses[axis, i].imag)
        once = (x - complex(gain * carry.real, gain * carry.imag)) * inverse
        carry += complex(gain * once.real, gain * once.imag)
        if degree == 1:
            vectors[rows[0], at] = 2.0 * constant * once - x
            vectors[rows[1], at] = lead * (x + (1.0 - constant) * once)
            continue
        inverse = complex(inverses[axis + 1, i].real, sign * inverses[axis + 1, i].imag)
        low = (once - complex(gain * second_carry.real, gain * second_carry.imag)) * inverse
        second_carry += complex(gain * low.real, gain * low.imag)
        band = once - smaller * low  # s/a, where low is 1/a and high is s²/a
        high_real = x.real - middle * band.real - constant * low.real
        high_imag = x.imag - middle * band.imag - constant * low.imag
        vectors[rows[0], at] = complex(
            x.real - 2.0 * middle * band.real, x.imag - 2.0 * middle * band.imag
        )
        vectors[rows[1], at] = complex(lead * (low.real - high_real), lead * (low.imag - high_imag))
        vectors[rows[2], at] = complex(
            lead * ((1.0 + kappa) * low.real + 2.0 * band.real + (1.0 - kappa) * high_real),
            lead * ((1.0 + kappa) * low.imag + 2.0 * band.imag + (1.0 - kappa) * high_imag),
        )


@lean_kernel
def _expand(vectors: np.ndarray, root: int, box: Box, basis: PoleBasis, adjoint: bool) -> int:
    """Fill the rows from `root` on with (b/a)·x for each basis polynomial b, and return their
    count.

    x is the row `root`. The last row of `vectors` is scratch.
    """
    count, axis, spare = 1, as_int(0), len(vectors) - 1
    for s in range(len(box.patch)):
        degree, branches = box.patch[s, 0], count if box.bounding else 1
        for i in range(count):
            rows = (root + i, root + count + i, root + count + branches + i)
            if i >= branches:
                rows = (root + i, spare, spare)
            for channel in range(basis.channels):
                start = channel * len(basis.poles)
                _apply_section(vectors, rows, degree, box.centre, axis, basis, start, adjoint)
        count += degree * branches
        axis += degree
    return count


@lean_kernel
def _prepare_steady(box: Box, basis: PoleBasis, steady: Steady) -> tuple[float, float]:
    """Fill in φ(0) and β. Returns √Σ|φ(0)|² over the centre's poles, and over all."""
    all_pass, own, total = 1.0 + 0j, 0.0, 0.0
    for i in range(len(basis.poles)):
        pole = basis.poles[i]
        inverse = -np.conj(pole) / (pole.real**2 + pole.imag**2)
        value = steady.values[i] = basis.gains[i] * inverse * all_pass
        all_pass *= np.conj(pole) * inverse
        total += value.real**2 + value.imag**2
        if i >= len(basis.poles) - len(basis.inverses):
            own += value.real**2 + value.imag**2
    ratios, count, axis = steady.ratios, 1, as_int(0)
    ratios[0] = 1.0
    for s in range(len(box.patch)):
        degree, branches = box.patch[s, 0], count if box.bounding else 1
        constant = continuous_section(degree, box.centre, axis)[2]
        for i in range(branches):
            ratios[count + i] = ratios[i] / constant
            if degree == 2:
                ratios[count + branches + i] = ratios[i] * (1.0 + box.centre[axis]) / constant
        count += degree * branches
        axis += degree
    return np.sqrt(own), np.sqrt(total)


@lean_kernel
def _append_gain_errors(
    vectors: np.ndarray, count: int, basis: PoleBasis, steady: Steady, reach: float
) -> None:
    """Append −image(0)/`reach` to each image, for each channel.

    At the box's centre, its square is the cost of correcting that channel's DC gain.
    """
    size = len(basis.poles)
    for row in range(count):
        for channel in range(basis.channels):
            value = 0.0
            for i in range(size):
                value += (steady.values[i] * vectors[row, channel * size + i]).real
            vectors[row, basis.channels * size + channel] = -value / reach


@lean_kernel
def _add_gain_kernel(
    vectors: np.ndarray, row: int, weight: float, basis: PoleBasis, steady: Steady
) -> None:
    """Add weight·t·κ to each channel, where κ is the function with ⟨f, κ⟩ = f(0)."""
    size = len(basis.poles)
    for channel in range(basis.channels):
        factor = weight * steady.multipliers[channel]
        for i in range(size):
            vectors[row, channel * size + i] += factor * np.conj(steady.values[i])


@lean_kernel
def _assess_matched(
    data: np.ndarray, basis: PoleBasis, steady: Steady, reaches: tuple[float, float], box: Box,
    count: int, work: Workspace, vectors: np.ndarray, out: np.ndarray,
) -> None:  # fmt: skip
    """Do the work of `assess_dual` for a dual vector (u, t), where DC gains are matched.

    With w = (b/a)(u − tκ), the linear term is ℓ(b) = ⟨H, w⟩, and T_bᵀλ = w + tβκ.
    """
    tables, duals, end = work.tables, len(work.tables.linear), basis.channels * len(basis.poles)
    square = 0.0
    for channel in range(basis.channels):
        steady.multipliers[channel] = vectors[duals, end + channel].real / reaches[0]
        vectors[duals, end + channel] = 0.0
        square += steady.multipliers[channel] ** 2
    _add_gain_kernel(vectors, duals, -1.0, basis, steady)
    _expand(vectors, duals, box, basis, as_bool(True))
    for i in range(count):
        tables.linear[i] = dot(work.rows, duals + i, data, as_int(0), data.shape[1])
        _add_gain_kernel(vectors, duals + i, steady.ratios[i], basis, steady)
    fill_gram(work.rows, duals, count, tables.gram)
    fill_derivatives(box, tables, out)
    if box.bounding:
        cancelled = ROUNDING * len(tables.vertices) * np.sqrt(square) * reaches[1]
        lower = vertex_bound(tables, count, cancelled / np.sqrt(tables.gram[0, 0]), cancelled)
        if lower > out[LOWER]:
            out[LOWER] = lower


@lean_kernel
def examine(
    data: np.ndarray, basis: PoleBasis, steady: Steady, batch: Batch, work: Workspace,
    vectors: np.ndarray, out: np.ndarray,
) -> None:  # fmt: skip
    """Write the cost at each box's centre, and a lower bound over the box, into `out`.

    The cost is min Σ‖H − b/a‖² over each channel's b, with b(0)/a(0) = H(0) if gains are matched.

    `vectors` is `work.rows` seen as complex numbers. docs/proof.md derives the bound.
    """
    images, duals, adjoint = as_int(0), len(work.tables.linear), as_bool(True)
    matched, reaches = len(steady.values) > 0, (0.0, 0.0)
    for b in range(len(batch.boxes)):
        box = box_at(batch, b)
        _prepare(box, basis)
        assign(work.rows, images, 1.0, data, images, data.shape[1])
        count = _expand(vectors, images, box, basis, not adjoint)
        if matched:
            reaches = _prepare_steady(box, basis, steady)
            _append_gain_errors(vectors, count, basis, steady, reaches[0])
        begin_box(work, images, count, box, out[b])
        for attempt in range(DUAL_VECTORS if box.bounding else 1):
            hoped = choose_dual(work, images, duals, count, attempt)
            if matched:
                _assess_matched(data, basis, steady, reaches, box, count, work, vectors, out[b])
            else:
                _expand(vectors, duals, box, basis, adjoint)
                assess_dual(work, duals, count, data, 0.0, box, out[b])
            if out[b, LOWER] >= batch.enough or hoped < batch.enough:
                break
