"""The forms in which a model may be given: checked, kept digit for digit, and made into matrices.

Matrices are a rounded copy of a transfer function or a descriptor model. These forms are what a
result is checked against.
"""

import math
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sysid.data import limits
from sysid.data.arrays import real_array
from sysid.data.statespace import Matrices, cascade, companion, sampled_companion
from sysid.errors import InputError

_DIGITS = 60  # of working precision; a polynomial that loses more digits describes nothing


@dataclass(frozen=True, eq=False)
class PolynomialRatio:
    """A transfer function num/den, with coefficients in descending powers."""

    num: np.ndarray
    den: np.ndarray

    def matrices(self, discrete: bool) -> Matrices:
        """Realize the transfer function in state space, in `discrete` or continuous time."""
        return (sampled_companion if discrete else companion)(self.num, self.den)

    def values(self, points: np.ndarray) -> np.ndarray:
        """The ratio at each complex point, correctly rounded however much cancels."""
        result = np.empty(len(points), dtype=complex)
        with localcontext(Context(prec=_DIGITS, traps=[])):
            num, den = ([Decimal(c) for c in part.tolist()] for part in (self.num, self.den))
            for k, point in enumerate(points.tolist()):
                x, y = Decimal(point.real), Decimal(point.imag)
                (a, b), (c, d) = _horner(num, x, y), _horner(den, x, y)
                size = c * c + d * d
                result[k] = complex((a * c + b * d) / size, (b * c - a * d) / size)
        return result


def _horner(coefficients: list[Decimal], x: Decimal, y: Decimal) -> tuple[Decimal, Decimal]:
    """Evaluate a real polynomial at x + iy, and return the real and imaginary parts.

    The value comes from the remainder of dividing by the real quadratic that has this root.
    """
    trace, square = 2 * x, x * x + y * y
    last = before = Decimal(0)
    for coefficient in coefficients:
        last, before = coefficient + trace * last - square * before, last
    return last - x * before, y * before


@dataclass(frozen=True, eq=False)
class FactoredRatio:
    """A transfer function in factors: gain · Π(s − zero) / Π(s − pole)."""

    zeros: np.ndarray
    poles: np.ndarray
    gain: float

    def matrices(self, discrete: bool) -> Matrices:
        """Realize the transfer function in state space, in `discrete` or continuous time."""
        # Fast sampling crowds the poles at 1, where a quadratic in z would lose their digits.
        centre = 1.0 if discrete and self.poles.real.mean() > 0.5 else 0.0
        a, b, c, d = cascade(self.zeros - centre, self.poles - centre, self.gain)
        return Matrices(a + centre * np.eye(len(a)), b, c, d)

    def values(self, points: np.ndarray) -> np.ndarray:
        """Evaluate the transfer function at each of the complex `points`."""
        result = np.full(len(points), complex(self.gain))
        for k, pole in enumerate(self.poles):
            result *= (points - self.zeros[k] if k < len(self.zeros) else 1) / (points - pole)
        return result


class Descriptor(NamedTuple):
    """The state equation e x′ = a x + b u of a descriptor model, as it was given."""

    e: np.ndarray
    a: np.ndarray
    b: np.ndarray


Ratios = list[list[PolynomialRatio | FactoredRatio]]
"""A transfer function for each channel, as [output][input]."""


def checked_coefficients(num: ArrayLike, den: ArrayLike) -> PolynomialRatio:
    """Check that num/den is a proper transfer function with finite, real coefficients."""
    top, bottom = _polynomial(num, "num"), _polynomial(den, "den")
    if not bottom.any():
        raise InputError("the denominator is zero")
    _check_degrees(len(top) - 1, len(bottom) - 1)
    return PolynomialRatio(top, bottom)


def checked_roots(zeros: ArrayLike, poles: ArrayLike, gain: ArrayLike) -> FactoredRatio:
    """Check that `zeros`, `poles` and `gain` make a proper transfer function."""
    zeros, poles = np.asarray(zeros, dtype=complex), np.asarray(poles, dtype=complex)
    if zeros.ndim != 1 or not (np.isfinite(zeros).all() and np.isfinite(poles).all()):
        raise InputError("the zeros and poles must each be one list of finite numbers")
    _check_degrees(len(zeros), len(poles))
    if not len(poles):
        raise InputError("the model is a constant gain: it has no poles")
    return FactoredRatio(zeros, poles, float(_finite(gain, "the gain").flat[0]))


def checked_matrices(given: dict[str, Any]) -> tuple[Matrices, np.ndarray | None]:
    """Check that the dense or sparse matrices "A", "B", "C", "D" and "E" fit together.

    Returns the first four as dense arrays, and E or None. D and E may be absent from `given`.
    """
    a = _matrix(given["A"], "A", square=True)
    states = len(a)
    b, c = _matrix(given["B"], "B"), _matrix(given["C"], "C")
    if b.shape == (1, states):
        b = b.T
    if c.shape == (states, 1):
        c = c.T
    for name, size, side, shape in (
        ("B", len(b), "rows", b.shape),
        ("C", len(c.T), "columns", c.shape),
    ):
        if size != states or 0 in shape:
            raise InputError(
                f"A is {states} × {states}, so {name} must have {states} {side}, "
                f"but it is {shape[0]} × {shape[1]}"
            )
    d, e = (_optional(given.get(name), name) for name in "DE")
    outputs, inputs = len(c), b.shape[1]
    if d is None or (d.size == 1 and not d.any()):
        d = np.broadcast_to(0.0, (outputs, inputs))
    elif inputs == 1 and d.shape == (1, outputs):
        d = d.T
    if d.shape != (outputs, inputs):
        raise InputError(
            f"D must be {outputs} × {inputs} (outputs × inputs), "
            f"but it is {d.shape[0]} × {d.shape[1]}"
        )
    if e is not None and e.shape != a.shape:
        raise InputError(f"E must be {states} × {states}, like A, but has shape {e.shape}")
    return Matrices(a, b, c, d), e


def _check_degrees(top: int, bottom: int) -> None:
    """Refuse a numerator's degree `top` above the denominator's `bottom`, or too many states."""
    if top > bottom:
        raise InputError(
            f"the model is improper: its numerator has degree {top} and its denominator only "
            f"{bottom} (coefficients go in descending powers)"
        )
    limits.check_limit(bottom, limits.MAX_STATES, "the model", "states")


def polynomial_table(given: Any) -> list[list[ArrayLike]]:
    """Nest one polynomial, or one for each output, as [output][input]."""
    depth, item = 0, given.tolist() if isinstance(given, np.matrix) else given
    given = item
    while (isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0) and len(item):
        depth, item = depth + 1, next(iter(item))
    if depth < 2:
        return [[given]]
    try:
        return [[row] if depth == 2 else list(row) for row in given]
    except TypeError as error:
        raise InputError("num and den must each be a list of coefficients") from error


def _polynomial(given: ArrayLike, name: str) -> np.ndarray:
    """Check the coefficients of the polynomial called `name`, and drop its leading zeros."""
    if hasattr(given, "convert"):  # numpy's Polynomial classes ascend, unlike all else here
        raise InputError(f"{name} must be a list of coefficients, in descending powers")
    coefficients = np.atleast_1d(_finite(given, name))
    if coefficients.ndim != 1 or not coefficients.size:
        raise InputError(f"{name} must be a list of one or more coefficients")
    # Only exact zeros go: a tiny leading coefficient is a far-away root, not noise.
    return np.trim_zeros(coefficients, "f") if coefficients.any() else np.zeros(1)


def _optional(given: ArrayLike | None, name: str) -> np.ndarray | None:
    """Check a matrix that may be left out, and return None if it is absent or empty."""
    matrix = None if given is None else _matrix(given, name)
    return matrix if matrix is not None and matrix.size else None


def _matrix(given: ArrayLike, name: str, square: bool = False) -> np.ndarray:
    """Check the dense or sparse matrix called `name`, and return it as a dense array."""
    shape = getattr(given, "shape", (len(given),) if isinstance(given, list | tuple) else ())
    if square and shape:
        limits.check_limit(shape[0], limits.MAX_STATES, "the model", "states")
    if hasattr(given, "toarray"):
        limits.check_limit(math.prod(shape), limits.MAX_STATES**2, name, "values")
        given = given.toarray()
    matrix = np.atleast_2d(_finite(given, name))
    if matrix.ndim != 2 or (square and matrix.shape[0] != matrix.shape[1]):
        kind = "a square matrix" if square else "a matrix"
        raise InputError(f"{name} must be {kind}, but has shape {np.shape(given)}")
    if square and not matrix.size:
        raise InputError("the model is a constant gain: it has no states")
    return matrix


def _finite(given: ArrayLike, name: str) -> np.ndarray:
    """Convert the numbers called `name` to a real array, refusing any that is not finite."""
    if isinstance(given, np.ndarray) and given.dtype.kind == "c" and not given.imag.any():
        given = given.real
    array = real_array(given, name, limits.MAX_STATES**2)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}")
    return array


def checked_extra(name: str, value: object, shape: tuple[int, ...]) -> float | np.ndarray:
    """Check a model's dead time or offset, and return it in this `shape`, or as a lone number."""
    size = int(np.prod(shape))
    values = real_array(value, name, max(size, 1000))
    if values.size != 1 and np.squeeze(values).shape != tuple(n for n in shape if n != 1):
        wanted = " × ".join(map(str, shape))
        raise InputError(f"{name} must be one number, or {wanted}, but its shape is {values.shape}")
    if not np.isfinite(values).all() or (name == "dead_time" and (values < 0).any()):
        raise InputError(f"{name} must be finite{' and not negative' * (name == 'dead_time')}")
    return values.item() if size == 1 else np.resize(values, shape)
