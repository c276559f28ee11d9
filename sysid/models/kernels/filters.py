"""Filtering of finite records by a cascade of sections.

A workspace row holds a record between `pad` zeros on either side, so that no loop needs an edge
case. A chart lists the sections as (degree, lag, mirrored); a box is (chart, centre, half-widths).
"""

import numpy as np

from sysid.compiled import as_int, kernel, ordered_kernel
from sysid.models.kernels.vectors import assign, orthonormalize

# Added to a recursion's input: a response that decays into subnormal numbers is very slow.
_DITHER = 1e-100


@kernel
def section_coefficients(degree: int, box: np.ndarray, axis: int) -> tuple[float, float]:
    """(c₁, c₂) of the section 1 + c₁B + c₂B² whose reflection coefficients start at `axis`."""
    if degree == 1:
        return box[1 + axis], 0.0
    return box[1 + axis] * (1.0 + box[2 + axis]), box[2 + axis]


@ordered_kernel
def divide(
    work: np.ndarray, first: int, last: int, c1: float, c2: float, lag: int, start: int, stop: int
) -> None:
    """Filter rows in place by 1/(1 + c₁Bˡ + c₂B²ˡ), from column `start` towards `stop`."""
    step = 1 if stop > start else -1
    if lag > 1:
        for row in range(first, last):
            for t in range(start, stop, step):
                past = c1 * work[row, t - step * lag] + c2 * work[row, t - 2 * step * lag]
                work[row, t] += _DITHER - past
        return
    # Four rows at a time take no longer than one, which waits on its own last result.
    for a in range(first, last, 4):
        b = a + 1 if a + 1 < last else a
        c = a + 2 if a + 2 < last else a
        d = a + 3 if a + 3 < last else a
        a1 = a2 = b1 = b2 = e1 = e2 = d1 = d2 = 0.0
        for offset in range((stop - start) * step):
            at = np.uint64(start + step * offset)
            a1, a2 = (work[a, at] + _DITHER - c2 * a2) - c1 * a1, a1
            b1, b2 = (work[b, at] + _DITHER - c2 * b2) - c1 * b1, b1
            e1, e2 = (work[c, at] + _DITHER - c2 * e2) - c1 * e1, e1
            d1, d2 = (work[d, at] + _DITHER - c2 * d2) - c1 * d1, d1
            work[a, at], work[b, at], work[c, at], work[d, at] = a1, b1, e1, d1


@kernel
def divide_all(
    work: np.ndarray, first: int, last: int, chart: np.ndarray, box: np.ndarray, start: int,
    stop: int,
) -> None:  # fmt: skip
    """Filter rows in place by the inverse of every section."""
    axis = as_int(0)
    for s in range(len(chart)):
        c1, c2 = section_coefficients(chart[s, 0], box, axis)
        divide(work, first, last, c1, c2, chart[s, 1], start, stop)
        axis += chart[s, 0]


@kernel
def free_responses(work: np.ndarray, chart: np.ndarray, box: np.ndarray, pad: int) -> int:
    """Fill the first rows with an orthonormal basis of the cascade's free responses.

    Returns the column from which on they are below rounding, and are not written.
    """
    rows = axis = as_int(0)
    memory = 0.0
    for s in range(len(chart)):
        if chart[s, 0] > 0:
            c1, c2 = section_coefficients(chart[s, 0], box, axis)
            spread = 0.25 * c1 * c1 - c2
            radius = 0.5 * abs(c1) + np.sqrt(spread) if spread > 0.0 else np.sqrt(c2)
            samples = chart[s, 1] / (1.0 - radius) if radius < 1.0 else 1e18
            memory = samples if samples > memory else memory
            axis += chart[s, 0]
            rows += chart[s, 0] * chart[s, 1]
    reach = work.shape[1] - pad
    if pad + rows + (40.0 + 6.0 * axis) * memory < reach:
        reach = pad + rows + int((40.0 + 6.0 * axis) * memory)

    # Each section's rows continue the previous section's, which keeps them well apart.
    row = axis = as_int(0)
    for s in range(len(chart)):
        for shift in range(chart[s, 0] * chart[s, 1]):
            work[row, pad] = 1.0 if row == 0 else 0.0
            for t in range(pad + 1, reach):
                work[row, np.uint64(t)] = work[row - 1, np.uint64(t - 1)] if row > 0 else 0.0
            if shift == 0:
                c1, c2 = section_coefficients(chart[s, 0], box, axis)
                divide(work, row, row + 1, c1, c2, chart[s, 1], pad, reach)
            row += 1
        axis += chart[s, 0]
    orthonormalize(work, row - rows, rows, reach)
    return reach


@kernel
def _multiply(
    work: np.ndarray, target: int, b0: float, b1: float, b2: float, shift: int, pad: int
) -> None:
    """Filter the last row into `target` by b₀ + b₁B + b₂B², where B delays by `shift`."""
    source = len(work) - 1
    out, x0 = work[target, pad:], work[source, pad:]
    x1, x2 = work[source, pad - shift :], work[source, pad - 2 * shift :]
    for t in range(work.shape[1] - 2 * pad):
        out[t] = b0 * x0[t] + b1 * x1[t] + b2 * x2[t]


@kernel
def expand(
    work: np.ndarray, root: int, chart: np.ndarray, box: np.ndarray, pad: int, step: int,
    relative: bool, whole: bool,
) -> int:  # fmt: skip
    """Filter row `root` by every basis polynomial of the box, into the rows from `root` on.

    `step` is 1 for the causal filters and −1 for their transposes. With `relative`, each polynomial
    is divided by the centre's stable one. Returns the number of rows; the last row is scratch.
    """
    spare, width = len(work) - 1, work.shape[1]
    start, stop = (pad, width - pad) if step > 0 else (width - pad - 1, pad - 1)
    count, axis = 1, as_int(0)
    for s in range(len(chart)):
        degree, shift, mirrored = chart[s, 0], step * chart[s, 1], chart[s, 2] == 1
        if degree == 0:
            break
        c1, c2 = section_coefficients(degree, box, axis)
        branches = count if whole else 1
        for i in range(count):
            unchanged = relative and not mirrored
            if unchanged and i >= branches:
                break
            assign(work, spare, 1.0, work, root + i, width)
            if relative:
                divide(work, spare, spare + 1, c1, c2, chart[s, 1], start, stop)
            for term in range(1 if unchanged else 0, degree + 1 if i < branches else 1):
                if term == 0:
                    row, b0, b1, b2 = root + i, 1.0, c1, c2
                elif term == 1:
                    row, b0, b1, b2 = root + count + i, 0.0, 1.0, 0.0
                else:
                    row, b0, b1, b2 = root + count + branches + i, 0.0, box[1 + axis], 1.0
                if mirrored:
                    b0, b1, b2 = (b2, b1, b0) if degree == 2 else (b1, b0, 0.0)
                _multiply(work, row, b0, b1, b2, shift, pad)
        count += degree * branches
        axis += degree
    return count
