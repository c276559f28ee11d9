"""Well-scaled state-space matrices from polynomials, roots or a descriptor form."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sysid.data import limits
from sysid.errors import InputError

# A polynomial with more coefficients cannot describe crowded poles, so it is not shifted.
_MOST_SHIFTED = 60
_BLOCK = 32  # rows of a back substitution between matrix products
_SINGULAR = 1e14  # the condition number at which E⁻¹A keeps two digits
_REAL, _CONJUGATE = 1e-14, 1e-9  # relative tolerances for a real root, and for a conjugate pair


class Matrices(NamedTuple):
    """The two-dimensional matrices of the model x′ = a x + b u, y = c x + d u."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray


def companion(num: np.ndarray, den: np.ndarray) -> Matrices:
    """Realize a proper num/den in controller form, balanced so that spread-out poles survive."""
    states = len(den) - 1
    with np.errstate(all="ignore"):
        top = np.concatenate([np.zeros(len(den) - len(num)), num]) / den[0]
        monic = den[1:] / den[0]
        c = top[1:] - top[0] * monic
    if not (np.isfinite(monic).all() and np.isfinite(c).all()):
        raise InputError("the coefficients overflow when divided by the leading one of den")
    a = np.eye(states, k=-1)
    a[:1] = -monic
    plain = Matrices(a, np.eye(states, 1), c[None], top[:1, None])
    return _balanced(plain) if states else plain


def sampled_companion(num: np.ndarray, den: np.ndarray) -> Matrices:
    """Realize a discrete num/den in controller form, about z = 1 or −1 if the poles crowd there.

    Fast sampling puts all poles near 1, where they depend on the coefficients' last digits. The
    change of variable is exact, so the matrices keep those digits.
    """
    mean_pole = -den[1] / den[0] / (len(den) - 1) if len(den) > 1 else 0.0
    if not 0.5 < abs(mean_pole) <= 1 or len(den) > _MOST_SHIFTED:
        return companion(num, den)
    centre = int(np.sign(mean_pole))
    a, b, c, d = companion(_shifted(num, centre), _shifted(den, centre))
    return Matrices(a + centre * np.eye(len(a)), b, c, d)


def _shifted(coefficients: np.ndarray, centre: int) -> np.ndarray:
    """Rewrite a polynomial in powers of z − centre, by repeated division in exact arithmetic."""
    exact = [Fraction(value) for value in coefficients.tolist()]
    for last in range(len(exact) - 1, 0, -1):
        for i in range(1, last + 1):
            exact[i] += centre * exact[i - 1]
    return np.array([float(value) for value in exact])


def cascade(zeros: np.ndarray, poles: np.ndarray, gain: float) -> Matrices:
    """Realize zeros and poles as second-order sections, since a long polynomial loses its roots."""
    a, b, c, d = np.zeros((0, 0)), np.zeros((0, 1)), np.zeros((1, 0)), np.ones((1, 1))
    numerators, denominators = _real_factors(zeros, "zeros"), _real_factors(poles, "poles")
    numerators += [np.ones(1)] * (len(denominators) - len(numerators))
    for num, den in zip(numerators, denominators, strict=True):
        # Each section is scaled to a gain near 1, so that no state is negligible.
        scale = np.abs(den).max() / np.abs(num).max()
        a2, b2, c2, d2 = companion(num * scale, den)
        gain /= scale
        a = np.block([[a, np.zeros((len(a), len(a2)))], [b2 @ c, a2]])
        b, c, d = np.vstack([b, b2 * d]), np.hstack([d2 * c, c2]), d2 * d
    return Matrices(a, b, c * gain, d * gain)


def side_by_side(channels: list[list[Matrices]]) -> Matrices:
    """Join the models of single `channels`, given as [output][input], into one model.

    Companion forms with the same denominator share their states within an input, or within an
    output if there are fewer outputs. Poles that are still repeated make the model non-minimal.
    """
    by_output = len(channels) < len(channels[0])
    outputs, inputs = len(channels), len(channels[0])
    blocks: dict[tuple[int, bytes], Matrices] = {}
    d = np.array([[part.d.item() for part in row] for row in channels])
    for row, column in np.ndindex(outputs, inputs):
        part = channels[row][column]
        if not len(part.a):
            continue
        own, shared = (column, row) if by_output else (row, column)
        if (key := (shared, part.a.tobytes())) not in blocks:
            b = part.b * np.eye(1, min(outputs, inputs), shared)
            blocks[key] = Matrices(part.a, b, np.zeros((max(outputs, inputs), len(b))), d)
        # A companion form's b is a power of two in its first entry, so this is exact.
        blocks[key].c[own] = part.c[0] * (part.b[0, 0] / blocks[key].b[0, shared])
    if not blocks:
        raise InputError("the model is a constant gain: it has no poles")
    sizes = [len(block.a) for block in blocks.values()]
    limits.check_limit(sum(sizes), limits.MAX_STATES, "the model", "states")
    a = np.zeros((sum(sizes), sum(sizes)))
    for end, block in zip(np.cumsum(sizes), blocks.values(), strict=True):
        a[end - len(block.a) : end, end - len(block.a) : end] = block.a
    b = np.vstack([block.b for block in blocks.values()])
    c = np.hstack([block.c for block in blocks.values()])
    return Matrices(a.T, c.T, b.T, d) if by_output else Matrices(a, b, c, d)


def without_descriptor(e: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return E⁻¹ `columns`. E is scaled first, so that mere units do not make it look singular."""
    with np.errstate(all="ignore"):
        rows = np.abs(e).max(axis=1, keepdims=True)
        units = np.abs(e / rows).max(axis=0)
        scaled = e / rows / units
    if not np.isfinite(scaled).all() or np.linalg.cond(scaled, 1) > _SINGULAR:
        raise InputError("E is singular: descriptor models with algebraic states are not supported")
    return np.linalg.solve(scaled, columns / rows) / units[:, None]


def shifted_solve(triangle: np.ndarray, points: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Solve (points[k]·I − triangle) x = columns[:, k] for each k, and return the x as columns.

    `triangle` is upper triangular. A single column serves all the points.
    """
    result = np.zeros((len(triangle), len(points)), dtype=complex)
    for end in range(len(triangle), 0, -_BLOCK):
        start = max(end - _BLOCK, 0)
        result[start:end] = columns[start:end] + triangle[start:end, end:] @ result[end:]
        for i in reversed(range(start, end)):
            result[i] += triangle[i, i + 1 : end] @ result[i + 1 : end]
            result[i] /= points - triangle[i, i]
    return result


def _balanced(plain: Matrices) -> Matrices:
    """Scale the states by powers of two, which is exact."""
    from scipy.linalg.lapack import dgebal

    a, _, _, scales, _ = dgebal(plain.a, scale=1, permute=0)
    b, c = plain.b / scales[:, None], plain.c * scales
    if c.any():
        shift = (np.frexp(np.abs(c).max())[1] - np.frexp(np.abs(b).max())[1]) // 2
        b, c = np.ldexp(b, shift), np.ldexp(c, -shift)
    return Matrices(np.ascontiguousarray(a), b, c, plain.d)


def _real_factors(roots: np.ndarray, name: str) -> list[np.ndarray]:
    """Pair `roots` into real quadratics, by increasing size, and at most one last linear factor."""
    is_real = np.abs(roots.imag) <= _REAL * np.abs(roots)
    upper, lower = roots[~is_real & (roots.imag > 0)], roots[~is_real & (roots.imag < 0)]
    if len(upper) != len(lower) or any(
        np.abs(lower - root.conjugate()).min() > _CONJUGATE * abs(root) for root in upper
    ):
        raise InputError(f"the model is complex: its {name} do not come in conjugate pairs")
    real = sorted(roots[is_real].real, key=abs)
    factors = [np.array([1, -2 * root.real, abs(root) ** 2]) for root in upper]
    factors += [np.poly(real[at : at + 2]) for at in range(0, len(real), 2)]
    return sorted(factors, key=lambda factor: (-len(factor), abs(factor[-1])))
