"""Well-scaled state-space matrices from polynomials, roots or a descriptor form."""

from fractions import Fraction

import numpy as np

from sysid.errors import InputError

Matrices = tuple[np.ndarray, np.ndarray, np.ndarray, float]

_MOST_SHIFTED = 60  # coefficients; so many cannot describe crowded poles in the first place


def companion(num: np.ndarray, den: np.ndarray) -> Matrices:
    """The controller form of a proper num/den, balanced so that spread-out poles survive."""
    states = len(den) - 1
    with np.errstate(all="ignore"):
        top = np.concatenate([np.zeros(len(den) - len(num)), num]) / den[0]
        monic = den[1:] / den[0]
        c = top[1:] - top[0] * monic
    if not (np.isfinite(monic).all() and np.isfinite(c).all()):
        raise InputError("the coefficients overflow when divided by the leading one of den")
    a = np.eye(states, k=-1)
    a[0] = -monic
    return _balanced(a, np.eye(1, states)[0], c, float(top[0]))


def sampled_companion(num: np.ndarray, den: np.ndarray) -> Matrices:
    """`companion` for discrete time, expanded about z = 1 or −1 if the poles crowd there.

    Fast sampling puts all poles near 1, where they depend on the coefficients' last digits. The
    change of variable is exact, so the matrices keep those digits.
    """
    mean_pole = -den[1] / den[0] / (len(den) - 1)
    if not 0.5 < abs(mean_pole) <= 1 or len(den) > _MOST_SHIFTED:
        return companion(num, den)
    centre = int(np.sign(mean_pole))
    a, b, c, d = companion(_shifted(num, centre), _shifted(den, centre))
    return a + centre * np.eye(len(a)), b, c, d


def _shifted(coefficients: np.ndarray, centre: int) -> np.ndarray:
    """Coefficients in powers of z − centre, by repeated division in rational arithmetic."""
    exact = [Fraction(value) for value in coefficients.tolist()]
    for last in range(len(exact) - 1, 0, -1):
        for i in range(1, last + 1):
            exact[i] += centre * exact[i - 1]
    return np.array([float(value) for value in exact])


def cascade(zeros: np.ndarray, poles: np.ndarray, gain: float) -> Matrices:
    """Sections of order two in series, since a long polynomial would lose its roots."""
    a, b, c, d = np.zeros((0, 0)), np.zeros(0), np.zeros(0), 1.0
    numerators, denominators = _real_factors(zeros, "zeros"), _real_factors(poles, "poles")
    numerators += [np.ones(1)] * (len(denominators) - len(numerators))
    for num, den in zip(numerators, denominators, strict=True):
        # Each section is scaled to a gain near 1, so that no state is negligible.
        scale = np.abs(den).max() / np.abs(num).max()
        a2, b2, c2, d2 = companion(num * scale, den)
        gain /= scale
        a = np.block([[a, np.zeros((len(a), len(a2)))], [np.outer(b2, c), a2]])
        b, c, d = np.append(b, b2 * d), np.append(d2 * c, c2), d2 * d
    return a, b, c * gain, float(d * gain)


def without_descriptor(a: np.ndarray, b: np.ndarray, e: np.ndarray) -> tuple[np.ndarray, ...]:
    """E⁻¹A and E⁻¹b. Mere differences of units among rows or columns do not make E singular."""
    with np.errstate(all="ignore"):
        rows = np.abs(e).max(axis=1, keepdims=True)
        columns = np.abs(e / rows).max(axis=0)
        scaled = e / rows / columns
    if not np.isfinite(scaled).all() or np.linalg.cond(scaled, 1) > 1e14:
        raise InputError("E is singular: descriptor models with algebraic states are not supported")
    solved = np.linalg.solve(scaled, np.column_stack([a, b]) / rows) / columns[:, None]
    return solved[:, :-1].copy(), solved[:, -1].copy()


def _balanced(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: float) -> Matrices:
    """Scale the states by powers of two, which is exact."""
    from scipy.linalg.lapack import dgebal

    a, _, _, scales, _ = dgebal(a, scale=1, permute=0)
    b, c = b / scales, c * scales
    if c.any():
        shift = (np.frexp(np.abs(c).max())[1] - np.frexp(np.abs(b).max())[1]) // 2
        b, c = np.ldexp(b, shift), np.ldexp(c, -shift)
    return np.ascontiguousarray(a), b, c, d


def _real_factors(roots: np.ndarray, name: str) -> list[np.ndarray]:
    """Real quadratics by increasing size of their roots, then at most one linear factor."""
    is_real = np.abs(roots.imag) <= 1e-14 * np.abs(roots)
    upper, lower = roots[~is_real & (roots.imag > 0)], roots[~is_real & (roots.imag < 0)]
    if len(upper) != len(lower) or any(
        np.abs(lower - root.conjugate()).min() > 1e-9 * abs(root) for root in upper
    ):
        raise InputError(f"the model is complex: its {name} do not come in conjugate pairs")
    real = sorted(roots[is_real].real, key=abs)
    factors = [np.array([1, -2 * root.real, abs(root) ** 2]) for root in upper]
    factors += [np.poly(real[at : at + 2]) for at in range(0, len(real), 2)]
    return sorted(factors, key=lambda factor: (-len(factor), abs(factor[-1])))
