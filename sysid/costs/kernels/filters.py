"""Filtering of finite records by a cascade of sections.

A workspace row holds its records in the column `spans`, rows of (start, stop), with two lags of
zeros on either side of each, so that no loop needs an edge case. B delays by one sample. A `step`
of 1 gives the causal filters, and −1 their transposes.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import as_int, lean_kernel, lean_ordered_kernel
from sysid.costs.kernels.arguments import Box
from sysid.costs.kernels.vectors import assign, orthonormalize

# Added to a recursion's input: a response that decays into subnormal numbers is very slow.
DITHER = 1e-100
# A free response is below rounding after this many time constants, and these more for each pole,
# since repeated poles multiply it by a polynomial.
_DECAYED, _DECAYED_PER_POLE = 40.0, 6.0


class Section(NamedTuple):
    """The polynomial 1 + c₁Bˡᵃᵍ + c₂B²ˡᵃᵍ, where B delays by one sample."""

    c1: float
    c2: float
    lag: int


@lean_kernel
def section_at(box: Box, index: int, axis: int) -> Section:
    """The section `index` at the box's centre, whose coordinates κ start at `axis`.

    It is 1 + κρB, or 1 + κ₁(1 + κ₂)ρB + κ₂ρ²B², where ρ is the box's radius.
    """
    second = box.centre[axis + 1] if box.patch[index, 0] == 2 else 0.0
    c1 = box.centre[axis] * (1.0 + second) * box.radius
    return Section(c1, second * box.radius * box.radius, box.patch[index, 1])


@lean_ordered_kernel
def divide(
    rows: np.ndarray, first: int, last: int, section: Section, spans: np.ndarray, step: int
) -> None:
    """Filter each row x in [first, last) by 1/section, in place: xₜ −= c₁xₜ₋ₗ + c₂xₜ₋₂ₗ in turn."""
    c1, c2, shift = section.c1, section.c2, step * section.lag
    for span in range(len(spans)):
        length = spans[span, 1] - spans[span, 0]
        start = spans[span, 0] if step > 0 else spans[span, 1] - 1
        if section.lag > 1:
            for row in range(first, last):
                for t in range(start, start + step * length, step):
                    past = c1 * rows[row, t - shift] + c2 * rows[row, t - 2 * shift]
                    rows[row, t] += DITHER - past
            continue
        # Each sample waits for the one before it, so four rows take little longer than one.
        for a in range(first, last, 4):
            b, c, d = min(a + 1, last - 1), a + 2, min(a + 3, last - 1)
            a1 = a2 = b1 = b2 = e1 = e2 = d1 = d2 = 0.0
            if c >= last:
                for offset in range(length):
                    at = np.uint64(start + step * offset)
                    a1, a2 = (rows[a, at] + DITHER - c2 * a2) - c1 * a1, a1
                    b1, b2 = (rows[b, at] + DITHER - c2 * b2) - c1 * b1, b1
                    rows[a, at], rows[b, at] = a1, b1
                break
            for offset in range(length):
                at = np.uint64(start + step * offset)
                a1, a2 = (rows[a, at] + DITHER - c2 * a2) - c1 * a1, a1
                b1, b2 = (rows[b, at] + DITHER - c2 * b2) - c1 * b1, b1
                e1, e2 = (rows[c, at] + DITHER - c2 * e2) - c1 * e1, e1
                d1, d2 = (rows[d, at] + DITHER - c2 * d2) - c1 * d1, d1
                rows[a, at], rows[b, at], rows[c, at], rows[d, at] = a1, b1, e1, d1


@lean_kernel
def divide_all(
    rows: np.ndarray, first: int, last: int, box: Box, spans: np.ndarray, step: int
) -> None:
    """Filter the rows in [first, last) by 1/a, where a is the polynomial at the box's centre."""
    axis = as_int(0)
    for s in range(len(box.patch)):
        if box.patch[s, 0] > 0:
            divide(rows, first, last, section_at(box, s, axis), spans, step)
            axis += box.patch[s, 0]


@lean_kernel
def delay(rows: np.ndarray, target: int, source: int, shift: int, spans: np.ndarray) -> None:
    """Write the row `source`, delayed by `shift` samples, into the row `target`."""
    for span in range(len(spans)):
        for t in range(np.uint64(spans[span, 0]), np.uint64(spans[span, 1])):
            rows[target, t] = rows[source, t - np.uint64(shift)]


@lean_kernel
def free_responses(rows: np.ndarray, box: Box, spans: np.ndarray, reaches: np.ndarray) -> bool:
    """Fill the first rows with an orthonormal basis of the Bᵏ/a, k < deg a, on each span.

    `reaches` gets the parts of the spans in which they are above rounding; the rest is not written.
    Returns whether any lasts to its record's end.
    """
    count = axis = as_int(0)
    memory = 0.0
    for s in range(len(box.patch)):
        if box.patch[s, 0] > 0:
            c1, c2, lag = section_at(box, s, axis)
            spread = 0.25 * c1 * c1 - c2
            radius = 0.5 * abs(c1) + np.sqrt(spread) if spread > 0.0 else np.sqrt(c2)
            samples = lag / (1.0 - radius) if radius < 1.0 else np.inf
            memory = samples if samples > memory else memory
            axis += box.patch[s, 0]
            count += box.patch[s, 0] * lag
    length, lasting = count + (_DECAYED + _DECAYED_PER_POLE * axis) * memory, False
    for span in range(len(spans)):
        start, stop = spans[span, 0], spans[span, 1]
        reaches[span, 0] = start
        reaches[span, 1] = start + int(length) if start + length < stop else stop
        lasting |= reaches[span, 1] == stop
        for t in range(start, reaches[span, 1] if count else start):
            rows[0, np.uint64(t)] = 1.0 if t == start else 0.0

    # Each section's rows continue the previous section's, which keeps them well apart.
    row = axis = as_int(0)
    for s in range(len(box.patch)):
        for shift in range(box.patch[s, 0] * box.patch[s, 1]):
            if row > 0:
                delay(rows, row, row - 1, as_int(1), reaches)
            if shift == 0:
                divide(rows, row, row + 1, section_at(box, s, axis), reaches, as_int(1))
            row += 1
        axis += box.patch[s, 0]
    orthonormalize(rows, row - count, count, reaches)
    return lasting


@lean_kernel
def _multiply(
    rows: np.ndarray, target: int, taps: tuple[float, float, float], shift: int, spans: np.ndarray
) -> None:
    """Write (b₀ + b₁Bˢʰⁱᶠᵗ + b₂B²ˢʰⁱᶠᵗ) x into `target`, for the `taps` b and the last row x."""
    source, (b0, b1, b2) = len(rows) - 1, taps
    for span in range(len(spans)):
        start = spans[span, 0]
        out, x0 = rows[target, start:], rows[source, start:]
        x1, x2 = rows[source, start - shift :], rows[source, start - 2 * shift :]
        for t in range(spans[span, 1] - start):
            out[t] = b0 * x0[t] + b1 * x1[t] + b2 * x2[t]


@lean_kernel
def expand(
    rows: np.ndarray, root: int, box: Box, spans: np.ndarray, step: int, relative: bool
) -> int:
    """Filter the row `root` by each basis polynomial b of the box, into the rows from `root` on.

    With `relative` the filter is b/ã, where ã is the centre's polynomial with its roots mirrored to
    be stable. Returns the number of rows written. The last row of the workspace is scratch.
    """
    spare, count, axis = len(rows) - 1, 1, as_int(0)
    for s in range(len(box.patch)):
        degree, mirrored = box.patch[s, 0], box.patch[s, 2] == 1
        if degree == 0:
            break
        section, radius = section_at(box, s, axis), box.radius
        branches = count if box.bounding else 1
        unchanged = relative and not mirrored
        for i in range(branches if unchanged else count):
            assign(rows, spare, 1.0, rows, root + i, rows.shape[1])
            if relative:
                divide(rows, spare, spare + 1, section, spans, step)
            for term in range(1 if unchanged else 0, degree + 1 if i < branches else 1):
                if term == 0:
                    row, b0, b1, b2 = root + i, 1.0, section.c1, section.c2
                elif term == 1:
                    row, b0, b1, b2 = root + count + i, 0.0, radius, 0.0
                else:
                    row = root + count + branches + i
                    b0, b1, b2 = 0.0, box.centre[axis] * radius, radius * radius
                if mirrored:
                    b0, b1, b2 = (b2, b1, b0) if degree == 2 else (b1, b0, 0.0)
                _multiply(rows, row, (b0, b1, b2), step * section.lag, spans)
        count += degree * branches
        axis += degree
    return count
