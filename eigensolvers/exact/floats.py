"""Linear algebra and polynomial roots in floats of any precision.

The floats are FLINT's numbers, with their error bounds dropped.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
from flint import acb, acb_mat, acb_poly, arb, arb_mat, ctx

Matrix = arb_mat | acb_mat

_PRECISION = threading.RLock()  # FLINT's working precision is one setting for all threads

_AT_REST = 16  # a value within so many rounding errors of zero
_RESOLVED = 1e-10  # the relative distance between roots that their floats still show well


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with so many `bits` within a `with` block, while other threads wait for FLINT."""
    with _PRECISION:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def solved(matrix: Matrix, sides: Matrix) -> Matrix:
    """The X of `matrix` X = `sides`, both real or both complex.

    A singular matrix raises `ZeroDivisionError`.
    """
    return matrix.solve(sides, algorithm="approx").mid()  # type: ignore[arg-type]


class Floats:
    """The arithmetic of an elimination, real or complex."""

    dtype: type = object

    def __init__(self, is_complex: bool) -> None:
        self._kind = acb_mat if is_complex else arb_mat
        self.numbers = np.frompyfunc(acb if is_complex else lambda real, _: arb(real), 2, 1)

    def matrix(self, array: np.ndarray) -> Matrix:
        """FLINT's matrix with the entries of a numpy `array`."""
        return self._kind(len(array), array.shape[1], array.ravel().tolist())

    def array(self, matrix: Matrix) -> np.ndarray:
        """A numpy array of the entries of FLINT's `matrix`, without their error bounds."""
        return np.array(matrix.mid().entries(), object).reshape(matrix.nrows(), matrix.ncols())

    def less_product(self, total: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The matrix `total` − `left` @ `right`, in the working precision."""
        used = (right != 0).any(axis=1)
        product = self.matrix(left[:, used]) * self.matrix(right[used])
        return self.array(self.matrix(total) - product)

    def solve(self, matrix: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """The X of `matrix` X = `sides`, as a numpy array in the working precision."""
        return self.array(solved(self.matrix(matrix), self.matrix(sides)))


def simple_roots(polynomial: acb_poly) -> list[acb]:
    """The simple roots of `polynomial`, to the working precision, after Ehrlich and Aberth.

    A step takes z to z − 1 / (f′/f − Σ 1 / (z − others)). Raises `ArithmeticError` if the
    iteration does not come to rest.
    """
    polynomial = acb_poly([coefficient.mid() for coefficient in polynomial.coeffs()])
    roots, slope = _starts(polynomial), polynomial.derivative()
    floats, active = np.array(roots, complex), set(range(len(roots)))
    for _ in range(ctx.prec):  # into a cluster it converges linearly, at a bit or more a step
        for index in sorted(active):
            root, value = roots[index], polynomial(roots[index])
            if not abs(value.mid()) > _AT_REST * value.rad():
                active.remove(index)
                continue
            step = 1 / (slope(root).mid() / value.mid() - _repulsion(roots, floats, index))
            settled = float((abs(root) / abs(step)).mid().log()) / np.log(2)  # bits
            if not np.isfinite(settled):
                raise ArithmeticError("two roots have met")
            if settled > ctx.prec / 2 + 32:
                active.remove(index)
            # A short number is quicker to multiply by, and the bits beyond these mean nothing yet.
            with precision(min(64 + 3 * max(int(settled), 0), ctx.prec)):
                roots[index] = (root - step.mid()).mid()
            floats[index] = complex(roots[index])
        if not active:
            return roots
    raise ArithmeticError("the roots do not converge")


@np.errstate(all="ignore")
def _repulsion(roots: list[acb], floats: np.ndarray, index: int) -> acb | complex:
    """Σ 1 / (z − others) for the root z of this `index`, from the `floats` if they resolve it."""
    gaps = floats[index] - np.delete(floats, index)
    if np.isfinite(1 / gaps).all() and (np.abs(gaps) > _RESOLVED * abs(floats[index])).all():
        return complex((1 / gaps).sum())
    others = roots[:index] + roots[index + 1 :]
    return sum((1 / (roots[index] - other) for other in others), acb(0)).mid()


def _starts(polynomial: acb_poly) -> list[acb]:
    """Points on circles whose radii are the slopes of the Newton polygon, as Bini proposed."""
    hull: list[tuple[int, float]] = []
    for power, coefficient in enumerate(polynomial.coeffs()):
        size = float(abs(coefficient).mid().log()) if coefficient != 0 else -10.0 * ctx.prec
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], (power, size)):
            hull.pop()
        hull.append((power, size))
    generator = np.random.default_rng(0)
    return [
        acb(-_slope(low, high), angle).exp().mid()
        for low, high in pairwise(hull)
        for angle in np.linspace(0, 2 * np.pi, high[0] - low[0], False) + generator.uniform(0, 6)
    ]


def _slope(low: tuple[int, float], high: tuple[int, float]) -> float:
    return (high[1] - low[1]) / (high[0] - low[0])
